"""Keeps the catalogues in step with the source: `python -m sync.i18n.update [--check] [LANGUAGE]`.

It needs Babel, from the `test` extra. Naming a language starts its catalogues.
"""

import argparse
import io
import json
import re
import string
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, Message, extract, pofile

from sync.i18n import FOLDER

ROOT = Path(FOLDER).parent.parent
# A board reads no catalogue, so the Chinese that the core puts into results is also kept as Python.
CORE_DOMAIN = "results"
CORE_TABLE = "edge/core/chinese.py"
_PACKAGES = ("edge", "sensors", "sync")
# A module says `_ = Catalogue("lab")`. A template is in that domain unless a comment names another.
_DOMAIN = re.compile(r'^(?:_ = |\{# )Catalogue\("([\w-]+)"\)', re.MULTILINE)
_EXTRACTORS = {".py": "python", ".html": "jinja2.ext:babel_extract"}
_KEYWORDS = {name: extract.DEFAULT_KEYWORDS[name] for name in ("_", "ngettext", "pgettext")}


def templates(root: Path) -> dict[str, Catalog]:
    """For each domain, the messages that the source marks."""
    found: dict[str, Catalog] = {}
    paths = (path for package in _PACKAGES for path in (root / package).rglob("*"))
    for path in sorted(path for path in paths if path.suffix in _EXTRACTORS):
        source = path.read_text("utf-8")
        named = _DOMAIN.search(source)
        if not named and path.suffix == ".py":
            continue
        catalog = found.setdefault(named[1] if named else "lab", Catalog())
        file = io.BytesIO(source.encode())
        marked = extract.extract(
            _EXTRACTORS[path.suffix], file, _KEYWORDS, ["Translators:"], {"silent": "false"}, True
        )
        place = (path.relative_to(root).as_posix(), 0)
        for _line, message, comments, context in marked:
            catalog.add(message, None, [place], auto_comments=comments, context=context)
    return found


def refreshed(template: Catalog, path: Path, language: str) -> Catalog:
    """The template's messages, with the translations that `path` has for them."""
    known = Catalog()
    if path.exists():
        with path.open("rb") as file:
            known = pofile.read_po(file, abort_invalid=True)
    catalog = Catalog(locale=language, fuzzy=False)
    for message in template:
        if message.id:
            entry = message.clone()
            entry.flags = {"python-brace-format"} if "{" in str(message.id) else set()
            if earlier := known.get(message.id, message.context):
                entry.string, entry.user_comments = earlier.string, earlier.user_comments
                entry.flags |= earlier.flags & {"fuzzy"}
            catalog[entry.id] = entry
    return catalog


def faults_in(catalog: Catalog) -> Iterator[str]:
    """Messages with no translation, or whose translation has other {fields} than the English."""
    for message in catalog:
        if not message.id:
            continue
        english = _forms(message.id)[-1]
        for translation in _forms(message.string or ""):
            if not translation or message.fuzzy:
                yield f"not translated: {english!r}"
            elif _fields(translation) != _fields(english):
                yield f"its translation has other fields: {english!r}"


def expected_files(root: Path, new_language: str | None = None) -> tuple[dict[Path, str], list[str]]:
    """What each catalogue should hold, and what only a translator can mend."""
    folder = root / "sync/i18n"
    languages = {path.parent.name for path in folder.glob("*/*.po")} | {new_language or "zh"}
    files, faults = {}, []
    for domain, template in templates(root).items():
        for language in sorted(languages):
            path = folder / language / f"{domain}.po"
            catalog = refreshed(template, path, language)
            files[path] = _as_po(catalog, language)
            faults += [f"{path.relative_to(root)}: {fault}" for fault in faults_in(catalog)]
            if (domain, language) == (CORE_DOMAIN, "zh"):
                files[root / CORE_TABLE] = _as_python(catalog)
    unused = sorted(set(folder.glob("*/*.po")) - set(files))
    return files, faults + [f"{path.relative_to(root)}: no module names this domain" for path in unused]


def main(argv: list[str] | None = None, root: Path = ROOT) -> int:
    """Gives 1 if any translation is missing, or with --check if any catalogue is stale."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("language", nargs="?", help="a new language's code, such as de")
    parser.add_argument("--check", action="store_true", help="change nothing")
    args = parser.parse_args(argv)
    files, faults = expected_files(root, args.language)
    for path, text in files.items():
        if path.exists() and path.read_text("utf-8") == text:
            continue
        if args.check:
            faults.append(f"{path.relative_to(root)}: stale; run make translations")
        else:
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, "utf-8")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


def _forms(words: str | tuple[str, ...] | list[str]) -> list[str]:
    return [words] if isinstance(words, str) else list(words)


def _fields(message: str) -> set[tuple[str, str | None, str | None]] | None:
    try:
        return {(name, form, way) for _, name, form, way in string.Formatter().parse(message) if name}
    except ValueError:
        return None


def _as_po(catalog: Catalog, language: str) -> str:
    """Sorted, and with no dates or line numbers, so that a file changes only when its messages do."""
    body = io.BytesIO()
    pofile.write_po(body, catalog, width=0, omit_header=True, sort_output=True, include_lineno=False)
    headers = (
        "Project-Id-Version: calrig",
        f"Language: {language}",
        "MIME-Version: 1.0",
        "Content-Type: text/plain; charset=utf-8",
        "Content-Transfer-Encoding: 8bit",
        f"Plural-Forms: {catalog.plural_forms}",
    )
    header = 'msgid ""\nmsgstr ""\n' + "".join(f'"{line}\\n"\n' for line in headers)
    return f"{header}\n{body.getvalue().decode().rstrip()}\n"


def _as_python(catalog: Catalog) -> str:
    messages: list[Message] = sorted(message for message in catalog if message.id)
    pairs = (json.dumps({each.id: each.string}, ensure_ascii=False)[1:-1] for each in messages)
    heading = f'"""Made from sync/i18n/zh/{CORE_DOMAIN}.po by `make translations`. Do not edit."""\n\n'
    return heading + "CHINESE = {\n" + "".join(f"    {pair},\n" for pair in pairs) + "}\n"


if __name__ == "__main__":
    sys.exit(main())
