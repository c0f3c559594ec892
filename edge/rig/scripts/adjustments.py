"""The scripts that calibrate the rig's own sensors."""

from datetime import date, timedelta

from edge.core import adjustment, rounding
from edge.core.errors import InputError
from edge.rig.equipment import standards
from edge.rig.equipment.inventory import Equipment
from edge.rig.scripts import preliminaries
from edge.rig.scripts.calibration import SAVE, Finished
from edge.rig.scripts.readings import Expectation, Place, Scale, amount, checked
from edge.rig.session.prompts import Choice, Option, Script, notice
from edge.rig.words import Table, Words

_CYCLES = 3
_REPEATS = 3
_LEAST_LOADS = 3
_LEAST_BATH = 10  # °C
_OFF_RATING = 0.25
TITLES = {
    "force": Words("Adjust load cell", "校准力传感器"),
    "temperature": Words("Adjust PT100", "校准PT100"),
}


class NotReady(InputError):
    """The configuration lacks something that an adjustment needs."""

    def __init__(self, english: str, chinese: str) -> None:
        super().__init__(english)
        self.words = Words(english, chinese)


def context_for(sensor: str, equipment: Equipment, today: date) -> Table:
    role = "weights" if sensor == "force" else "thermometer"
    reference, fitted = equipment.registered.get(role), equipment.sensors().get(sensor, {})
    if fitted.get("role") not in standards.SENSORS:
        raise NotReady(f"This rig has no {sensor} sensor of its own to adjust", "本装置未启用该传感器")
    if sensor == "force":
        cell, gravity = equipment.cell, equipment.gravity()
        if not (reference and reference.figures and len(reference.loads) >= _LEAST_LOADS) or {
            "mpe",
            "U",
        } & set(reference.figures):
            raise NotReady(
                "Configure [standards.weights] with three or more loads, and mpe_percent or U_percent",
                "请在配置[standards.weights]中填写至少三级loads及mpe_percent或U_percent",
            )
        if gravity is None:
            raise NotReady(
                "Configure [site] with altitude, and latitude or gravity",
                "请在配置[site]中填写altitude及latitude或gravity",
            )
        if reference.loads[-1] * gravity["gravity"] > 1.05 * cell.capacity:
            raise NotReady("The heaviest load is beyond load_cell.capacity", "最大载荷超出load_cell.capacity")
        inputs = gravity | {"masses": list(reference.loads), "weights": reference.figures}
        inputs["stability_percent"] = cell.stability_percent
        days, band = cell.valid_days, cell.band * cell.rated_output / cell.capacity
    else:
        if not (reference and reference.figures):
            raise NotReady(
                "Configure [standards.thermometer], the reference, with its mpe or U",
                "请在配置[standards.thermometer]中填写标准温度计的mpe或U",
            )
        probe = equipment.thermometer
        inputs = {"reference": reference.figures, "bath": probe.bath, "stability": probe.stability}
        days, band = probe.valid_days, fitted["band"]
    return {
        "sensor": sensor,
        "inputs": inputs | {"wiring": equipment.wiring(sensor)},
        "band": band,
        "standards": {role: equipment.standard(role, today)},
        "expires": (today + timedelta(days)).isoformat(),
    }


def adjust(context: Table) -> Script[Finished | None]:
    sensor, references = context["sensor"], list(context["standards"].values())
    operator = yield from preliminaries.operator(context)
    if not (yield from preliminaries.cleared(references)):
        return None
    answers: set[int] = set()
    inputs = context["inputs"] | (yield from (_weigh if sensor == "force" else _bathe)(context, answers))
    try:
        fit = adjustment.fit_sensor(sensor, inputs)
    except InputError as error:
        text = Words(f"Not adjusted: {error}. Check the wiring", "校准失败：读数不随标准值变化，请检查接线")
        yield from notice("failed", TITLES[sensor], text)
        return None
    if sensor == "force" and not (yield from _plausible(fit, inputs["wiring"])):
        return None
    unit, top = "N" if sensor == "force" else "°C", fit["range"][1]
    expanded = rounding.uncertainty(adjustment.standard_at(sensor, fit, top)["U"], up=True)[0]
    text = Words(f"U {expanded} {unit} at {top:.4g} {unit}", f"{top:.4g} {unit}处 U {expanded} {unit}")
    text = text.then(Words("Valid to", "有效期至").then(context["expires"]), "\n")
    yield Choice("save", TITLES[sensor], text, options=[SAVE])
    body = {
        "adjustment": {"sensor": sensor, "inputs": inputs, "fit": fit, "expires": context["expires"]},
        "labels": {"procedure": TITLES[sensor]._asdict()},
        "warnings": standards.override_warnings(references),
        "standards": [standards.for_record(each) for each in references],
        "operator": operator,
    }
    return Finished("adjustment", body, answers)


def _plausible(fit: Table, cell: Table) -> Script[bool]:
    """Weights in the wrong unit fit as well as the right ones: only the cell's nameplate can tell."""
    rated, found = cell["rated_output"], cell["capacity"] / abs(fit["coefficients"][1])
    if abs(found / rated - 1) <= _OFF_RATING:
        return True
    text = Words(
        f"{found:.3g} mV/V, but rated {rated:.3g}. Are the loads in kg?",
        f"实测 {found:.3g} mV/V，额定 {rated:.3g}。砝码单位是 kg 吗？",
    )
    prompt = Choice("rating", TITLES["force"], text, options=preliminaries.STOP_OR_OVERRIDE)
    return bool((yield prompt).value == "override")


def _weigh(context: Table, answers: set[int]) -> Script[Table]:
    masses = context["inputs"]["masses"]
    scale = Scale("force", "mV/V", 5, context["band"], float)
    rising = [("empty", 0), *(("up", mass) for mass in masses)]
    falling = [*(("down", mass) for mass in reversed(masses[:-1])), ("zero_return", 0)]
    cycles: list[Table] = []
    per_kilogram = None
    for number in range(1, _CYCLES + 1):
        cycle: Table = {"up": [], "down": []}
        for step, (series, mass) in enumerate(rising + falling, 1):
            title = Words(f"Cycle {number}/{_CYCLES}", f"循环 {number}/{_CYCLES}").then(
                f"{step}/{len(rising + falling)}", ", "
            )
            place = Place(title, {"item": "force", "point": step, "repeat": number, "mass": mass}, ())
            load = amount(mass, "kg")
            text = {
                "up": Words(f"Add weights up to {load}, then OK", f"加砝码至 {load}，按确定"),
                "down": Words(f"Take weights off down to {load}, then OK", f"减砝码至 {load}，按确定"),
            }.get(series, Words("No weights on the cell, then OK", "取下全部砝码，按确定"))
            expectation = Expectation()
            if per_kilogram and series != "empty":  # a wrong weight is out of proportion to the first
                tolerance = abs(per_kilogram) * (0.03 * mass + 0.005 * masses[-1])
                expectation = Expectation(cycle["zero"] + per_kilogram * mass, tolerance)
            newtons = adjustment.weight(mass, context["inputs"]["gravity"], context["inputs"]["air_density"])
            taken = yield from checked(place.capture(series, text, scale, newtons), expectation)
            answers.update(taken.answers)
            if series == "up":
                cycle["up"].append(taken.value)
                per_kilogram = (taken.value - cycle["zero"]) / mass
            elif series == "down":
                cycle["down"].insert(0, taken.value)
            else:
                cycle["zero" if series == "empty" else series] = taken.value
        cycles.append(cycle)
    return {"cycles": cycles}


def _bathe(context: Table, answers: set[int]) -> Script[Table]:
    scale = Scale("temperature", "°C", 2, context["band"], float)
    read: list[float] = []
    true: list[float] = []
    for point in range(1, 10):
        ice = point == 1
        name = Words("Ice point", "冰点") if ice else Words(f"Bath {point - 1}", f"水浴{point - 1}")
        for repeat in range(1, _REPEATS + 1):
            place = Place(
                name.then(f"{repeat}/{_REPEATS}", ", "),
                {"item": "temperature", "point": point, "repeat": repeat},
                (),
            )
            if ice:
                text = Words("Probe in stirred, melting ice; then OK", "探头插入搅匀的冰水混合物，按确定")
            else:
                text = Words("Probe and reference in stirred water; OK", "探头与标准温度计同置水中，按确定")
            expectation = Expectation(0, 2) if ice else Expectation(low=_LEAST_BATH)
            probe = yield from checked(place.capture("read", text, scale, 0 if ice else 20), expectation)
            answers.update(probe.answers)
            read.append(probe.value)
            if ice:
                true.append(0.0)
                continue
            text = Words("Key in the reference thermometer", "输入标准温度计的读数")
            prompt = place.number("true", text, "°C", round(probe.value), 0.01, 0, 250)
            reference = yield from checked(prompt, Expectation(probe.value, 2))
            answers.update(reference.answers)
            true.append(reference.value)
        options = [
            Option("no", Words("Finish", "完成")),
            Option("yes", Words("Another bath", "再加一个温度点")),
        ]
        if not ice and (yield Choice(f"temperature/{point}/more", name, options=options)).value == "no":
            break
    return {"read": read, "true": true}
