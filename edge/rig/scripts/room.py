"""The room's conditions from the rig's own sensor: at the start of a session, and over all of it."""

from edge.core.conditions import check_room
from edge.core.notes import Notes
from edge.core.warnings import ROOM
from edge.rig.equipment import standards
from edge.rig.equipment.shapes import ROOM_SENSORS, RoomSurvey, StandardInUse
from edge.rig.scripts.preliminaries import room_doubt
from edge.rig.scripts.shapes import Measured
from edge.rig.session.prompts import SURVEY, Answer, Choice, Option, Script, Survey
from sensors.faults import CATALOGUE
from sync.domain.names import ROOM_UNITS
from sync.domain.record import Evidence
from sync.domain.worksheet import Definition, RoomKey
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_TITLE = _("Room conditions")
_USE = Option("use", _("Use these"))
_AGAIN = Option("again", _("Measure again"))
_KEY_IN = Option("key-in", _("Key in instead"))
_OVERRIDE = Option("override", _("Use it anyway"))
_FASTEST_DRIFT = 50.0  # °C/h, the most that a worksheet takes


class RoomWatch:
    """`found` holds what was measured at the start. The operator keys in the rest."""

    def __init__(self, in_use: dict[RoomKey, StandardInUse], definition: Definition) -> None:
        self.found: dict[RoomKey, float] = {}
        self.evidence: list[Evidence] = []
        self._standards = in_use
        self._definition = definition
        self._start: Answer | None = None

    def begin(self) -> Script[None]:
        """Shows the measured conditions. Keying in is always on offer."""
        if not self._standards:
            return
        for standard in self._standards.values():
            if standard["status"] != "valid":
                id, problem = f"room/{standard['role']}", standards.problem_of(standard)
                if (yield Choice(id, _TITLE, problem, options=[_KEY_IN, _OVERRIDE])).value == _KEY_IN.key:
                    return
        while True:
            start = yield Survey(f"{SURVEY}start", _TITLE)
            room: RoomSurvey = start.value["room"]
            found = self._present(room)
            options = [_USE, _AGAIN, _KEY_IN] if found else [_KEY_IN, _AGAIN]
            chosen = (yield Choice("room/start", _TITLE, self._text(found, room), options=options)).value
            if chosen == _USE.key:
                self.found, self._start = found, start
                self._note("start", found, start)
            if chosen != _AGAIN.key:
                return

    def end(self, measured: Measured, last_answer: int) -> Script[None]:
        """Adds to the record the room's standards, and a warning for each bound that the session crossed."""
        if self._start is None:
            return
        # A later reading makes it another prompt, so that the survey is made again.
        end = yield Survey(f"{SURVEY}end/{last_answer}", _TITLE, since=self._start.value["mark"])
        room: RoomSurvey = end.value["room"]
        self._note("end", self._present(room), end)
        lowest = {key: self._corrected(key, each["lowest"]) for key, each in room.items() if "lowest" in each}
        highest = {key: self._corrected(key, room[key]["highest"]) for key in lowest}
        if "fastest" in room.get("temperature", {}):
            highest["drift"] = _drift(room["temperature"]["fastest"])
        self._note("lowest", lowest, end)
        self._note("highest", highest, end)

        warnings = measured["outcome"]["warnings"]
        told = {warning["message"] for warning in warnings}
        for extremes in (lowest, highest):
            notes = Notes()
            check_room({**measured["worksheet"], "environment": extremes, "checks": {}}, notes)
            for each in notes.warnings:
                if each["message"] not in told:
                    told.add(each["message"])
                    said = Text.of({"en": each["message"], "zh": each["message_zh"]})
                    text = _("During the session: {warning}", warning=said)
                    warnings.append(standards.warning(each["code"], text))
        used = [each for key, each in self._standards.items() if key in self.found or key in lowest]
        measured["standards"] += [standards.for_record(each) for each in used]
        warnings += standards.override_warnings(used)

    def _corrected(self, key: RoomKey, reading: float) -> float:
        value = reading + standards.correction_at(standards.correction_of(self._standards[key]), reading)
        return round(min(max(value, 0.0), 100.0) if key == "humidity" else value, 1) + 0.0

    def _present(self, room: RoomSurvey) -> dict[RoomKey, float]:
        found = {key: self._corrected(key, each["value"]) for key, each in room.items() if "value" in each}
        if "drift" in room.get("temperature", {}):
            found["drift"] = _drift(room["temperature"]["drift"])
        return found

    def _text(self, found: dict[RoomKey, float], room: RoomSurvey) -> Text:
        conditions = self._definition["conditions"]
        doubts = [
            room_doubt(key, found[key], unit, conditions.get(key, {}))
            for key, _label, unit in ROOM
            if key in found
        ]
        codes = dict.fromkeys(each["fault"] for each in room.values() if "fault" in each)
        lines = [doubt for doubt in doubts if doubt] + [CATALOGUE[code].display for code in codes]
        figures = [f"{value:.1f} {ROOM_UNITS[key]}" for key, value in found.items()]
        if figures:
            lines.append(Text.of("  ".join(figures)))
        if "temperature" in found and "drift" in conditions and "drift" not in found:
            lines.append(_("Drift needs 20 min"))
        return Text.join("\n", lines) if lines else _("No reading yet")

    def _note(self, moment: str, values: dict[RoomKey, float], answer: Answer) -> None:
        for key, value in values.items():
            source: RoomKey = "temperature" if key == "drift" else key
            surveyed = answer.value["room"][source]
            entry: Evidence = {
                "item": "room",
                "series": f"{key}-{moment}",
                "value": value,
                "unit": ROOM_UNITS[key],
                "sensor": ROOM_SENSORS[source][0],
                "time": answer.value["time"],
                "keyed": False,
                "redone": False,
            }
            if moment in ("lowest", "highest"):
                entry["count"] = surveyed["minutes"]
            elif key != "drift":
                entry["count"] = surveyed["count"]
            self.evidence.append(entry)


def _drift(slope: float) -> float:
    return round(min(max(slope, -_FASTEST_DRIFT), _FASTEST_DRIFT), 1) + 0.0
