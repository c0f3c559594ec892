"""Loggers' files, written without the logger."""

from datetime import UTC, datetime, timedelta

from sync.domain.readings import COLUMNS
from sync.record import timestamp

START = datetime(2026, 3, 1, tzinfo=UTC)
RELEASED_HEADER = (
    "time,force_n,temperature_c,force_fault,temperature_fault,force_adjusted,temperature_adjusted,"
    "force_status,temperature_status,gap,gap_s,clock_synced,source\n"
)


def line(force, minute=None, gap=""):
    """A row as release 0.1.0 writes it. Its force tells it from the others."""
    time = timestamp(START + timedelta(minutes=force if minute is None else minute))
    return f"{time},{force}.0,20.{force % 97:02}31,,,true,true,valid,valid,{gap},,true,rig\n"


def full_line(force):
    """A row of a rig with every sensor."""
    cells = [
        "valid" if key.endswith("status") else "" if key.endswith("fault") else f"20.{force * index % 9973}"
        for index, key in enumerate(COLUMNS[13:], 1)
    ]
    return ",".join([line(force).rstrip(), *cells]) + "\n"


def write(folder, number, lines, header=RELEASED_HEADER):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"log-{number:08}-2026-03-01.csv"
    path.write_bytes((header + "".join(lines)).encode("latin-1"))
    return path
