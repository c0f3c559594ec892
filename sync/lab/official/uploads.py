"""Uploaded pictures and fonts: checked, then kept for good under their SHA-256."""

import hashlib
import io
import warnings

import sqlalchemy as sa

from sync.i18n import Catalogue, Text
from sync.lab.db.schema import uploads
from sync.lab.documents.writers import fonts
from sync.lab.fields import Refused

_ = Catalogue("official")

LARGEST_PICTURE = 5_000_000
LARGEST_FONT = 40_000_000
LARGEST_REQUEST = LARGEST_FONT + 1_000_000
_MOST_PIXELS = 25_000_000
_LONGEST_SIDE = 800  # 480 dpi on a seal of 42 mm
_PAPER = 235  # a scan's paper is at least this bright


def picture(data: bytes, label: Text) -> bytes:
    """A fresh PNG with nothing of the file but its pixels: upright, trimmed, and its paper transparent."""
    from PIL import Image, ImageChops, ImageOps

    _check_size(data, LARGEST_PICTURE, label)
    too_many = _("the picture has more than {count} million pixels", count=_MOST_PIXELS // 10**6)
    try:
        with warnings.catch_warnings(action="ignore"):
            opened = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
        if opened.width * opened.height > _MOST_PIXELS:
            raise Image.DecompressionBombError
        image = ImageOps.exif_transpose(opened)
        if image.mode.startswith("I"):  # 16 bits of grey, which a plain conversion would clip to white
            image = image.convert("I").point(lambda level: level / 257)
        image = image.convert("RGBA")
    except Image.DecompressionBombError:
        raise Refused(too_many, label) from None
    except (OSError, SyntaxError, ValueError):
        raise Refused(_("this is not a whole PNG or JPEG picture"), label) from None
    red, green, blue, alpha = image.split()
    darkest = ImageChops.darker(ImageChops.darker(red, green), blue)
    image.putalpha(ImageChops.darker(alpha, darkest.point(lambda level: 255 if level < _PAPER else 0)))
    inked = image.getbbox()
    if inked is None:
        raise Refused(_("the picture is blank"), label)
    image = image.crop(inked)
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    image.info.clear()
    written = io.BytesIO()
    image.save(written, "PNG")
    return written.getvalue()


def font_family(data: bytes) -> str:
    """The name of a font that documents can use."""
    _check_size(data, LARGEST_FONT, _("Font"))
    family = fonts.family_of(data)
    if family is None:
        raise Refused(_("this is not a whole TTF, OTF or TTC font"), _("Font"))
    return family


def keep(database: sa.Connection, data: bytes, media: str) -> str:
    """Stores a checked file once, and gives its hash."""
    digest = hashlib.sha256(data).hexdigest()
    if not database.scalar(sa.select(uploads.c.sha256).filter_by(sha256=digest)):
        database.execute(uploads.insert().values(sha256=digest, media=media, content=data))
    return digest


def read(database: sa.Connection, digests: list[str], media: str | None = None) -> dict[str, bytes]:
    """Those of these files that are stored, and of this media type if one is given."""
    query = sa.select(uploads.c.sha256, uploads.c.content).where(uploads.c.sha256.in_(digests))
    if media:
        query = query.where(uploads.c.media == media)
    return {row.sha256: row.content for row in database.execute(query)} if digests else {}


def _check_size(data: bytes, largest: int, label: Text) -> None:
    if not data:
        raise Refused(_("choose a file"), label)
    if len(data) > largest:
        raise Refused(_("the file is larger than {size} MB", size=largest // 10**6), label)
