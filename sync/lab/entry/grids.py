"""An uploaded sheet's cells, laid out again as the grids that they came from."""

from typing import NamedTuple

from sync.lab.entry.shapes import Cell

_MOST_ROWS = 300
_MOST_COLUMNS = 40
_MOST_SHEETS = 10


class Grid(NamedTuple):
    """One sheet, without its empty rows and columns. `columns` has each one's letters."""

    name: str
    columns: dict[int, str]
    rows: dict[int, dict[int, Cell]]


def grids(cells: list[Cell]) -> tuple[list[Grid], int]:
    """The grids, and the count of cells that are beyond what a page can show."""
    found: dict[str, Grid] = {}
    left_out = 0
    for cell in sorted(cells, key=lambda each: (each["row"], each["column"])):
        grid = found.get(cell["sheet"]) or Grid(cell["sheet"], {}, {})
        fits = (
            (cell["sheet"] in found or len(found) < _MOST_SHEETS)
            and (cell["row"] in grid.rows or len(grid.rows) < _MOST_ROWS)
            and (cell["column"] in grid.columns or len(grid.columns) < _MOST_COLUMNS)
        )
        if not fits:
            left_out += 1
            continue
        found[cell["sheet"]] = grid
        grid.columns[cell["column"]] = cell["address"].rstrip("0123456789")
        grid.rows.setdefault(cell["row"], {})[cell["column"]] = cell
    in_order = dict.fromkeys(cell["sheet"] for cell in cells)
    return [found[name] for name in in_order if name in found], left_out
