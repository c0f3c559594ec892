"""An outline as PDF/A, set by typst. Text reaches layout.typ as data, never as markup."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

from sync.i18n import Catalogue
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Outline
from sync.lab.documents.checking import CannotRender, within
from sync.lab.documents.writers import fonts

_ = Catalogue("documents")

_NOTE = _("[U+…] gives the Unicode number of a character that this document's fonts cannot show.")


def write(
    outline: Outline, pictures: Mapping[str, bytes] | None = None, added_fonts: tuple[bytes, ...] = ()
) -> bytes:
    """A character that the fonts lack is spelled as its number, with a note. `pictures` are PNGs, by hash."""
    import typst

    data = json.dumps(outline, ensure_ascii=False, allow_nan=False)
    data = data.translate(dict.fromkeys(map(ord, fonts.INKLESS)))
    within(len(data), "characters")
    if lacking := fonts.lacking(data, added_fonts):
        spelled = json.loads(data.translate({ord(each): f"[U+{ord(each):04X}]" for each in lacking}))
        spelled["blocks"].insert(-1, blocks.notes([_NOTE.said_in(outline["language"])], small=True))
        data = json.dumps(spelled)
    source = Path(__file__).with_name("layout.typ").read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        for digest, picture in (pictures or {}).items():
            Path(folder, f"{digest}.png").write_bytes(picture)
        try:
            return fonts.typeset(source, data, outline["date"], fonts.book(added_fonts), Path(folder))
        except typst.TypstError as error:
            raise CannotRender(_("the pages could not be set: {cause}", cause=error)) from error
