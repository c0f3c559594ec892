"""Every Python name and example that the manual of release 0.1.0 shows. Never change their imports."""

import hashlib
import importlib.resources
import inspect
import json
import math
import pkgutil

import jsonschema
import pytest
from tinydb import TinyDB

from tests.lab.desk import SETTINGS
from tests.released.frozen import RECORDS, as_released, copy_rig, record_named

# name: the arguments or attributes that the manual gives it
NAMES = {
    "sensors.buttons:Buttons": "gpio pins clock poll",
    "sensors.buttons:Press": "button repeats",
    "sensors.clock:SystemClock": "sleep",
    "sensors.faults:SensorFault": "code sensor",
    "sensors.gpio:open_gpio": "",
    "sensors.hx711:HX711": "gain rate limit poll",
    "sensors.hx711:SpiHX711": "gain rate limit poll",
    "sensors.instruments:Reading": "value stable",
    "sensors.instruments:open_instrument": "protocol port baud framing",
    "sensors.pt100:PT100": "wires mains reference_ohms nominal_ohms lead_ohms poll close",
    "sensors.sim.bench:Bench": "clock seed load place water press release inject repair",
    "sensors.sim.bench:Cell": "",
    "sensors.sim.bench:Probe": "",
}
MEASUREMENTS = [record for record in RECORDS if record["kind"] == "measurement"]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_keeps_its_place_and_its_arguments(name):
    found = pkgutil.resolve_name(name)
    assert set(NAMES[name].split()) <= {*inspect.signature(found).parameters, *dir(found)}


def test_a_budget():
    from edge.core.gum import Input, Model

    a, b = Input(3, 0.1, dof=9), Input(4, 0.1)
    area = Model(lambda a, b: a * b)
    budget = area.budget([a, b])
    assert (budget.value, budget.sensitivities) == (12.0, [4.0, 3.0])
    assert (budget.u, budget.expanded(k=2)) == pytest.approx((0.5, 1.0))
    assert area.budget([a, b], {(a, b): 1}).u == pytest.approx(0.7)
    assert (budget.contributions, budget.shares) == (pytest.approx([0.4, 0.3]), pytest.approx([0.64, 0.36]))
    assert budget.dof == pytest.approx(9 * 0.5**4 / 0.4**4)
    assert budget.expanded(coverage=0.95) == pytest.approx(0.5 * 2.08, abs=0.005)  # Student's t at 21


@pytest.mark.parametrize("name", ["sqrt", "exp", "log", "sin", "cos", "tan", "atan"])
def test_the_engines_functions(name):
    from edge.core import gum

    budget = gum.Model(getattr(gum, name)).budget([gum.Input(0.5, 0.01)])
    function = getattr(math, name)
    slope = (function(0.5001) - function(0.4999)) / 0.0002
    assert (budget.value, budget.sensitivities[0]) == pytest.approx((function(0.5), slope))


def test_a_fit():
    from edge.core.fit import PolynomialFit

    fit = PolynomialFit([0, 1, 2], [0, 2, 1], degree=1)
    assert (fit.coefficients, fit.dof, round(fit.predict(1).u ** 2, 6)) == ([0.5, 0.5], 1, 0.5)
    assert fit.residuals == pytest.approx([-0.5, 1, -0.5])
    assert (fit.s**2, fit.covariance[1][1]) == pytest.approx((1.5, 0.75))
    weighted = PolynomialFit([0, 1, 2], [0, 2, 1], degree=1, u=[1, 1, 1])
    assert weighted.predict(1).u ** 2 == pytest.approx(1 / 3)


@pytest.mark.parametrize("record", MEASUREMENTS, ids=lambda record: record["seq"])
def test_a_released_worksheet_gives_the_released_figures(record):
    from edge.core.evaluation import evaluate

    keys = ("item", "reported", "verdict")  # a void row reports nothing
    wanted = [{key: row[key] for key in keys if key in row} for row in record["results"]]
    assert as_released(evaluate(record["worksheet"])["results"], wanted) == wanted


def test_rendering_a_draft():
    from sync.lab import details, documents

    record = record_named("imported-mortar-tester")
    content = documents.draft(details.of_record(record), SETTINGS.identity) | {"record": record}
    assert documents.render(content, "pdf", "zh").startswith(b"%PDF")
    with pytest.raises(documents.CannotRender):
        documents.render(content | {"record": record_named("adjustment-force")}, "pdf", "zh")


def test_the_schemas_take_released_records():
    schemas = importlib.resources.files("sync") / "schemas"
    schema = json.loads((schemas / "record.schema.json").read_text())
    validator = jsonschema.validators.validator_for(schema)(schema)
    for record in RECORDS:
        validator.validate(record)
    assert json.loads((schemas / "summary.schema.json").read_text())["properties"]


def test_a_new_record_is_read_by_tinydb_and_hashed_as_described(tmp_path, command):
    command("adjust", "temperature", "--simulate", "--data", copy_rig(tmp_path))
    records = []
    for segment in sorted(tmp_path.glob("records/0*.json")):
        with TinyDB(segment, access_mode="r") as database:
            records += database.all()
    assert len(records) == len(RECORDS) + 1
    for record in records:
        without_hash = {key: value for key, value in record.items() if key != "hash"}
        text = json.dumps(without_hash, sort_keys=True, separators=(",", ":"), allow_nan=False)
        assert hashlib.sha256(text.encode()).hexdigest() == record["hash"]


def test_reading_a_simulated_load_cell():
    from sensors.gpio import HX711_CLOCK_PIN, HX711_DATA_PIN
    from sensors.hx711 import HX711
    from sensors.sim.bench import Bench
    from sensors.sim.clock import VirtualClock

    clock = VirtualClock()
    bench = Bench(clock)
    cell = HX711(bench.gpio, HX711_DATA_PIN, HX711_CLOCK_PIN, clock)
    bench.load(250)
    while (output := cell.poll()) is None:
        clock.sleep(0.01)
    assert f"{output:.3f} mV/V" == "1.012 mV/V"


def test_the_bench_offers_its_ports_and_faults():
    from sensors.faults import SensorFault
    from sensors.pt100 import PT100
    from sensors.sim.bench import FAULTS, Bench
    from sensors.sim.clock import VirtualClock

    clock = VirtualClock()
    bench = Bench(clock, 1)
    assert {"gpio", "hx711_spi", "pt100_spi", "balance_port", "gauge_port"} <= set(dir(bench))
    assert "rtd-open" in FAULTS
    probe = PT100(bench.pt100_spi, clock)
    while probe.poll() is None:
        clock.sleep(0.01)
    assert probe.ohms == pytest.approx(107.79, abs=0.05)  # IEC 60751 at 20 °C
    bench.inject("rtd-open")
    with pytest.raises(SensorFault) as raised:
        for _ in range(100):
            probe.poll()
            clock.sleep(0.01)
    assert (raised.value.code, raised.value.sensor) == ("rtd-open", "temperature")
    assert "RTD+" in raised.value.text["en"]
    assert not raised.value.text["zh"].isascii()
