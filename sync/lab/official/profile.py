"""Reading the lab's profile, and the rules that it sets for signing."""

import dataclasses
from typing import cast

import sqlalchemy as sa

from sync.lab.db import schema
from sync.lab.official.shapes import Profile
from sync.lab.settings import LabSettings
from sync.lab.shapes import LabIdentity, SigningRole


def blank() -> Profile:
    """The profile of a lab that has set nothing."""
    return {
        "letterhead": {},
        "contact": {},
        "pictures": {},
        "marks": {},
        "scope": [],
        "fonts": [],
        "signatures": {},
        "authorised": {},
        "checker_approves": False,
    }


def load(database: sa.Connection) -> Profile:
    """The profile in force."""
    stored = {row.part: row.value for row in database.execute(sa.select(schema.profile))}
    return cast(Profile, {**blank(), **stored})


def identity(database: sa.Connection, settings: LabSettings) -> LabIdentity:
    """The lab's names and addresses. The configuration gives those that the dashboard leaves empty."""
    typed = load(database)["letterhead"]
    return dataclasses.replace(
        settings,
        name=typed.get("name", settings.name),
        name_zh=typed.get("name_zh", settings.name_zh),
        address=typed.get("address", settings.address),
        address_zh=typed.get("address_zh", settings.address_zh),
    ).identity


def is_authorised(profile: Profile, account: str, role: SigningRole, procedure: object) -> bool:
    """A role for which nobody is listed is open to all who hold it."""
    listed = profile["authorised"].get(role)
    return not listed or procedure in listed.get(account, [])
