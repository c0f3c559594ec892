"""Findings in words and tables, the same on a page, in the monthly record and in a report."""

import math
from collections.abc import Callable
from typing import NamedTuple

from sync.domain.names import STANDARD_PROBLEMS
from sync.domain.places import QUANTITIES, Quantity, written
from sync.i18n import Catalogue, Text
from sync.lab.history.periods import duration, local, zone
from sync.lab.history.shapes import Excursion, Findings, Range, Rule
from sync.lab.shapes import Details

_ = Catalogue("history")

CURING = _("Curing conditions")
NO_FIGURE = "—"


class Listing(NamedTuple):
    """A table, and those of its columns that hold text."""

    caption: Text
    head: list[Text]
    rows: list[list[Text | str]]
    widths: tuple[float, ...]
    words: tuple[int, ...]


def titled(quantity: Quantity) -> Text:
    """A quantity's name over its unit."""
    return _("{name} / {unit}", name=QUANTITIES[quantity].label, unit=QUANTITIES[quantity].unit)


def figure(value: float | None, rounding: Callable[[float], int] = round) -> str:
    """To two decimal places."""
    return NO_FIGURE if value is None else f"{rounding(round(value * 100, 4)) / 100:z.2f}"


def extremes(found: Range | Excursion) -> tuple[str, str]:
    """The least and greatest, rounded outwards so that neither seems to meet a limit that it broke."""
    return figure(found["least"], math.floor), figure(found["greatest"], math.ceil)


def between(start: float, end: float) -> Text:
    """Two moments."""
    return _("{start} to {end}", start=local(start), end=local(end))


def status(found: Range) -> Text:
    """Whether the sensor could be believed throughout."""
    if found["mean"] is None:
        return _("no readings")
    return STANDARD_PROBLEMS.get(found["status"], _("calibration valid"))


def limits(rule: Rule) -> Text:
    """A sentence for the limits, and when they held."""
    named = (
        _("{name} {limit}", name=QUANTITIES[limit["quantity"]].label, limit=written(limit))
        for limit in rule["limits"]
    )
    listed = Text.join(_.pgettext("between limits", "; "), named)
    return _(
        "Limits from {period}: {limits}. The alarm's delay is {delay}.",
        period=between(rule["start"], rule["end"]),
        limits=listed,
        delay=duration(rule["delay_s"]),
    )


def doubts(found: Findings) -> list[Text]:
    """Every reason why the log cannot vouch for the whole period."""
    reasons = []
    if found["simulated"]:
        reasons.append(_("The readings are simulated."))
    if not found["rows"]:
        return [*reasons, _("Nothing was logged in this period.")]
    if found["gap_count"]:
        total = duration(found["gap_seconds"])
        reasons.append(_("Gaps in the log: {count}, {total} in all.", count=found["gap_count"], total=total))
    if found["untrusted"]:
        reasons.append(_("Rows timed by an unsynchronised clock: {count}.", count=found["untrusted"]))
    for each in found["ranges"]:
        name = QUANTITIES[each["quantity"]].label
        if each["unread"]:
            reasons.append(
                _("{name}: rows with a fault or no reading: {count}.", name=name, count=each["unread"])
            )
        if each["status"] != "valid" and each["mean"] is not None:
            reasons.append(_("{name}, the sensor's worst status: {status}.", name=name, status=status(each)))
    return reasons


def conclusion(found: Findings) -> list[Text]:
    """For a place. Only a whole log, from calibrated sensors, can show that the limits were kept."""
    reasons = doubts(found)
    if not _always_limited(found):
        reasons.append(_("For some or all of the period, no limits were set."))
    broken = [
        _("{name}: there were readings outside the limits.", name=QUANTITIES[each["quantity"]].label)
        for each in found["ranges"]
        if each["outside"]
    ]
    if found["excursion_count"]:
        broken.append(_("Excursions that outlasted the delay: {count}.", count=found["excursion_count"]))
    if broken:
        return [*broken, *reasons]
    if reasons:
        return [*reasons, _("The log therefore cannot show that the limits were kept throughout.")]
    return [_("The log is complete, and every reading was within the limits, its uncertainty not counted.")]


def summary(found: Findings) -> Listing:
    """A line for each quantity."""
    rows: list[list[Text | str]] = []
    for each in found["ranges"]:
        least, greatest = extremes(each)
        rows.append([titled(each["quantity"]), least, figure(each["mean"]), greatest, status(each)])
    head = [_("Quantity"), _("Least"), _("Mean"), _("Greatest"), _("Sensor")]
    return Listing(_("Summary"), head, rows, (2, 1, 1, 1, 2), (0, 4))


def events(found: Findings) -> list[Listing]:
    """The tables of excursions and of gaps, if there are any."""
    gaps: list[list[Text | str]] = [
        [local(start), local(end), duration(end - start)] for start, end in found["gaps"]
    ]
    listings = [
        Listing(
            _counted(_("Excursions"), len(found["excursions"]), found["excursion_count"]),
            [_("Quantity"), _("Period"), _("Duration"), _("Readings"), _("Acknowledged")],
            [_excursion(each) for each in found["excursions"]],
            (2.2, 2.6, 1.7, 2.2, 4),
            (0, 1, 2, 3, 4),
        ),
        Listing(
            _counted(_("Gaps"), len(gaps), found["gap_count"]),
            [_("From"), _("To"), _("Duration")],
            gaps,
            (1, 1, 1),
            (0, 1, 2),
        ),
    ]
    return [each for each in listings if each.rows]


def cited(details: Details) -> list[Text]:
    """All that a report says of its curing, a sentence at a time."""
    periods = details["curing"]["periods"] if "curing" in details else []
    return [sentence for found in periods for sentence in _cited(found)]


def _cited(found: Findings) -> list[Text]:
    lines = [
        _(
            "Curing place: {place}, logged by {rig}, from the day of moulding to test: {period} ({zone}).",
            place=found["name"],
            rig=found["rig"],
            period=between(found["start"], found["end"]),
            zone=zone(found["start"]),
        ),
        *map(limits, found["rules"]),
    ]
    for each in found["ranges"]:
        if each["mean"] is not None:
            name, mean = QUANTITIES[each["quantity"]].label, figure(each["mean"])
            lines.append(_("{name}: {range}, mean {mean}.", name=name, range=_spread(each), mean=mean))
    lines += conclusion(found)
    for excursion in found["excursions"]:
        quantity, period, _length, spread, _acknowledged = _excursion(excursion)
        lines.append(_("Excursion, {period}: {name} {range}.", period=period, name=quantity, range=spread))
    if found["rows"]:
        lines += [_("Gap, {period}.", period=between(*gap)) for gap in found["gaps"]]
    if len(found["gaps"]) < found["gap_count"] or len(found["excursions"]) < found["excursion_count"]:
        lines.append(_("Only the first gaps and excursions are listed; the place's history has the rest."))
    return lines


def _always_limited(found: Findings) -> bool:
    everything = {each["quantity"] for each in found["ranges"]}
    full = [rule for rule in found["rules"] if everything <= {limit["quantity"] for limit in rule["limits"]}]
    covered = sum(rule["end"] - rule["start"] for rule in full)
    return bool(everything) and covered > found["end"] - found["start"] - 1


def _spread(found: Range | Excursion) -> str:
    return "{} … {} {}".format(*extremes(found), QUANTITIES[found["quantity"]].unit)


def _counted(caption: Text, listed: int, count: int) -> Text:
    if listed >= count:
        return caption
    return _("{caption} (the first {listed} of {count})", caption=caption, listed=listed, count=count)


def _excursion(found: Excursion) -> list[Text | str]:
    acknowledged = _("Not acknowledged")
    if by := found["acknowledged"]:
        acknowledged = _(
            "{name}, {time}: {reason}", name=by["name"], time=local(by["time"]), reason=by["reason"]
        )
    return [
        QUANTITIES[found["quantity"]].label,
        between(found["start"], found["end"]),
        duration(found["end"] - found["start"]),
        _spread(found),
        acknowledged,
    ]
