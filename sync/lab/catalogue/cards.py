"""A record's card in the catalogue: what lists show of it, and the terms that find it."""

import hashlib
import itertools
import json
from collections.abc import Mapping
from typing import Any

from sync.lab import details as detail
from sync.lab.fields import Table, both, folded, printable
from sync.record import Record
from sync.summary import dig

FACETS = ("rig", "procedure", "status", "verdict", "source")
ASSUMED_INTERVAL = 12  # months


def key_of(*parts: Any) -> str:
    return hashlib.sha256(
        json.dumps([folded(printable(part)).strip() for part in parts]).encode()
    ).hexdigest()[:16]


def standard_key(standard: Table) -> str:
    """A certificate's number is its identity, whoever typed the rest."""
    if certificate := standard.get("certificate"):
        return key_of(certificate, standard.get("role") if certificate == "SIMULATED" else "")
    return key_of("", standard.get("role"))


def standards_used(record: Record, details: Table) -> list[tuple[str, Table]]:
    """With their keys: the standards used, and those that the rig's sensors were adjusted against."""
    direct = detail.standards_of(record, details)
    behind = [
        each for standard in direct if isinstance(chain := standard.get("traced_to"), list) for each in chain
    ]
    return [
        (standard_key(each), _standard_card(each)) for each in (*direct, *behind) if isinstance(each, dict)
    ]


def relied_on(record: Record, details: Table) -> dict[str, Table]:
    return dict(standards_used(record, details))


def _standard_card(standard: Table) -> Table:
    card = {key: printable(standard.get(key)) for key in (*detail.STANDARD, "role", "adjustment")}
    return card | {"label": both(standard.get("label"), card["name"])}


def job_of(record: Record) -> str:
    return printable(dig(record, "job", "id"), 64)


def is_certifiable(record: Record) -> bool:
    return record["kind"] == "measurement" and not record.get("study")


def verdict_of(record: Record) -> str:
    """The worst among its rows; void only if nothing else is left, and no pass with a check unmet."""
    verdicts = [dig(row, "verdict") for row in record["results"]]
    if verdicts and all(verdict == "void" for verdict in verdicts):
        return "void"
    if any(dig(warning, "code") == "check" for warning in record["warnings"]):
        verdicts = [verdict for verdict in verdicts if verdict != "pass"]
    return next((verdict for verdict in ("fail", "undecided", "pass") if verdict in verdicts), "")


def card_of(record: Record, details: Table, state: str, certificates: list[str], superseded: bool) -> Table:
    procedure = printable(dig(record, "worksheet", "procedure")) or record["kind"]
    labels = record.get("labels") or {}
    verdict = verdict_of(record)
    status = "specimen" if state == "issued" and record["source"] == "simulated" else state
    if not is_certifiable(record) or verdict == "void":
        status = ""
    counts = is_certifiable(record) and not superseded and state != "set-aside"
    is_instrument = counts and dig(record, "worksheet", "definition", "document") == "certificate"
    day = details["date"] or detail.local_day(record["time"])
    identity = (procedure, details["serial"], details["maker"], record["source"] == "simulated")
    return {
        "id": record["id"],
        "rig": record["rig"],
        "source": record["source"],
        "procedure": procedure,
        "title": both(labels.get("procedure"), procedure),
        "study": bool(record.get("study")),
        "stage": printable(record.get("stage")),
        "job": job_of(record),
        "day": day,
        "verdict": verdict,
        "warnings": len(record["warnings"]),
        "status": "superseded" if superseded else status,
        "certificates": certificates,
        "standards": list(relied_on(record, details)),
        "instrument": key_of(*identity) if is_instrument and details["serial"] else None,
        "interval": details["interval"],
        "due": detail.months_after(day, details["interval"] or ASSUMED_INTERVAL),
    } | {key: details[key] for key in ("customer", "serial", "asset_id", "model", "maker")}


def searched_text(card: Table) -> str:
    words = [card[key] for key in ("customer", "serial", "asset_id", "model", "maker")]
    return folded("\n".join([*words, card["id"][:8], *card["certificates"]]))


def grams(text: str) -> set[str]:
    """Runs of characters. Serial numbers need five to be selective, and Chinese two."""
    pieces = {
        word[at : at + size]
        for word in text.split()
        for size in (1, 2, 3, 5)
        for at in range(len(word) - size + 1)
    }
    return {piece for piece in pieces if len(piece) < 3 or piece.isascii()}


def facet_terms(values: Mapping[str, str]) -> list[str]:
    """Pairs too, so that two common filters that seldom meet need no scan. No gram has a space."""
    singles = {
        name: f"{name[:4]} {values[name]}" for name in (*FACETS, "job", "standard") if values.get(name)
    }
    pairs = itertools.combinations([singles[name] for name in FACETS if name in singles], 2)
    return [*singles.values(), *map(" ".join, pairs)]


def terms_of(card: Table) -> set[str]:
    standards = [term for key in card["standards"] for term in facet_terms({"standard": key})]
    return grams(searched_text(card)) | {*facet_terms(card), *standards}
