"""What a command says to a person, in the configured language. Output for programs does not come here."""

import sys

from sync.i18n import ENGLISH, said

_language = ENGLISH


def use_language(language: str) -> None:
    """Sets the language of this process's messages."""
    global _language
    _language = language


def translated(message: object) -> str:
    """A Text, a label or an error, as words in that language."""
    return said(message, _language)


def tell(message: object) -> None:
    """Writes a line to standard output at once."""
    print(translated(message), flush=True)


def complain(message: object) -> None:
    """Writes a line to standard error."""
    print(f"calrig: {translated(message)}", file=sys.stderr)
