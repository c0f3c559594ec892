"""Which rigs can perform which procedures."""

import dataclasses
from collections.abc import Mapping, Sequence

import sqlalchemy as sa

from sync.i18n import Catalogue
from sync.lab.db import schema
from sync.lab.db.schema import records
from sync.lab.fields import Refused
from sync.lab.ingest.fleet import RigView
from sync.lab.workflow.orders import NO_RIG, RIG

_ = Catalogue("orders")

ANY_RIG = "(any)"


@dataclasses.dataclass(frozen=True)
class Abilities:
    """The rigs that the lab knows, best first, and the procedures of each. A logger has none."""

    rigs: list[RigView]
    procedures: dict[str, list[str]]

    def able(self, procedure: str | None = None) -> list[RigView]:
        """The rigs that have this procedure, or else any at all."""
        offered = [rig for rig in self.rigs if self.procedures[rig["name"]]]
        return [rig for rig in offered if procedure is None or procedure in self.procedures[rig["name"]]]

    def chosen(self, name: str, procedure: str) -> str:
        """The rig for a form's choice, or NO_RIG. Raises Refused if it cannot perform the procedure."""
        able = [rig["name"] for rig in self.able(procedure)]
        if name == ANY_RIG:
            return able[0] if able else NO_RIG
        if name == NO_RIG or name in able:
            return name
        if name not in self.procedures:
            raise Refused(_("choose one that the lab has heard from"), RIG)
        raise Refused(_("{rig} does not have the procedure {procedure}", rig=name, procedure=procedure), RIG)


def abilities(database: sa.Connection, rigs: Sequence[RigView], said: Mapping[str, list[str]]) -> Abilities:
    """`said` is what the rigs have listed since the lab started, which outranks what is stored."""
    stored = {row.name: row.procedures for row in database.execute(sa.select(schema.rigs))}
    procedures = {}
    for name in (rig["name"] for rig in rigs):
        listed = said.get(name, stored.get(name))
        procedures[name] = _lately_measured(database, name) if listed is None else listed
    ranked = sorted(rigs, key=lambda rig: (rig["simulated"], rig["status"] != "online", rig["name"]))
    return Abilities(ranked, procedures)


def _lately_measured(database: sa.Connection, rig: str) -> list[str]:
    """A rig whose list has never reached this lab is known by its work."""
    columns = (records.c.procedure, records.c.source)
    latest = sa.select(*columns).where(records.c.rig == rig).order_by(records.c.number.desc()).limit(200)
    return sorted({name for name, source in database.execute(latest) if name and source != "import"})
