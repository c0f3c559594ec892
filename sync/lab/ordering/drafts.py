"""An order of many instruments: what the lab makes of the form, and storing that whole or not at all."""

import dataclasses
import hashlib
import json
import uuid
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from sync.domain.record import Job
from sync.domain.worksheet import Definition
from sync.i18n import Catalogue, Text
from sync.lab import fields
from sync.lab.db import schema
from sync.lab.fields import Refused
from sync.lab.ordering import customers, owned, pasted, progress
from sync.lab.ordering.pasted import Row
from sync.lab.ordering.rigs import Abilities
from sync.lab.reports import sampling
from sync.lab.workflow import orders
from sync.lab.workflow.audit import AuditedTransaction

_ = Catalogue("orders")

PICK = "pick-"  # with an instrument's identity, the name of its tick box
_OF_A_CALIBRATION = ("method", "interval")
_OF_A_TEST = ("method", *sampling.LABELS, *orders.AGE)


@dataclasses.dataclass
class Draft:
    """Each row that has no fault has a job and a rig."""

    rows: list[Row]
    unused: list[str]
    jobs: list[tuple[Job, str]] = dataclasses.field(default_factory=list)

    @property
    def faults(self) -> list[Text]:
        """Each with its line."""
        return [_("{place}: {fault}", place=row.place, fault=row.fault) for row in self.rows if row.fault]

    @property
    def digest(self) -> str:
        """Of all that would be stored, so that only what was shown is."""
        return digest([self.jobs, self.unused])


def digest(value: object) -> str:
    """Short text that changes whenever the value does."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def drafted(
    transaction: AuditedTransaction,
    form: Mapping[str, str],
    procedures: Mapping[str, Definition],
    abilities: Abilities,
    present: Sequence[sa.Row[Any]] = (),
) -> Draft:
    """`present` are the order's jobs so far. Raises Refused for a fault that is in no one line."""
    customer, received = orders.shared_from(transaction, form)
    shared = {"customer": customer["name"], "address": customer["address"], "received": received}
    rows, unused = pasted.read(form.get("instruments", ""))
    draft = Draft([*_picked(transaction.database, form, procedures), *rows], unused)
    if not draft.rows:
        raise Refused(_("List or tick at least one instrument"))
    if len(draft.rows) > pasted.MOST:
        raise Refused(_("A list holds at most {count} instruments", count=pasted.MOST))
    places = {_identity(row.job): Text.of(f"#{row.number}") for row in present if row.state == "open"}
    for row in draft.rows:
        if row.fault:
            continue
        try:
            definition = _definition(row, form.get("procedure", ""), procedures)
            keys = _OF_A_TEST if definition["document"] == "report" else _OF_A_CALIBRATION
            given = {key: form[key] for key in keys if form.get(key, "").strip()}
            cells = {key: words for key, words in row.cells.items() if words or key not in given}
            job = orders.job_from(
                transaction, orders.usual_form(definition) | given | cells | shared, definition
            )
            if _identity(job) in places:
                raise Refused(_("the same instrument as {place}", place=places[_identity(job)]))
            places[_identity(job)] = row.place
            draft.jobs.append((job, abilities.chosen(form.get("rig", ""), definition["name"])))
        except Refused as error:
            row.fault = error.text
    return draft


def store(
    transaction: AuditedTransaction, draft: Draft, form: Mapping[str, str], order: int | None = None
) -> int:
    """Enters a faultless draft as a new order, or adds it to that one."""
    database = transaction.database
    for at, (job, rig) in enumerate(draft.jobs):
        job["id"] = _job_id(form, at)
        number = orders.add(transaction, job, rig, order)
        order = order or number
    contact = fields.text(form.get("contact", ""), customers.LABELS["contact"])
    customers.remember(database, form["customer"], "", contact)
    return order or 0


def stored_as(database: sa.Connection, form: Mapping[str, str]) -> int | None:
    """The order that this very form has gone into, if it has."""
    number = database.scalar(sa.select(progress.ORDER_NUMBER).where(schema.orders.c.id == _job_id(form, 0)))
    return int(number) if number else None


def shared_form(rows: Sequence[sa.Row[Any]]) -> dict[str, str]:
    """The customer, the date received and the sampling on which the open jobs agree."""
    jobs = [row.job for row in rows if row.state == "open"] or [rows[-1].job]
    first = orders.form_of(jobs[0])
    form = {key: first[key] for key in ("customer", "address", "received")}
    for key in sampling.LABELS:
        given = {job["sampling"].get(key, "") for job in jobs if "sampling" in job}
        form[key] = given.pop() if len(given) == 1 else ""
    return form


def change_shared(
    transaction: AuditedTransaction,
    number: int,
    form: Mapping[str, str],
    procedures: Mapping[str, Definition],
) -> None:
    """Gives the order's open jobs the fields that were changed."""
    rows = progress.rows_of(transaction.database, number)
    jobs = [row.job for row in rows if row.state == "open"]
    if not jobs:
        raise Refused(_("Every instrument of this order is measured or removed"))
    before = shared_form(rows)
    require_unchanged(form, before)
    customer, received = orders.shared_from(transaction, form)
    changed = {key: form[key] for key in sampling.LABELS if form.get(key, before[key]) != before[key]}
    for old in jobs:
        new = old | {"customer": customer}
        if received != before["received"]:  # instruments that were added may have come on another day
            new["received"] = received
        if old["procedure"] in procedures and procedures[old["procedure"]]["document"] == "report":
            sampled = sampling.from_form(new.pop("sampling", {}) | changed)
            if sampled:
                new["sampling"] = sampled
        orders.change(transaction, old, new)


def require_unchanged(form: Mapping[str, str], now: Mapping[str, str]) -> None:
    """Refuses a form that was opened before someone else's change, and says how the two differ."""
    if form.get("seen") != digest(now):
        theirs = " · ".join(words or "—" for key, words in now.items() if form.get(key, words) != words)
        raise Refused(_("Someone has changed this to {now}. Save again to replace it", now=theirs or "…"))


def _job_id(form: Mapping[str, str], at: int) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, json.dumps([form.get("id"), form.get("seen"), at])))


def _identity(job: Job) -> str:
    return owned.identity(orders.form_of(job) | {"procedure": job["procedure"]})


def _picked(
    database: sa.Connection, form: Mapping[str, str], procedures: Mapping[str, Definition]
) -> list[Row]:
    keys = [key.removeprefix(PICK) for key in form if key.startswith(PICK)]
    customer = customers.named(database, form.get("customer", ""))
    theirs = owned.of_customer(database, customer.number, procedures) if keys and customer else {}
    if not set(keys) <= set(theirs):
        raise Refused(_("A ticked instrument is not this customer's. Check the list again"))
    return [Row(_("Ticked {serial}", serial=theirs[key].cells["serial"]), theirs[key].cells) for key in keys]


def _definition(row: Row, chosen: str, procedures: Mapping[str, Definition]) -> Definition:
    """The row's own procedure, or else the one whose title is the instrument's name, or else the form's."""
    if words := row.cells.get("procedure"):
        name = pasted.procedure_named(words, procedures)
        if name is None:
            raise Refused(_("no procedure is called {name}", name=words))
    else:
        name = pasted.procedure_named(row.cells.get("name", ""), procedures) or chosen
    if name not in procedures:
        raise Refused(_("choose a procedure below, or name one in a column"))
    return procedures[name]
