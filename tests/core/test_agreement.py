"""The core cannot import the shared registry, so these tests hold the two together."""

from typing import get_args

from edge.core import warnings
from edge.core.kinds import METHODS, specimen_warnings, volume_warnings
from edge.procedures import schema
from sync.domain.kinds import KINDS
from sync.domain.names import ROOM_UNITS, SERIES
from sync.domain.results import WarningCode
from sync.domain.worksheet import KindName, Settings
from tests.support import CODES_FROM_OUTSIDE_THE_CORE


def test_every_kind_has_its_arithmetic_and_its_checks():
    assert set(METHODS) == set(KINDS) == set(get_args(KindName))
    assert set(schema.SETTINGS) == set(Settings.__annotations__)
    assert {name for kind in KINDS.values() for name in schema.series_checks(kind)} == set(SERIES)
    for name, kind in KINDS.items():
        assert METHODS[name].joined == (kind.layout == "curves")


def test_the_room_has_the_same_units():
    assert {key: unit for key, _label, unit in warnings.ROOM} == ROOM_UNITS


def test_every_warning_code_has_a_wording():
    named = [
        each for module in (warnings, specimen_warnings, volume_warnings) for each in vars(module).values()
    ]
    codes = {each.code for each in named if isinstance(each, warnings.Wording)}
    assert codes == set(get_args(WarningCode)) - CODES_FROM_OUTSIDE_THE_CORE
