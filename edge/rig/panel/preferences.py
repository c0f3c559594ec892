"""What the panel remembers between sessions: its language, the last operator and the work orders."""

import contextlib
from typing import Any

from edge.rig.session.state_files import StateFiles
from sync.domain.record import Job, Record
from sync.i18n import languages


class Preferences:
    """None of it is precious, so a damaged entry falls back to its default."""

    def __init__(self, files: StateFiles, configured: str) -> None:
        self._files = files
        self._configured = configured
        saved: dict[str, Any] = {}
        with contextlib.suppress(ValueError):
            saved = files.load("panel") or {}
        # A changed configuration outranks the menu.
        chosen = saved.get("configured") == configured and saved.get("language") in languages()
        self.language: str = saved["language"] if chosen else configured
        self.operator: str | None = saved["operator"] if isinstance(saved.get("operator"), str) else None
        self._jobs: list[Job] = [job for job in _listed(saved.get("jobs")) if _is_job(job)]
        self._done = _listed(saved.get("done"))

    @property
    def open_jobs(self) -> list[Job]:
        """The work orders that this rig has not yet done."""
        return [job for job in self._jobs if job["id"] not in self._done]

    def switch_language(self) -> None:
        """Step to the next language."""
        self.language = next_language(self.language)
        self._save()

    def receive_jobs(self, jobs: list[Job]) -> bool:
        """True if they are news."""
        if jobs == self._jobs:
            return False
        self._jobs, self._done = jobs, [job["id"] for job in jobs if job["id"] in self._done]
        self._save()
        return True

    def note_saved(self, record: Record) -> None:
        """Remember the record's operator, and that its work order is done."""
        self.operator = record["operator"]
        if record["job"]:
            self._done.append(record["job"]["id"])
        self._save()

    def _save(self) -> None:
        kept = {"language": self.language, "configured": self._configured, "operator": self.operator}
        self._files.save("panel", {**kept, "jobs": self._jobs, "done": self._done})


def next_language(language: str) -> str:
    """The language that the menu's entry changes to."""
    known = languages()
    return known[(known.index(language) + 1) % len(known)]


def _is_job(found: object) -> bool:
    return isinstance(found, dict) and "id" in found


def _listed(found: Any) -> list[Any]:
    return found if isinstance(found, list) else []
