"""A record's way to a certificate: details, calibrator, checker, approver."""

import dataclasses
import json
from collections.abc import Callable, Mapping
from datetime import date

import sqlalchemy as sa

from sync.i18n import Text
from sync.lab import details, fields
from sync.lab.catalogue import cards, index
from sync.lab.db.schema import records, reviews
from sync.lab.fields import Both, Refused, Table
from sync.lab.settings import LabSettings
from sync.lab.workflow import accounts, certificates, corrections
from sync.lab.workflow.audit import Act, Person
from sync.record import Record, timestamp

# step: (the state it starts from, who takes it, the state it leads to)
STEPS = {
    "sign": ("new", "calibrator", "signed"),
    "check": ("signed", "checker", "checked"),
    "approve": ("checked", "approver", "issued"),
}
_STALE = (
    "This record has changed since you opened it. Look at it again",
    "此记录在您打开后已有变动，请重新查看",
)

# Gives the first difference between a record's results and its worksheet's, or None.
Recompute = Callable[[Record], str | None]


@dataclasses.dataclass
class Review:
    record: Record
    successor: str | None  # the record that corrects this one
    operators: set[str]  # who took its readings, or those of a record that it corrects
    details: Table
    revision: int = 0
    state: str = "new"
    authors: list[str] = dataclasses.field(default_factory=list)
    signatures: Table = dataclasses.field(default_factory=dict)
    note: str = ""  # why it was sent back or set aside

    @property
    def step(self) -> str | None:
        return next((step for step, (state, _, _) in STEPS.items() if state == self.state), None)

    def barred(self) -> Both | None:
        """Why this record can never have a certificate."""
        if not cards.is_certifiable(self.record):
            return "Adjustments and studies get no certificate", "装置校准和重复性试验不出具证书"
        if all(row.get("value") is None for row in self.record["results"]):
            return "Every result is void, so this record cannot be approved", "全部结果作废，此记录不能批准"
        if self.successor:
            return "A later record corrects this one", "此记录已被后续记录更正"
        return None

    def not_for(self, person: Person) -> Both | None:
        """Why this person cannot take the next step."""
        role = STEPS[self.step or "sign"][1]
        if role not in person.roles:
            english, chinese = accounts.ROLES[role]
            return f"This step is for a{'n' * (role == 'approver')} {english}", f"此步骤须由{chinese}完成"
        if role == "calibrator":
            return None
        involved = {*self.authors, *(signature["user"] for signature in self.signatures.values())}
        if person.name in involved or self.operators & {person.name, _plain_name(person.full_name)}:
            return "Nobody checks or approves their own work", "不得核验或批准本人参与的工作"
        return None


def load(database: sa.Connection, id: str) -> Review | None:
    query = sa.select(records.c.body, corrections.SUCCESSOR, reviews).outerjoin(
        reviews, reviews.c.record == records.c.id
    )
    row = database.execute(query.where(records.c.id == id)).first()
    if row is None:
        return None
    record = json.loads(row.body)
    chain = corrections.corrected_by(database, record)
    operators = {_plain_name(each.get("operator")) for each in (record, *(link.record for link in chain))}
    if row.state is None:
        authors = sorted({name for link in chain for name in link.authors})
        return Review(
            record, row.successor, operators, corrections.first_details(record, chain), authors=authors
        )
    kept = (row.details, row.revision, row.state, row.authors, row.signatures, row.note)
    return Review(record, row.successor, operators, *kept)


def obstacles(database: sa.Connection, review: Review, today: date, recompute: Recompute) -> list[Both]:
    found = details.lacking(review.record, review.details, today)
    if certificates.to_supersede(database, review.record) and not review.details["reason"]:
        found.append(("Give the reason for the amendment", "请填写更正原因"))
    if difference := recompute(review.record):
        found.append(
            (f"The results do not follow from the readings: {difference}", f"结果与读数不符：{difference}")
        )
    elif hindrance := certificates.hindrance(review.record, review.details):
        found.append(hindrance)
    return found


def edit(act: Act, id: str, revision: int, form: Mapping[str, str]) -> None:
    review = _current(act, id, revision, "new")
    _require(review.not_for(act.person))
    given = details.from_form(form, review.record)
    given["carried_standards"] = review.details["carried_standards"]
    changes = {key: [review.details[key], given[key]] for key in given if given[key] != review.details[key]}
    review.details = review.details | given
    review.authors = sorted({*review.authors, act.person.name})
    _save(act, review, "details", changes=changes)


def advance(act: Act, id: str, revision: int, step: str, settings: LabSettings, recompute: Recompute) -> None:
    """A signature is given to one revision, the one that the signer saw."""
    state, role, following = STEPS[step]
    review = _current(act, id, revision, state)
    _require(review.not_for(act.person))
    _require(next(iter(obstacles(act.database, review, act.today, recompute)), None))
    review.signatures[role] = {
        "user": act.person.name,
        "name": act.person.full_name,
        "time": timestamp(act.now),
    }
    review.state, review.note = following, ""
    issued = {}
    if step == "approve":
        issued["certificate"] = certificates.issue(
            act, review.record, review.details, review.signatures, settings
        )
    _save(act, review, step, **issued)


def send_back(act: Act, id: str, revision: int, reason: str) -> None:
    review = _current(act, id, revision, "signed", "checked")
    if act.person.name != review.signatures["calibrator"]["user"]:  # who may withdraw it
        _require(review.not_for(act.person))
    review.note = _reason(reason)
    _reopen(review)
    _save(act, review, "return", reason=review.note)


def amend(act: Act, id: str, revision: int, reason: str) -> None:
    """The certificate stands until its amendment has been through all three signatures."""
    review = _current(act, id, revision, "issued")
    _require(review.not_for(act.person))
    review.details["reason"] = fields.text(reason, details.LABELS["reason"], required=True, longest=1000)
    _reopen(review)
    review.authors = sorted({*review.authors, act.person.name})
    _save(act, review, "amend", reason=review.details["reason"])


def drop_amendment(act: Act, id: str, revision: int, reason: str) -> None:
    """The details and signatures are again those of the certificate, which never ceased to stand."""
    review = _current(act, id, revision, "new")
    _require(review.not_for(act.person))
    issued = certificates.of_record(act.database, id)
    _require(None if issued else _STALE)
    content = issued[-1].content
    review.state, review.note = "issued", ""
    review.details, review.signatures = content["details"], content["signatures"]
    _save(act, review, "drop-amendment", reason=_reason(reason))


def set_aside(act: Act, id: str, revision: int, reason: str) -> None:
    """For a trial run, or a record that cannot be completed. It can be taken up again."""
    review = _current(act, id, revision, "new")
    _require(review.not_for(act.person))
    if number := certificates.to_supersede(act.database, review.record):
        raise Refused(
            f"This record is to replace {number}, so it cannot be set aside",
            f"此记录用于更正 {number}，不能搁置",
        )
    review.state, review.note = "set-aside", _reason(reason)
    _save(act, review, "set-aside", reason=review.note)


def take_up(act: Act, id: str, revision: int, reason: str) -> None:
    review = _current(act, id, revision, "set-aside")
    _require(review.not_for(act.person))
    review.state, review.note = "new", ""
    _save(act, review, "take-up", reason=_reason(reason))


# The ways off the straight path. Each needs a reason.
DETOURS = {
    "return": send_back,
    "amend": amend,
    "drop-amendment": drop_amendment,
    "set-aside": set_aside,
    "take-up": take_up,
}


def _reason(words: str) -> str:
    return fields.text(words, Text.of({"en": "Reason", "zh": "原因"}), required=True, longest=1000)


def _plain_name(name: object) -> str:
    """Two-character Chinese names are often written with a space."""
    return "".join(fields.folded(fields.printable(name)).split())


def _reopen(review: Review) -> None:
    """Having signed as calibrator, a person never checks this record, whoever signs it next."""
    review.authors = sorted({*review.authors, review.signatures["calibrator"]["user"]})
    review.state, review.signatures = "new", {}


def _current(act: Act, id: str, revision: int, *states: str) -> Review:
    review = load(act.database, id)
    if review is None or review.revision != revision or review.state not in states:
        raise Refused(*_STALE)
    _require(review.barred())
    return review


def _require(objection: Both | None) -> None:
    if objection:
        raise Refused(objection) if isinstance(objection, Text) else Refused(*objection)


def _save(act: Act, review: Review, action: str, **detail: object) -> None:
    id = review.record["id"]
    values = {key: getattr(review, key) for key in ("state", "details", "authors", "signatures", "note")}
    act.database.execute(reviews.delete().where(reviews.c.record == id))
    act.database.execute(reviews.insert().values(record=id, revision=review.revision + 1, **values))
    act.note(action, id, **detail)
    index.refresh(act, [id])
