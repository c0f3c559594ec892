from math import inf
from statistics import mean

import pytest
from pytest import approx

from sensors import adafruit, hx711
from sensors.faults import SensorFault
from sensors.hx711 import HX711, SpiHX711
from sensors.sim.bench import Cell
from tests.sensors.support import CLOCK, DATA, RandomChip, read, watch


@pytest.fixture(params=["gpio", "spi"])
def attach(request, clock):
    if request.param == "spi":
        return lambda bench, **settings: SpiHX711(bench.hx711_spi, clock, **settings)
    return lambda bench, **settings: HX711(bench.gpio, DATA, CLOCK, clock, **settings)


@pytest.mark.parametrize("gain", [128, 64, 32])
@pytest.mark.parametrize(("rate", "true_rate"), [(10, 8.6), (10, 11.75), (80, 69), (80, 94)])
def test_every_value_is_right_from_the_first(make_bench, attach, clock, gain, rate, true_rate):
    bench = make_bench(rate=true_rate, cell=Cell(zero_offset=-1.25))
    sensor = attach(bench, gain=gain, rate=rate)
    values = read(sensor, clock, 1.5, step=0.015)
    assert values == approx([-1.25] * len(values), abs=1e-4)
    assert len(values) > rate / 4
    assert sensor.rejected == 0


class Script:
    """spidev, playing one frame after another as the datasheet draws it."""

    def __init__(self, clock, frame):
        self.clock, self.frame, self.due, self.sent = clock, frame, 0, []

    def xfer2(self, data):
        if data[0] != 0xAA:
            return [0 if self.clock.monotonic() > self.due else 0xFF] * len(data)
        self.sent, self.due = data, self.clock.monotonic() + 0.1
        return list(bytes.fromhex(self.frame + "ff"))


@pytest.mark.parametrize(
    ("gain", "last", "frame", "expected"),
    [
        (128, 0x80, "300000000000", 1.953125),  # 0x400000, half of 20 mV on 5 V
        (64, 0xA8, "f00000000000", -3.90625),  # 0xC00000
        (32, 0xA0, "000000000003", 1000 / 32 / 2**24),
    ],
)
def test_spi_bytes(clock, gain, last, frame, expected):
    bus = Script(clock, frame)
    assert set(read(SpiHX711(bus, clock, gain=gain), clock, 1)) == {expected}
    assert bus.sent == [0xAA] * 6 + [last]


def test_a_frame_of_ones_is_never_a_value(clock):
    values, faults = watch(SpiHX711(Script(clock, "ff" * 6), clock), clock, 6)
    assert (values, set(faults)) == ([], {"hx711-timing"})


@pytest.mark.parametrize("gain", [128, 64])
@pytest.mark.parametrize("fault", ["hx711-missing", "hx711-stuck-low", "overload"])
@pytest.mark.parametrize("from_the_start", [True, False])
def test_a_fault_is_named_while_it_lasts(bench, attach, clock, fault, gain, from_the_start):
    bench.load(250)
    sensor = attach(bench, gain=gain)
    if not from_the_start:
        read(sensor, clock, 1.25)
    bench.inject(fault)
    assert watch(sensor, clock, 1.5)[0] == []
    assert watch(sensor, clock, 6) == ([], [fault] * 600)
    bench.repair(fault)
    values = watch(sensor, clock, 1.5)[0] + read(sensor, clock, 1)
    assert values == approx([1.012] * len(values), abs=1e-4)


def test_negative_saturation_and_a_limit_of_ones_own(bench, attach, clock):
    for newtons, settings in [(-1500, {}), (650, {"limit": 2.5})]:
        bench.load(newtons)
        values, faults = watch(attach(bench, **settings), clock, 1)
        assert (values, set(faults)) == ([], {"overload"})


def test_a_brief_loss_of_power_does_not_double_the_value(bench, attach, clock):
    sensor = attach(bench, gain=64)
    bench.load(250)
    read(sensor, clock, 2)
    bench.hx711.power_on()
    values = read(sensor, clock, 2)
    assert values == approx([1.012] * len(values), abs=1e-4)


@pytest.mark.parametrize("step", [0.01, 0.05])
def test_a_rate_pin_set_to_80_is_noticed_before_any_value(make_bench, attach, clock, step):
    values, faults = watch(attach(make_bench(rate=80)), clock, 2, step)
    assert (values, set(faults)) == ([], {"hx711-rate"})


def test_a_pause_gives_neither_a_fault_nor_an_old_value(bench, attach, clock):
    sensor = attach(bench)
    bench.inject("overload")
    assert watch(sensor, clock, 1)[1]
    bench.repair("overload")
    bench.load(100)
    clock.sleep(30 * 86400)
    assert read(sensor, clock, 0.3)[0] == approx(0.412, abs=1e-4)
    assert sensor.rejected == 0


def test_polling_too_slowly_to_be_sure_is_a_fault(bench, attach, clock):
    values, faults = watch(attach(bench), clock, 8, step=0.2)
    assert (values, set(faults)) == ([], {"hx711-timing"})


def test_the_stalls_fault_is_survived_and_counted(bench, clock):
    bench.inject("hx711-stalls")
    bench.load(250)
    sensor = HX711(bench.gpio, DATA, CLOCK, clock)
    values = read(sensor, clock, 30)
    assert values == approx([1.012] * len(values), abs=1e-4)
    assert sensor.rejected == bench.hx711.stalls == bench.hx711.frames // 10 > 15


def stalled(clock, frames):
    rig = RandomChip(clock, rate=10)
    rig.stall_at_random(0.002)
    return rig, rig.tally(rig.driver(10), lambda: rig.chip.frames >= frames, step=0.04)


def test_no_wrong_value_in_5000_frames_with_stalls(clock):
    rig, (right, wrong) = stalled(clock, 5000)
    assert wrong == 0
    assert right > 4000
    assert rig.stalls > 450


def test_those_stalls_do_fool_a_driver_that_does_not_time_pulses(clock, monkeypatch):
    monkeypatch.setattr(hx711, "_LONGEST_PULSE", inf)
    assert stalled(clock, 1000)[1][1] > 5


def test_no_conversion_is_skipped(bench, attach, clock):
    sensor = attach(bench)
    read(sensor, clock, 1)
    assert len(read(sensor, clock, 10, step=0.02)) == approx(100, abs=1)


def test_ten_samples_resolve_a_hundredth_of_a_newton(bench, attach, clock):
    bench.load(123.456)
    values = read(attach(bench), clock, 2)[-10:]
    assert len(set(values)) > 5
    assert (mean(values) - 0.012) * 250 == approx(123.456, abs=0.004)


def test_adafruits_own_read_is_signed_and_never_hangs(make_bench, clock):
    bench = make_bench(cell=Cell(zero_offset=-1000 * 1000 / 128 / 2**24, noise=0))
    sensor = HX711(bench.gpio, DATA, CLOCK, clock)
    assert isinstance(sensor, adafruit.HX711)
    assert sensor.read() == -1000
    bench.inject("hx711-missing")
    with pytest.raises(SensorFault, match="DOUT"):
        sensor.read()


@pytest.mark.parametrize(
    ("settings", "cause"), [({"gain": 100}, "gain"), ({"rate": 20}, "rate"), ({"limit": 0}, "limit")]
)
def test_bad_settings(bench, attach, settings, cause):
    with pytest.raises(ValueError, match=cause):
        attach(bench, **settings)
