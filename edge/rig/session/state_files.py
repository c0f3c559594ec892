"""What the rig remembers through a power cut, besides its records."""

import contextlib
import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from edge.store.durable import make_folder, write_atomic
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of

_ = Catalogue("panel")


class StateFiles:
    """With no folder, nothing is kept. A failing disk sets `trouble` and stops no measuring."""

    def __init__(self, folder: Path | None) -> None:
        self.trouble: Text | None = None
        self._folder = folder

    def load(self, name: str) -> dict[str, Any] | None:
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
            raise ValueError(_("not a JSON object"))
        return found

    def save(self, name: str, content: Mapping[str, object]) -> None:
        """Replace the file as a whole."""
        if self._folder is None:
            return
        try:
            make_folder(self._folder)
            write_atomic(self._folder / f"{name}.json", json.dumps(content).encode())
            self.trouble = None
        except OSError as error:
            self.trouble = _("cannot write in {folder}: {cause}", folder=self._folder, cause=reason_of(error))

    def names(self, prefix: str) -> list[str]:
        """The files whose names begin in this way."""
        if self._folder is None:
            return []
        return sorted(path.stem for path in self._folder.glob(f"{prefix}*.json"))

    def rename(self, name: str, new_name: str) -> None:
        """In one step, so that a power cut leaves neither two copies nor none."""
        if self._folder is not None:
            with contextlib.suppress(OSError):
                os.rename(self._folder / f"{name}.json", self._folder / f"{new_name}.json")

    def forget(self, name: str) -> None:
        """Delete the file, if it is there."""
        if self._folder is not None:
            with contextlib.suppress(OSError):
                os.unlink(self._folder / f"{name}.json")

    def put_aside(self, name: str, reason: str) -> None:
        """Out of the way, but its readings can still be recovered by hand."""
        self.rename(name, f"{reason}-{uuid.uuid4().hex[:8]}")
