"""Which rows to send next, and what has become of those sent. No network and no clock of its own."""

import collections
import dataclasses
import hashlib
from collections.abc import Iterator
from pathlib import Path

from sync.broker import Confirmer
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of
from sync.link import to_json
from sync.rows import progress as notes
from sync.rows.progress import FileProgress
from sync.rows.reading import Place, log_files, read_batch, still_holds

_ = Catalogue("rows")

_WINDOW = 4
_LOGS_A_QUESTION = 16


@dataclasses.dataclass
class Parcel:
    """A batch on its way."""

    path: Path
    progress: FileProgress
    end: Place
    count: int
    unreadable: int
    id: str
    payload: bytes
    answered: bool
    refused: int = 0
    reason: str = ""


class RowOutbox:
    def __init__(self, folder: Path, confirm: Confirmer) -> None:
        self.window: collections.deque[Parcel] = collections.deque()
        self.confirmed = 0
        self.set_aside: dict[Path, Text] = {}
        self.damage: dict[Path, Text] = {}
        self._folder = folder
        self._confirm = confirm
        self._waiting: collections.deque[Path] = collections.deque()
        self._seen: dict[Path, tuple[int, int]] = {}
        self._reading: tuple[Path, FileProgress, Place] | None = None
        self._latest: tuple[Path, FileProgress] | None = None  # may be ahead of its note
        self._unsaved = False

    @property
    def idle(self) -> bool:
        return not (self.window or self._waiting or self._reading)

    def look(self) -> None:
        """Queues the files that have changed. Only while idle, so that no file is in the window twice."""
        if not self.idle:
            return
        before, self._seen = self._seen, {}
        for path in self._files():
            try:
                status = path.stat()
            except OSError:
                continue
            self._seen[path] = (status.st_size, status.st_mtime_ns)
            if before.get(path) != self._seen[path]:
                self._waiting.append(path)
        for path in before.keys() - self._seen.keys():
            self.set_aside.pop(path, None)
            self.damage.pop(path, None)

    def fill(self, size: int) -> list[Parcel]:
        """Reads until the window is full, and gives the new parcels to send."""
        added = []
        while len(self.window) < _WINDOW and (self._reading or self._waiting):
            path = self._reading[0] if self._reading else self._waiting.popleft()
            try:
                parcel = self._read(path, size)
            except OSError as error:
                parcel = self._reading = None
                if not isinstance(error, FileNotFoundError):
                    self.set_aside[path] = _(
                        "{file} cannot be read ({reason})", file=path, reason=reason_of(error)
                    )
            if parcel:
                self.window.append(parcel)
                if parcel.count:
                    added.append(parcel)
                self._advance()
        return added

    def answer(self, id: str, refused: int | None = 0, reason: str = "") -> bool:
        """Notes that all but `refused` rows of a batch are stored, or with None, that none is."""
        for parcel in self.window:
            if parcel.id == id and not parcel.answered:
                parcel.refused = parcel.count if refused is None else min(refused, parcel.count)
                parcel.answered, parcel.reason = True, reason
                self._advance()
                return True
        return False

    def rewind(self) -> None:
        """Gives up on the window. Its rows are read again."""
        paths = [parcel.path for parcel in self.window]
        if self._reading:
            paths.append(self._reading[0])
        self._waiting.extendleft(reversed(dict.fromkeys(paths)))
        self.window.clear()
        self._reading = None

    def send_again(self, path: Path) -> None:
        """From the file's first row. The lab keeps only what it lacks."""
        self.rewind()
        self.save()
        self._latest, self._unsaved = (path, FileProgress()), True
        self.set_aside.pop(path, None)
        if path not in self._waiting:
            self._waiting.append(path)

    def questions(self, newest: int | None = None) -> Iterator[dict[str, tuple[Path, int]]]:
        """The logs that the lab has confirmed rows of, a few at a time, each with its file and count."""
        question: dict[str, tuple[Path, int]] = {}
        for path in self._files()[::-1][:newest]:
            progress = self._progress_of(path)
            for log, count in list(progress.confirmed.items()) if progress.by == "lab" else ():
                question[log] = (path, count)
                if len(question) == _LOGS_A_QUESTION:
                    yield question
                    question = {}
        if question:
            yield question

    def save(self) -> None:
        if self._latest and self._unsaved and self._latest[0].exists():
            notes.save(*self._latest)
        self._unsaved = False

    def _files(self) -> list[Path]:
        try:
            files = log_files(self._folder)
        except FileNotFoundError:
            files = []
        except OSError as error:
            self.set_aside[self._folder] = _(
                "{file} cannot be read ({reason})", file=self._folder, reason=reason_of(error)
            )
            return []
        self.set_aside.pop(self._folder, None)
        return files

    def _progress_of(self, path: Path) -> FileProgress:
        return self._latest[1] if self._latest and self._latest[0] == path else notes.load(path)

    def _read(self, path: Path, size: int) -> Parcel | None:
        if self._reading is None:
            progress = self._progress_of(path)
            retry = progress.refused and path not in self.set_aside
            if retry or progress.by not in ("lab", self._confirm) or not still_holds(path, progress.place):
                progress = FileProgress()
            self._report(path, progress)
            self._reading = (path, progress, progress.place)
        _path, progress, place = self._reading
        if not still_holds(path, place):  # repaired or edited meanwhile: the next look finds it
            self._seen.pop(path, None)
            self._reading = None
            return None
        batch = read_batch(path, place, size)
        if batch is None:
            self._reading = None
            return None
        self._reading = (path, progress, batch.end)
        content = {"log": batch.end.log, "first": batch.first, "columns": batch.columns, "rows": batch.rows}
        body = to_json(content)
        id = hashlib.sha256(body).hexdigest()[:32]
        payload = f'{{"id":"{id}",'.encode() + body[1:]
        return Parcel(
            path, progress, batch.end, len(batch.rows), batch.unreadable, id, payload, not batch.rows
        )

    def _advance(self) -> None:
        while self.window and self.window[0].answered:
            parcel = self.window.popleft()
            path, progress = parcel.path, parcel.progress
            if self._latest and self._latest[0] != path:
                self.save()
            if stored := parcel.count - parcel.refused:
                progress.confirmed[parcel.end.log] = progress.confirmed.get(parcel.end.log, 0) + stored
                self.confirmed += stored
            if self._confirm == "broker":
                progress.by = "broker"
            progress.place = parcel.end
            progress.refused += parcel.refused
            progress.reason = progress.reason or parcel.reason
            progress.unreadable += parcel.unreadable
            self._latest, self._unsaved = (path, progress), True
            self._report(path, progress)

    def _report(self, path: Path, progress: FileProgress) -> None:
        if progress.refused:
            self.set_aside[path] = _(
                "{file}: rows refused: {count} ({reason})",
                file=path,
                count=progress.refused,
                reason=progress.reason,
            )
        else:
            self.set_aside.pop(path, None)
        if progress.unreadable:
            self.damage[path] = _(
                "{file}: unreadable lines passed over: {count}", file=path, count=progress.unreadable
            )
