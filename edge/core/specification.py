"""Limits as specifications write them, each reduced to a lower and an upper bound on one figure."""

from edge.core import rounding
from edge.core.conformity import at_least, at_most
from edge.core.errors import InputError
from edge.core.limits import is_plain, of_full_scale
from edge.core.messages import Catalogue
from edge.core.shim import INF, Any, Row, Settings, cast

_ = Catalogue("worksheets")

_WIDTHS = ("limit", "limit_percent", "limit_percent_fs")
_TOLERANCE = _WIDTHS + ("limit_ranges", "limit_combine")


def drop_replaced(settings: Settings, own: Settings) -> None:
    """A limit replaces an inherited one whole, except that `min` and `max` are inherited one by one."""
    keys: tuple[str, ...] = ()
    if any(key in own for key in _WIDTHS) or "limit_ranges" in own:
        keys = _TOLERANCE + ("min", "max")
    elif "min" in own or "max" in own:
        keys = _TOLERANCE
    for key in keys:
        cast(Any, settings).pop(key, None)


def check(settings: Settings) -> None:
    """Refuses keys that together could mean more than one limit."""
    widths = [key for key in _WIDTHS if key in settings]
    ways = [bool(widths), "limit_ranges" in settings, "min" in settings or "max" in settings]
    if sum(ways) > 1:
        raise InputError(_("give a ± limit, or min and max, or limit_ranges, but only one of them"))
    if len(widths) > 1 and "limit_percent" in widths and "limit_combine" not in settings:
        raise InputError(_('with several limits, set limit_combine to "sum", "larger" or "smaller"'))
    if settings.get("min", -INF) >= settings.get("max", INF):
        raise InputError(_("min must be less than max"))


def in_force(settings: Settings, nominal: float | None) -> Settings:
    """The settings that hold at a nominal value. A boundary belongs to the lower of two ranges."""
    check(settings)
    if "limit_ranges" not in settings:
        return settings
    if nominal is None:
        raise InputError(_("this limit needs a nominal value; give min or max instead"))
    end = -INF
    for span in settings["limit_ranges"]:
        start, end = span.get("from", end), span.get("to", INF)
        if at_least(nominal, start) and at_most(nominal, end):
            chosen = settings.copy()
            del chosen["limit_ranges"]
            chosen.update(cast(Settings, span))
            return chosen
    raise InputError(_("{nominal} is in none of the limit_ranges", nominal=rounding.plain(nominal)))


def half_width(settings: Settings) -> float | None:
    """What `limits.limit_of` gives, for a point that may have no readings yet."""
    nominal = cast(Any, settings).get("nominal")
    settings = in_force(settings, nominal)
    if "min" in settings and "max" in settings:
        return (settings["max"] - settings["min"]) / 2
    return _width(settings, nominal or 0.0) or None


def state_limit(row: Row, settings: Settings, error_sign: int) -> tuple[float, float, float] | None:
    """Writes the limit into the row. Gives the figure that is judged, and its bounds."""
    settings = in_force(settings, row.get("nominal", row.get("threshold")))
    if "min" in settings or "max" in settings:
        return _state_bounds(row, settings, error_sign)
    if not any(key in settings for key in _WIDTHS):
        return None
    if "nominal" not in row and (row["kind"] != "formula" or "limit_percent" in settings):
        raise InputError(_("this limit needs a nominal value; give min or max instead"))
    limit = _width(settings, row.get("reference", row["nominal"]) if row.get("nominal") else 0.0)
    if not limit:  # a percentage says nothing of the zero point
        return None
    row["limit"] = limit
    place = min(rounding.uncertainty(limit, 4)[1], rounding.uncertainty(row["U"])[1])
    row["shown"]["limit"] = rounding.plain(float(rounding.at_place(limit, place)))
    return row.get("error", row["value"] or 0.0), -limit, limit  # a formula's value is itself the error


def _state_bounds(row: Row, settings: Settings, error_sign: int) -> tuple[float, float, float]:
    low, high = settings.get("min", -INF), settings.get("max", INF)
    if low > -INF:
        row["min"], row["shown"]["min"] = low, rounding.plain(low)
    if high < INF:
        row["max"], row["shown"]["max"] = high, rounding.plain(high)
    on_error = "reference" in row  # an indication is only read off, and says nothing by itself
    row["limit_on"] = "error" if on_error else "value"
    if "error" in row:
        ends = [low, high] if on_error else sorted(error_sign * (end - row["nominal"]) for end in (low, high))
        if ends[0] > -INF:
            row["error_min"] = ends[0]
        if ends[1] < INF:
            row["error_max"] = ends[1]
    return (row["error"] if on_error else row["value"] or 0.0), low, high


def _width(settings: Settings, reading: float) -> float:
    if is_plain(settings):
        return settings.get("limit") or of_full_scale(settings) or 0.0
    given = [settings.get("limit"), of_full_scale(settings)]
    if "limit_percent" in settings:
        given.append(settings["limit_percent"] * abs(reading) / 100)
    widths = [each for each in given if each is not None] or [0.0]
    if settings.get("limit_combine") == "sum":
        return sum(widths)
    return max(widths) if settings.get("limit_combine") == "larger" else min(widths)
