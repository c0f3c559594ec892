"""The logger's CSV files: rotation, repair after a power cut, and the quota."""

import contextlib
import errno
import logging
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from edge.store.durable import make_folder, sync_folder
from sync.i18n import Catalogue
from sync.rows.progress import forget, is_delivered
from sync.rows.reading import log_files

_ = Catalogue("panel")

log = logging.getLogger(__name__)

MB = 1_000_000
_SYNC_EVERY = 10.0  # seconds
_TAIL = 256_000  # bytes: more than can be waiting for a sync


@dataclass(frozen=True)
class LogSettings:
    interval: float = 1.0  # s
    file_mb: float = 10.0
    quota_mb: float = 500.0
    keep_free_mb: float = 200.0
    with_panel: bool = False

    def __post_init__(self) -> None:
        if not 0.1 <= self.interval <= 86_400:
            raise ValueError(_("interval: must be from 0.1 to 86400 seconds"))
        sizes = (
            ("file_mb", self.file_mb, 0.001),
            ("quota_mb", self.quota_mb, 0.004),
            ("keep_free_mb", self.keep_free_mb, 0),
        )
        for key, size, least in sizes:
            if not least <= size <= 1e7:
                raise ValueError(_("{key}: must be from {least} to 10000000", key=key, least=least))

    @property
    def file_bytes(self) -> int:
        """Small enough that deleting one file leaves most of the quota filled."""
        return int(min(self.file_mb, self.quota_mb / 4) * MB)


def free_bytes(folder: Path) -> int:
    """The room left on the folder's disk."""
    return shutil.disk_usage(folder).free


class LogFiles:
    """One writer to a folder. The file is opened for each row, so a disk that returns is simply used."""

    def __init__(
        self,
        folder: Path,
        columns: Sequence[str],
        settings: LogSettings,
        free: Callable[[Path], int] = free_bytes,
    ) -> None:
        self.folder = folder
        self._columns = columns
        self._header = _line(columns)
        self._settings = settings
        self._free = free
        self._current: Path | None = None
        self._size = self._older_bytes = 0
        self._sync_at = 0.0
        self._loss_unmarked = False

    def last_row(self) -> dict[str, str] | None:
        """The newest whole row on disk."""
        with contextlib.suppress(OSError):
            for path in reversed(log_files(self.folder)):
                lines = _repair(path).splitlines(keepends=True)
                if lines and lines[-1] != self._header:
                    cells = lines[-1].decode(errors="replace").rstrip().split(",")
                    return dict(zip(self._columns, cells, strict=False))
        return None

    def append(self, cells: Sequence[str], day: str, now: float) -> None:
        """Writes the row or raises OSError. `day` is the date, and `now` the monotonic time."""
        line = _line(cells)
        try:
            if not self._takes(line, day):
                self._choose_file(line, day)
            assert self._current is not None
            header = b"" if self._size else self._header
            self._make_room(len(header + line))
            if self._loss_unmarked:
                line = _line(self._marked(cells))
                self._make_room(len(header + line))
                self._sync_at = now
            self._write(self._current, header + line, now)
            self._loss_unmarked = False
        except OSError:
            self._current = None
            raise

    def sync(self) -> None:
        """Bring the rows written so far onto the disk."""
        if self._current:
            with contextlib.suppress(OSError), self._current.open("rb") as file:
                os.fsync(file.fileno())

    def _marked(self, cells: Sequence[str]) -> list[str]:
        """The row with `quota` among its gaps, by which the lab learns of the loss too."""
        return [
            f"{cell}+quota".lstrip("+") if column == "gap" else cell
            for column, cell in zip(self._columns, cells, strict=True)
        ]

    def _takes(self, line: bytes, day: str) -> bool:
        path = self._current
        if path is None or not path.stem.endswith(day) or self._size + len(line) > self._settings.file_bytes:
            return False
        return path.is_file() and path.stat().st_size == self._size  # else it was moved or edited

    def _choose_file(self, line: bytes, day: str) -> None:
        self.sync()
        make_folder(self.folder)
        own = log_files(self.folder)
        as_written = own and own[-1] == self._current and own[-1].stat().st_size == self._size
        # Lines taken out of a file would hand their numbers to the next rows.
        shortened = own and own[-1] == self._current and own[-1].stat().st_size < self._size
        self._current = None
        if own and not as_written and not shortened:
            _repair(own[-1])
            with own[-1].open("rb") as file:
                if file.read(len(self._header)) in (self._header, b""):
                    self._current, self._size = own[-1], own[-1].stat().st_size
        if not self._takes(line, day):
            number = int(own[-1].name.split("-")[1]) + 1 if own else 1
            self._current, self._size = self.folder / f"log-{number:08}-{day}.csv", 0
        self._older_bytes = sum(path.stat().st_size for path in own if path != self._current)

    def _make_room(self, needed: int) -> None:
        settings = self._settings
        over_quota = self._older_bytes + self._size + needed - settings.quota_mb * MB
        lacking = settings.keep_free_mb * MB + needed - self._free(self.folder)
        # If deleting every file would not help, the log is not what fills the disk.
        if lacking > self._older_bytes:
            raise OSError(
                errno.ENOSPC, _("the last {size:g} MB are kept for records", size=settings.keep_free_mb)
            )
        excess = max(over_quota, lacking)
        if excess <= 0:
            return
        older = {path: path.stat().st_size for path in log_files(self.folder) if path != self._current}
        # Counted afresh: someone may have taken files away.
        self._older_bytes = sum(older.values())
        excess = max(self._older_bytes + self._size + needed - settings.quota_mb * MB, lacking)
        for path, delivered in _delivered_first(older):
            if excess <= 0:
                break
            path.unlink()
            forget(path)
            self._older_bytes -= older[path]
            excess -= older[path]
            if not delivered:
                self._loss_unmarked = True
                log.warning("out of room: deleted %s, with rows that the lab had not confirmed", path)

    def _write(self, path: Path, data: bytes, now: float) -> None:
        descriptor = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_NOFOLLOW, 0o644)
        try:
            if os.write(descriptor, data) < len(data):
                os.ftruncate(descriptor, self._size)  # half a number would read as another number
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            if not self._size:
                sync_folder(self.folder)
            if now + self._settings.interval > self._sync_at:
                os.fsync(descriptor)
                self._sync_at = now + _SYNC_EVERY
        finally:
            os.close(descriptor)
        self._size += len(data)


def _delivered_first(paths: Iterable[Path]) -> Iterator[tuple[Path, bool]]:
    """Each file, and whether it is delivered. Lazy, since the first is usually enough."""
    undelivered = []
    for path in paths:
        if is_delivered(path):
            yield path, True
        else:
            undelivered.append(path)
    yield from ((path, False) for path in undelivered)


def _line(cells: Sequence[str]) -> bytes:
    """No cell holds a user's text, so none needs quoting."""
    return (",".join(cells) + "\n").encode()


def _repair(path: Path) -> bytes:
    """Cuts off what a power cut leaves, a part of a line or a run of zero bytes. Gives the file's tail."""
    with path.open("rb") as file:
        start = file.seek(max(0, path.stat().st_size - _TAIL))
        tail = file.read()
    whole = tail[: tail.partition(b"\0")[0].rfind(b"\n") + 1]
    if whole != tail:
        os.truncate(path, start + len(whole))
    return whole
