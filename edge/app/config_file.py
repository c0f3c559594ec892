"""Finding the configuration file, and its language. Light enough for commands that need no more of it."""

import os
import re
from pathlib import Path

from edge.core.errors import InputError
from edge.procedures.files import read_text, read_toml
from sync.i18n import ENGLISH, languages

DEFAULT_FILE = Path("/etc/calrig/calrig.toml")

_LANGUAGE_LINE = re.compile(r"""^[ \t]*language[ \t]*=[ \t]*["']([\w-]+)["']""", re.MULTILINE)


def chosen_file(flag: str | None) -> Path | None:
    """The file that --config names, else $CALRIG_CONFIG, else the default one if it exists."""
    named = flag or os.environ.get("CALRIG_CONFIG")
    if named:
        return Path(named)
    return DEFAULT_FILE if os.path.isfile(DEFAULT_FILE) else None


def language_in(file: Path | None) -> str:
    """The file's language, or English if it names none that can be read. This never fails."""
    # A pipe can be read only once, and that reading belongs to the command.
    if file is None or not os.path.isfile(file):
        return ENGLISH
    try:
        language = _named_language(file)
    except InputError:
        return ENGLISH
    return str(language) if language in languages() else ENGLISH


def _named_language(file: Path) -> object:
    try:
        return read_toml(file).get("language")
    except InputError:
        # A slip on another line should still be reported in this language.
        line = _LANGUAGE_LINE.search(read_text(file))
        return line[1] if line else None
