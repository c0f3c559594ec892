"""The standards behind a calibration: whether each may be used, and its uncertainty at a point."""

from datetime import date

from edge.core import adjustment, rounding
from edge.core.terms import ROOT_3, standard_parts
from edge.rig.equipment.settings import Standard
from edge.rig.words import Table, Words

NAMES = {
    "load_cell": Words("Load cell", "力传感器"),
    "pt100": Words("PT100 thermometer", "PT100温度计"),
    "gauge": Words("Force gauge", "标准测力仪"),
    "balance": Words("Balance", "电子天平"),
    "thermometer": Words("Thermometer", "温度计"),
    "micrometer": Words("Micrometer", "外径千分尺"),
    "caliper": Words("Caliper", "游标卡尺"),
    "press": Words("Press", "压力试验机"),
    "weights": Words("Weights", "砝码"),
    "standard": Words("Standard", "标准器"),
}
PROBLEMS = {
    "uncalibrated": Words("not calibrated", "未经校准"),
    "expired": Words("calibration expired", "已超过有效期"),
    "out-of-range": Words("not calibrated over this range", "超出已校准的范围"),
}
SENSORS = {"load_cell": "force", "pt100": "temperature"}
UNITS = {"load_cell": "N", "gauge": "N", "pt100": "°C", "thermometer": "°C", "balance": "g"}

# All that a sensor is good for on its maker's word: a cheap cell's rated output, a class B probe on the chip.
_UNADJUSTED = {"load_cell": {"mpe_percent": 15}, "pt100": {"mpe": 1.0}}
_RECORDED = ("role", "name", "label", "serial", "range", "accuracy", "certificate", "issuer", "expires")


def name_of(role: str) -> Words:
    return NAMES.get(role) or Words.same(role)


def uncalibrated(role: str) -> Table:
    label = name_of(role)
    blank: Table = dict.fromkeys((*_RECORDED, "adjustment", "fit"))
    known = {"role": role, "name": label.en, "label": label._asdict(), "figures": _UNADJUSTED.get(role)}
    return blank | known | {"status": "uncalibrated"}


def registered(role: str, standard: Standard, today: date) -> Table:
    given = {key: getattr(standard, key) for key in ("name", "serial", "range", "certificate", "issuer")}
    return (
        uncalibrated(role)
        | {key: text for key, text in given.items() if text}
        | _validity(standard.expires.isoformat(), today)
        | {"figures": standard.figures or None, "accuracy": accuracy(standard.figures, UNITS.get(role, ""))}
    )


def adjusted(role: str, record: Table, today: date) -> Table:
    found, unit = record["adjustment"], UNITS[role]
    top = found["fit"]["range"][1]
    at_top = adjustment.standard_at(found["sensor"], found["fit"], top)["U"]
    described = {
        "adjustment": record["id"],
        "certificate": f"ADJ-{record['id'][:8]}",
        "issuer": record["rig"],
        "range": f"(0–{top:.4g}) {unit}",
        "accuracy": f"U = {rounding.uncertainty(at_top, up=True)[0]} {unit} (k = 2)",
        "traced_to": record["standards"],
        "fit": found["fit"],
        "figures": None,
    }
    standard = uncalibrated(role) | described | _validity(found["expires"], today)
    # A chain is as good as its weakest link.
    if any(each["status"] != "valid" for each in record["standards"]):
        standard["status"] = "uncalibrated"
    return standard


def accuracy(figures: Table, unit: str) -> str | None:
    parts = [
        f"{lead}{rounding.plain(figures[key])} {'%' if 'percent' in key else unit}".strip()
        for key, lead in (("mpe", "MPE ±"), ("mpe_percent", "MPE ±"), ("U", "U = "), ("U_percent", "U = "))
        if key in figures
    ]
    coverage = f" (k = {rounding.plain(figures.get('k', 2))})" if {"U", "U_percent"} & set(figures) else ""
    return " + ".join(parts) + coverage or None


def covers(standard: Table, value: float) -> bool:
    """10 kg weighs 98 N, so a little past the last load still counts."""
    if standard["fit"] is None:
        return True
    low, high = standard["fit"]["range"]
    margin = 0.05 * high if standard["role"] == "load_cell" else 10
    return bool(low - margin <= value <= high + margin)


def figures_at(standard: Table, value: float, scale: float = 1.0) -> Table | None:
    """A worksheet's `standard` at `value`, whose unit is `scale` of the standard's; None if unknown."""
    figures: Table | None = standard["figures"]
    if standard["fit"]:
        figures = adjustment.standard_at(SENSORS[standard["role"]], standard["fit"], value * scale)
    return figures and {
        key: entry / scale if key in ("mpe", "U") else entry for key, entry in figures.items()
    }


def worst_error(figures: Table, value: float) -> float:
    (_, bounded), (_, certified) = standard_parts(figures, value)
    return bounded * ROOT_3 + 2 * certified


def for_record(standard: Table) -> Table:
    entry = {key: standard[key] for key in (*_RECORDED, "status", "adjustment")}
    return entry | {"overridden": standard["status"] != "valid", "traced_to": standard.get("traced_to", [])}


def warning(code: str, words: Words) -> Table:
    return {"code": code, "message": words.en, "message_zh": words.zh}


def override_warnings(used: list[Table]) -> list[Table]:
    tail = Words("; the operator used it anyway", "，操作员仍予使用")
    return [
        warning("standard-overridden", problem_of(standard).then(tail, ""))
        for standard in used
        if standard["status"] != "valid"
    ]


def problem_of(standard: Table) -> Words:
    return name_of(standard["role"]).then(Words(": ", "："), "").then(PROBLEMS[standard["status"]], "")


def _validity(expires: str, today: date) -> Table:
    return {"expires": expires, "status": "valid" if today.isoformat() <= expires else "expired"}


def for_state(standard: Table) -> Table:
    return {key: standard[key] for key in ("role", "label", "certificate", "expires", "status")}
