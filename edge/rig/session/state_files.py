"""What the rig remembers through a power cut, besides its records."""

import contextlib
import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from edge.store.durable import make_folder, write_atomic
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of

_ = Catalogue("panel")

FileName = Literal["session", "panel"]


class StateFiles:
    """With no folder, nothing is kept. A failing disk sets `trouble` and stops no measuring."""

    def __init__(self, folder: Path | None) -> None:
        self.trouble: Text | None = None
        self._folder = folder

    def load(self, name: FileName) -> dict[str, Any] | None:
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

    def save(self, name: FileName, content: Mapping[str, object]) -> None:
        """Replace the file as a whole."""
        if self._folder is None:
            return
        try:
            make_folder(self._folder)
            write_atomic(self._folder / f"{name}.json", json.dumps(content).encode())
            self.trouble = None
        except OSError as error:
            self.trouble = _("cannot write in {folder}: {cause}", folder=self._folder, cause=reason_of(error))

    def forget(self, name: FileName) -> None:
        """Delete the file, if it is there."""
        if self._folder is not None:
            with contextlib.suppress(OSError):
                os.unlink(self._folder / f"{name}.json")

    def put_aside(self, name: FileName, reason: str) -> None:
        """Out of the way, but its readings can still be recovered by hand."""
        if self._folder is not None:
            with contextlib.suppress(OSError):
                os.rename(
                    self._folder / f"{name}.json", self._folder / f"{reason}-{uuid.uuid4().hex[:8]}.json"
                )
