"""Everything outside the tables: labels with their values, units, titles and signatures."""

import re
from dataclasses import replace
from typing import NamedTuple

from edge.core.errors import refusal
from edge.procedures import schema, vocabulary
from edge.procedures.checking import fold, match, nearest, shown, suggestion
from edge.procedures.definitions import in_both
from edge.procedures.files import narrow
from edge.procedures.outsize import LONG_KEY, MAX_KEY_PARTS
from edge.procedures.resolving import TOP_KEYS
from edge.procedures.spreadsheet.bodies import row_place
from edge.procedures.spreadsheet.labels import POINT_SETTINGS, halves, split_unit
from edge.procedures.spreadsheet.ledger import BLANK, LABEL, STRUCK, Ledger, Spot
from edge.procedures.spreadsheet.tables import Row, is_figure, is_placeholder
from edge.procedures.spreadsheet.units import Stated, is_unit
from sync.domain.worksheet import Definition
from sync.i18n import Catalogue

_ = Catalogue("cells")

ANY_ITEM = "*"  # in a path, for a setting that does not name its item
_SECTIONS = {"instrument": schema.INSTRUMENT, "environment": schema.ENVIRONMENT, "report": schema.REPORT}
_ITEM_KEYS = sorted({*schema.SETTINGS, *schema.SHARED_SERIES} - {"standard", "study"})
_DOTTED = r"[^\W\d]\w*(?:\.[^\W\d]\w*)+"
_KEY_IN_CELL = re.compile(rf"({_DOTTED})[\s,;|]+(.+)")
_NEXT_LABEL = re.compile(r"[\s,;，；]+(?=[^\s\d:：,;，；][^\s:：,;，；]{0,19}[:：])")
_UNIT_STATED = re.compile(
    r"(?:单位|\bunits?)\s*(?::|=|为|均为|是)\s*([^()。]{1,30})|\bin ([^\s()]+)\)?$", re.I
)
_ROOM_HEADING = re.compile(r"^环境(?:条件)?[:：]\s*(?=\D)")
_ROOM_FIGURE = re.compile(
    r"(?:^|(?<=[\s:：,，;；]))((?:环境|相对)?[温湿]度|室温|水温|龄期)\s*(?=\d)"
)  # no colon
_LONGEST = 2000
_UNCLEAR = _("not used; if it is a setting of an item, write it as items.NAME.SETTING")


class Pair(NamedTuple):
    """A key with its values. `cells` are the cells that they stand in, and `item` is that of the heading."""

    path: list[str]
    unit: str
    values: list[Spot]
    cells: list[Spot]
    item: str


class _Token(NamedTuple):
    spot: Spot  # with only its part of the cell's text
    cell: Spot
    colon: bool


def is_paperwork(word: str) -> bool:
    """A heading or a signature, such as "date" or "校准员"."""
    words = re.findall(r"[a-z]+", word.lower())
    tight = narrow(word).replace(" ", "")
    return any(
        each in (words if each.isalpha() and each.isascii() else tight) for each in vocabulary.PAPERWORK
    )


def is_remark(row: Row) -> bool:
    """Whether the row starts with #."""
    return row[0].text.startswith(("#", "＃")) and not row[0].error and not row[0].text[1:].isdecimal()


def stated_unit(spot: Spot) -> Stated | None:
    """The unit in a text such as "单位：kN"."""
    found = _UNIT_STATED.search(narrow(spot.text[:_LONGEST]))
    written = (found[1] or found[2]).strip(" .") if found else ""
    return Stated(written, spot) if is_unit(written) and not spot.struck else None


class Pairs:
    """Collects the pairs of one sheet, row by row."""

    def __init__(self, ledger: Ledger, definition: Definition | None = None) -> None:
        self._ledger = ledger
        self.found: list[Pair] = []
        self._checks = {
            fold(words): check["name"]
            for check in (definition["checks"] if definition else ())
            for words in (
                check["name"],
                *in_both(check["label"]),
                *vocabulary.SYNONYMS.get(check["name"], ()),
            )
        }
        self._paths: dict[str, tuple[list[str], str] | None] = {}

    def key(self, text: str) -> tuple[list[str], str] | None:
        """The dotted key that a label names, and any unit in the label."""
        if text not in self._paths:
            self._paths[text] = self._key(narrow(text).rstrip(": ")) if len(text) < 600 else None
        return self._paths[text]

    def _key(self, word: str) -> tuple[list[str], str] | None:
        if fold(word) in self._checks:
            return ["checks", self._checks[fold(word)]], ""
        if re.search(r"[:=,;]| [-+±]?\d", word):  # the value follows in the same cell
            return None
        name, unit = split_unit(word)
        first, *rest = (part.strip() for part in name.split("."))
        top = match(first, TOP_KEYS)
        if top == "instrument" and not rest:
            return [top, "name"], ""
        if top and (rest or top in ("procedure", "method", "definition")):
            return [top, *rest], unit
        for section, keys in _SECTIONS.items():
            if key := match(word, keys):
                return [section, key], ""
            if (key := match(name, keys)) and (
                section != "instrument" or not match(unit, keys) or key == "model"
            ):
                return [section, key], "" if section == "instrument" else unit
        if key := match(name, _ITEM_KEYS):
            return ["items", ANY_ITEM, key], unit
        both = [self._key(half.strip()) for half in halves(name)]
        if both and both[0] and both[1] and both[0][0] == both[1][0]:
            return both[0][0], unit
        return None

    def starts(self, row: Row) -> bool:
        """Whether a row begins with a label of a pair."""
        first = self._tokens(row[:1])[0] if self._tokens(row[:1]) else None
        return first is not None and (first.colon or self.key(first.spot.text) is not None)

    def _tokens(self, row: Row) -> list[_Token]:
        tokens: list[_Token] = []
        for cell in row:
            text = cell.text
            awaited = (
                bool(tokens) and tokens[-1].cell.last_column + 1 == cell.column and self._is_label(tokens[-1])
            )
            if not isinstance(cell.value, str) or len(text) > _LONGEST or self.key(text):
                tokens.append(_Token(cell, cell, text.endswith((":", "："))))
                continue
            text = _ROOM_FIGURE.sub(r" \1:", _ROOM_HEADING.sub("", text)).strip()
            spaced = _KEY_IN_CELL.fullmatch(text) if len(row) == 1 else None
            if spaced and self.key(spaced[1]) and not re.search("[:：=]", text):
                text = f"{spaced[1]}:{spaced[2]}"
            marks = "[:：=，；]" if len(row) == 1 and not re.search("[:：]", text) else "[:：]"
            head = re.split(marks, text, maxsplit=1)[0]
            is_label = self.key(head) or is_paperwork(head) or text.endswith((":", "："))
            if head == text or head[-1:].isdigit() or (not is_label and (awaited or marks != "[:：]")):
                tokens.append(_Token(cell, cell, False))
                continue
            rest = text[len(head) + 1 :]
            tokens.append(_Token(_part(cell, head), cell, True))
            value, *more = _NEXT_LABEL.split(rest)
            for piece in more:
                label, after = re.split("[:：]", piece, maxsplit=1)
                tokens += [_Token(_part(cell, value), cell, False)] if value.strip() else []
                tokens.append(_Token(_part(cell, label), cell, True))
                value = after
            tokens += [_Token(_part(cell, value), cell, False)] if value.strip() else []
        return tokens

    def _is_label(self, token: _Token) -> bool:
        return token.colon or self.key(token.spot.text) is not None

    def read(self, row: Row, item: str) -> list[Stated]:
        """Gives any units that the row states."""
        tokens = self._tokens([spot for spot in row if not spot.struck or self.key(spot.text)])
        units: list[Stated] = []
        of_standard = False
        while tokens:
            label = tokens[0]
            values: list[_Token] = []
            is_dotted = self.key(label.spot.text) and "." in label.spot.text.rstrip(".")
            for token in tokens[1:]:
                if self._ends(label, values, token, bool(is_dotted), len(tokens)):
                    break
                values.append(token)
            tokens = tokens[1 + len(values) :]
            word = fold(label.spot.text)
            if word in vocabulary.MORE_ROLES["unit"] and values and is_unit(values[0].spot.text):
                units += [Stated(each.spot.text, each.cell) for each in values]
                label.cell.use(LABEL)
            elif stated := stated_unit(label.cell) if not self.key(label.spot.text) else None:
                units += [stated] if all(each.spot is not stated.spot for each in units) else []
            elif not (of_standard and (self.key(label.spot.text) or [[""]])[0][0] == "instrument"):
                self._pair(label, values, item)
            of_standard |= word.startswith(("标准器", "标准设备", "主要标准", "standard"))
        for stated in units:
            stated.spot.use(_("the unit of the readings"))
        return units

    def _ends(self, label: _Token, values: list[_Token], token: _Token, is_dotted: bool, left: int) -> bool:
        """Whether `token` begins the next pair, so that a blank value never takes a label."""
        text = token.spot.text
        if token.cell is label.cell and not values and not token.colon:
            return False
        if is_dotted:
            is_key = self.key(text) is not None and ("." in text or bool(values) or left > 2)
            return is_key or (token.colon and left > 2)
        if values and is_figure(values[-1].spot) and is_unit(text):
            return False
        if self._is_label(token) or fold(text) in vocabulary.MORE_ROLES["unit"]:
            return True
        if is_figure(token.spot):
            return bool(values) and values[-1].cell is label.cell
        apart = token.cell.column > label.cell.last_column + 1
        is_heading = is_paperwork(text) and not re.search(r"\d", text)
        return bool(values) or (apart and (is_heading or left > 2))

    def _pair(self, label: _Token, values: list[_Token], item: str) -> None:
        if len(values) == 2 and is_figure(values[0].spot) and is_unit(values[1].spot.text):
            figure, unit = values
            if self.key(label.spot.text):
                unit.cell.use(LABEL)
                values = [figure._replace(spot=_part(figure.cell, f"{figure.spot.value} {unit.spot.text}"))]
        for token in values:
            if is_placeholder(token.spot) or _is_blank_unit(token):
                token.cell.pass_over(BLANK)
        key = self.key(label.spot.text)
        filled = [each for each in values if not is_placeholder(each.spot) and not _is_blank_unit(each)]
        if key is None:
            self._unknown(label, filled)
            return
        if label.cell.struck:
            for token in (label, *values):
                self._ledger.unread(token.cell, STRUCK)
        elif filled:
            label.cell.use(LABEL)
            spots, cells = [each.spot for each in filled], [each.cell for each in filled]
            self.found.append(Pair(key[0], key[1], spots, cells, item))
        else:
            label.cell.pass_over(_("a label without a value"))

    def _unknown(self, label: _Token, values: list[_Token]) -> None:
        word = narrow(label.spot.text).rstrip(": ")
        if values and word.count(".") >= MAX_KEY_PARTS and " " not in word:
            raise refusal(row_place(label.cell.row), LONG_KEY)
        cells = [label.cell, *(each.cell for each in values)]
        figures = sum(is_figure(each.spot) for each in values)
        is_title = (
            not values and not re.search(r"\d ?[%℃°]", word) and re.search(vocabulary.TITLE_WORDS, word, re.I)
        )
        if values and re.fullmatch(vocabulary.UNCLEAR_SETTINGS, fold(word[:80])) and not is_paperwork(word):
            for cell in cells:
                self._ledger.unread(cell, _UNCLEAR)
        elif (
            is_paperwork(word)
            or is_title
            or (not values and match(word, TOP_KEYS))
            or (label.colon and not values)
            or is_placeholder(label.spot)
        ):
            for cell in cells:
                cell.pass_over()
        elif figures > 2:
            cause = _("no header explains the figures in this row (a remark may start with #)")
            raise refusal(row_place(label.cell.row), cause)
        elif values and (re.fullmatch(_DOTTED, word) or _is_mistyped(word)):
            hint = suggestion(word.split(".")[0], TOP_KEYS)
            cause = _("unknown key {word}; {hint} (a title may start with #)", word=shown(word), hint=hint)
            raise refusal(row_place(label.cell.row), cause)
        else:  # said here, as another part of the same cell may be used
            for cell in dict.fromkeys(cells):
                if cell.meaning is not LABEL or values:
                    self._ledger.unread(cell)


def _is_blank_unit(token: _Token) -> bool:
    """A form's printed unit, beside a value that nobody filled in."""
    return narrow(token.spot.text) in ("%", "%RH", "℃", "°C", "hPa", "kPa")


def _is_mistyped(word: str) -> bool:
    """Ignoring a mistyped key would change the results."""
    known = [*TOP_KEYS, *(set(schema.SETTINGS) - set(POINT_SETTINGS)), *schema.REPORT]
    return not match(word, TOP_KEYS) and nearest(word, known, 0.75) is not None


def _part(cell: Spot, text: str) -> Spot:
    return replace(cell, value=text.strip(), text=text.strip(), is_figure=None)
