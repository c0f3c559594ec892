"""What the panel remembers between sessions: its language, the last operator and the work orders."""

import contextlib
from typing import Any

from edge.rig.session.memory import Memory
from edge.rig.words import Table


class Preferences:
    """None of it is precious, so a damaged entry falls back to its default."""

    def __init__(self, memory: Memory, configured: str) -> None:
        self._memory = memory
        self._configured = configured
        saved: Table = {}
        with contextlib.suppress(ValueError):
            saved = memory.load("panel") or {}
        # A changed configuration outranks the menu.
        chosen = saved.get("configured") == configured and saved.get("language") in ("en", "zh")
        self.language: str = saved["language"] if chosen else configured
        self.operator: str | None = saved["operator"] if isinstance(saved.get("operator"), str) else None
        self._jobs = [job for job in _listed(saved.get("jobs")) if isinstance(job, dict) and "id" in job]
        self._done = _listed(saved.get("done"))

    @property
    def open_jobs(self) -> list[Table]:
        return [job for job in self._jobs if job["id"] not in self._done]

    def switch_language(self) -> None:
        self.language = "zh" if self.language == "en" else "en"
        self._save()

    def receive_jobs(self, jobs: list[Table]) -> bool:
        """True if they are news."""
        if jobs == self._jobs:
            return False
        self._jobs, self._done = jobs, [job["id"] for job in jobs if job["id"] in self._done]
        self._save()
        return True

    def note_saved(self, record: Table) -> None:
        self.operator = record["operator"]
        if record["job"]:
            self._done.append(record["job"]["id"])
        self._save()

    def _save(self) -> None:
        kept = {"language": self.language, "configured": self._configured, "operator": self.operator}
        self._memory.save("panel", kept | {"jobs": self._jobs, "done": self._done})


def _listed(found: Any) -> list[Any]:
    return found if isinstance(found, list) else []
