"""Bytes on disk to text and tables: size limit, encodings, TOML and JSON."""

import codecs
import json
import re
import tomllib
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any

from edge.core.errors import InputError, refusal
from edge.procedures.outsize import fault_in
from sync.i18n import Catalogue
from sync.i18n.os_errors import reason_of

_ = Catalogue("worksheets")

MAX_BYTES = 5_000_000
MAX_READINGS = 100_000
_PLAN_ALLOWANCE = 10_000  # a resolved worksheet also lists its procedure's nominal values

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Few files need these two, so they are compiled on first use.
_STRING_OR_COMMENT = (
    r'("""[\s\S]*?(?:"""|\Z)|\'\'\'[\s\S]*?(?:\'\'\'|\Z)|"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|\'[^\'\n]*\'?|#[^\n]*)'
)
_LISTED_NUMBER = r"[\[,，、]\s*[-+]?\d"
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u3000\u00a0\u202f。、−–【】“”‘’", "   .,--[]\"\"''"
)


def narrow(text: str) -> str:
    """Full-width digits, letters and punctuation, as a Chinese keyboard types them, in ASCII."""
    return text if text.isascii() else text.translate(_NARROW)


def require_few_readings(count: int, path: Path | None = None) -> None:
    """Refuses a worksheet with more than MAX_READINGS."""
    if count > MAX_READINGS:
        cause = _("more than the limit of {most:,} readings; split the worksheet", most=MAX_READINGS)
        raise InputError(cause) if path is None else refusal(path, cause)


def read_bytes(path: Path) -> bytes:
    """A file of at most MAX_BYTES."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise refusal(
            path,
            _("cannot be read: {reason}", reason=reason_of(error) if isinstance(error, OSError) else error),
        ) from None
    if len(data) > MAX_BYTES:
        raise refusal(path, _("larger than the limit of {most} MB; split it", most=MAX_BYTES // 1_000_000))
    return data


def read_text(path: Path) -> str:
    """A file's text, whatever its encoding and line ends."""
    text = _decode(read_bytes(path))
    if text is None or "\0" in text:
        raise refusal(path, _("not text in UTF-8, UTF-16 or GBK; save it as UTF-8"))
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise refusal(path, _("the file is empty"))
    return text


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's table. Full-width punctuation and bare Chinese keys are accepted."""
    return _parse(path, "TOML", tomllib.loads)


def read_json(path: Path) -> dict[str, Any]:
    """A JSON file's object. A key that is given twice is refused."""
    return _parse(path, "JSON", lambda text: json.loads(text, object_pairs_hook=_without_repeats))


def _decode(data: bytes) -> str | None:
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data:  # UTF-16 with no mark: ASCII's zero bytes give the order
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "gb18030"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        is_doubtful = encoding == "gb18030" and (not _looks_chinese(text) or _is_rather_big5(data, text))
        return None if is_doubtful else text
    return None


def _looks_chinese(text: str) -> bool:
    """Other encodings often decode as GBK too, but to characters that nobody writes.

    Big5 gives kana, Cyrillic and private characters, and "Müller" a rare character amid Latin letters.
    """
    if re.search("[\u0400-\u04ff\u3040-\u312f\ue000-\uf8ff]", text):
        return False
    wide = re.sub("[\0-\x7f]+", "", text)
    common = len(wide.encode("gb2312", "ignore")) // 2
    if 2 * common >= len(wide):
        return True
    # Traditional characters are outside GB 2312, but among Big5's frequent ones, and stand in words.
    frequent = sum(b"\xa1" <= letter.encode("big5", "ignore") < b"\xc7" for letter in wide)
    in_words = sum(map(len, re.findall("[^\0-\x7f]{2,}", text)))
    return 5 * min(frequent, in_words) >= 4 * len(wide)


def _is_rather_big5(data: bytes, text: str) -> bool:
    """Whether bytes that read as `text` in GBK make more everyday characters in Big5."""
    try:
        other = data.decode("cp950")
    except UnicodeDecodeError:
        return False
    as_gbk = sum(b"\xa1" <= letter.encode("gb2312", "ignore") < b"\xd8" for letter in set(text))
    as_big5 = sum(b"\xa1" <= letter.encode("cp950", "ignore") < b"\xc7" for letter in set(other))
    return as_big5 > as_gbk


def _parse(path: Path, name: str, loads: Callable[[str], object]) -> dict[str, Any]:
    text = read_text(path)
    if fault := fault_in(text):
        raise refusal(path, fault)
    if sum(map(text.count, ",，、[")) > MAX_READINGS:  # parsing this many takes seconds, so count first
        listed = re.finditer(_LISTED_NUMBER, re.sub(_STRING_OR_COMMENT, "", text))
        counted = sum(1 for _number in islice(listed, MAX_READINGS + _PLAN_ALLOWANCE + 1))
        require_few_readings(counted - _PLAN_ALLOWANCE, path)
    try:
        try:
            table = loads(text)
        except ValueError:
            mended = _outside_strings(_outside_strings(text, narrow), _quote_chinese_keys)
            if mended == text:
                raise
            if fault := fault_in(mended):
                raise ValueError(fault) from None
            table = loads(mended)
    except ValueError as error:
        raise refusal(path, _("not valid {form}: {reason}", form=name, reason=error)) from None
    if not isinstance(table, dict):
        raise refusal(path, _("must hold one {form} object", form=name))
    return table


def _outside_strings(text: str, change: Callable[[str], str]) -> str:
    parts = re.split(_STRING_OR_COMMENT, text)
    parts[::2] = map(change, parts[::2])  # users' own text keeps its punctuation
    return "".join(parts)


def _quote_chinese_keys(text: str) -> str:
    """TOML allows only ASCII in a bare key."""
    if text.isascii():
        return text
    return re.sub(r"[\w-]+", lambda word: word[0] if word[0].isascii() else f'"{word[0]}"', text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(_("the key {key} is given twice", key=repr(key)))
        table[key] = value
    return table
