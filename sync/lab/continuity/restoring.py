"""Notices that the database was restored from a backup, and keeps that from undoing what the lab has done."""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path

import sqlalchemy as sa

from sync import ranges
from sync.i18n import Catalogue
from sync.lab.continuity import numbers
from sync.lab.continuity.state import THE_LAB, Evidence, State, changing, load, new_id
from sync.lab.continuity.witness import LAST_EPOCH, Witness, fingerprint, progress
from sync.lab.db.schema import continuity, logins, records, tokens, users
from sync.lab.fields import Refused
from sync.lab.ingest.chains import lacking
from sync.lab.workflow import accounts, certificates, withdrawals
from sync.lab.workflow.audit import AuditedTransaction, audited
from sync.ranges import Ranges
from sync.record import timestamp

_ = Catalogue("continuity")

# For a backup's copy of the database.
MARK_AS_BACKUP = "INSERT OR REPLACE INTO continuity (key, value) VALUES ('backup', 'true')"

_FIRST_EPOCH, _AN_EPOCH = datetime(2025, 1, 1, tzinfo=UTC), timedelta(minutes=5)
_RIGS_RETURN_WITHIN = timedelta(days=7)


def epoch_at(now: datetime) -> int:
    """From the clock, so that one backup restored twice does not begin the same epoch twice."""
    return min((now - _FIRST_EPOCH) // _AN_EPOCH, LAST_EPOCH // 2)


def examine_database(engine: sa.Engine, now: datetime) -> None:
    """Looks for a backup's mark, and for signs that this is a copy of the database that last ran."""
    with audited(engine, THE_LAB, now) as transaction, changing(transaction) as state:
        database = transaction.database
        if engine.name == "sqlite":
            home = f"file {Path(str(engine.url.database)).stat().st_ino}"
        else:  # pg_restore makes the table anew, and pg_upgrade keeps its oid
            oid = database.exec_driver_sql("SELECT 'continuity'::regclass::oid").scalar()
            home = f"table {oid}"
        if database.execute(continuity.delete().where(continuity.c.key == "backup")).rowcount:
            _begin_as_copy(transaction, state, "mark")
        elif state["home"] not in ("", home):
            _begin_as_copy(transaction, state, "moved")
        state["home"] = home


def hear(engine: sa.Engine, witness: Witness, source: Evidence, now: datetime, latest: bool = False) -> None:
    """Weighs a witness. `latest` says that it cannot itself have come out of a backup."""
    with engine.connect() as database:
        # The usual case, which must not wait for the lock.
        if witness.copy == load(database)["copy"] and not witness.is_ahead_of(database):
            return
    with audited(engine, THE_LAB, now) as transaction, changing(transaction) as state:
        ahead = witness.is_ahead_of(transaction.database)
        # The data folder is this lab's, whatever database stood in it.
        was_here = source == "file" and witness.copy not in state["peers"]
        if ahead and (witness.copy == state["copy"] or was_here):
            _begin_as_copy(transaction, state, source, witness)
        if witness.copy == state["copy"]:
            return
        known = state["peers"].get(witness.copy)
        if source == "broker" or not known or known["time"] <= witness.time:
            state["peers"][witness.copy] = witness.peer
        restored = state["restored"]
        is_former = restored is not None and restored["former"] == witness.copy
        if witness.lab == state["lab"] or is_former:
            for series, last in witness.numbers.items():
                numbers.skip_to(transaction, state, series, last)
        if restored and is_former and not restored["settled"]:
            if state["epoch"] <= witness.epoch:
                state["epoch"] = witness.epoch + 1
            for store, last in witness.stores.items():
                _note_missing(transaction.database, state, store, "", ((1, last),))
            _withdraw_again(transaction, witness)
            is_last_word = (latest and witness.line >= restored["line"]) or (ahead and source == "broker")
            if witness.sure and is_last_word:
                _withdraw_access(transaction, witness)
                restored["witnessed"], restored["suspended"] = True, []


def _begin_as_copy(
    transaction: AuditedTransaction, state: State, evidence: Evidence, witness: Witness | None = None
) -> None:
    """To the broker it is another lab from here on, since the original may still be running."""
    database, former = transaction.database, witness.copy if witness else state["copy"]
    state["peers"][state["copy"]] = {"name": "", "term": state["term"], "born": state["born"], "time": ""}
    state["copy"], state["term"] = new_id(), 0
    database.execute(logins.delete())
    _begin(transaction, state, evidence, former, list(database.scalars(sa.select(tokens.c.digest))))


def suspect(transaction: AuditedTransaction, state: State, evidence: Evidence) -> None:
    """A rig or an API client may be mistaken, so their word holds up numbers but locks nobody out."""
    if state["restored"] and not state["restored"]["settled"]:
        state["epoch"] += 1
    else:
        _begin(transaction, state, evidence, None, [])


def _begin(
    transaction: AuditedTransaction,
    state: State,
    evidence: Evidence,
    former: str | None,
    suspended: list[str],
) -> None:
    state["epoch"] = max(state["epoch"] + 1, epoch_at(transaction.now))
    state["restored"] = {
        "time": timestamp(transaction.now),
        "evidence": evidence,
        "line": progress(transaction.database)[0],
        "former": former,
        "witnessed": False,
        "settled": False,
        "suspended": suspended,
        "heard": [],
    }
    transaction.note("restore-noticed", "")


def _withdraw_access(transaction: AuditedTransaction, witness: Witness) -> None:
    database = transaction.database
    for token in database.execute(sa.select(tokens).where(tokens.c.created <= witness.time)).all():
        if fingerprint(token.digest) not in witness.tokens:
            accounts.revoke_token(transaction, token.name)
    revived = sa.select(users).where(users.c.active, users.c.name.in_(witness.switched_off))
    for user in database.execute(revived).all():
        accounts.set_access(transaction, user.name, user.roles, active=False)


def _withdraw_again(transaction: AuditedTransaction, witness: Witness) -> None:
    """No certificate ever comes back into force, so even an old witness is believed."""
    reason = _("It was withdrawn or superseded after the backup from which the lab was restored.").label()
    for number in witness.out_of_force:
        certificate = certificates.by_number(transaction.database, number)
        if certificate and certificates.standing(certificate) == "in-force":
            withdrawals.take_out_of_force(transaction, certificate, f"{reason['zh']} {reason['en']}")


def suspended_tokens(database: sa.Connection, state: State) -> list[str]:
    """The names of the tokens that wait for an administrator's word."""
    if not (state["restored"] and state["restored"]["suspended"]):
        return []
    held = sa.select(tokens.c.name).where(tokens.c.digest.in_(state["restored"]["suspended"]))
    return sorted(database.scalars(held))


def rig_reports(engine: sa.Engine, rig: str, store: str, missing: Ranges, now: datetime) -> None:
    """`missing` is what the rig says that the lab confirmed, and the lab does not hold."""
    with engine.connect() as database:
        state = load(database)
    if not (missing or store in state["short"] or _is_awaited(state, store, now)):
        return
    with audited(engine, THE_LAB, now) as transaction, changing(transaction) as state:
        if missing and store not in state["short"] and not _is_awaited(state, store, now):
            suspect(transaction, state, "rig")
        if state["restored"] and store not in state["restored"]["heard"]:
            state["restored"]["heard"].append(store)
        _note_missing(transaction.database, state, store, rig, missing)


def _is_awaited(state: State, store: str, now: datetime) -> bool:
    """Whether a restore that is known already would explain this store's missing records."""
    restored = state["restored"]
    if not restored or store in restored["heard"]:
        return False
    return restored["time"] > timestamp(now - _RIGS_RETURN_WITHIN)


def _note_missing(database: sa.Connection, state: State, store: str, rig: str, held_once: Ranges) -> None:
    before = state["short"].pop(store, {"rig": "", "missing": []})
    if missing := lacking(database, store, ranges.merged([*held_once, *ranges.from_json(before["missing"])])):
        named = sa.select(records.c.rig).where(records.c.store == store).limit(1)
        rig = rig or before["rig"] or database.scalar(named) or ""
        state["short"][store] = {"rig": rig, "missing": [list(pair) for pair in missing]}


def still_missing(database: sa.Connection, state: State) -> list[tuple[str, Ranges]]:
    """For each rig, or each store whose rig is unknown, the records that have not come back."""
    found = [
        (short["rig"] or store[:8], lacking(database, store, ranges.from_json(short["missing"])))
        for store, short in state["short"].items()
    ]
    return sorted((rig, missing) for rig, missing in found if missing)


def give_up_missing(transaction: AuditedTransaction) -> None:
    """Ends the announcement of records that cannot come back. The audit trail keeps their numbers."""
    with changing(transaction) as state:
        for rig, missing in still_missing(transaction.database, state):
            transaction.note("records-given-up", rig, numbers=spans(missing))
        state["short"] = {}


def spans(missing: Ranges) -> str:
    """Such as `3–7, 9`."""
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in missing)


def settle(transaction: AuditedTransaction, last_used: Mapping[str, int], kept: Collection[str]) -> None:
    """Takes an administrator's word for the last numbers, and revokes the suspended tokens not `kept`."""
    with changing(transaction) as state:
        restored = state["restored"]
        if not restored or restored["settled"]:
            raise Refused(_("This has been seen to already"))
        for series, last in last_used.items():
            known = numbers.last_used(transaction.database, state, series)
            if last < known:
                number = numbers.written(series, known, known)
                raise Refused(_("{number} has been used, so the last cannot be lower", number=number))
            numbers.skip_to(transaction, state, series, last)
        for name in suspended_tokens(transaction.database, state):
            if name not in kept:
                accounts.revoke_token(transaction, name)
        restored["settled"], restored["suspended"] = True, []
        transaction.note("restore-settled", "")
