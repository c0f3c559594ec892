"""A PDF's signature, made and checked by pyHanko. Nothing here reaches a network."""

import hashlib
import io
import re
from datetime import datetime
from typing import Any

from asn1crypto import cms
from asn1crypto import keys as asn1_keys
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from pyhanko.pdf_utils import embed, generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import PdfSignatureMetadata, PdfSigner, SimpleSigner
from pyhanko.sign.fields import SigSeedSubFilter
from pyhanko.sign.validation.generic_cms import validate_sig_integrity
from pyhanko_certvalidator.registry import SimpleCertificateStore

from sync.i18n import Catalogue
from sync.lab.fields import Refused
from sync.lab.signing.keys import Key

_ = Catalogue("signing")

_ROOM = 4096  # bytes for the signature, besides its certificates


class _Archival(IncrementalPdfFileWriter):
    def ensure_output_version(self, version: object) -> None:
        """pyHanko would declare PDF 2.0 for an ECDSA key, and PDF/A-3 allows only 1.7."""

    def _update_meta(self) -> None:
        """The metadata stays as typst wrote it for PDF/A."""


def signed(pdf: bytes, attached: dict[str, bytes], key: Key, now: datetime) -> bytes:
    """The PDF with its attachments, and one PAdES signature over all of it."""
    writer: Any = _Archival(io.BytesIO(pdf))
    for name, data in sorted(attached.items()):  # readers expect the names in order
        stream = embed.EmbeddedFileObject.from_file_data(
            writer,
            data,
            params=embed.EmbeddedFileParams(modification_date=now),
            mime_type="application/" + name.rpartition(".")[2],
        )
        relation = generic.NameObject("/Data")  # PDF/A-3 wants each attachment's relation to the pages
        embed.embed_file(writer, embed.FileSpec(name, name, stream, af_relationship=relation))
    chain = [each.public_bytes(Encoding.DER) for each in (key.certificate, *key.issuers)]
    own, *issuers = map(asn1_x509.Certificate.load, chain)
    store: Any = SimpleCertificateStore
    signer = SimpleSigner(own, asn1_keys.PrivateKeyInfo.load(key.secret), store.from_certs(issuers))
    metadata = PdfSignatureMetadata("Laboratory", md_algorithm="sha256", subfilter=SigSeedSubFilter.PADES)
    room = 2 * (_ROOM + sum(map(len, chain)))  # as hexadecimal digits
    written: bytes = PdfSigner(metadata, signer).sign_pdf(writer, bytes_reserved=room).getvalue()
    return written


def signer_of(pdf: bytes) -> x509.Certificate:
    """The certificate of the key that signed every byte of the file. Raises Refused if none did."""
    if not pdf.startswith(b"%PDF-"):
        raise Refused(_("it is not a PDF"))
    try:
        return _signer_of(pdf)
    except Refused:
        raise
    except Exception:  # pyHanko fails in many ways on a damaged file
        raise Refused(_("the file or its signature is damaged, or was changed after it was signed")) from None


def _signer_of(pdf: bytes) -> x509.Certificate:
    found = PdfFileReader(io.BytesIO(pdf)).embedded_signatures
    if not found:
        raise Refused(
            _("it has no signature: it is a draft, was issued unsigned, or has had its signature removed")
        )
    if len(found) > 1:
        raise Refused(_("it was signed again after it was issued; ask the lab for the file as issued"))
    signature = found[0]
    start, before, after, rest = map(int, signature.byte_range)
    digest = hashlib.new(signature.md_algorithm, pdf[start:before] + pdf[after : after + rest]).digest()
    intact, valid = validate_sig_integrity(
        signature.signer_info, signature.signer_cert, expected_content_type="data", actual_digest=digest
    )
    if not (intact and valid and start == 0 and _is_only_a_signature(pdf[before:after])):
        raise Refused(_("the signature does not hold: the file was changed after it was signed"))
    if after + rest != len(pdf):
        raise Refused(
            _("the signature does not cover the whole file: something was added after it was signed")
        )
    return x509.load_der_x509_certificate(signature.signer_cert.dump())


def _is_only_a_signature(gap: bytes) -> bool:
    """The gap that a signature leaves for itself is not signed, so it must hold nothing else."""
    if not re.fullmatch(rb"<[0-9A-Fa-f]+>", gap):
        return False
    held = bytes.fromhex(gap[1:-1].decode())
    return not any(held[len(cms.ContentInfo.load(held).dump()) :])
