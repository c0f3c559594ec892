"""How far each of a logger's files has been delivered. Losing this only means sending the rows again."""

import contextlib
import dataclasses
import json
import os
import threading
from pathlib import Path

from sync.broker import Confirmer
from sync.rows.reading import Place, read_batch, still_holds


@dataclasses.dataclass
class FileProgress:
    """Every line before `place` is confirmed, refused or unreadable."""

    place: Place = dataclasses.field(default_factory=Place)
    by: Confirmer = "lab"  # the weakest word that was taken
    confirmed: dict[str, int] = dataclasses.field(default_factory=dict)  # rows of each log
    refused: int = 0
    reason: str = ""
    unreadable: int = 0


def notes_folder(folder: Path) -> Path:
    """Beside the files' folder, which holds nothing but the log."""
    return folder.with_name(folder.name + "-sent")


def load(path: Path) -> FileProgress:
    """The progress of this CSV file, believed only if the file still holds what was sent."""
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
        saved = json.loads(_note_of(path).read_bytes())
        progress = FileProgress(**saved | {"place": Place(*saved["place"])})
        counts = (progress.refused, progress.unreadable, progress.place.number, *progress.confirmed.values())
        if all(isinstance(count, int) for count in counts) and still_holds(path, progress.place):
            return progress
    return FileProgress()


def save(path: Path, progress: FileProgress) -> None:
    """Neither synced nor locked: any writer's note is true, and an older or torn one costs a resend."""
    note = _note_of(path)
    temporary = note.with_suffix(f".{os.getpid()}-{threading.get_ident()}.tmp")
    with contextlib.suppress(OSError):
        note.parent.mkdir(exist_ok=True)
        temporary.write_text(json.dumps(vars(progress)))
        temporary.replace(note)
    with contextlib.suppress(OSError):
        temporary.unlink()


def forget(path: Path) -> None:
    """Removes the notes on a file that has been deleted."""
    with contextlib.suppress(OSError):
        for note in notes_folder(path.parent).iterdir():
            if note.name.startswith(path.stem):
                note.unlink()


def is_delivered(path: Path) -> bool:
    """Whether every readable row of the file has been confirmed."""
    progress = load(path)
    try:
        return not progress.refused and read_batch(path, progress.place, 1) is None
    except OSError:
        return False


def _note_of(path: Path) -> Path:
    return notes_folder(path.parent) / (path.stem + ".json")
