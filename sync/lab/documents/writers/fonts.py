"""The fonts of a PDF: the built-in ones, those that the lab added, and what they all lack."""

import functools
import struct
import tempfile
import unicodedata
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from sync.lab.documents.checking import within

INKLESS = "\u00ad\u200b\u2060\ufeff"
_PROBE = b'#set text(font: "Noto Serif SC")\n#sys.inputs.data'


class Book(NamedTuple):
    fonts: Any
    folder: tempfile.TemporaryDirectory[str] | None  # typst reads a font only when it needs it
    drawable: set[str]  # as far as is known


@functools.cache
def _built_in() -> Book:
    return Book(_load([]), None, set())


@functools.lru_cache(maxsize=1)
def _extended(added: tuple[bytes, ...]) -> Book:
    folder = tempfile.TemporaryDirectory(prefix="calrig-fonts-")
    paths = []
    for number, data in enumerate(added):  # a folder each, so that their order is fixed
        paths.append(Path(folder.name, str(number)))
        paths[-1].mkdir()
        (paths[-1] / "font.ttf").write_bytes(data)
    return Book(_load(paths), folder, set())


def book(added: tuple[bytes, ...] = ()) -> Book:
    """The built-in fonts, followed by these."""
    return _extended(added) if added else _built_in()


def lacking(words: str, added: tuple[bytes, ...] = ()) -> list[str]:
    """The characters of `words` that a PDF cannot show. Raises CannotRender if they are very many."""
    letters = sorted(each for each in set(words) - set(INKLESS) if not each.isascii())
    # A private-use character would be drawn as some font's ornament, and a format character reorders text.
    found = [each for each in letters if unicodedata.category(each) in ("Co", "Cf", "Cc", "Cs")]
    if len(found) < len(letters):
        fonts = book(added)
        for each in _undrawable(sorted(set(letters) - set(found) - fonts.drawable), fonts):
            found.append(each)
            within(len(found), "lacking characters")
    return found


def family_of(data: bytes) -> str | None:
    """A font file's first family, or None if typst cannot read it or it is cut short."""
    import typst

    if not _is_whole(data):
        return None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "font.ttf").write_bytes(data)
        found = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[folder])
        return next(iter(found.families()), None)


def typeset(source: bytes, data: str, day: str, fonts: Book, root: Path) -> bytes:
    """PDF/A from typst's source, which can read `data` and the files under `root`."""
    import typst

    # A compiler of its own, since one cannot serve two threads.
    compiler = typst.Compiler(source, root=root, font_paths=fonts.fonts, sys_inputs={"data": data})
    made = datetime.fromisoformat(day).replace(tzinfo=UTC)
    written = compiler.compile(format="pdf", pdf_standards=["a-3b"], timestamp=made, pdf_tags=False)
    assert isinstance(written, bytes)
    return written


def _undrawable(letters: list[str], fonts: Book) -> Iterator[str]:
    """PDF/A refuses a character that no font has or may embed, so halving the list finds them all."""
    import typst

    if not letters:
        return
    try:
        typeset(_PROBE, " ".join(letters), "2000-01-01", fonts, Path(__file__).parent)
        fonts.drawable.update(letters)
    except typst.TypstError:
        half = len(letters) // 2
        if half:
            yield from _undrawable(letters[:half], fonts)
            yield from _undrawable(letters[half:], fonts)
        else:
            yield from letters


def _is_whole(data: bytes) -> bool:
    """Whether each table in the directory of the file's first font ends within the file."""
    try:
        start = struct.unpack_from(">I", data, 12)[0] if data.startswith(b"ttcf") else 0
        count = struct.unpack_from(">H", data, start + 4)[0]
        spans = [struct.unpack_from(">II", data, start + 20 + 16 * table) for table in range(count)]
    except struct.error:
        return False
    return all(offset + length <= len(data) for offset, length in spans)


def _load(folders: list[Path]) -> Any:
    import pylopdf_fonts_zh_cn
    import typst

    built_in = pylopdf_fonts_zh_cn.serif_path().parent
    return typst.Fonts(include_system_fonts=False, font_paths=[built_in, *folders])
