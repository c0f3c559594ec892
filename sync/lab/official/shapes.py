"""The shapes of the lab's profile, and of the part of it that a document keeps. Files are named by hash."""

from typing import Literal, TypedDict

from sync.lab.shapes import SigningRole

MarkName = Literal["CMA", "CNAS"]
LetterheadKey = Literal["name", "name_zh", "address", "address_zh"]
ContactKey = Literal["phone", "email", "postcode", "website"]
PictureName = Literal["logo", "seal"]


class Mark(TypedDict):
    """An accreditation mark. It may be used up to and including the day it expires."""

    name: MarkName
    image: str
    number: str
    expires: str


class ScopeLine(TypedDict):
    """A range of one item, with the least U that the lab may claim there. None is no bound, or no CMC."""

    procedure: str
    item: str
    unit: str
    low: float | None
    high: float | None
    cmc: float | None
    cmc_percent: float | None
    marks: list[MarkName]


class Font(TypedDict):
    family: str
    file: str


class Profile(TypedDict):
    letterhead: dict[LetterheadKey, str]
    contact: dict[ContactKey, str]
    pictures: dict[PictureName, str]
    marks: dict[MarkName, Mark]
    scope: list[ScopeLine]
    fonts: list[Font]
    signatures: dict[str, str]  # by account
    authorised: dict[SigningRole, dict[str, list[str]]]  # each account's procedures
    checker_approves: bool


class Official(TypedDict, total=False):
    """What the profile adds to one document."""

    contact: dict[ContactKey, str]
    pictures: dict[PictureName, str]
    marks: list[Mark]
    scope: list[ScopeLine]
    fonts: list[str]
    signatures: dict[SigningRole, str]
