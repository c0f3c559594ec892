"""A record's way to a certificate: details, calibrator, checker, approver."""

import dataclasses
import json
from collections.abc import Mapping
from datetime import datetime
from typing import Literal, NamedTuple

import sqlalchemy as sa

from sync.i18n import Catalogue, Text
from sync.lab import details, fields
from sync.lab.catalogue import cards, index
from sync.lab.db.schema import records, reviews
from sync.lab.fields import Refused
from sync.lab.history import curing
from sync.lab.official import profile
from sync.lab.official.shapes import Profile
from sync.lab.ordering import customers
from sync.lab.register import ties
from sync.lab.reports import sampling
from sync.lab.scrutiny import gate
from sync.lab.scrutiny.findings import Case, Findings, Means
from sync.lab.settings import LabSettings
from sync.lab.shapes import Details, ReviewState, Signature, Signatures, SigningRole
from sync.lab.workflow import accounts, certificates, corrections
from sync.lab.workflow.audit import Action, AuditedTransaction, Person
from sync.lab.workflow.typesetting import Proofs
from sync.record import Record, timestamp
from sync.summary import dig

_ = Catalogue("lab")

StepName = Literal["sign", "check", "approve"]


class Step(NamedTuple):
    """A signature: the state that it starts from, who gives it, and the state that it leads to."""

    start: ReviewState
    role: SigningRole
    end: ReviewState


STEPS: dict[StepName, Step] = {
    "sign": Step("new", "calibrator", "signed"),
    "check": Step("signed", "checker", "checked"),
    "approve": Step("checked", "approver", "issued"),
}
_RESERVED: dict[SigningRole, Text] = {
    "calibrator": _("This step is for a calibrator"),
    "checker": _("This step is for a checker"),
    "approver": _("This step is for an approver"),
}
STALE = _("This record has changed since you opened it. Look at it again")


@dataclasses.dataclass
class Review:
    """A record with all that people have added to it."""

    record: Record
    successor: str | None  # the record that corrects this one
    operators: set[str]  # who took its readings, or those of a record that it corrects
    details: Details
    revision: int = 0
    state: ReviewState = "new"
    authors: list[str] = dataclasses.field(default_factory=list)
    signatures: Signatures = dataclasses.field(default_factory=dict)
    note: str = ""  # why it was sent back or set aside
    lab: Profile = dataclasses.field(default_factory=profile.blank)  # for its rules on who signs
    people: dict[str, set[str]] = dataclasses.field(default_factory=dict)  # as from accounts.people

    @property
    def step(self) -> StepName | None:
        """The signature that it waits for."""
        return next((name for name, step in STEPS.items() if step.start == self.state), None)

    def barred(self) -> Text | None:
        """Why this record can never have a certificate."""
        if not cards.is_certifiable(self.record):
            return _("Adjustments, checks and studies get no certificate")
        if all(row.get("value") is None for row in self.record["results"]):
            return _("Every result is void, so this record cannot be approved")
        if self.successor:
            return _("A later record corrects this one")
        return None

    def not_for(self, person: Person) -> Text | None:
        """Why this person cannot take the next step."""
        role = STEPS[self.step or "sign"].role
        if role not in person.roles:
            return _RESERVED[role]
        procedure = dig(self.record, "worksheet", "definition", "name")
        if not profile.is_authorised(self.lab, person.name, role, procedure):
            return _("You are not authorised to give this signature for this procedure")
        if role == "calibrator":
            return None
        if is_own_work(person, self.operators, self.authors, self.signatures, self.lab, self.people):
            return _("Nobody checks or approves their own work")
        return None


def is_own_work(
    person: Person,
    operators: set[str],
    authors: list[str],
    signatures: Signatures,
    lab: Profile,
    people: dict[str, set[str]],
) -> bool:
    """Whether a person had a hand in a record. The arguments are as in a Review."""
    excused = "checker" if lab["checker_approves"] else None
    earlier = [signature for signed_as, signature in signatures.items() if signed_as != excused]
    involved = {*authors, *(signature["user"] for signature in earlier)}
    names = {fields.plain_name(person.full_name), *people.get(person.name, ())}
    logins = {person.name, *(login for login, each in people.items() if each & names)}
    return bool(logins & involved or operators & {*logins, *names})


def load(database: sa.Connection, id: str) -> Review | None:
    """The record's review, blank if nobody has worked on it. None if there is no such record."""
    review = _stored(database, id)
    if review and review.state == "new" and cards.is_certifiable(review.record):
        ties.refresh(database, review.record, review.details)
    return review


def _stored(database: sa.Connection, id: str) -> Review | None:
    query = sa.select(records.c.body, corrections.SUCCESSOR, reviews).outerjoin(
        reviews, reviews.c.record == records.c.id
    )
    row = database.execute(query.where(records.c.id == id)).first()
    if row is None:
        return None
    record = json.loads(row.body)
    chain = corrections.corrected_by(database, record)
    operators = {
        fields.plain_name(each.get("operator")) for each in (record, *(link.record for link in chain))
    }
    if row.state is None:
        authors = sorted({name for link in chain for name in link.authors})
        return Review(
            record,
            row.successor,
            operators,
            corrections.first_details(record, chain),
            authors=authors,
            lab=profile.load(database),
        )
    kept = (row.details, row.revision, row.state, row.authors, row.signatures, row.note)
    return Review(record, row.successor, operators, *kept, profile.load(database), accounts.people(database))


def examine(
    database: sa.Connection,
    review: Review,
    person: Person,
    now: datetime,
    settings: LabSettings,
    means: Means,
) -> Findings:
    """What stands between a record and its next signature."""
    if review.step is None or review.barred():
        return Findings()
    role, amending = STEPS[review.step].role, bool(certificates.of_record(database, review.record["id"]))
    signed = (review.record, review.details, review.signatures)
    return gate.examine(Case(database, *signed, role, person, now, settings, means, amending))


def begin(transaction: AuditedTransaction, id: str) -> None:
    """Whoever makes a record in the lab is one of its authors, and so never checks it."""
    review = _current(transaction, id, 0, "new")
    review.authors = sorted({*review.authors, transaction.person.name})
    _save(transaction, review, "details", changes={})


def edit(transaction: AuditedTransaction, id: str, revision: int, form: Mapping[str, str]) -> None:
    """Saves the form of details. Like every change below, it is refused unless `revision` is current."""
    review = _current(transaction, id, revision, "new")
    _require(review.not_for(transaction.person))
    given = details.from_form(form, review.record)
    changed = [key for key in details.FORM_ORDER if given[key] != review.details[key]]
    changes: dict[str, list[object]] = {key: [review.details[key], given[key]] for key in changed}
    review.details = details.taking(review.details, given, details.LABELS)
    if sampling.is_report(review.record):
        sampled = sampling.from_form(form)
        changes |= sampling.changes(review.details.get("sampling", {}), sampled)
        review.details["sampling"] = sampled
    changes |= ties.pick(transaction.database, form, review.record, review.details)
    cited = curing.from_form(transaction.database, form, review.record, given, transaction.now)
    places = [
        each["periods"][0]["name"] if each else "" for each in (review.details.pop("curing", None), cited)
    ]
    if places[0] != places[1]:
        changes["curing"] = [*places]
    if cited:
        review.details["curing"] = cited
    review.authors = sorted({*review.authors, transaction.person.name})
    customers.remember(transaction.database, given["customer"], given["address"])
    _save(transaction, review, "details", changes=changes)


def advance(
    transaction: AuditedTransaction,
    id: str,
    revision: int,
    step: StepName,
    settings: LabSettings,
    means: Means,
    reason: str = "",
    seen: str = "",
    proofs: Proofs | None = None,
) -> None:
    """A signature is given to the revision that the signer saw, and `reason` to the concerns `seen`."""
    state, role, following = STEPS[step]
    review = _current(transaction, id, revision, state)
    _require(review.not_for(transaction.person))
    found = examine(transaction.database, review, transaction.person, transaction.now, settings, means)
    _require(next(iter(found.obstacles), None))
    signature: Signature = {
        "user": transaction.person.name,
        "name": transaction.person.full_name,
        "time": timestamp(transaction.now),
    }
    noted: dict[str, object] = {}
    if seen or found.concerns:
        _require(None if seen == found.seen else STALE)
    if found.concerns:
        signature["accepted"] = [concern.as_accepted() for concern in found.concerns]
        signature["reason"] = _reason(reason)
        noted = {"accepted": signature["accepted"], "reason": signature["reason"]}
    review.signatures[role] = signature
    review.state, review.note = following, ""
    if step == "approve":
        corrected = means.compare(review.record).recomputed
        noted["certificate"] = certificates.issue(
            transaction, review.record, review.details, review.signatures, settings, corrected, proofs
        )
    _save(transaction, review, step, **noted)


def send_back(transaction: AuditedTransaction, id: str, revision: int, reason: str) -> None:
    """Takes the signatures off, so that the details can be changed."""
    review = _current(transaction, id, revision, "signed", "checked")
    if transaction.person.name != review.signatures["calibrator"]["user"]:  # who may withdraw it
        _require(review.not_for(transaction.person))
    review.note = _reason(reason)
    _reopen(review)
    _save(transaction, review, "return", reason=review.note)


def amend(transaction: AuditedTransaction, id: str, revision: int, reason: str) -> None:
    """The certificate stands until its amendment has been through all three signatures.

    This is also how a record is issued anew after its certificate was withdrawn.
    """
    review = _current(transaction, id, revision, "issued", "withdrawn")
    _require(review.not_for(transaction.person))
    review.details["reason"] = fields.text(reason, details.LABELS["reason"], required=True, longest=1000)
    _reopen(review)
    review.authors = sorted({*review.authors, transaction.person.name})
    _save(transaction, review, "amend", reason=review.details["reason"])


def drop_amendment(transaction: AuditedTransaction, id: str, revision: int, reason: str) -> None:
    """The details and signatures are again those of the certificate, whose standing is unchanged."""
    review = _current(transaction, id, revision, "new")
    _require(review.not_for(transaction.person))
    issued = certificates.of_record(transaction.database, id)
    _require(None if issued else STALE)
    content = issued[-1].content
    review.state, review.note = "withdrawn" if issued[-1].withdrawn else "issued", ""
    review.details, review.signatures = content["details"], content["signatures"]
    _save(transaction, review, "drop-amendment", reason=_reason(reason))


def set_aside(transaction: AuditedTransaction, id: str, revision: int, reason: str) -> None:
    """For a trial run, or a record that cannot be completed. It can be taken up again."""
    review = _current(transaction, id, revision, "new")
    _require(review.not_for(transaction.person))
    number = certificates.to_supersede(transaction.database, review.record)
    amending = certificates.of_record(transaction.database, id)
    stands = number and not certificates.by_number(transaction.database, number).withdrawn
    if amending or (stands and not corrections.rig_to_confirm(transaction.database, review.record)):
        raise Refused(_("This record is to replace {number}, so it cannot be set aside", number=number))
    review.state, review.note = "set-aside", _reason(reason)
    _save(transaction, review, "set-aside", reason=review.note)


def take_up(transaction: AuditedTransaction, id: str, revision: int, reason: str) -> None:
    """Brings back a record that was set aside."""
    review = _current(transaction, id, revision, "set-aside")
    _require(review.not_for(transaction.person))
    review.state, review.note = "new", ""
    _save(transaction, review, "take-up", reason=_reason(reason))


# The ways off the straight path. Each needs a reason.
DETOURS = {
    "return": send_back,
    "amend": amend,
    "drop-amendment": drop_amendment,
    "set-aside": set_aside,
    "take-up": take_up,
}


def _reason(words: str) -> str:
    return fields.text(words, _("Reason"), required=True, longest=1000)


def _reopen(review: Review) -> None:
    """Having signed as calibrator, a person never checks this record, whoever signs it next."""
    review.authors = sorted({*review.authors, review.signatures["calibrator"]["user"]})
    review.state, review.signatures = "new", {}


def _current(transaction: AuditedTransaction, id: str, revision: int, *states: ReviewState) -> Review:
    review = load(transaction.database, id)
    if review is None or review.revision != revision or review.state not in states:
        raise Refused(STALE)
    _require(review.barred())
    return review


def _require(objection: Text | None) -> None:
    if objection:
        raise Refused(objection)


def _save(transaction: AuditedTransaction, review: Review, action: Action, **detail: object) -> None:
    id = review.record["id"]
    values = {
        "state": review.state,
        "details": review.details,
        "authors": review.authors,
        "signatures": review.signatures,
        "note": review.note,
    }
    transaction.database.execute(reviews.delete().where(reviews.c.record == id))
    transaction.database.execute(reviews.insert().values(record=id, revision=review.revision + 1, **values))
    transaction.note(action, id, **detail)
    index.refresh(transaction, [id])
