"""Certificates, test reports and raw records, as PDF, DCC XML, XLSX and CSV.

`facts`, `results` and `statements` put a record into words. `outlines` arranges the words as `blocks`, and
`writers` makes the files.
"""

import contextlib
from collections.abc import Callable, Iterator

from sync.i18n import ENGLISH, Catalogue, languages
from sync.lab.documents.blocks import Outline
from sync.lab.documents.checking import CannotRender
from sync.lab.documents.content import Content
from sync.lab.documents.facts import Facts
from sync.lab.documents.outlines import certificate, raw
from sync.lab.documents.stages import adjustment_followed
from sync.lab.documents.writers import dcc, pdf, sheets
from sync.lab.shapes import Details, LabIdentity

_ = Catalogue("documents")

__all__ = [
    "KINDS",
    "LANGUAGES",
    "CannotRender",
    "Content",
    "adjustment_followed",
    "check",
    "draft",
    "outline",
    "render",
]

_MAKERS: dict[str, Callable[[Facts], bytes]] = {
    "pdf": lambda facts: _typeset(certificate.outline(facts), facts.content),
    "raw": lambda facts: _typeset(raw.outline(facts), facts.content),
    "dcc": lambda facts: dcc.write(facts.content),
    "xlsx": lambda facts: sheets.write_xlsx([certificate.outline(facts), raw.outline(facts)]),
    "csv": lambda facts: sheets.write_csv(certificate.outline(facts)),
}
KINDS = tuple(_MAKERS)
LANGUAGES = tuple(dict.fromkeys(("zh", *languages())))


def draft(details: Details, lab: LabIdentity, adjusted: bool = False) -> Content:
    """The content of a document that nobody has signed. `render` also needs its "record"."""
    return {
        "status": "draft",
        "number": None,
        "issued": None,
        "supersedes": None,
        "lab": lab,
        "details": details,
        "signatures": {},
        "adjusted": adjusted,
    }


def render(content: Content, kind: str, language: str) -> bytes:
    """The same content gives the same bytes. Raises CannotRender and nothing else."""
    if kind not in KINDS or language not in LANGUAGES:
        raise CannotRender(
            _(
                "choose a kind of {kinds} and a language of {languages}",
                kinds=", ".join(KINDS),
                languages=", ".join(LANGUAGES),
            )
        )
    with _explained():
        return _MAKERS[kind](Facts(content, language))


def outline(content: Content, language: str) -> Outline:
    """What the certificate or report says, without typesetting it. Raises CannotRender."""
    with _explained():
        return certificate.outline(Facts(content, language))


def check(content: Content) -> None:
    """Raises CannotRender for a record that is too large or malformed, without typesetting it."""
    with _explained():
        facts = Facts(content, ENGLISH)
        certificate.outline(facts)
        raw.outline(facts)
        if facts.detail("date"):
            dcc.write(content)


def _typeset(arranged: Outline, content: Content) -> bytes:
    files, fonts = content.get("files", {}), content.get("official", {}).get("fonts", [])
    pictures = {digest: data for digest, data in files.items() if digest not in fonts}
    return pdf.write(arranged, pictures, tuple(files[digest] for digest in fonts))


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except CannotRender:
        raise
    except ImportError as error:
        raise CannotRender(
            _("{name} is not installed: add calrig's 'documents' extra", name=error.name)
        ) from error
    except OSError as error:
        raise CannotRender(_("the document could not be made: {cause}", cause=error)) from error
    except KeyError as error:
        raise CannotRender(
            _("the record or its details are malformed: {key} is missing or unknown", key=str(error))
        ) from error
    # The collector checks a record's envelope only, so its contents may have any shape.
    except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise CannotRender(_("the record or its details are malformed: {cause}", cause=error)) from error
