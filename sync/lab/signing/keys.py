"""A signing key: made for the lab, or read from its own PKCS#12 file."""

import dataclasses
from datetime import datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of
from sync.lab.fields import Refused

_ = Catalogue("signing")

_LIFE = timedelta(days=30 * 365)
_LONGEST_NAME = 64  # bytes, in a certificate's common name
_LARGEST_FILE = 100_000
_RSA_BITS = range(2048, 8193)
_OTHER_PURPOSES = {
    ExtendedKeyUsageOID.SERVER_AUTH,
    ExtendedKeyUsageOID.CLIENT_AUTH,
    ExtendedKeyUsageOID.CODE_SIGNING,
    ExtendedKeyUsageOID.TIME_STAMPING,
    ExtendedKeyUsageOID.OCSP_SIGNING,
}


@dataclasses.dataclass(frozen=True)
class Key:
    """A private key, its certificate, and the certificates of its issuers."""

    private: ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey = dataclasses.field(repr=False)
    certificate: x509.Certificate
    issuers: tuple[x509.Certificate, ...] = ()

    @property
    def secret(self) -> bytes:
        """The private key as PKCS#8, unencrypted."""
        return self.private.private_bytes(
            serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )

    @property
    def chain(self) -> str:
        """The certificates as PEM, its own first."""
        chain = (self.certificate, *self.issuers)
        return "".join(each.public_bytes(serialization.Encoding.PEM).decode() for each in chain)


def fingerprint(certificate: x509.Certificate) -> str:
    """The certificate's SHA-256, in groups that can be read aloud."""
    return certificate.fingerprint(hashes.SHA256()).hex(" ", 2).upper()


def plain_name(name: x509.Name) -> str:
    """A holder's or an issuer's name on one line, without the characters that could steer a terminal."""
    parts = [*name.get_attributes_for_oid(NameOID.COMMON_NAME)]
    parts += name.get_attributes_for_oid(NameOID.ORGANIZATION_NAME)
    names = list(dict.fromkeys(str(each.value) for each in parts or name))
    whole = [each for each in names if not any(other != each and other.startswith(each) for other in names)]
    words = ", ".join(whole)
    return "".join(each if each.isprintable() else " " for each in words)


def make(lab: str, now: datetime) -> Key:
    """A new P-256 key, which certifies itself in the lab's name."""
    private = ec.generate_private_key(ec.SECP256R1())
    short = lab.encode()[:_LONGEST_NAME].decode(errors="ignore")
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, short)])
    if short != lab:  # an organization's name may be longer
        name = x509.Name([x509.NameAttribute(NameOID.ORGANIZATION_NAME, lab[:_LONGEST_NAME]), *name])
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    builder = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=private.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=now - timedelta(days=1),
        not_valid_after=now + _LIFE,
    )
    return Key(private, builder.add_extension(usage, critical=True).sign(private, hashes.SHA256()))


def stored(secret: bytes, chain: str) -> Key:
    """The key that gave this `secret` and this `chain`."""
    # It was validated when it was taken in, and that is slow for RSA.
    private = serialization.load_der_private_key(secret, None, unsafe_skip_rsa_key_validation=True)
    assert isinstance(private, ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey)
    own, *issuers = x509.load_pem_x509_certificates(chain.encode())
    return Key(private, own, tuple(issuers))


def from_pkcs12(data: bytes, password: str, now: datetime) -> Key:
    """Raises Refused, with the cause, unless the key can sign documents at `now`."""
    if not data.startswith(b"\x30") or len(data) > _LARGEST_FILE:
        raise Refused(_("This is not a PKCS#12 file (.p12 or .pfx)"))
    try:
        private, certificate, issuers = pkcs12.load_key_and_certificates(data, password.encode() or None)
    except UnsupportedAlgorithm:
        raise Refused(_UNSUITABLE) from None
    except ValueError:
        raise Refused(_("The password is wrong, or the file is not a whole PKCS#12 file")) from None
    if private is None or certificate is None or certificate.public_key() != private.public_key():
        raise Refused(_("The file must hold both a private key and that key's certificate"))
    if not (
        (isinstance(private, rsa.RSAPrivateKey) and private.key_size in _RSA_BITS)
        or (isinstance(private, ec.EllipticCurvePrivateKey) and private.curve.name == "secp256r1")
    ):
        raise Refused(_UNSUITABLE)
    if not _may_sign(certificate):
        raise Refused(_("The key's certificate does not allow it to sign documents"))
    if cause := out_of_date(certificate, now):
        raise Refused(cause)
    return Key(private, certificate, tuple(issuers))


_UNSUITABLE = _("The key must be RSA of 2048 to 8192 bits, or ECDSA on P-256")


def from_files(path: Path, password_file: Path | None, now: datetime) -> Key:
    """The key that the configuration names. Raises Refused."""
    try:
        password = password_file.read_text("utf-8-sig", "replace").rstrip("\r\n") if password_file else ""
        with path.open("rb") as file:
            return from_pkcs12(file.read(_LARGEST_FILE + 1), password, now)
    except OSError as error:
        raise Refused(_("{path}: {cause}", path=error.filename, cause=reason_of(error))) from None
    except Refused as error:
        raise Refused(_("{path}: {cause}", path=path, cause=error.text)) from None


def out_of_date(certificate: x509.Certificate, now: datetime) -> Text | None:
    """Why the key cannot sign at `now`, if it cannot."""
    first, last = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if now > last:
        return _("The signing key expired on {day}", day=last.astimezone().date().isoformat())
    if now < first:
        return _("The signing key is not valid until {day}", day=first.astimezone().date().isoformat())
    return None


def _may_sign(certificate: x509.Certificate) -> bool:
    try:
        limits = [each.value for each in certificate.extensions]
    except (ValueError, x509.DuplicateExtension):
        return False
    for limit in limits:
        if isinstance(limit, x509.KeyUsage) and not (limit.digital_signature or limit.content_commitment):
            return False
        if isinstance(limit, x509.ExtendedKeyUsage) and set(limit) <= _OTHER_PURPOSES:
            return False
    return True
