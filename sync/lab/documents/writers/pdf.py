"""An outline as PDF/A, set by typst. Text reaches layout.typ as data, never as markup."""

import functools
import json
import re
import unicodedata
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sync.i18n import Catalogue
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Outline
from sync.lab.documents.checking import CannotRender, within

_ = Catalogue("documents")

_PROBE = b'#set text(font: "Noto Serif SC")\n#sys.inputs.data'
_INKLESS = re.compile("[\u00ad\u200b\u2060\ufeff]")
_NOTE = _("[U+…] gives the Unicode number of a character that this document's fonts cannot show.")


def write(outline: Outline) -> bytes:
    """A character that the fonts lack is spelled as its number, with a note."""
    import typst

    data = _INKLESS.sub("", json.dumps(outline, ensure_ascii=False, allow_nan=False))
    within(len(data), "characters")
    letters = sorted(each for each in set(data) if not each.isascii())
    # A private-use character would be drawn as some font's ornament, and a format character reorders text.
    lacking = [each for each in letters if unicodedata.category(each) in ("Co", "Cf", "Cc")]
    for each in _undrawable(sorted(set(letters) - set(lacking))):
        lacking.append(each)
        within(len(lacking), "lacking characters")
    if lacking:
        spelled = json.loads(data.translate({ord(each): f"[U+{ord(each):04X}]" for each in lacking}))
        spelled["blocks"].insert(-1, blocks.notes([_NOTE.said_in(outline["language"])], small=True))
        data = json.dumps(spelled)
    try:
        return _compile(Path(__file__).with_name("layout.typ").read_bytes(), data, outline["date"])
    except typst.TypstError as error:
        raise CannotRender(_("the pages could not be set: {cause}", cause=error)) from error


def _undrawable(letters: list[str]) -> Iterator[str]:
    """PDF/A refuses a character that no font has, so halving the list finds them all."""
    import typst

    try:
        _compile(_PROBE, " ".join(letters), "2000-01-01")
    except typst.TypstError:
        half = len(letters) // 2
        if half:
            yield from _undrawable(letters[:half])
            yield from _undrawable(letters[half:])
        else:
            yield from letters


def _compile(source: bytes, data: str, day: str) -> bytes:
    import typst

    # A compiler of its own, since one cannot serve two threads.
    compiler = typst.Compiler(
        source, root=Path(__file__).parent, font_paths=_fonts(), sys_inputs={"data": data}
    )
    made = datetime.fromisoformat(day).replace(tzinfo=UTC)
    written = compiler.compile(format="pdf", pdf_standards=["a-2b"], timestamp=made, pdf_tags=False)
    assert isinstance(written, bytes)
    return written


@functools.cache
def _fonts() -> Any:
    import pylopdf_fonts_zh_cn
    import typst

    return typst.Fonts(include_system_fonts=False, font_paths=[pylopdf_fonts_zh_cn.serif_path().parent])
