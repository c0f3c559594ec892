"""Text that is written once, in English, and said in the reader's language when it is shown.

Each folder beside this file is a language, with a gettext `.po` file for each domain. A module names its
domain with `_ = Catalogue("lab")`, and marks its text with `_("At most {count} points", count=100)`.
"""

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from sync.domain.worksheet import Label

if TYPE_CHECKING:
    import gettext

FOLDER = os.path.dirname(__file__)
ENGLISH = "en"


class Text:
    """Words that have no language until they are shown. `str` gives English, for logs and for programs."""

    __slots__ = ("said_in",)

    def __init__(self, said_in: Callable[[str], str]) -> None:
        self.said_in = said_in

    @classmethod
    def of(cls, thing: object) -> "Text":
        """A record's {en, zh} label, an error raised with a Text, or anything that needs no translation."""
        return thing if isinstance(thing, Text) else cls(lambda language: said(thing, language))

    @classmethod
    def join(cls, joint: object, parts: Iterable[object]) -> "Text":
        """As `str.join`, leaving out the parts that are empty."""
        kept = list(parts)

        def joined(language: str) -> str:
            words = (said(part, language) for part in kept)
            return said(joint, language).join(word for word in words if word)

        return cls(joined)

    def then(self, other: object, joint: object = " ") -> "Text":
        """This text followed by another."""
        return Text.join(joint, (self, other))

    def capitalized(self) -> "Text":
        """With a capital first letter, and the rest as it is."""

        def capitalize(language: str) -> str:
            words = self.said_in(language)
            return words[:1].upper() + words[1:]

        return Text(capitalize)

    def label(self) -> Label:
        """In the two languages that records and MQTT messages carry."""
        return {"en": self.said_in(ENGLISH), "zh": self.said_in("zh")}

    def __str__(self) -> str:
        return self.said_in(ENGLISH)

    def __repr__(self) -> str:
        return f"Text({str(self)!r})"

    def __format__(self, specification: str) -> str:
        return format(str(self), specification)

    def __bool__(self) -> bool:
        return bool(str(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class Catalogue:
    """One domain's messages. Values fill a message's {fields}, and are never formatted again."""

    def __init__(self, domain: str) -> None:
        self._domain = domain

    def __call__(self, message: str, /, **values: object) -> Text:
        return self._text(lambda catalogue: catalogue.gettext(message), message, values)

    def pgettext(self, context: str, message: str, /, **values: object) -> Text:
        """For English words that are translated differently in different places."""
        return self._text(lambda catalogue: catalogue.pgettext(context, message), message, values)

    def ngettext(self, singular: str, plural: str, count: int, /, **values: object) -> Text:
        """For a message that depends on a number, which it may show as {count}."""
        english = singular if count == 1 else plural
        values = {"count": count, **values}
        return self._text(lambda catalogue: catalogue.ngettext(singular, plural, count), english, values)

    def _text(
        self, look_up: Callable[["gettext.NullTranslations"], str], english: str, values: Mapping[str, object]
    ) -> Text:
        def say(language: str) -> str:
            message = english if language == ENGLISH else look_up(_translations(self._domain, language))
            if not values:
                return message
            return message.format(**{name: _value_in(value, language) for name, value in values.items()})

        return Text(say)


def said(thing: object, language: str) -> str:
    """A Text, a label, an error raised with a Text or any other value, as words in `language`."""
    return str(_value_in(thing, language))


@functools.cache
def languages() -> tuple[str, ...]:
    """English, and every language that has a folder of catalogues."""
    folders = (entry.name for entry in os.scandir(FOLDER) if entry.is_dir())
    return (ENGLISH, *sorted(name for name in folders if not name.startswith(("_", "."))))


def name_of(language: str) -> str:
    """What a language calls itself, for a menu."""
    # Translators: the name of your own language, in that language.
    return _("English").said_in(language)


def _value_in(value: object, language: str) -> object:
    """Numbers stay numbers, so that a field may say how to write one."""
    if isinstance(value, BaseException) and len(value.args) == 1 and not isinstance(value.args[0], str):
        value = value.args[0]
    if isinstance(value, Text):
        return value.said_in(language)
    if isinstance(value, Mapping) and ENGLISH in value:
        return value.get(language) or value[ENGLISH]
    # The core cannot import this module on a board, so its messages only name their domain.
    deferred = getattr(value, "deferred_message", None)
    if deferred:
        domain, message, values = deferred
        return Catalogue(domain)(message, **values).said_in(language)
    return value


@functools.cache
def _translations(domain: str, language: str) -> "gettext.NullTranslations":
    from sync.i18n.po import read_catalogue

    return read_catalogue(os.path.join(FOLDER, language, domain + ".po"))


_ = Catalogue("domain")
