"""One penetration: a zero with the pot on, a push, and a query if either looks wrong."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from edge.rig.equipment.shapes import Sensors
from edge.rig.scripts.kinds.hardening import Method, outlook
from edge.rig.scripts.kinds.specimen import Penetration, Specimen, Weighing
from edge.rig.scripts.readings import ZERO_LIFE, Place, Scale, TakenReading, scale_of, stands
from edge.rig.session.prompts import Answer, Capture, Choice, Exit, Number, Option, Peak, Script
from sync.domain.record import Evidence
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

EXITS: tuple[Exit, ...] = ("resumed", "skip-item")
_POT_WANDERS, _POT_DRIES = 0.3, 0.05  # N, and N an hour
_GRAMS_PER_NEWTON = 102
_QUICKEST, _SLOWEST = 0.6, 1.5  # of the method's time for a push
_JOLT = 0.3  # of the peak, within one step of the trace
_LEAST_JOLT = 2.0  # N, which is beyond a hand's tremor


def penetrate(item: str, specimen: Specimen, fellows: Sequence[Specimen], sensors: Sensors) -> Script[None]:
    """Adds a penetration to `specimen`. A redo starts from the zero, which may be what was wrong."""
    title = _("No. {number}, reading {repeat}", number=specimen.number, repeat=specimen.repeat)
    about: Evidence = {"item": item, "point": specimen.number, "repeat": specimen.repeat}
    fitted = []
    if "needles" in specimen.method.rules:
        fitted = [(yield from _needle(item, title, specimen, fellows))]
    place = Place(title, about | {"area": specimen.area}, EXITS)
    while True:
        zeros: list[Answer] = []
        least = 0.0
        prompt: Peak | Number
        if "force" in sensors:
            scale = scale_of(sensors, "force", "N", 2)
            zeros = [(yield from _zero(place, scale, specimen, fellows))]
            prompt, least = _push(place, scale, specimen, zeros[0]), 2 * scale.band
        else:
            most = 3 * specimen.method.heaviest_push if fitted else 1000
            keyed = place.number("force", _("Penetrate now; key in the peak"), "N", 0, 0.1, 0, most)
            prompt = replace(keyed, start=None, timed=True)
        answer = yield prompt
        minute = round(specimen.minutes_at(answer.at - answer.evidence.get("peak_age", 0)))
        doubt = (
            _doubt_of_push(answer, least, specimen.method)
            or _doubt_of_curve(answer, minute, specimen)
            or _doubt_of_age(zeros, answer)
        )
        # A push cannot be repeated, so its query waits through a power cut.
        if (yield from _stands(replace(prompt, exits=("skip-item",)), answer, doubt)):
            break
    numbers = [each.number for each in (*fitted, *zeros, answer)]
    specimen.add(Penetration(minute, max(0.0, answer.value), numbers, specimen.area), answer)
    if zeros and not (answer.struck or answer.from_format_1):
        specimen.pot = Weighing(minute, zeros[0].value)


def _needle(item: str, title: Text, specimen: Specimen, fellows: Sequence[Specimen]) -> Script[Answer]:
    """Asked each time, because the specimens share one apparatus and may need different needles."""
    due = specimen.needle_due()
    taken = [penetration for each in fellows for penetration in each.penetrations]
    text = _("Needle of {area:g} mm² fitted?", area=due)
    if taken and max(taken, key=lambda each: each.answers[-1]).area != due:
        text = _("Change the needle to {area:g} mm²", area=due)
    areas = {area for _start, area in specimen.method.rules["needles"]} | set(specimen.planned_areas)
    options = [Option(str(float(area)), Text.of(f"{area:g} mm²")) for area in sorted(areas, reverse=True)]
    id = f"{item}/{specimen.number}/{specimen.repeat}/needle"
    answer = yield Choice(id, title, text, options=options, start=str(float(due)), exits=EXITS)
    specimen.area = float(answer.value)
    return answer


def _zero(place: Place, scale: Scale, specimen: Specimen, fellows: Sequence[Specimen]) -> Script[Answer]:
    prompt = place.capture(
        "zero", _("Pot {number} on, needle clear, then OK", number=specimen.number), scale, 0.0
    )
    while True:
        answer = yield prompt
        if (yield from _stands(prompt, answer, _doubt_of_pot(answer, scale.band, specimen, fellows))):
            return answer


def _push(place: Place, scale: Scale, specimen: Specimen, zero: Answer) -> Peak:
    method = specimen.method
    text = _("{depth} mm deep in {seconds} s", depth=method.depth_mm, seconds=method.push_seconds)
    likely = outlook(method, specimen.curve(), specimen.minutes_at(zero.at)).likely
    prompt = place.capture("force", text, scale, max(likely, method.set_mpa / 4) * specimen.area, peak=True)
    assert isinstance(prompt, Peak)
    return replace(
        prompt,
        convert=lambda raw: scale.convert(raw) - zero.value,
        exits=("again", *EXITS),
        timed=True,
        watered_at=specimen.watered_at,
    )


def _stands(prompt: Capture | Number, answer: Answer, doubt: Text | None) -> Script[bool]:
    answer.evidence.pop("queried", None)  # a replay notes it again, if it still holds
    if answer.struck or answer.from_format_1:
        return True
    reading = TakenReading(answer.value, [answer.number], answer.at, prompt, answer.evidence)
    return (yield from stands(reading, doubt))


def _doubt_of_age(zeros: list[Answer], push: Answer) -> Text | None:
    age = push.at - zeros[0].at if zeros else 0.0
    return _("The zero was {minutes:.0f} min old", minutes=age / 60) if age > ZERO_LIFE else None


def _doubt_of_pot(zero: Answer, band: float, specimen: Specimen, fellows: Sequence[Specimen]) -> Text | None:
    """A pot is known by its weight at its last penetration, less a little water."""
    own, tolerance = specimen.pot, band
    if own:
        hours = max(0.0, specimen.minutes_at(zero.at) - own.minute) / 60
        tolerance = max(_POT_WANDERS, 2 * band) + _POT_DRIES * hours
        if abs(zero.value - own.newtons) <= tolerance:
            return None
    if zero.value < specimen.method.lightest_pot:
        return _("Pot {number} does not seem to be on", number=specimen.number)
    for other in fellows:
        if other is not specimen and other.pot and abs(zero.value - other.pot.newtons) <= tolerance:
            return _(
                "This weighs as pot {other}. Is it pot {number}?", other=other.number, number=specimen.number
            )
    if own is None:
        return None
    grams = (zero.value - own.newtons) * _GRAMS_PER_NEWTON
    return _("Pot {number} has changed by {grams:+.0f} g. Needle clear?", number=specimen.number, grams=grams)


def _doubt_of_push(answer: Answer, least: float, method: Method) -> Text | None:
    evidence = answer.evidence
    if evidence.get("doubtful"):
        return _("Readings were lost, so the peak may have been missed")
    if answer.value <= least:
        return _("No force was seen")
    seconds, wanted = evidence.get("push_seconds"), method.push_seconds
    if seconds is not None and not _QUICKEST * wanted <= seconds <= _SLOWEST * wanted:
        return _("The push took {seconds:.1f} s, not {wanted} s", seconds=seconds, wanted=wanted)
    trace = [force for force in evidence.get("trace", ()) if force is not None]
    jolt = max(_JOLT * answer.value, _LEAST_JOLT)
    # The first second is left out, since a tip may bear at once.
    if any(later - earlier > jolt for earlier, later in pairwise(trace[5:])):
        return _("The force jumped. Did the needle hit something?")
    return None


def _doubt_of_curve(answer: Answer, minute: int, specimen: Specimen) -> Text | None:
    earlier = [point for point in specimen.curve() if point[0] < minute]
    resistance, expected = answer.value / specimen.area, outlook(specimen.method, earlier, minute)
    if expected.low <= resistance <= expected.high:
        return None
    if not earlier:
        return _("{resistance:.2f} MPa is high for a first reading", resistance=resistance)
    last = earlier[-1][1]
    if resistance > expected.high:
        return _(
            "A jump from {last:.2f} to {resistance:.2f} MPa is unlikely", last=last, resistance=resistance
        )
    return _("A fall from {last:.2f} to {resistance:.2f} MPa is unlikely", last=last, resistance=resistance)
