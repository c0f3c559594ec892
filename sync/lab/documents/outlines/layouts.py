"""What each layout of results adds to the tables that every kind has."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sync.domain.kinds import Layout
from sync.domain.results import Row
from sync.lab.documents.blocks import Block
from sync.lab.documents.facts import Facts
from sync.lab.documents.outlines import comparison, curves, sets, values
from sync.lab.documents.results import Group, Readings


class Sections(NamedTuple):
    after_results: Callable[[Facts, Group], Sequence[Block]]  # on the certificate
    before_readings: Callable[[Facts, Group], Sequence[Block]]  # in the raw record
    readings: Callable[[Facts, Group, list[Row]], Readings]  # at the top of the raw record's table


LAYOUTS: dict[Layout, Sections] = {
    "comparison": Sections(lambda facts, group: [], comparison.weighing, comparison.readings),
    "sets": Sections(sets.specimens, sets.specimens, lambda facts, group, rows: {}),
    "values": Sections(values.inputs, values.inputs, values.readings),
    "curves": Sections(curves.plot, curves.penetrations, curves.times),
}
