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
from edge.rig.logger.files import MB, free_bytes
from edge.store import Store
from edge.store.audit import audit
from edge.store.durable import make_folder
from sync.broker import BrokerSettings
from sync.connection import connect
from sync.record import timestamp

_LEAST_FREE_MB = 20
_BOOT = "/boot/firmware/config.txt"
_FAST_I2C = 400_000


def gpio_library(search_path: list[str]) -> Finding:
    names = ("rpi-lgpio", "RPi.GPIO")
    found = [f"{name} {each.version}" for name in names for each in _installed(name, search_path)[:1]]
    if len(found) == 1:
        return Finding("gpio library", "ok", found[0])
    if found:
        detail = f"{' and '.join(found)} are both installed, and overwrite each other"
        return Finding("gpio library", "fail", detail, "uninstall both, then install one: calrig[pi]")
    return Finding("gpio library", "fail", "none is installed", "install calrig[pi], or calrig[pi-legacy]")


def _installed(name: str, search_path: list[str]) -> list[metadata.Distribution]:
    return list(metadata.distributions(name=name, path=search_path))


def buses(setup: Setup, root: Path) -> Iterator[Finding]:
    cell, probe, panel = setup.cell, setup.thermometer, setup.panel
    chip = next(iter(sorted(root.glob("dev/gpiochip*"))), root / "dev/gpiochip0")
    yield _device("gpio", chip, "use a Raspberry Pi, or --simulate")
    on_spi = {"force": cell} if cell.enabled and cell.interface == "spi" and not setup.gauge.port else {}
    for name, part in (on_spi | ({"temperature": probe} if probe.enabled else {})).items():
        line = "dtparam=spi=on" if part.spi_bus == 0 else f"dtoverlay=spi{part.spi_bus}-1cs"
        path = root / f"dev/spidev{part.spi_bus}.{part.spi_device}"
        yield _device(f"{name} spi", path, f"add {line} to {_BOOT} and reboot")
    if panel.display != "none":
        remedy = f"add dtparam=i2c_arm=on to {_BOOT}, load the module i2c-dev, and reboot"
        yield _device("i2c", root / f"dev/i2c-{panel.i2c_bus}", remedy)
        speed = root / f"sys/bus/i2c/devices/i2c-{panel.i2c_bus}/of_node/clock-frequency"
        if speed.is_file() and (hertz := int.from_bytes(speed.read_bytes())) < _FAST_I2C:
            detail = f"at {hertz // 1000} kHz, drawing a screen holds up the sensors"
            remedy = f"add dtparam=i2c_arm_baudrate={_FAST_I2C} to {_BOOT} and reboot"
            yield Finding("i2c speed", "fail", detail, remedy)
    for name, port in (("balance", setup.balance.port), ("gauge", setup.gauge.port)):
        if port:
            remedy = "plug it in, and take its name from /dev/serial/by-id"
            yield _device(f"{name} port", root / port.lstrip("/"), remedy)


def _device(check: str, path: Path, enabling: str) -> Finding:
    if not os.path.exists(path):
        return Finding(check, "fail", f"{path} is missing", enabling)
    if os.access(path, os.R_OK | os.W_OK):
        return Finding(check, "ok", str(path))
    number = path.stat().st_gid
    group = next((each.gr_name for each in grp.getgrall() if each.gr_gid == number), number)
    remedy = f"join the group {group} (sudo adduser $USER {group}) and log in again"
    return Finding(check, "fail", f"this user may not open {path}", remedy)


def clock(moment: datetime, synced: bool) -> Finding:
    if synced:
        return Finding("clock", "ok", f"{timestamp(moment)}, kept by a time service")
    detail = f"{timestamp(moment)}, not kept by a time service; records will say so"
    return Finding("clock", "warn", detail, "connect to a time server, or check the date: timedatectl")


def disk(data: Path, keep_free_mb: float) -> Finding:
    folder = data
    try:
        make_folder(data)
        for folder in (data, *filter(Path.is_dir, (data / name for name in ("records", "rig", "log")))):
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(bytes(4096))
                os.fsync(probe.fileno())
        free = free_bytes(data) / MB
    except OSError as error:
        remedy = "run as the folder's owner, free some space, or replace a card that has turned read-only"
        return Finding("disk", "fail", f"cannot write in {folder} ({error.strerror})", remedy)
    detail = f"{free:.0f} MB free in {data}"
    if free < max(_LEAST_FREE_MB, keep_free_mb):
        remedy = f"free some space; the logger writes nothing below {keep_free_mb:g} MB"
        return Finding("disk", "fail" if free < _LEAST_FREE_MB else "warn", detail, remedy)
    return Finding("disk", "ok", detail)


def store(records: Store) -> Finding:
    remedy = "copy the data folder before anything else, then run calrig records verify"
    try:
        found = audit(records.folder, evaluate)
    except OSError as error:
        return Finding("store", "fail", str(error), remedy)
    if found.faults:
        return Finding("store", "fail", f"{found.faults[0]} (faults: {len(found.faults)})", remedy)
    return Finding("store", "ok", f"{found.count} records, all verified")


def broker(settings: BrokerSettings, rig: str) -> Finding:
    if settings.url is None:
        return Finding("broker", "skip", "none is set, so records stay on the rig")
    try:
        # Its own id and no will, so that a running rig is not thrown off or shown as offline.
        connect(settings, f"calrig-{rig}-doctor-{uuid.uuid4().hex[:8]}").close()
    except OSError as error:
        detail, _, remedy = str(error).rpartition(": ")
        return Finding("broker", "fail", detail or remedy, remedy if detail else "check that it is running")
    return Finding("broker", "ok", f"{settings.url} accepts this rig")
