"""A person's keys and clicks, acted out on the simulated bench in real time."""

import random
import string
from collections import deque

from edge.rig.panel.typed_lines import TERMINAL
from edge.rig.panel.widgets.entry import EntryWidget
from edge.rig.session.prompts import Capture, Peak
from edge.simulation import specimens
from edge.simulation.bench_actions import BenchActions
from sync.i18n import Catalogue

_ = Catalogue("simulation")

BUTTONS = ("ok", "back", "up", "down")
ACTIONS = (*BUTTONS, "hold-up", "hold-down", "release", "load", "unload", "more", "less", "warmer", "cooler")
# The actions that type, with their keys. Small letters are left to the bench.
TYPED = {f"type-{key}": key for key in string.digits + string.ascii_uppercase + ".,-/"} | {"erase": "erase"}
_TAP = 0.06  # seconds down, and then up
_CHATTER = 0.005  # until a contact is quiet
_LONGEST_HOLD = 20
_INSTRUMENT_ERROR = 0.002  # the instrument being calibrated is a little off


class ManualControls:
    """Any thread may `send`; the rig's loop calls `act`."""

    def __init__(self, hands: BenchActions) -> None:
        self._hands = hands
        self._queue: deque[str] = deque(maxlen=1000)
        self._random = random.Random(0)
        self._held: str | None = None
        self._holding = False
        self._pressed_at = self._free_at = self._release_at = self._turned_at = 0.0
        self._amount = 0.0
        self._water = 20.0
        self._push: tuple[float, float] | None = None  # its peak, and when it began
        hands.empty_vessel()

    def send(self, action: str, repeating: bool = False) -> None:
        """`repeating` keys come from a keyboard's auto-repeat, and keep the button down."""
        if action not in ACTIONS and action not in TYPED:
            raise ValueError(_("no such action: choose from {choices}", choices=", ".join(ACTIONS)))
        if repeating and action == self._held and action in ("up", "down") and not self._queue:
            self._release_at = self._hands.service.clock.monotonic() + _TAP
        else:
            self._queue.append(action)

    def act(self) -> None:
        """Carry out the next action that is due."""
        bench, clock = self._hands.bench, self._hands.service.clock
        now = clock.monotonic()
        self._go_on_pushing(now)
        # However the loop stalls, the rig must see each press, and then the button at rest.
        seen, self._turned_at = self._turned_at, now
        if self._held:
            let_go = self._holding and self._queue and now >= self._pressed_at + _TAP
            if let_go or now >= self._release_at:
                bench.release(self._held)
                clock.sleep(_CHATTER)
                self._held, self._free_at = None, now + _TAP
        elif self._queue and seen >= self._free_at:
            if self._queue[0] in ("ok", *TYPED) and now < self._hands.service.controller.heeds_ok_at:
                return  # typed ahead
            action = self._queue.popleft()
            button = action.removeprefix("hold-")
            service = self._hands.service
            if action == "type--" and not isinstance(service.controller.widget, EntryWidget):
                self._move("less")
            elif action in TYPED or (action == "ok" and service.lines.is_open(TERMINAL)):
                service.press(TYPED.get(action, action))
            elif button in BUTTONS:
                self._held, self._holding, self._pressed_at = button, button != action, now
                self._release_at = now + (_LONGEST_HOLD if self._holding else _TAP)
                bench.press(button)
                clock.sleep(_CHATTER)
            elif action in ("warmer", "cooler"):
                self._water += 0.5 if action == "warmer" else -0.5
                bench.water(self._water)
            elif action != "release":
                self._move(action)

    def _go_on_pushing(self, now: float) -> None:
        if self._push:
            peak, began = self._push
            self._hands.bear_on_pot(specimens.needle_force(peak, now - began))
            if now - began > specimens.PUSH_SECONDS + specimens.WITHDRAWN_AFTER:
                self._push = None

    def _move(self, action: str) -> None:
        prompt, bench = self._hands.prompt, self._hands.bench
        self._push = None
        if action == "unload":
            self._amount = 0.0
            self._hands.stand_pot(None)
            self._hands.empty_vessel()
        elif not isinstance(prompt, Capture):
            self._amount += {"load": 10, "more": 0.1, "less": -0.1}[action]
            bench.load(self._amount)
        elif action != "load":
            self._amount += 0.1 if action == "more" else -0.1
            self._hands.offer(self._amount)
        elif isinstance(prompt, Peak):
            self._push = (prompt.expected or 0.0, self._hands.service.clock.monotonic())
        elif prompt.expected is not None:
            off = 0 if prompt.unit == "mV/V" else self._random.gauss(_INSTRUMENT_ERROR, _INSTRUMENT_ERROR / 5)
            self._amount = prompt.expected * (1 - off)
            self._hands.offer(self._amount)
