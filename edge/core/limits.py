"""The limit on a result, and its verdict."""

from edge.core import conformity, rounding
from edge.core.errors import InputError
from edge.core.messages import Catalogue
from edge.core.shim import INF, Report, Row, Settings

_ = Catalogue("worksheets")

# Any of these needs edge.core.specification, which a plain ± limit spares a board's memory.
FURTHER_KEYS = {"limit_percent", "limit_ranges", "limit_combine", "min", "max"}


def is_plain(settings: Settings) -> bool:
    """Whether the limit, if any, is `limit` or `limit_percent_fs` alone."""
    return FURTHER_KEYS.isdisjoint(settings)


def inherit(settings: Settings, own: Settings) -> None:
    """Takes from `settings` the limit that the layer over it, `own`, replaces."""
    if not (is_plain(settings) and is_plain(own)):
        from edge.core.specification import drop_replaced

        drop_replaced(settings, own)


def limit_of(settings: Settings) -> float | None:
    """The permissible error in the item's unit: half the span between two bounds, and None for one."""
    if not is_plain(settings):
        from edge.core.specification import half_width

        return half_width(settings)
    return settings.get("limit") or of_full_scale(settings)


def of_full_scale(settings: Settings) -> float | None:
    """`limit_percent_fs` in the item's unit."""
    if "limit_percent_fs" not in settings:
        return None
    if "full_scale" not in settings:
        raise InputError(_("limit_percent_fs needs full_scale"))
    return settings["limit_percent_fs"] * settings["full_scale"] / 100


def judge(row: Row, settings: Settings, report: Report, error_sign: int = 1) -> None:
    """Adds the limit and the verdict to a row that has its figures."""
    if is_plain(settings) and ("error" in row or row["kind"] == "formula"):
        limit = limit_of(settings)
        if limit is None:
            return
        row["limit"] = limit
        row["shown"]["limit"] = rounding.plain(limit)
        bounded = row.get("error", row["value"] or 0.0), -limit, limit
    elif is_plain(settings) and limit_of(settings) is None:
        return
    else:
        from edge.core.specification import state_limit

        stated = state_limit(row, settings, error_sign)
        if stated is None:
            return
        bounded = stated
    figure, low, high = bounded
    row["advisory"] = settings.get("advisory", False)
    doubt = max(row["U"], 2 * row["u_c"])
    row["verdict"] = conformity.decide(figure, doubt, low, high, report, "limit" in row)
    row["p_conformity"] = conformity.probability_between(figure, row["u_c"], row["dof"] or INF, low, high)


def conforming_shifts(row: Row, error_sign: int) -> tuple[float, float] | None:
    """How far down and up the value may move and still be within its limit, if it has one."""
    if "p_conformity" not in row:
        return None
    limit = row.get("limit", INF)
    if "error" not in row:
        value = row["value"] or 0.0
        return row.get("min", -limit) - value, row.get("max", limit) - value
    low, high = row.get("error_min", -limit) - row["error"], row.get("error_max", limit) - row["error"]
    return (low, high) if error_sign > 0 else (-high, -low)
