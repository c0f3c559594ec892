"""A scripted pair of hands on the simulated bench: they touch buttons and loads, and nothing else."""

from collections.abc import Callable

from edge.app.errors import Failure
from edge.core import rounding
from edge.core.errors import InputError
from edge.rig.panel.widgets.capture import CaptureWidget
from edge.rig.panel.widgets.choice import ChoiceWidget
from edge.rig.panel.widgets.entry import JUMP, EntryWidget
from edge.rig.panel.widgets.number import NumberWidget
from edge.rig.scripts.readings import decimals_of
from edge.rig.service import Service
from edge.rig.session.prompts import Capture, Prompt
from edge.simulation import specimens
from sensors.sim.bench import Bench
from sync.domain.kinds import SENSOR_UNITS
from sync.i18n import Catalogue, Text

_ = Catalogue("simulation")

_VESSEL = 312.47  # g
_PATIENCE = 60  # seconds for a reading to settle
_FAULT_PATIENCE = 10
_NARROW_BAND = 0.06
_HOLD = 0.7  # seconds
_LONGEST_FIGURE = 10  # characters; a longer one is a computed value, which no display shows


class BenchActions:
    """What a person can do at the bench. The rig's service runs while they do it."""

    def __init__(self, service: Service, bench: Bench) -> None:
        self.service = service
        self.bench = bench
        self._started = service.clock.monotonic()
        self._pot = 0.0  # N

    @property
    def prompt(self) -> Prompt:
        return self.service.controller.widget.prompt

    def wait(self, seconds: float, until: Callable[[], bool] = lambda: False) -> None:
        """Run the service for this long, or `until` something holds."""
        end = self.service.clock.monotonic() + seconds
        while self.service.clock.monotonic() < end and not until():
            self.service.tick()

    def tap(self, button: str) -> None:
        """Press a button and let it go."""
        if button == "ok":
            self.wait(self.service.controller.heeds_ok_at - self.service.clock.monotonic())
        self.bench.press(button)
        self.wait(0.03)
        self.bench.release(button)
        self.wait(0.06)

    def choose(self, key: str) -> None:
        """Move to the option with this key, and press OK."""
        widget = self.service.controller.widget
        assert isinstance(widget, ChoiceWidget)
        wanted = [option.key for option in widget.prompt.options].index(key)
        while widget.selected != wanted:
            self.tap("down" if widget.selected < wanted else "up")
        self.tap("ok")

    def from_menu(self, key: str) -> None:
        """Open the session's options, and choose one."""
        widget = self.service.controller.widget
        while isinstance(widget, EntryWidget) and widget.text:
            self.tap("back")
        self.tap("back")
        self.choose(key)

    def key_in(self, value: float) -> None:
        """Enter a number digit by digit, and confirm it."""
        widget = self.service.controller.widget
        assert isinstance(widget, NumberWidget)
        prompt = widget.prompt
        if not prompt.low <= value <= prompt.high:
            raise InputError(
                _(
                    "{step}: the panel takes {low:g} to {high:g}, not {value:g}",
                    step=prompt.id,
                    low=prompt.low,
                    high=prompt.high,
                    value=value,
                )
            )
        figure = rounding.plain(round(value, _LONGEST_FIGURE))
        if len(figure) > _LONGEST_FIGURE:
            figure = rounding.plain(round(value, decimals_of(prompt.step)))
        self.spell(figure)

    def spell(self, text: str) -> None:
        """Enter these characters with the fewest presses, and confirm them."""
        widget = self.service.controller.widget
        assert isinstance(widget, EntryWidget)
        while widget.text:
            self.tap("back")
        for character in text:
            for button, held in presses_for(character, widget.characters()):
                if held:
                    self.hold(button)
                else:
                    self.tap(button)
            self.tap("ok")
        self.tap("ok")

    def hold(self, button: str) -> None:
        """Keep a button down until an entry has made its jump."""
        self.bench.press(button)
        self.wait(_HOLD)
        self.bench.release(button)
        self.wait(0.06)

    def offer(self, value: float) -> None:
        """Bring the sensor that is being asked for to `value`, in the prompt's unit."""
        prompt = self.prompt
        assert isinstance(prompt, Capture)
        if "area" in prompt.about:  # of a needle, so this is a specimen's reading
            self.stand_pot(prompt.about["point"])
            self.bear_on_pot(value)
        elif prompt.sensor == "force":
            newtons = value * (1000 if prompt.unit == "kN" else 1)
            self.bench.load(newtons, resting=0.0 if prompt.sway else newtons)
        elif prompt.sensor == "mass":
            self.bench.place(_VESSEL + value * SENSOR_UNITS["mass"].get(prompt.unit, 1))
        else:
            self.bench.water(value)

    def stand_pot(self, number: int | None) -> None:
        """Stand this specimen's pot on the load cell, or with None leave the cell empty."""
        hours = (self.service.clock.monotonic() - self._started) / 3600
        self._pot = 0.0 if number is None else specimens.pot_weight(number, hours)
        self.bear_on_pot(0)

    def bear_on_pot(self, newtons: float) -> None:
        """Press by hand on whatever stands on the load cell."""
        self.bench.load(self._pot + newtons, resting=self._pot)

    def empty_vessel(self) -> None:
        """Leave the empty vessel on the balance."""
        self.bench.place(_VESSEL)

    def capture(self, value: float) -> None:
        """Offer `value`, and press OK until the rig has taken it."""
        controller, clock = self.service.controller, self.service.clock
        widget, started = controller.widget, clock.monotonic()
        assert isinstance(widget, CaptureWidget)
        channel = controller.channels[widget.prompt.sensor]
        self.offer(value)
        # A wide band would pass a load that is still on its way.
        slow = widget.prompt.sway or widget.prompt.band > _NARROW_BAND or widget.prompt.unit == "kN"
        self.wait(2 if slow else 0.3)
        while controller.widget is widget:
            self.wait(_FAULT_PATIENCE, lambda: not channel.fault)
            if channel.fault:
                raise Failure(Text.of(channel.fault))
            if clock.monotonic() - started > _PATIENCE:
                raise Failure(_("{step}: the reading never settled", step=widget.prompt.id))
            self.tap("ok")
            self.wait(_PATIENCE, lambda: controller.widget is not widget or not widget.armed)

    def penetrate(self, peak: float, seconds: float = specimens.PUSH_SECONDS) -> None:
        """Press the needle in until it meets `peak` newtons, withdraw it, and press OK."""
        clock = self.service.clock
        started = clock.monotonic()
        while clock.monotonic() - started < seconds + specimens.WITHDRAWN_AFTER:
            self.bear_on_pot(specimens.needle_force(peak, clock.monotonic() - started, seconds))
            self.wait(0.02)
        self.bear_on_pot(0)
        self.wait(0.5)
        self.tap("ok")


def presses_for(character: str, characters: str) -> list[tuple[str, bool]]:
    """The shortest way from a blank place to `character`: each button, and whether it is held."""
    ahead = characters.index(character) + 1
    ways = []
    for places in (ahead, ahead - len(characters) - 1):
        holds = round(places / JUMP)
        taps = places - holds * JUMP
        way = [("up" if holds > 0 else "down", True)] * abs(holds)
        ways.append(way + [("up" if taps > 0 else "down", False)] * abs(taps))
    return min(ways, key=len)
