"""The [lab] table of the configuration file."""

import dataclasses
import re
from pathlib import Path

from sync.i18n import Catalogue
from sync.lab.shapes import LabIdentity

_ = Catalogue("lab")

_PUBLIC_ADDRESS = re.compile(r"https?://[\w.-]{1,80}(:\d{1,5})?(/[\w./~-]{0,40})?", re.ASCII)


class BadSetting(ValueError):
    """No message repeats the database's URL: it may hold a password."""


@dataclasses.dataclass(frozen=True)
class LabSettings:
    host: str = "127.0.0.1"
    port: int = 8080
    # An SQLAlchemy URL; without one, SQLite in the data folder.
    database: str | None = dataclasses.field(default=None, repr=False)
    # Collectors with the same group share the records between them.
    group: str | None = None
    # Set when a proxy serves the pages over TLS, so that the login cookie travels no other way.
    https: bool = False
    name: str = ""
    name_zh: str = ""
    address: str = ""
    address_zh: str = ""
    country: str = "CN"  # for digital certificates
    certificate_prefix: str = "C"
    report_prefix: str = "R"
    # The lab's own PKCS#12 file. Without one, the signing key is kept in the database.
    signing_key: Path | None = None
    signing_password_file: Path | None = None
    attach_record: bool = True  # to each issued PDF, so that its reader can recompute it
    # Where customers reach the page that says whether a certificate is in force.
    public_address: str = ""

    @property
    def identity(self) -> LabIdentity:
        """The name and address in each language; one given in a single language serves both."""
        return {
            "name": {"en": self.name or self.name_zh, "zh": self.name_zh or self.name},
            "address": {"en": self.address or self.address_zh, "zh": self.address_zh or self.address},
            "country": self.country,
        }

    def __post_init__(self) -> None:
        if not 0 <= self.port <= 65535:
            raise BadSetting(_("port: must be from 0 to 65535"))
        if not re.fullmatch(r"[\w-]{0,20}", self.certificate_prefix) or "SPECIMEN" in self.certificate_prefix:
            raise BadSetting(_("certificate_prefix: use up to 20 letters, digits or '-'"))
        if not re.fullmatch(r"[\w-]{0,20}", self.report_prefix) or "SPECIMEN" in self.report_prefix:
            raise BadSetting(_("report_prefix: use up to 20 letters, digits or '-'"))
        if not re.fullmatch("[A-Z]{2}", self.country):
            raise BadSetting(_("country: use its two capital letters of ISO 3166, such as CN"))
        if self.group is not None and not re.fullmatch(r"[\w-]{1,64}", self.group):
            raise BadSetting(_("group: use 1 to 64 letters, digits, '-' or '_'"))
        if self.signing_password_file and not self.signing_key:
            raise BadSetting(_("signing_password_file: needs a signing_key too"))
        if self.public_address and not _PUBLIC_ADDRESS.fullmatch(self.public_address):
            raise BadSetting(_("public_address: give a short address such as https://lab.example.org"))
