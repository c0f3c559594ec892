"""What every format says about a record, in one language."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Literal, NamedTuple, cast

from sync.domain.kinds import KINDS
from sync.domain.names import ROOM_UNITS, STAGES, STANDARD_PROBLEMS
from sync.domain.record import StandardStatus, StandardUsed
from sync.domain.results import Row
from sync.domain.worksheet import Item, ItemDefinition, Point, RoomKey
from sync.i18n import ENGLISH, Catalogue, Text
from sync.lab import details, recomputed
from sync.lab.documents import capability, digits, omissions
from sync.lab.documents.blocks import Pair
from sync.lab.documents.checking import CannotRender, short, text, within
from sync.lab.documents.content import Content
from sync.lab.shapes import AddedStandard, SigningRole, TextKey

_ = Catalogue("documents")

ROLES: dict[SigningRole, tuple[Text, Text]] = {  # on a certificate, and on a test report
    "calibrator": (_("Calibrated by"), _("Tested by")),
    "checker": (_("Checked by"), _.pgettext("of a test", "Checked by")),
    "approver": (_("Approved by"), _("Approved by")),
}
_ROOM: dict[RoomKey, Text] = {
    "temperature": _("Temperature"),
    "humidity": _("Relative humidity"),
    "pressure": _("Air pressure"),
    "drift": _("Temperature change"),
}


class Standard(AddedStandard):
    """A standard as text."""

    serves: str  # the name of the standard that this one calibrates
    problem: str
    warning: str  # how the record's own warning of that problem begins


class Condition(NamedTuple):
    name: str
    figure: str
    unit: str


class Signed(NamedTuple):
    """The name and the day are empty until it is signed."""

    role: str
    name: str
    day: str


class Facts:
    """Raises CannotRender for content that is too large, or that no document can be made of."""

    def __init__(self, content: Content, language: str) -> None:
        self.content, self.language = content, language
        self.record = recomputed.without_denied_passes(content["record"], content.get("recomputed"))
        self.details = content["details"]
        if self.record["kind"] != "measurement" or not self.record["results"]:
            raise CannotRender(_("only a measurement with results has documents; this record is none"))
        if content["status"] not in ("draft", "issued", "specimen"):
            raise CannotRender(_("a document's status is draft, issued or specimen"))
        self.is_draft = content["status"] == "draft"
        self.number = short(content["number"])
        self.issued = day(content["issued"])
        if not self.is_draft and not (self.number and self.issued):
            raise CannotRender(_("an issued document needs its number and date"))
        worksheet = self.record["worksheet"]
        if worksheet is None:
            raise KeyError("worksheet")
        self.worksheet = worksheet
        self.definition = self.worksheet["definition"]
        self.is_report = self.definition.get("document") == "report"
        self._check_size()
        self.digits = digits.Digits(self.record)
        # From here on `record` is for printing only; content["record"] stays as it was stored.
        self.record, self.raised = capability.stated(
            self.record, content.get("official", {}).get("scope", [])
        )

    def say(self, words: Text) -> str:
        """In the document's language."""
        return words.said_in(self.language)

    def either(self, of_certificate: Text, of_report: Text) -> str:
        """The wording that suits this document."""
        return self.say(of_report if self.is_report else of_certificate)

    def subtitle(self, title: Text) -> str:
        """The English that stands under a title in another language."""
        return "" if self.language == ENGLISH else str(title)

    def paragraph(self, sentences: list[Text]) -> str:
        """Sentences run together, spaced as the language spaces them."""
        whole = sentences[0]
        for sentence in sentences[1:]:
            whole = _("{sentence} {next_sentence}", sentence=whole, next_sentence=sentence)
        return self.say(whole)

    def named(self, label: Mapping[str, object]) -> str:
        """A record's label, in English if it lacks the document's language."""
        return text(label.get(self.language) or label[ENGLISH])

    def label(self, group: Literal["items", "series", "sources"], name: str) -> str:
        """What the record calls one of its items, series or sources of uncertainty."""
        words = self.named(self.record["labels"][group].get(name) or {ENGLISH: name})
        return words if group == "items" else _capitalized(words)

    def detail(self, key: TextKey) -> str:
        """One of the details, as text."""
        value = self.details[key]
        return day(value) if key in details.DATES else text(value)

    def lab(self, part: Literal["name", "address"]) -> str:
        """The lab's name or address."""
        return self.named(self.content["lab"][part])

    def joined(self, label: str, words: str) -> str:
        """A label, a colon and the words."""
        return self.say(_("{label}: {words}", label=label, words=words))

    @property
    def title(self) -> Text:
        """What the document is called."""
        return _("Test Report") if self.is_report else _("Calibration Certificate")

    @property
    def marks(self) -> list[Pair]:
        """A word to stamp and what it means. The English word stands in every language."""
        found = []
        if self.is_draft:
            found.append((self.say(_("DRAFT")), self.say(_("not approved, not valid"))))
        if self.record["source"] == "simulated" or self.content["status"] == "specimen":
            meaning = self.say(_("simulated data, not a real measurement"))
            found.append((self.say(_("SPECIMEN")), meaning))
        return found

    @property
    def subject(self) -> str:
        """A test's title names what is measured, not the sample."""
        return self.detail("name") or ("" if self.is_report else self.named(self.definition["title"]))

    @property
    def method(self) -> str:
        """The method's code, with its title if it is the procedure's own."""
        code, name = self.detail("method"), self.definition.get("method_title")
        if not name or code != self.definition.get("method"):
            return code
        return self.say(_("{code}, {title}", code=code, title=self.named(name)))

    @property
    def place(self) -> str:
        """Where the work was done."""
        return self.detail("place") or self.lab("address")

    @property
    def stage(self) -> str:
        """As found or as left, if the record says. Only an adjustment makes it "as found"."""
        stage = self.record.get("stage")
        if self.is_report:  # no sample is adjusted
            return ""
        if stage == "as-found" and not self.content.get("adjusted", True):
            return ""
        return self.say(STAGES[stage].capitalized()) if stage in STAGES else text(stage)

    @property
    def room(self) -> dict[RoomKey, Condition]:
        """Each condition that is known. The details outrank the worksheet."""
        typed = {"temperature": self.details["temperature"], "humidity": self.details["humidity"]}
        found = {}
        for key, name in _ROOM.items():
            value = typed.get(key)
            if value is None:
                value = self.worksheet["environment"].get(key)
            if value is not None:
                found[key] = Condition(self.say(name), digits.room(key, value), ROOM_UNITS[key])
        return found

    @property
    def signatures(self) -> list[Signed]:
        """In the order of ROLES."""
        found = []
        for role, titles in ROLES.items():
            signed = self.content["signatures"].get(role)
            name = text(signed["name"] or signed["user"]) if signed else ""
            when = details.local_day(signed["time"]) if signed else ""
            found.append(Signed(self.either(*titles), name, when))
        return found

    @property
    def checks(self) -> list[tuple[str, bool | None]]:
        """Each requirement of the checklist, and whether it was met."""
        answers = self.worksheet["checks"]
        return [(self.named(each["label"]), answers.get(each["name"])) for each in self.definition["checks"]]

    @property
    def standards(self) -> list[Standard]:
        """Each standard as text, followed by those it is traced to, which name it in `serves`."""
        found: list[Standard] = []
        for standard in self._chain(details.standards_of(self.record, self.details), ""):
            found.append(standard)
            within(len(found), "standards")
        return found

    @property
    def deviations(self) -> list[str]:
        """The record's warnings, its standards' problems, and what the details add."""
        warnings = self.record["warnings"]
        found = [self.named({"en": each["message"], "zh": each.get("message_zh")}) for each in warnings]
        overrides = [each for each in warnings if each.get("code") == "standard-overridden"]
        told = [text(each["message"]).partition(";")[0] for each in overrides]
        for standard in self.standards:
            if standard["problem"] and standard["warning"] not in told:
                found.append(self.joined(standard["name"], standard["problem"]))
        found += [self.say(caution) for caution in details.cautions(self.record, self.details)]
        stored = self.content["record"]
        changes = capability.corrections(self.content.get("recomputed"), stored, self.raised)
        further = [
            *omissions.unrecorded_checks(self.worksheet),
            *omissions.unrecorded_room(self.worksheet, self.details),
            *recomputed.remarks(stored, changes, self.states_verdict),
        ]
        found += [self.say(remark) for remark in further]
        for signature in self.content["signatures"].values():
            found += [self.named(each["text"]) for each in signature.get("accepted", ()) if each["printed"]]
        # A first word such as "pH" keeps its case.
        return [_capitalized(line) if line.split(" ")[0].islower() else line for line in found]

    def states_verdict(self, row: Row) -> bool:
        """Whether the details ask for such a row's verdict to be stated."""
        stated = {"binding": not row.get("advisory"), "all": True, "none": False}
        return stated[self.details["conformity"]]

    def item(self, name: str) -> ItemDefinition:
        """An item as its procedure defines it."""
        items = {each["name"]: each for each in self.definition["items"]}
        return items[name]

    def points(self, name: str) -> list[Point]:
        """An item's points, each with every setting that applies to it."""
        item = self.worksheet["items"][name]
        return [_with_settings(point, item) for point in item["points"]]

    def point(self, row: Row) -> Point:
        """The point that a row was worked out from, with every setting that applies to it."""
        item = self.worksheet["items"][row["item"]]
        if row["point"] < 1:
            raise ValueError(_("points are numbered from 1"))
        joined = KINDS[row["kind"]].layout == "curves"  # every result is from all of its points
        return _with_settings(item["points"][0 if joined else row["point"] - 1], item)

    def _chain(self, standards: Iterable[StandardUsed | AddedStandard], serves: str) -> Iterator[Standard]:
        for listed in standards:
            standard = details.as_registered(listed, self.details)
            name, expires = text(standard.get("name")), text(standard.get("expires"))
            # One that the lab added has none of the keys that only a rig gives.
            used = cast(StandardUsed, standard)
            label: Mapping[str, object] = used.get("label") or {ENGLISH: name}
            if name in ("", label[ENGLISH]):
                name = self.named(label)
            status: StandardStatus = used.get("status") or "valid"
            if status == "valid" and expires and expires < self.detail("date") and not serves:
                status = "expired"
            problem = Text.of("")
            if status != "valid" or used.get("overridden"):
                problem = STANDARD_PROBLEMS.get(status, _("used although not valid"))
            yield {
                "name": name,
                "serial": text(standard.get("serial")),
                "range": text(standard.get("range")),
                "accuracy": text(standard.get("accuracy")),
                "issuer": text(standard.get("issuer")),
                "certificate": text(standard.get("certificate")),
                "expires": expires,
                "serves": serves,
                "problem": self.say(problem),
                "warning": f"{label[ENGLISH]}: {problem}",
            }
            yield from self._chain(used.get("traced_to") or [], name)

    def _check_size(self) -> None:
        rows = self.record["results"]
        within(len(rows), "results")
        within(sum(len(row.get("budget", ())) for row in rows), "budget rows")
        within(len(self.record["warnings"]), "warnings")
        within(len(self.definition["checks"]), "checks")
        redone = sum(bool(each.get("redone")) for each in self.record.get("evidence") or [])
        within(redone + _count_listed(self.worksheet["items"]), "readings")


def day(value: object) -> str:
    """A date in ISO form, or nothing."""
    return date.fromisoformat(str(value)).isoformat() if value else ""


def _capitalized(words: str) -> str:
    return words[:1].upper() + words[1:]


def _with_settings(point: Point, item: Item) -> Point:
    return cast(Point, {**item, **point})


def _count_listed(value: object, listed: bool = False) -> int:
    if isinstance(value, dict):
        return sum(_count_listed(each) for each in value.values())
    if isinstance(value, list):
        return sum(_count_listed(each, True) for each in value)
    return int(listed)
