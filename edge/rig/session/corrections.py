"""The script that lists a session's readings, and takes one of them again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from edge.rig.session.entries import Entry, is_query, is_reading
from edge.rig.session.prompts import REDO, Again, Capture, Choice, Number, Option, Script, Struck
from edge.rig.session.replay import Session, Step
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

READINGS = Option("readings", _("Correct a reading"))
_ZEROS = ("zero", "empty")
# These readings of an adjustment show what the loads before them did, so they cannot be taken alone.
_BOUND_TO_THEIR_CYCLE = ("empty", "down", "zero_return")


class Correction(NamedTuple):
    """The reading to change. Unless it is `struck`, the script's last reading replaces it."""

    entry: Entry
    struck: Struck | None = None


def correctable(work: Session) -> list[Step]:
    """The readings that count, latest first."""
    found: list[Step] = []
    for step in work.steps:
        entry, id = step.entry, step.entry["id"]
        if is_reading(entry):
            found = [each for each in found if each.entry["id"] != id or each.prompt.timed]
            found.append(step)
        elif is_query(id) and entry.get("value") != "keep":
            if found and id.startswith(found[-1].entry["id"]):
                found.pop()
        elif entry.get("value") in ("redo", "drop"):
            point = id.rpartition("/")[0] + "/"
            found = [each for each in found if not each.entry["id"].startswith(point)]
    return [
        step
        for step in reversed(found)
        if "struck" not in step.entry and step.entry["about"]["series"] not in _BOUND_TO_THEIR_CYCLE
    ]


def figure_of(work: Session, entry: Entry) -> str:
    """A reading's value as it stands, with its unit."""
    value = work.standing(entry)["value"]
    prompt = next(step.prompt for step in work.steps if step.entry is entry)
    figure = f"{value:z.{prompt.decimals}f}" if isinstance(prompt, Capture) else f"{value:z.10g}"
    return f"{figure} {entry['about']['unit']}"


def correcting(work: Session, labels: Mapping[str, Text]) -> Script[Correction]:
    """Changes nothing in `work`, so it can be given up at any step. `labels` names its items."""
    by_item: dict[str, dict[str, Step]] = {}
    for step in correctable(work):
        entry = step.entry
        by_item.setdefault(entry["about"]["item"], {})[f"{entry['id']}#{entry['number']}"] = step
    item = next(iter(by_item))
    if len(by_item) > 1:  # a row has no room for its item's name
        items = [Option(name, labels[name]) for name in by_item]
        item = (yield Choice("readings/item", READINGS.label, options=items)).value
    steps = by_item[item]
    options = [Option(key, _label(work, step)) for key, step in steps.items()]
    step = steps[(yield Choice("readings", labels.get(item, READINGS.label), options=options)).value]
    prompt = step.prompt
    ways = [Option("correct", _("Key it in again"))] if isinstance(prompt, Number) else []
    if prompt.timed or not ways:
        ways.append(REDO)
    if prompt.timed:
        ways.append(Option("out", _("Strike it out")))
    figure = Text.of(figure_of(work, step.entry))
    way = (yield Choice("readings/how", prompt.title, figure, options=ways)).value
    if isinstance(prompt, Number) and way == "correct":
        yield replace(prompt, start=None, exits=())
    elif prompt.timed:
        return Correction(step.entry, way)
    else:
        assert isinstance(prompt, Capture)
        yield from _capture_again(prompt, _zero_under(work, step))
    return Correction(step.entry)


def apply(correction: Session, work: Session) -> None:
    """Change `work` as a session of `correcting` says, whether that was finished or given up."""
    outcome: Correction | None = correction.outcome
    taken = correction.own_readings()
    if outcome and not outcome.struck:
        work.correct(outcome.entry, taken)
        return
    work.note_unused(taken)
    if outcome and outcome.struck:
        work.strike(outcome.entry, outcome.struck)


def go_back(work: Session, to_reading: bool) -> None:
    """Return to the latest reading, or else to the latest step of any kind."""
    entry = work.last_reading() if to_reading else work.last_step()
    if any(step.entry is entry and step.prompt.timed for step in work.steps):
        assert entry
        work.strike(entry, "redo")
    elif entry:
        work.return_to(entry)


def _label(work: Session, step: Step) -> Text:
    """The point and the repeat come first and in figures, since a row has no room for a title."""
    about = step.entry["about"]
    return Text.of(f"{about['point']}-{about['repeat']}  {figure_of(work, step.entry)}")


def _zero_under(work: Session, step: Step) -> Step | None:
    about = step.entry["about"]
    for earlier in reversed(work.steps[: work.steps.index(step)]):
        other = earlier.entry.get("about")
        if other and other["series"] in _ZEROS and other.get("sensor") == about["sensor"]:
            return earlier if other["item"] == about["item"] else None
    return None


def _capture_again(prompt: Capture, old_zero: Step | None) -> Script[None]:
    if old_zero is None:
        yield replace(prompt, exits=())
        return
    while True:
        zero = yield replace(old_zero.prompt, title=prompt.title, exits=())
        try:
            yield _shifted(prompt, zero.value - old_zero.entry["value"])
            return
        except Again:
            continue


def _shifted(prompt: Capture, drift: float) -> Capture:
    """The prompt allows for its old zero, so only the change since then is taken off."""
    return replace(prompt, convert=lambda raw: prompt.convert(raw) - drift, exits=("again",))
