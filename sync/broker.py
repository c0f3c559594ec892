"""Where the broker is and how to prove who we are. Secrets stay in files."""

import dataclasses
from pathlib import Path
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from sync.i18n import Catalogue

_ = Catalogue("sync")

# Whose word counts as delivery.
Confirmer = Literal["lab", "broker"]


class Address(NamedTuple):
    host: str
    port: int
    tls: bool


@dataclasses.dataclass(frozen=True)
class BrokerSettings:
    url: str | None = None
    username: str | None = None
    password_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    confirm: Confirmer = "lab"

    def __post_init__(self) -> None:
        if self.password_file and not self.username:
            raise ValueError(_("password_file: needs a username too"))
        if self.key_file and not self.cert_file:
            raise ValueError(_("key_file: needs a cert_file too"))
        if self.url is not None and not self.address().tls and (self.ca_file or self.cert_file):
            raise ValueError(_("url: must begin with mqtts:// when ca_file or cert_file is set"))

    def address(self) -> Address:
        # No message repeats the URL: it may hold a password.
        url = self.url or ""
        if "@" in url:
            raise ValueError(_("url: must hold no user or password; set username and password_file instead"))
        try:
            parts = urlsplit(url)
            host, port, tls = parts.hostname or "", parts.port, parts.scheme == "mqtts"
            extra = parts.path.strip("/") or parts.query or parts.fragment
            if parts.scheme in ("mqtt", "mqtts") and host.encode("idna") and port != 0 and not extra:
                return Address(host, port or (8883 if tls else 1883), tls)
        except ValueError:
            pass
        raise ValueError(_("url: must be mqtt://HOST:PORT or mqtts://HOST:PORT"))
