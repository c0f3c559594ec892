"""The doctor's checks of the computer: libraries, devices, clock, disk, store and broker."""

import grp
import os
import tempfile
import uuid
from collections.abc import Iterator
from datetime import datetime
from importlib import metadata
from pathlib import Path

from edge.app.setup import Setup
from edge.cli.commands.doctor.findings import Finding
from edge.core.evaluation import evaluate
from edge.rig.equipment.settings import LoadCell, Thermometer
from edge.rig.logger.files import MB, free_bytes
from edge.store import Store
from edge.store.audit import audit
from edge.store.durable import make_folder
from sync.broker import BrokerSettings
from sync.connection import BrokerError, connect
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of
from sync.record import timestamp

_ = Catalogue("commands")

_LEAST_FREE_MB = 20
_BOOT = "/boot/firmware/config.txt"
_FAST_I2C = 400_000


def gpio_library(search_path: list[str]) -> Finding:
    """Exactly one package may provide RPi.GPIO. With none, adafruit-lgpio serves."""
    names = ("rpi-lgpio", "RPi.GPIO")
    found = [f"{name} {each.version}" for name in names for each in _installed(name, search_path)[:1]]
    found = found or [f"{each.name} {each.version}" for each in _installed("adafruit-lgpio", search_path)[:1]]
    if len(found) == 1:
        return Finding("gpio library", "ok", Text.of(found[0]))
    if found:
        first, second = found
        detail = _(
            "{first} and {second} are both installed, and overwrite each other", first=first, second=second
        )
        return Finding("gpio library", "fail", detail, _("uninstall both, then install one: calrig[pi]"))
    return Finding(
        "gpio library", "fail", _("none is installed"), _("install calrig[pi], or calrig[pi-legacy]")
    )


def _installed(name: str, search_path: list[str]) -> list[metadata.Distribution]:
    return list(metadata.distributions(name=name, path=search_path))


def buses(setup: Setup, root: Path) -> Iterator[Finding]:
    """Whether this user can open each device file that the setup needs."""
    cell, probe, panel = setup.cell, setup.thermometer, setup.panel
    chip = next(iter(sorted(root.glob("dev/gpiochip*"))), root / "dev/gpiochip0")
    yield _device("gpio", chip, _("use a Raspberry Pi, or --simulate"))
    on_spi: dict[str, LoadCell | Thermometer] = {}
    if cell.enabled and cell.interface == "spi" and not (setup.gauge.port or setup.transmitter.port):
        on_spi["force"] = cell
    if probe.enabled:
        on_spi["temperature"] = probe
    for name, part in on_spi.items():
        line = "dtparam=spi=on" if part.spi_bus == 0 else f"dtoverlay=spi{part.spi_bus}-1cs"
        path = root / f"dev/spidev{part.spi_bus}.{part.spi_device}"
        yield _device(f"{name} spi", path, _("add {line} to {file} and reboot", line=line, file=_BOOT))
    if panel.display != "none":
        remedy = _("add dtparam=i2c_arm=on to {file}, load the module i2c-dev, and reboot", file=_BOOT)
        yield _device("i2c", root / f"dev/i2c-{panel.i2c_bus}", remedy)
        speed = root / f"sys/bus/i2c/devices/i2c-{panel.i2c_bus}/of_node/clock-frequency"
        if speed.is_file() and (hertz := int.from_bytes(speed.read_bytes())) < _FAST_I2C:
            kilohertz = hertz // 1000
            detail = _("at {kilohertz} kHz, drawing a screen holds up the sensors", kilohertz=kilohertz)
            remedy = _(
                "add dtparam=i2c_arm_baudrate={speed} to {file} and reboot", speed=_FAST_I2C, file=_BOOT
            )
            yield Finding("i2c speed", "fail", detail, remedy)
    for name, port in (
        ("balance", setup.balance.port),
        ("gauge", setup.gauge.port),
        ("transmitter", setup.transmitter.port),
        ("room", setup.room.port),
    ):
        if port:
            remedy = _("plug it in, and take its name from /dev/serial/by-id")
            yield _device(f"{name} port", root / port.lstrip("/"), remedy)


def _device(check: str, path: Path, enabling: Text) -> Finding:
    if not os.path.exists(path):
        return Finding(check, "fail", _("{path} is missing", path=path), enabling)
    if os.access(path, os.R_OK | os.W_OK):
        return Finding(check, "ok", Text.of(path))
    number = path.stat().st_gid
    group = next((each.gr_name for each in grp.getgrall() if each.gr_gid == number), number)
    remedy = _("join the group {group} (sudo adduser $USER {group}) and log in again", group=group)
    return Finding(check, "fail", _("this user may not open {path}", path=path), remedy)


def clock(moment: datetime, synced: bool) -> Finding:
    """A clock that no time service keeps is a warning, since records say so."""
    if synced:
        return Finding("clock", "ok", _("{time}, kept by a time service", time=timestamp(moment)))
    detail = _("{time}, not kept by a time service; records will say so", time=timestamp(moment))
    return Finding("clock", "warn", detail, _("connect to a time server, or check the date: timedatectl"))


def disk(data: Path, keep_free_mb: float) -> Finding:
    """Writes a little in each data folder, and measures the free space."""
    folder = data
    try:
        make_folder(data)
        for folder in (data, *filter(Path.is_dir, (data / name for name in ("records", "rig", "log")))):
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(bytes(4096))
                os.fsync(probe.fileno())
        free = free_bytes(data) / MB
    except OSError as error:
        remedy = _("run as the folder's owner, free some space, or replace a card that has turned read-only")
        return Finding(
            "disk",
            "fail",
            _("cannot write in {folder} ({reason})", folder=folder, reason=reason_of(error)),
            remedy,
        )
    detail = _("{free:.0f} MB free in {data}", free=free, data=data)
    if free < max(_LEAST_FREE_MB, keep_free_mb):
        remedy = _(
            "free some space; the logger writes nothing below {keep_free_mb:g} MB", keep_free_mb=keep_free_mb
        )
        return Finding("disk", "fail" if free < _LEAST_FREE_MB else "warn", detail, remedy)
    return Finding("disk", "ok", detail)


def store(records: Store) -> Finding:
    """Verifies every record, as `calrig records verify` does."""
    remedy = _("copy the data folder before anything else, then run calrig records verify")
    try:
        found = audit(records.folder, evaluate)
    except OSError as error:
        return Finding("store", "fail", Text.of(error), remedy)
    if found.faults:
        return Finding(
            "store",
            "fail",
            _("{first} (faults: {count})", first=found.faults[0], count=len(found.faults)),
            remedy,
        )
    return Finding("store", "ok", _("{count} records, all verified", count=found.count))


def broker(settings: BrokerSettings, rig: str) -> Finding:
    """Connects once with the rig's credentials."""
    if settings.url is None:
        return Finding("broker", "skip", _("none is set, so records stay on the rig"))
    try:
        # Its own id and no will, so that a running rig is not thrown off or shown as offline.
        connect(settings, f"calrig-{rig}-doctor-{uuid.uuid4().hex[:8]}").close()
    except OSError as error:
        if isinstance(error, BrokerError) and error.remedy:
            return Finding("broker", "fail", error.problem, error.remedy)
        return Finding("broker", "fail", Text.of(error), _("check that it is running"))
    return Finding("broker", "ok", _("{url} accepts this rig", url=settings.url))
