"""What the rig remembers through a power cut, besides its records."""

import contextlib
import json
import os
import uuid
from pathlib import Path

from edge.rig.words import Table
from edge.store.durable import make_folder, write_atomic

SESSION_FORMAT = 1


class Memory:
    """With no folder, nothing is kept. A failing disk sets `trouble` and stops no measuring."""

    def __init__(self, folder: Path | None) -> None:
        self.trouble: str | None = None
        self._folder = folder

    def load(self, name: str) -> Table | None:
        """Raises ValueError for a file that is there but unreadable."""
        if self._folder is None:
            return None
        try:
            found = json.loads((self._folder / f"{name}.json").read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise ValueError(error) from None
        if not isinstance(found, dict):
            raise ValueError("not a JSON object")
        return found

    def save(self, name: str, content: Table) -> None:
        if self._folder is None:
            return
        try:
            make_folder(self._folder)
            write_atomic(self._folder / f"{name}.json", json.dumps(content).encode())
            self.trouble = None
        except OSError as error:
            self.trouble = f"cannot write in {self._folder}: {error.strerror}"

    def forget(self, name: str) -> None:
        if self._folder is not None:
            with contextlib.suppress(OSError):
                os.unlink(self._folder / f"{name}.json")

    def put_aside(self, name: str, reason: str) -> None:
        """Out of the way, but its readings can still be recovered by hand."""
        if self._folder is not None:
            with contextlib.suppress(OSError):
                os.rename(
                    self._folder / f"{name}.json", self._folder / f"{reason}-{uuid.uuid4().hex[:8]}.json"
                )
