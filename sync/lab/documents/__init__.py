"""Certificates, test reports and raw records, as PDF, DCC XML, XLSX and CSV."""

import contextlib
from collections.abc import Iterator

from sync.lab.documents import certificate, dcc, pdf, raw, sheets
from sync.lab.documents.checking import CannotRender
from sync.lab.documents.facts import Facts
from sync.lab.fields import Table

__all__ = ["KINDS", "LANGUAGES", "CannotRender", "check", "draft", "render"]

_MAKERS = {
    "pdf": lambda facts: pdf.write(certificate.outline(facts)),
    "raw": lambda facts: pdf.write(raw.outline(facts)),
    "dcc": lambda facts: dcc.write(facts.content),
    "xlsx": lambda facts: sheets.write_xlsx([certificate.outline(facts), raw.outline(facts)]),
    "csv": lambda facts: sheets.write_csv(certificate.outline(facts)),
}
KINDS = tuple(_MAKERS)
LANGUAGES = ("zh", "en")


def draft(details: Table, lab: Table) -> Table:
    """The content of a document that nobody has signed. `render` also needs its "record"."""
    blank = dict.fromkeys(("number", "issued", "supersedes"))
    return {"status": "draft", **blank, "lab": lab, "details": details, "signatures": {}}


def render(content: Table, kind: str, language: str) -> bytes:
    """The same content gives the same bytes. Raises CannotRender and nothing else."""
    if kind not in KINDS or language not in LANGUAGES:
        raise CannotRender(f"choose a kind of {', '.join(KINDS)} and a language of {', '.join(LANGUAGES)}")
    with _explained():
        return _MAKERS[kind](Facts(content, language))


def check(content: Table) -> None:
    """Raises CannotRender for a record that is too large or malformed, without typesetting it."""
    with _explained():
        facts = Facts(content, "en")
        certificate.outline(facts)
        raw.outline(facts)
        if facts.detail("date"):
            dcc.write(content)


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except CannotRender:
        raise
    except ImportError as error:
        raise CannotRender(f"{error.name} is not installed: add calrig's 'documents' extra") from error
    except OSError as error:
        raise CannotRender(f"the document could not be made: {error}") from error
    except KeyError as error:
        raise CannotRender(
            f"the record or its details are malformed: {error} is missing or unknown"
        ) from error
    # The collector checks a record's envelope only, so its contents may have any shape.
    except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise CannotRender(f"the record or its details are malformed: {error}") from error
