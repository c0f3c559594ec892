"""`calrig verify`: checks an issued PDF's signature and recomputes its figures, with no network."""

import argparse
import logging
import re
from pathlib import Path

from edge.app.errors import Failure, missing_extra
from edge.app.messages import tell, translated
from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.store.audit import recomputed, unexplained
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of
from sync.lab.fields import Refused
from sync.lab.recomputed import remarks

_ = Catalogue("signing")

_LARGEST_MB = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig verify`."""
    parser.add_argument("file", metavar="FILE.pdf", type=Path)
    parser.add_argument(
        "--fingerprint",
        metavar="SHA256",
        action="append",
        default=[],
        help=translated(_("accept only this key, as the lab gave it to you; may be given several times")),
    )
    parser.add_argument(
        "--signature-only", action="store_true", help=translated(_("do not recompute the figures"))
    )
    parser.add_argument(
        "--config", metavar="FILE", type=Path, help=translated(_("a configuration, for its language"))
    )


def run(args: argparse.Namespace) -> int:
    """Says what holds, step by step, and fails at the first thing that does not."""
    expected = [_digits(each) for each in args.fingerprint]
    if not all(re.fullmatch("[0-9A-F]{64}", each) for each in expected):
        raise InputError(_("--fingerprint: give all 64 hexadecimal digits of the key's SHA-256"))
    try:
        with args.file.open("rb") as file:
            pdf = file.read(_LARGEST_MB * 10**6 + 1)
    except OSError as error:
        raise InputError(_("{path}: {cause}", path=args.file, cause=reason_of(error))) from None
    for library in ("pyhanko", "pypdf"):  # they log tracebacks of what is reported here in words
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        if len(pdf) > _LARGEST_MB * 10**6:
            raise Refused(_("it is over {size} MB, which no issued document is", size=_LARGEST_MB))
        _verify(pdf, expected, args.signature_only)
    except Refused as error:
        raise Failure(_("{path}: NOT VERIFIED: {cause}", path=args.file, cause=error.text)) from None
    except ImportError as error:
        raise missing_extra("lab", error) from None
    tell(
        _(
            "This does not prove that the readings were true, which person signed or when, or that the "
            "document is still in force: ask the lab, or scan its QR code."
        )
    )
    return 0


def _digits(fingerprint: str) -> str:
    return re.sub(r"[\s:-]", "", fingerprint).upper()


def _verify(pdf: bytes, expected: list[str], signature_only: bool) -> None:
    from sync.lab.signing import keys, signature, verifying

    signer = signature.signer_of(pdf)
    fingerprint = keys.fingerprint(signer)
    tell(_("The signature holds: nothing in the file has changed since this key signed it."))
    tell(_("Key in the name of: {name}", name=keys.plain_name(signer.subject)))
    if signer.issuer != signer.subject:
        tell(_("Its stated issuer (not checked): {name}", name=keys.plain_name(signer.issuer)))
    tell(_("Fingerprint (SHA-256): {fingerprint}", fingerprint=fingerprint))
    if expected and _digits(fingerprint) not in expected:
        raise Refused(_("it is signed by another key than the one that you expect"))
    document = verifying.opened(pdf)
    if document.statement["key"] != fingerprint:
        raise Refused(_("it is signed by another key than the one that it was issued with"))
    if expected:
        tell(_("This is the key that you expect."))
    else:
        tell(_("Anyone can make a key in any name. Ask the lab for its fingerprint, and use --fingerprint."))
    tell(_("Document: {number}", number=document.statement["number"]))
    if document.statement["status"] == "specimen":
        tell(_("It is a SPECIMEN, made from simulated data, and certifies nothing."))
    if signature_only:
        tell(_("The figures were not recomputed."))
        return
    if document.record is None:
        raise Refused(
            _(
                "the lab chose not to attach the record, so the figures could not be recomputed; "
                "--signature-only checks the rest"
            )
        )
    if difference := unexplained(document.record, evaluate):
        raise Refused(_("the figures do not follow from the attached readings: {cause}", cause=difference))
    rows = verifying.compare(document, document.record)
    if corrected := recomputed(document.record, evaluate):
        changes = Text.join("; ", remarks(document.record, corrected))
        noted = document.statement["content"].get("recomputed")
        if not noted or noted["changes"] != corrected["changes"]:
            raise Refused(_("a formula has been corrected since it was issued: {changes}", changes=changes))
        tell(_("The document itself notes these corrections of a formula: {changes}", changes=changes))
    tell(_("Every result follows from the attached readings, and the attached DCC agrees."))
    tell(_("The tables on the pages agree too. Rows compared: {count}.", count=rows))
