"""What the lab's profile puts on one document."""

import json
from collections.abc import Iterator
from datetime import date

import sqlalchemy as sa

from sync.i18n import ENGLISH
from sync.lab.documents import Content, capability
from sync.lab.documents.facts import Facts
from sync.lab.documents.writers import fonts
from sync.lab.official import profile, uploads
from sync.lab.official.shapes import Mark, Official, Profile, ScopeLine
from sync.lab.register import claims
from sync.record import Record
from sync.summary import dig


def official(database: sa.Connection, content: Content, record: Record, today: date) -> Official:
    """Only an issued document of real work gets the seal, the signature images and the marks."""
    lab = profile.load(database)
    found: Official = {"contact": lab["contact"], "pictures": lab["pictures"], "scope": scope_of(lab, record)}
    if lab["fonts"] and fonts.lacking(json.dumps([content, found, record], ensure_ascii=False)):
        found["fonts"] = [font["file"] for font in lab["fonts"]]
    if content["status"] != "issued":
        found["pictures"].pop("seal", None)
        return found
    found["signatures"] = {
        role: lab["signatures"][signed["user"]]
        for role, signed in content["signatures"].items()
        if signed["user"] in lab["signatures"]
    }
    found["marks"] = list(_marks(lab, content, record, today))
    return found


def with_files(database: sa.Connection, content: Content) -> Content:
    """The content with the pictures and fonts that it names, for rendering."""
    named = content.get("official", {})
    digests = [*named.get("pictures", {}).values(), *named.get("signatures", {}).values()]
    digests += [*named.get("fonts", []), *(mark["image"] for mark in named.get("marks", []))]
    return content | {"files": uploads.read(database, digests)}


def scope_of(lab: Profile, record: Record) -> list[ScopeLine]:
    """The lines of the scope for this record's procedure."""
    procedure = dig(record, "worksheet", "definition", "name")
    return [line for line in lab["scope"] if line["procedure"] == procedure]


def _marks(lab: Profile, content: Content, record: Record, today: date) -> Iterator[Mark]:
    for name, mark in sorted(lab["marks"].items()):
        scope = [line for line in scope_of(lab, record) if name in line["marks"]]
        in_force = today.isoformat() <= mark["expires"]
        if in_force and capability.covers(scope, record) and _has_sound_standards(content, record):
            yield mark


def _has_sound_standards(content: Content, record: Record) -> bool:
    if any(warning.get("code") == "standard-overridden" for warning in record["warnings"]):
        return False
    if not all(claims.traceable(record, content["details"]).values()):
        return False
    standards = Facts(content | {"record": record}, ENGLISH).standards
    return bool(standards) and not any(each["problem"] or not each["certificate"] for each in standards)
