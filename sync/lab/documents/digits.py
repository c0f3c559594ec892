"""How many digits a reading is written with, in documents and on the record's page.

A sensor's mean has more digits than mean anything, so it is rounded to its instrument. What a person keyed
in, or a balance displayed, keeps every digit, and gets back the trailing zeros that JSON dropped.
"""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_HALF_EVEN, Decimal
from typing import Any

from sync.domain.record import Record
from sync.domain.worksheet import RoomKey
from sync.lab.documents.checking import aligned, number, plain

_MOST_PLACES = 6
# The series that are read on the scale whose `resolution` an item gives.
_ON_THE_SCALE = ("indicated", "falling_indicated", "readings", "mass")
_ROOM_PLACES: dict[RoomKey, int] = {"temperature": 1, "drift": 1}


def room(key: RoomKey, value: object) -> str:
    """A condition of the room. The rig rounds what it senses, so no digit is dropped here."""
    return _padded(plain(value), _ROOM_PLACES.get(key, 0))


class Digits:
    """Writes one record's readings. A malformed record may raise any error."""

    def __init__(self, record: Record) -> None:
        self._items: Mapping[str, Any] = record["worksheet"]["items"] if record["worksheet"] else {}
        planned = record["worksheet"]["definition"]["items"] if record["worksheet"] else []
        self._inputs = {
            (item["name"], each["name"]): each for item in planned for each in item.get("inputs", ())
        }
        taken = [each for each in record.get("evidence") or [] if "value" in each]
        keyed = {(each.get("item"), each["value"]) for each in taken if each.get("keyed")}
        sensed = (each for each in taken if each.get("sensor") in ("force", "temperature"))
        self._sensed = {(each.get("item"), each["value"]) for each in sensed} - keyed
        self._result_places: dict[str, int] = {}
        for row in record["results"]:
            if "reported" in row and row["kind"] in ("indication", "dimension"):
                places = max(_places(row["reported"]["value"]), self._result_places.get(row["item"], 0))
                self._result_places[row["item"]] = places

    def written(self, item: str, series: str, point: Mapping[str, Any], values: Sequence[float]) -> list[str]:
        """Readings of one series at a point, which may lack the settings of its item."""
        if not values:
            return []
        settings = {**self._items.get(item, {}), **point}
        resolution, accuracy = self._instrument(item, series, settings)
        least = _places(plain(resolution)) if resolution else 0
        trusted = _trusted_places(accuracy, max(abs(number(each)) for each in values))
        if series == "water_temperature":
            least = max(1, trusted or 0)
            sensed_places = least
        else:
            # Never coarser than the result, or nobody could work it out again from the raw record.
            sensed_places = max(least, trusted or 0, self._result_places.get(item, 1))
        figures = []
        for value in values:
            if (item, value) in self._sensed and (trusted is not None or resolution):
                value, least = _rounded(value, sensed_places), sensed_places
            figures.append(value)
        return [_padded(each, least) for each in aligned(figures)]

    def _instrument(
        self, item: str, series: str, settings: Mapping[str, Any]
    ) -> tuple[Any, Mapping[str, Any]]:
        if stated := self._inputs.get((item, series)):
            return stated.get("resolution"), settings.get("standards", {}).get(series) or stated
        if series == "water_temperature":
            return None, settings.get("thermometer") or {}
        resolution = settings.get("resolution") if series in _ON_THE_SCALE else None
        return resolution, settings.get("standard") or {}


def alike(columns: Sequence[Sequence[str]]) -> list[list[str]]:
    """One instrument's readings at several points, with the places of the finest."""
    places = max((_places(each) for column in columns for each in column), default=0)
    return [[_padded(each, places) for each in column] for column in columns]


def _trusted_places(accuracy: Mapping[str, Any], reading: float) -> int | None:
    """The place of the first digit of the instrument's MPE or uncertainty, if it states one."""
    bounds = [
        number(accuracy.get(key, 0)) + number(accuracy.get(f"{key}_percent", 0)) * reading / 100
        for key in ("mpe", "U", "u")
    ]
    least = min((bound for bound in bounds if bound > 0), default=None)
    return None if least is None else min(_MOST_PLACES, max(0, -math.floor(math.log10(least) + 1e-9)))


def _rounded(value: float, places: int) -> float:
    return float(Decimal(plain(value)).quantize(Decimal(10) ** -places, ROUND_HALF_EVEN))


def _places(written: str) -> int:
    return len(written.partition(".")[2])


def _padded(written: str, places: int) -> str:
    if "e" in written or not _places(written) < places <= _MOST_PLACES:
        return written
    return f"{Decimal(written):.{places}f}"
