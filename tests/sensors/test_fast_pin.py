from types import SimpleNamespace

import pytest
from pytest import approx

from sensors.faults import SensorFault
from sensors.hx711 import HX711
from tests.sensors.support import CLOCK, DATA, RandomChip, read, watch


def api_of(gpio, **internals):
    """Another library with the same API, and these internals."""
    names = ("BCM", "IN", "OUT", "PUD_UP", "setmode", "setup", "input", "output")
    return SimpleNamespace(**{name: getattr(gpio, name) for name in names}, **internals)


def lgpio_with(mode, write, exceptions=True):
    calls = {"gpio_get_mode": lambda handle, pin: mode, "gpio_write": write, "gpio_read": forbidden}
    return {"_chip": 1, "lgpio": SimpleNamespace(exceptions=exceptions, **calls)}


def forbidden(*arguments):
    pytest.fail("used a line that the handle does not hold")


def test_slow_pins_give_every_conversion(bench, clock):
    bench.inject("slow-gpio")
    bench.load(250)
    sensor = HX711(bench.gpio, DATA, CLOCK, clock)
    read(sensor, clock, 1)
    began, values = clock.monotonic(), read(sensor, clock, 3)
    assert values == approx([1.012] * len(values), abs=1e-4)
    assert len(values) == approx(10 * (clock.monotonic() - began), abs=1)
    assert (sensor.pulse, sensor.rejected) == (approx(6e-6), 0)


@pytest.mark.parametrize(
    "internals",
    [
        {},
        {"_chip": None, "lgpio": object()},
        lgpio_with(0x002, forbidden),  # an output, but someone else's
        lgpio_with(-5, forbidden, exceptions=False),
        lgpio_with(0x302, lambda handle, pin, level: -5),
        lgpio_with(0x302, lambda pin, level: 0),
    ],
)
def test_another_library_is_driven_through_its_api(bench, clock, internals):
    bench.load(250)
    sensor = HX711(api_of(bench.gpio, **internals), DATA, CLOCK, clock)
    assert read(sensor, clock, 1.5)[-1] == approx(1.012, abs=1e-4)


def test_no_pulse_is_sent_on_a_handle_that_was_closed(bench, clock):
    sensor = HX711(bench.gpio, DATA, CLOCK, clock)
    read(sensor, clock, 1)
    bench.gpio.cleanup()
    with pytest.raises(RuntimeError, match="not been set up"):
        sensor._shift_in(25)


@pytest.mark.parametrize("before", [None, "hx711-missing"])
def test_pulses_that_stay_too_slow_are_named_and_no_wire_is_blamed(bench, clock, before):
    sensor = HX711(api_of(bench.gpio), DATA, CLOCK, clock)
    read(sensor, clock, 2)
    if before:
        bench.inject(before)
        watch(sensor, clock, 2)
        bench.repair(before)
    bench.inject("slow-gpio")
    assert watch(sensor, clock, 3.5)[0] == []
    with pytest.raises(SensorFault, match=r"hx711-timing: .*clock pulses last longer.*120 µs") as raised:
        sensor.poll()
    assert "too slow" in raised.value.text["en"]
    assert "太慢" in raised.value.text["zh"]
    assert "DOUT" not in str(raised.value) + raised.value.text["en"]
    bench.repair("slow-gpio")
    watch(sensor, clock, 1)
    assert read(sensor, clock, 1)[-1] == approx(0.012, abs=1e-4)


@pytest.mark.parametrize("true_rate", [69, 94])
def test_stalls_on_slow_pins_at_the_fast_rate_give_no_wrong_value(clock, true_rate):
    rig = RandomChip(clock, true_rate)
    rig.gpio.slow_on = clock
    rig.stall_at_random(0.002)
    driver = rig.driver(80)
    right, wrong = rig.tally(driver, lambda: rig.chip.frames >= 2000, step=driver.poll_within)
    assert (wrong, right > 1400, rig.stalls > 150) == (0, True, True)
