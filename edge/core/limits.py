"""The limit on a result, and its verdict."""

from edge.core import conformity, rounding
from edge.core.errors import InputError
from edge.core.messages import Catalogue
from edge.core.shim import INF, Report, Row, Settings

_ = Catalogue("worksheets")


def limit_of(settings: Settings) -> float | None:
    """The permissible error in the item's unit, if there is one."""
    limit = settings.get("limit")
    if limit is None and "limit_percent_fs" in settings:
        if "full_scale" not in settings:
            raise InputError(_("limit_percent_fs needs full_scale"))
        limit = settings["limit_percent_fs"] * settings["full_scale"] / 100
    return limit


def judge(row: Row, settings: Settings, report: Report) -> None:
    """Adds the limit and the verdict to a row that has its figures."""
    limit = limit_of(settings)
    if limit is None:
        return
    row["limit"] = limit
    row["advisory"] = settings["advisory"]
    row["verdict"] = conformity.verdict(row["error"], max(row["U"], 2 * row["u_c"]), limit)
    row["p_conformity"] = conformity.probability(row["error"], row["u_c"], row["dof"] or INF, limit)
    row["shown"]["limit"] = rounding.plain(limit)
