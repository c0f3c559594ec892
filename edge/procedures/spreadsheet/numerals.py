"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from functools import lru_cache

from edge.core.errors import refusal
from edge.procedures.books.cells import UNCALCULATED
from edge.procedures.checking import shown
from edge.procedures.files import narrow
from sync.i18n import Catalogue, Text

_ = Catalogue("worksheets")

_PLAIN = re.compile(r"[-+]?(?:\d+([.,])?\d*|([.,])\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # 6,215: decimal, or thousands?
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_LONGEST = 60


def is_numeral(cell: str | float) -> bool:
    """Whether a cell holds a number and nothing else."""
    if not isinstance(cell, str):
        return True
    if cell.isascii() and cell.replace(".", "", 1).isdigit():  # nearly every reading
        return len(cell) <= _LONGEST
    return _is_numeral(cell)


@lru_cache(maxsize=1024)
def _is_numeral(cell: str) -> bool:
    word = _bare(cell)
    return len(word) <= _LONGEST and bool(_PLAIN.fullmatch(word) or _GROUPED.fullmatch(word))


def _bare(cell: str) -> str:
    return narrow(cell).strip().removeprefix("'")


class Numerals:
    """Reads one file's numbers. Its unambiguous ones settle what "6,215" means, or that is refused."""

    def __init__(self, cells: Iterable[str | float], delimiter: str) -> None:
        self._decimal: set[str] = set()
        self._grouping: set[str] = set()
        for word in {_bare(cell) for cell in cells if isinstance(cell, str)}:
            if len(word) > _LONGEST or _EITHER.fullmatch(word):
                continue
            if plain := _PLAIN.fullmatch(word):
                self._decimal.update(mark for mark in plain.groups() if mark)
            elif grouped := _GROUPED.fullmatch(word):
                self._grouping.add(grouped[1])
                self._decimal.update(grouped[2] or "")
        if not self._decimal:
            self._decimal = {"," if delimiter == ";" else "."}

    def plain(self, cell: str | float) -> float | None:
        """A numeral that needs no thought, and so no place for a refusal."""
        if not isinstance(cell, str):
            return cell
        if self._decimal != {"."} or self._grouping or not cell.replace(".", "", 1).isdecimal():
            return None
        return float(cell) if "." in cell else int(cell)

    def read(self, cell: str | float, place: Text) -> float:
        """The number in a cell."""
        if not isinstance(cell, str):
            return cell
        if not is_numeral(cell):
            raise refusal(
                place,
                _(
                    "must be a number alone, not {value}",
                    value=_("'a formula never calculated'") if cell == UNCALCULATED else shown(cell),
                ),
            )
        word = _bare(cell)
        if either := _EITHER.fullmatch(word):
            mark = either[1]
            if mark in self._grouping and mark not in self._decimal:
                word = word.replace(mark, "")
            elif self._decimal != {mark} or mark in self._grouping:
                raise refusal(
                    place,
                    _(
                        "{word} could mean {whole} or {decimal}; use one decimal mark throughout the file, "
                        "and no thousands separator",
                        word=word,
                        whole=word.replace(mark, ""),
                        decimal=word.replace(mark, "."),
                    ),
                )
        elif not _PLAIN.fullmatch(word) and (grouped := _GROUPED.fullmatch(word)):
            word = word.replace(grouped[1], "")
        return int(word) if word.lstrip("+-").isdigit() else float(word.replace(",", "."))
