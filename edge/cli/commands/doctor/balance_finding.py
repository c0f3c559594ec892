"""`calrig doctor --find-balance`: the settings of an unknown balance."""

from contextlib import closing

from edge.cli.commands.doctor.findings import Finding
from edge.core.errors import InputError
from sensors.balance_search import find_balance
from sensors.clock import Clock, SystemClock
from sensors.faults import SensorFault
from sensors.serial_port import PORT_ERRORS
from sensors.sim.bench import Bench
from sensors.sim.clock import VirtualClock
from sync.i18n import Catalogue, Text

_ = Catalogue("commands")

_CHECK = "balance search"


def search(port: str | None, simulate: bool) -> Finding:
    """Tries that one port, or the simulated bench's."""
    if simulate:
        clock = VirtualClock()
        with closing(Bench(clock)) as bench:
            return search_port(bench.balance_port, clock)
    if not port:
        raise InputError(_("name the port: --find-balance /dev/ttyUSB0, or port under [balance]"))
    return search_port(port, SystemClock())


def search_port(port: str, clock: Clock) -> Finding:
    """The remedy of a balance that was found ends with the lines to paste."""
    try:
        found = find_balance(port, clock)
    except PORT_ERRORS as error:
        fault = SensorFault("balance-unplugged", "balance", str(error))
        return Finding(_CHECK, "fail", Text.of(fault.code), fault.advice)
    if found is None:
        remedy = _("check its power and cable (TX and RX may need crossing), or set it to send continuously")
        return Finding(_CHECK, "fail", _("no readable line at any baud rate"), remedy)
    if found.weighing is None:
        remedy = _("make it show a weight in g, or describe its line under [balance]")
        return Finding(
            _CHECK, "fail", _("it sent {line!r}, which is no known weighing", line=found.line), remedy
        )
    detail = _(
        "it sent {line!r}, read as {number} {unit}",
        line=found.line,
        number=found.weighing.number,
        unit=found.weighing.unit or "",
    )
    advice = _("if its display shows the same, put this in place of the [balance] table:")
    if "unit" in found.keys:
        advice = _(
            "if its display shows the same, put this in place of the [balance] table and fill in the unit:"
        )
    remedy = Text.join("\n\n", (advice, found.as_toml()))
    return Finding(_CHECK, "warn" if "unit" in found.keys else "ok", detail, remedy)
