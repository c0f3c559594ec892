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
    from sync.domain.results import Outcome, Row

_ = Catalogue("worksheets")

EXAMPLES = Path(__file__).with_name("examples")
_TOP = table(dict.fromkeys(TOP_KEYS, anything) | {"procedure": text, "definition": check_definition})


def load_worksheet(path: Path, procedure: str | None = None) -> Worksheet:
    """`procedure` serves a file that names none."""
    suffix = path.suffix.lower()
    if suffix in (".toml", ".json"):
        given = files.read_toml(path) if suffix == ".toml" else files.read_json(path)
        with naming(path):
            given = _TOP(given, "")
            return resolve(given, _definition(given, procedure, path))

    from edge.procedures.spreadsheet.reading import read_grid
    from edge.procedures.spreadsheet.sheets import Sheet

    grid = read_grid(path)
    with naming(path):
        sheet = Sheet(grid)
        definition = _definition(sheet.preamble, procedure, path)
        return resolve(sheet.worksheet(definition), definition)


def evaluate_file(
    path: Path,
    procedure: str | None = None,
    inspect: Callable[[Measurement, Row, Report], None] | None = None,
) -> tuple[Worksheet, Outcome]:
    """The resolved worksheet, and its results and warnings."""
    worksheet = load_worksheet(path, procedure)
    with naming(path):
        return worksheet, evaluate(worksheet, inspect)


def examine_file(path: Path, procedure: str | None = None) -> Examined:
    """As `evaluate_file`, with an account of every filled cell of a spreadsheet."""
    return Examined(*evaluate_file(path, procedure), [])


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
