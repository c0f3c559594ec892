"""A worksheet's warnings, put into English and Chinese as they are collected."""

from edge.core.messages import Message
from edge.core.rounding import plain
from edge.core.shim import ItemDefinition, Label, ResultWarning
from edge.core.warnings import HEADED, Wording


class Notes:
    """Collects a worksheet's warnings, each headed by the place last given to `at`."""

    def __init__(self) -> None:
        self.warnings: list[ResultWarning] = []
        self._item: ItemDefinition | None = None
        self._point = ""

    def at(self, item: ItemDefinition, point: str = "") -> None:
        """Names the item, and the point, that the next warnings are about."""
        self._item, self._point = item, point

    def add(self, wording: Wording, **fields: Label | Message | str | float) -> None:
        """Adds a warning, with a value for each of its message's {fields}."""
        words = _filled(wording.message, {name: _label(value) for name, value in fields.items()})
        if self._item:
            label = self._item["label"]
            place: Label = {"en": label["en"] + self._point, "zh": label["zh"] + self._point}
            words = _filled(HEADED, {"place": place, "words": words})
        warning: ResultWarning = {"code": wording.code, "message": words["en"], "message_zh": words["zh"]}
        if self._item:
            warning["item"] = self._item["name"]
        self.warnings.append(warning)


def _filled(message: Message, fields: dict[str, Label]) -> Label:
    from edge.core.chinese import CHINESE  # here, to spare a board's memory when nothing is wrong

    chinese = CHINESE.get(message.english) or message.english
    return {
        "en": message.english.format(**{name: label["en"] for name, label in fields.items()}),
        "zh": chinese.format(**{name: label["zh"] for name, label in fields.items()}),
    }


def _label(value: Label | Message | str | float) -> Label:
    if isinstance(value, Message):
        return _filled(value, {})
    if isinstance(value, dict):
        return value
    words = value if isinstance(value, str) else plain(value)
    return {"en": words, "zh": words}
