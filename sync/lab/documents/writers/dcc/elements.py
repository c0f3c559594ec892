"""The elements that both halves of a DCC are built from."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

from sync.i18n import Catalogue, Text
from sync.lab.documents.checking import text
from sync.lab.documents.facts import Facts

_ = Catalogue("documents")

LANGUAGES = ("zh", "en")

Both = list[Facts]  # in the order of LANGUAGES


def add(parent: Element, path: str, words: str | None = None, ref: str | None = None) -> Element:
    """Adds a path of new elements, in the dcc namespace unless they name one, and returns the last."""
    for name in path.split("/"):
        parent = SubElement(parent, name if ":" in name else f"dcc:{name}")
    parent.text = words
    if ref:
        parent.set("refType", ref)
    return parent


def add_words(parent: Element, path: str, texts: Text | Iterable[str]) -> None:
    """One text for each language, or a single one that has no language."""
    holder = add(parent, path)
    given = [texts.said_in(language) for language in LANGUAGES] if isinstance(texts, Text) else list(texts)
    for language, words in zip(LANGUAGES, given, strict=False):
        content = add(holder, "content", words or "—")
        if len(given) > 1:
            content.set("lang", language)


def name_software(parent: Element, both: Both) -> None:
    """The calrig that made the record. PTB's rules allow a release only a letter and up to four numbers."""
    version, software = text(both[0].record.get("software")), add(parent, "software")
    numbers = re.match(r"[0-9]{1,3}(\.[0-9]{1,3}){0,3}(?![0-9])", version)
    add_words(software, "name", ["calrig"])
    add(software, "release", f"v{numbers[0] if numbers else 0}")
    if not version:
        add_words(software, "description", _("The version was not recorded."))
    elif not numbers or numbers[0] != version:
        add_words(software, "description", _("The full version is {version}.", version=version))


def identify(parent: Element, entries: Iterable[tuple[str, str, Text | Iterable[str]]]) -> None:
    """Entries are issuer, value and name; those with no value are left out."""
    given = [entry for entry in entries if entry[1]]
    holder = add(parent, "identifications") if given else parent
    for issuer, value, name in given:
        entry = add(holder, "identification")
        add(entry, "issuer", issuer)
        add(entry, "value", value)
        add_words(entry, "name", name)
