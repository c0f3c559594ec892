"""The standards behind a calibration: whether each may be used, and its uncertainty at a point."""

from datetime import date
from typing import cast

from edge.core import adjustment, rounding
from edge.core.corrections import corrected
from edge.core.guards import check_standards
from edge.core.notes import Notes
from edge.core.terms import ROOT_3, standard_parts
from edge.rig.equipment.history import AdjustmentRecord
from edge.rig.equipment.settings import AccuracyKey, Standard
from edge.rig.equipment.shapes import StandardInUse, StandardSummary
from sync.domain.adjustment import AdjustedSensor, Fit
from sync.domain.names import STANDARD_PROBLEMS
from sync.domain.record import StandardStatus, StandardUsed
from sync.domain.results import ResultWarning, WarningCode
from sync.domain.worksheet import Accuracy, FullPoint
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

NAMES = {
    "load_cell": _("Load cell"),
    "pt100": _("PT100 thermometer"),
    "gauge": _("Force gauge"),
    "transmitter": _("Force transmitter"),
    "room_thermometer": _("Room thermometer"),
    "hygrometer": _("Hygrometer"),
    "balance": _("Balance"),
    "thermometer": _("Thermometer"),
    "micrometer": _("Micrometer"),
    "caliper": _("Caliper"),
    "press": _("Press"),
    "weights": _("Weights"),
    "standard": _("Standard"),
}
SENSORS: dict[str, AdjustedSensor] = {"load_cell": "force", "pt100": "temperature"}
UNITS = {
    "load_cell": "N",
    "gauge": "N",
    "pt100": "°C",
    "thermometer": "°C",
    "balance": "g",
    "transmitter": "N",
    "room_thermometer": "°C",
    "hygrometer": "%RH",
}

# All that a sensor is good for on its maker's word: a cheap cell's rated output, a class B probe on the chip.
_UNADJUSTED: dict[str, Accuracy] = {"load_cell": {"mpe_percent": 15}, "pt100": {"mpe": 1.0}}
# Loads support the gap between them if it is this small a part of the heaviest, or within this ratio.
_WIDEST_GAP, _WIDEST_RATIO = 0.26, 2.51
_FIGURE_LEADS: dict[AccuracyKey, str] = {
    "mpe": "MPE ±",
    "mpe_percent": "MPE ±",
    "U": "U = ",
    "U_percent": "U = ",
}


def name_of(role: str) -> Text:
    """A role's name. One that a procedure made up stands as it is."""
    return NAMES.get(role) or Text.of(role)


def uncalibrated(role: str) -> StandardInUse:
    """A standard of which only the role is known."""
    label = name_of(role).label()
    return {
        "role": role,
        "name": label["en"],
        "label": label,
        "serial": None,
        "range": None,
        "accuracy": None,
        "certificate": None,
        "issuer": None,
        "expires": None,
        "adjustment": None,
        "fit": None,
        "figures": _UNADJUSTED.get(role),
        "status": "uncalibrated",
    }


def registered(role: str, standard: Standard, today: date) -> StandardInUse:
    """A standard whose certificate is in the configuration."""
    blank, expires = uncalibrated(role), standard.expires.isoformat()
    if standard.correction is not None:
        blank["correction"] = standard.corrected_figures["correction"]
    return blank | {
        "name": standard.name or blank["name"],
        "serial": standard.serial or None,
        "range": standard.range or None,
        "certificate": standard.certificate,
        "issuer": standard.issuer or None,
        "expires": expires,
        "status": _status(expires, today),
        "figures": standard.figures or None,
        "accuracy": accuracy(standard.figures, UNITS.get(role, "")),
    }


def adjusted(role: str, record: AdjustmentRecord, today: date) -> StandardInUse:
    """One of the rig's own sensors, as its latest adjustment left it."""
    found, unit = record["adjustment"], UNITS[role]
    top = found["fit"]["range"][1]
    at_top = adjustment.standard_at(found["sensor"], found["fit"], top)["U"]
    standard = uncalibrated(role) | {
        "adjustment": record["id"],
        "certificate": f"ADJ-{record['id'][:8]}",
        "issuer": record["rig"],
        "range": range_of(found["fit"], unit),
        "accuracy": f"U = {rounding.uncertainty(at_top, up=True)[0]} {unit} (k = 2)",
        "traced_to": record["standards"],
        "fit": found["fit"],
        "figures": None,
        "expires": found["expires"],
        "status": _status(found["expires"], today),
    }
    # A chain is as good as its weakest link.
    if any(each["status"] != "valid" for each in record["standards"]):
        standard["status"] = "uncalibrated"
    return standard


def accuracy(figures: Accuracy, unit: str) -> str | None:
    """The figures as a certificate would write them, or None if there are none."""
    parts = []
    for key, lead in _FIGURE_LEADS.items():
        if key in figures:
            shown_unit = "%" if key.endswith("percent") else unit
            parts.append(f"{lead}{rounding.plain(figures[key])} {shown_unit}".strip())
    written = " + ".join(parts)
    if "U" in figures or "U_percent" in figures:
        written += f" (k = {rounding.plain(figures.get('k', 2))})"
    return written or None


def supported(fit: Fit) -> list[tuple[float, float]]:
    """The stretches that an adjustment's points support. A load far from the others is one by itself."""
    if "loads" not in fit:
        return [(fit["range"][0], fit["range"][1])]
    stretches = [(0.0, 0.0)]
    for load in fit["loads"]:
        start, last = stretches[-1]
        if load - last <= _WIDEST_GAP * fit["loads"][-1] or load <= _WIDEST_RATIO * last:
            stretches[-1] = (start, load)
        else:
            stretches.append((load, load))
    return stretches


def range_of(fit: Fit, unit: str) -> str:
    """The supported range as a certificate would write it."""
    parts = [f"{low:.4g}–{high:.4g}" if low < high else f"{high:.4g}" for low, high in supported(fit) if high]
    return f"({', '.join(parts)}) {unit}"


def covers(standard: StandardInUse, value: float) -> bool:
    """10 kg weighs 98 N, so a little past the last load still counts."""
    if standard["fit"] is None:
        return True
    low, high = standard["fit"]["range"]
    if standard["role"] != "load_cell":
        return bool(low - 10 <= value <= high + 10)
    if -0.05 * high <= value <= 0.01 * high:  # an empty cell
        return True
    return any(0.95 * start <= value <= 1.05 * end for start, end in supported(standard["fit"]))


def figures_at(standard: StandardInUse, value: float, scale: float = 1.0) -> Accuracy | None:
    """A worksheet's `standard` at `value`, whose unit is `scale` of the standard's; None if unknown."""
    figures = standard["figures"]
    if standard["fit"]:
        figures = adjustment.standard_at(SENSORS[standard["role"]], standard["fit"], value * scale)
    if not figures:
        return None
    scaled = figures.copy()
    if "mpe" in scaled:
        scaled["mpe"] /= scale
    if "U" in scaled:
        scaled["U"] /= scale
    return scaled


def correction_of(standard: StandardInUse, scale: float = 1.0) -> Accuracy:
    """The `correction` of a worksheet's `standard`, if any. An adjusted sensor's readings have had theirs."""
    if standard["fit"]:
        return {"correction": 0}
    if "correction" not in standard:
        return {}
    correction = standard["correction"]
    if isinstance(correction, list):
        return {"correction": [[each / scale for each in row] for row in correction]}
    return {"correction": correction / scale}


def correction_at(figures: Accuracy, reading: float) -> float:
    """What to add to a standard's reading. Beyond a table's ends, the nearer end's holds."""
    return corrected("", [reading], figures, Notes())[0] - reading


def correction_warnings(role: str, figures: Accuracy, readings: list[float]) -> list[ResultWarning]:
    """For an adjustment: the warnings that a worksheet would get of this standard's correction."""
    notes = Notes()
    check_standards([cast(FullPoint, {"standard": figures})], notes)
    corrected(role, readings, figures, notes)
    return notes.warnings


def worst_error(figures: Accuracy, value: float) -> float:
    """The most that the standard may be wrong by at `value`."""
    bounded, certified = (u for _distribution, u in standard_parts(figures, value))
    return bounded * ROOT_3 + 2 * certified


def for_record(standard: StandardInUse) -> StandardUsed:
    """What a record keeps of a standard."""
    used: StandardUsed = {
        "role": standard["role"],
        "label": standard["label"],
        "certificate": standard["certificate"],
        "expires": standard["expires"],
        "status": standard["status"],
        "name": standard["name"],
        "serial": standard["serial"],
        "range": standard["range"],
        "accuracy": standard["accuracy"],
        "issuer": standard["issuer"],
        "adjustment": standard["adjustment"],
        "overridden": standard["status"] != "valid",
        "traced_to": standard.get("traced_to", []),
    }
    if "correction" in standard:
        used["correction"] = standard["correction"]
    return used


def for_state(standard: StandardInUse) -> StandardSummary:
    """What the rig's MQTT state says of a standard."""
    return {
        "role": standard["role"],
        "label": standard["label"],
        "certificate": standard["certificate"],
        "expires": standard["expires"],
        "status": standard["status"],
    }


def warning(code: WarningCode, text: Text) -> ResultWarning:
    """A warning as a record carries it."""
    label = text.label()
    return {"code": code, "message": label["en"], "message_zh": label["zh"]}


def override_warnings(used: list[StandardInUse]) -> list[ResultWarning]:
    """A warning for each standard that was used although it is not in order."""
    problems = [problem_of(standard) for standard in used if standard["status"] != "valid"]
    return [
        warning("standard-overridden", _("{problem}; the operator used it anyway", problem=problem))
        for problem in problems
    ]


def problem_of(standard: StandardInUse) -> Text:
    """Why a standard that is not valid should not be used."""
    return _(
        "{subject}: {problem}",
        subject=name_of(standard["role"]),
        problem=STANDARD_PROBLEMS[standard["status"]],
    )


def _status(expires: str, today: date) -> StandardStatus:
    return "valid" if today.isoformat() <= expires else "expired"
