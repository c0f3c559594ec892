"""A worksheet file, in any format, to its resolved form and its results."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from edge.core.errors import InputError, refusal
from edge.core.evaluation import evaluate
from edge.core.measurement import Measurement
from edge.procedures import files
from edge.procedures.accounts import Examined
from edge.procedures.checking import Unchecked, anything, table, text
from edge.procedures.definitions import check_definition, load_definition
from edge.procedures.resolving import TOP_KEYS, resolve
from sync.domain.worksheet import Definition, Report, Worksheet
from sync.i18n import Catalogue

if TYPE_CHECKING:  # building these types would slow every command's start
    from edge.procedures.spreadsheet.sheets import Sheets
    from sync.domain.results import Outcome, Row

    Inspect = Callable[[Measurement, Row, Report], None]

_ = Catalogue("worksheets")

EXAMPLES = Path(__file__).with_name("examples")
_TOP = table(dict.fromkeys(TOP_KEYS, anything) | {"procedure": text, "definition": check_definition})


def load_worksheet(path: Path, procedure: str | None = None) -> Worksheet:
    """`procedure` serves a file that names none. Doubts about cells come only with the results."""
    return _load(path, procedure)[0]


def evaluate_file(
    path: Path, procedure: str | None = None, inspect: Inspect | None = None
) -> tuple[Worksheet, Outcome]:
    """The resolved worksheet, and its results and warnings."""
    return _evaluate(path, procedure, inspect)[:2]


def examine_file(path: Path, procedure: str | None = None, inspect: Inspect | None = None) -> Examined:
    """As `evaluate_file`, with an account of every filled cell of a spreadsheet."""
    worksheet, outcome, sheets = _evaluate(path, procedure, inspect)
    return Examined(worksheet, outcome, sheets.ledger.accounts() if sheets else [])


def _evaluate(
    path: Path, procedure: str | None, inspect: Inspect | None
) -> tuple[Worksheet, Outcome, Sheets | None]:
    worksheet, sheets = _load(path, procedure)
    with naming(path):
        outcome = evaluate(worksheet, inspect)
        if sheets:
            sheets.close(outcome)
            outcome["warnings"] += sheets.ledger.warnings()
    return worksheet, outcome, sheets


def _load(path: Path, procedure: str | None) -> tuple[Worksheet, Sheets | None]:
    suffix = path.suffix.lower()
    if suffix in (".toml", ".json"):
        given = files.read_toml(path) if suffix == ".toml" else files.read_json(path)
        with naming(path):
            given = _TOP(given, "")
            return resolve(given, _definition(given, procedure, path)), None

    from edge.procedures.books import read_book
    from edge.procedures.spreadsheet.sheets import Sheets

    book = read_book(path)
    with naming(path):
        sheets = Sheets(book)
        definition = _definition(sheets.named(), procedure, path)
        return resolve(sheets.worksheet(definition), definition), sheets


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before any refusal raised within."""
    try:
        yield
    except InputError as error:
        raise refusal(path, error) from None


def _definition(given: Unchecked, procedure: str | None, path: Path) -> Definition:
    own: Definition | None = given.get("definition")
    if own is None and "procedure" in given:
        own = load_definition(text(given["procedure"], "procedure"), path.parent)
    chosen = load_definition(procedure) if procedure else own
    if chosen is None:
        raise refusal(
            "procedure", _("missing; name it in the file or with --procedure (see calrig procedures)")
        )
    if own and own["name"] != chosen["name"]:
        raise refusal(
            "procedure",
            _("the file names {own}, but --procedure names {chosen}", own=own["name"], chosen=chosen["name"]),
        )
    return own or chosen
