from statistics import mean

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sensors.pt100 import PT100, resistance_ratio, temperature
from sensors.sim.bench import Probe
from tests.sensors.support import read, watch

IEC_60751 = {-200: 18.52, -100: 60.26, -40: 84.27, 0: 100.00, 20: 107.79, 100: 138.51, 400: 247.09}


@pytest.mark.parametrize(("celsius", "ohms"), IEC_60751.items())
def test_the_standards_table(celsius, ohms):
    assert 100 * resistance_ratio(celsius) == approx(ohms, abs=0.005)
    assert temperature(ohms / 100) == approx(celsius, abs=0.015)


@given(st.floats(-200, 850))
def test_the_inverse_is_exact(celsius):
    assert temperature(resistance_ratio(celsius)) == approx(celsius, abs=1e-8)


@pytest.mark.parametrize(
    ("wires", "mains", "config"), [(2, 50, 0x01), (3, 50, 0x11), (3, 60, 0x10), (4, 60, 0)]
)
@pytest.mark.parametrize("celsius", [-40, 20, 100])
def test_wires_and_filter(make_bench, clock, wires, mains, config, celsius):
    bench = make_bench(probe=Probe(wires=wires, lead_ohms=0.4))
    bench.water(celsius)
    clock.sleep(10)
    sensor = PT100(bench.pt100_spi, clock, wires=wires, mains=mains, lead_ohms=0.8 * (wires == 2))
    warmed = celsius + 0.012  # by its own current
    assert mean(read(sensor, clock, 5)) == approx(warmed, abs=0.015)
    assert sensor.ohms == approx(IEC_60751[celsius], abs=0.025)
    sensor.close()
    assert bench.pt100_spi.registers[0] == config


def test_a_poll_never_waits(bench, clock):
    sensor = PT100(bench.pt100_spi, clock)
    assert len(read(sensor, clock, 2, step=1 / 64)) == 8
    assert clock.monotonic() == 2


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ("rtd-open", "rtd-open"),
        ("rtd-short", "rtd-short"),
        ("rtd-force-open", "rtd-open"),
        ("rtd-wiring", "rtd-wiring"),
        ("rtd-voltage", "rtd-voltage"),
        ("rtd-missing", "rtd-missing"),
        ("rtd-stuck-high", "rtd-missing"),
    ],
)
def test_a_fault_at_any_moment_is_named_and_gives_no_wrong_value(make_bench, clock, fault, code):
    bench = make_bench(probe=Probe(wires=3, lead_ohms=0.4))
    sensor = PT100(bench.pt100_spi, clock, wires=3)
    for moment in range(26):
        values = read(sensor, clock, 0.3 + moment / 100)
        bench.inject(fault)
        values += watch(sensor, clock, 0.5)[0]
        assert watch(sensor, clock, 0.5 + moment / 100) == ([], [code] * (50 + moment))
        bench.repair(fault)
        values += watch(sensor, clock, 0.55)[0]
        assert values == approx([20] * len(values), abs=0.07)


def test_a_conversion_from_before_a_pause_is_dropped(bench, clock):
    sensor = PT100(bench.pt100_spi, clock)
    watch(sensor, clock, 0.05)
    clock.sleep(1)
    bench.water(30)
    clock.sleep(60)
    assert read(sensor, clock, 0.2) == [approx(30, abs=0.07)]


def test_a_failing_bus_is_a_fault(bench, clock, monkeypatch):
    def fail(_data):
        raise OSError(5, "Input/output error")

    sensor = PT100(bench.pt100_spi, clock)
    monkeypatch.setattr(bench.pt100_spi, "xfer2", fail)
    assert watch(sensor, clock, 1) == ([], ["spi-unavailable"] * 100)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"wires": 5}, "wires"),
        ({"mains": 55}, "mains"),
        ({"lead_ohms": 1}, "2-wire"),
        ({"nominal_ohms": 1000}, "reference"),
        ({"reference_ohms": 4300}, "reference"),
    ],
)
def test_bad_settings(bench, clock, settings, cause):
    with pytest.raises(ValueError, match=cause):
        PT100(bench.pt100_spi, clock, **settings)
