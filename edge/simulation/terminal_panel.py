"""The rig's panel in a terminal, and the keys that stand for its buttons."""

import contextlib
import os
import re
import select
import sys
import termios
import tty
from collections.abc import Iterator, Sequence

from edge.app.columns import width
from edge.rig.panel import layout
from edge.rig.panel.screen import Screen
from edge.simulation.manual_controls import TYPED
from sync.i18n import ENGLISH, Catalogue, Text, said

_ = Catalogue("simulation")

BUTTON_HELP = _("Enter OK · ← or Backspace back · ↑ ↓ (or k j) up, down · q quit")
BENCH_HELP = _("l load the cell · p pour water · u unload or empty · + - nudge · w c warmer, cooler")

_COLUMNS = 26
_MARKS = {"stable": "●", "moving": "○", "armed": "◐", "keyed": "↕"}
_KEYS = {
    "ok": ("\n", "\r", " "),
    "erase": ("\x7f", "\b"),
    "back": ("\x1b[D", "\x1bOD", "b"),
    "up": ("\x1b[A", "\x1bOA", "k"),
    "down": ("\x1b[B", "\x1bOB", "j"),
    "load": ("l", "p"),
    "unload": ("u", "e"),
    "more": ("+", "="),
    "warmer": ("w",),
    "cooler": ("c",),
    "quit": ("q",),
}
_ACTION_OF = {key: action for action, keys in _KEYS.items() for key in keys}
_ACTION_OF |= {key: action for action, key in TYPED.items() if len(key) == 1}


def _fits(text: str, room: int = _COLUMNS) -> bool:
    return width(text) <= room


def _spread(left: str, right: str = "") -> str:
    room = _COLUMNS - width(right) - 1 if right else _COLUMNS
    printable = "".join(each for each in left if each.isprintable())
    left = layout.title(printable, lambda text: _fits(text, room))
    return f"│{left}{' ' * (_COLUMNS - width(left) - width(right))}{right}│"


def panel_lines(screen: Screen) -> list[str]:
    """The screen as lines of text in a frame."""
    lines, _, in_view = layout.body(screen, _fits)
    rows = [_spread(line) for line in lines]
    for at in in_view:
        label = layout.entry(screen.options, at, lambda text: _fits(text, _COLUMNS - 2))
        rows.append(_spread(("> " if at == screen.selected else "  ") + label))
    rows += [_spread("")] * (layout.ROWS - len(rows))
    if screen.value:
        value = f"{screen.value[:-1]}[{screen.value[-1]}]" if screen.cursor else screen.value
        rows[-1] = _spread(_MARKS[screen.mark], f"{value} {screen.unit}")
    rule = "─" * _COLUMNS
    return [f"┌{rule}┐", _spread(screen.title, screen.status), f"├{rule}┤", *rows, f"└{rule}┘"]


class TerminalDisplay:
    """Redraws in place. Into a file or the journal, it writes only what is news."""

    def __init__(self, legend: Sequence[Text | str], language: str = ENGLISH) -> None:
        self._legend = [said(line, language) for line in legend]
        self._live = sys.stdout.isatty()
        self._shown: object = None

    def show(self, screen: Screen) -> None:
        if not self._live:
            still = screen.value if screen.mark == "keyed" else ""
            news: object = (
                screen.title,
                screen.selected,
                still,
                screen.text if screen.options or screen.value or screen.fault else "",
            )
        else:
            news = panel_lines(screen)
        if news == self._shown:
            return
        lines = [*panel_lines(screen), *(self._legend if self._live or self._shown is None else ())]
        if self._live:
            lines = [line + "\x1b[K" for line in lines]
            lines[0] = ("\x1b[H" if self._shown else "\x1b[2J\x1b[H") + lines[0]
        print("\n".join(lines), flush=True)
        self._shown = news


class Keyboard:
    def __init__(self) -> None:
        self._open = sys.stdin is not None

    def actions(self) -> list[str]:
        """What has been typed since the last call, without waiting."""
        if not self._open or not select.select([sys.stdin], [], [], 0)[0]:
            return []
        typed = os.read(sys.stdin.fileno(), 1024).decode(errors="ignore")
        self._open = bool(typed)
        return [_ACTION_OF[key] for key in re.findall(r"\x1b[\[O].|[\s\S]", typed) if key in _ACTION_OF]


def at_console() -> bool:
    """Whether this runs on the Pi's own screen, where the keyboard must stay free for q and Ctrl-C."""
    if sys.stdin is None or not sys.stdin.isatty():
        return False
    return bool(re.fullmatch(r"/dev/(tty\d+|console)", os.ttyname(sys.stdin.fileno())))


@contextlib.contextmanager
def keyboard() -> Iterator[Keyboard]:
    """Keys as they are typed. The terminal is put back as it was afterwards."""
    with contextlib.ExitStack() as stack:
        if sys.stdin is not None and sys.stdin.isatty():
            stack.callback(termios.tcsetattr, sys.stdin, termios.TCSADRAIN, termios.tcgetattr(sys.stdin))
            tty.setcbreak(sys.stdin)
        yield Keyboard()
