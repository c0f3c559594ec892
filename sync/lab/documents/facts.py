"""What every format says about a record, in one language."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from sync.lab import details
from sync.lab.documents.blocks import Pair
from sync.lab.documents.checking import CannotRender, plain, short, text, within
from sync.lab.fields import Table

ROLES = {
    "calibrator": ("Calibrated by", "校准员"),
    "checker": ("Checked by", "核验员"),
    "approver": ("Approved by", "批准人"),
}
_TEST_ROLES = ROLES | {"calibrator": ("Tested by", "检测员"), "checker": ("Checked by", "审核员")}
_STAGES = {"as-found": ("As found", "调整前"), "as-left": ("As left", "调整后")}
_ROOM = {
    "temperature": ("Temperature", "温度", "°C"),
    "humidity": ("Relative humidity", "相对湿度", "%"),
    "pressure": ("Air pressure", "大气压力", "hPa"),
    "drift": ("Temperature change", "室温变化", "°C/h"),
}
_PROBLEMS = {
    "uncalibrated": ("not calibrated", "未经校准"),
    "expired": ("calibration expired", "已超过有效期"),
    "out-of-range": ("not calibrated over this range", "超出已校准的范围"),
}


class Facts:
    def __init__(self, content: Table, language: str) -> None:
        self.content, self.language = content, language
        self.record: Table = content["record"]
        self.details: Table = content["details"]
        if self.record["kind"] != "measurement" or not self.record["results"]:
            raise CannotRender("only a measurement with results has documents; this record is none")
        if content["status"] not in ("draft", "issued", "specimen"):
            raise CannotRender("a document's status is draft, issued or specimen")
        self.is_draft = content["status"] == "draft"
        self.number = short(content["number"])
        self.issued = day(content["issued"])
        if not self.is_draft and not (self.number and self.issued):
            raise CannotRender("an issued document needs its number and date")
        self.worksheet: Table = self.record["worksheet"]
        self.definition: Table = self.worksheet["definition"]
        self.is_report = self.definition.get("document") == "report"
        self._check_size()

    def say(self, english: str, chinese: str) -> str:
        return chinese if self.language == "zh" else english

    def either(self, of_certificate: Pair, of_report: Pair) -> str:
        return self.say(*(of_report if self.is_report else of_certificate))

    def named(self, label: Table) -> str:
        return text(label.get(self.language) or label["en"])

    def label(self, group: str, name: str) -> str:
        words = self.named(self.record["labels"][group].get(name) or {"en": name})
        return words if group in ("items", "checks") else words[:1].upper() + words[1:]

    def detail(self, key: str) -> str:
        return day(self.details[key]) if key in details.DATES else text(self.details[key])

    def lab(self, part: str) -> str:
        return self.named(self.content["lab"][part])

    def joined(self, label: str, words: str) -> str:
        return label + self.say(": ", "：") + words

    @property
    def title(self) -> str:
        return self.either(("Calibration Certificate", "校准证书"), ("Test Report", "检测报告"))

    @property
    def marks(self) -> list[Pair]:
        """A word to stamp and what it means. The English word stands in both languages."""
        found = []
        if self.is_draft:
            found.append(
                (self.say("DRAFT", "草稿 DRAFT"), self.say("not approved, not valid", "未经批准，无效"))
            )
        if self.record["source"] == "simulated" or self.content["status"] == "specimen":
            meaning = self.say(
                "simulated data, not a real measurement", "模拟数据（simulated），并非真实测量"
            )
            found.append((self.say("SPECIMEN", "样张 SPECIMEN"), meaning))
        return found

    @property
    def subject(self) -> str:
        """A test's title names what is measured, not the sample."""
        return self.detail("name") or ("" if self.is_report else self.named(self.definition["title"]))

    @property
    def method(self) -> str:
        code, name = self.detail("method"), self.definition.get("method_title")
        if not name or code != self.definition.get("method"):
            return code
        return self.say(f"{code}, {self.named(name)}", f"{code}《{self.named(name)}》")

    @property
    def place(self) -> str:
        return self.detail("place") or self.lab("address")

    @property
    def stage(self) -> str:
        stage = "" if self.is_report else text(self.record.get("stage"))  # no sample is adjusted
        return self.say(*_STAGES.get(stage, (stage, stage)))

    @property
    def room(self) -> dict[str, tuple[str, str, str]]:
        """Name, figure and unit of each condition that is known."""
        given = self.worksheet["environment"] | {
            key: self.details[key] for key in details.ROOM if self.details[key] is not None
        }
        return {
            key: (self.say(english, chinese), plain(given[key]), unit)
            for key, (english, chinese, unit) in _ROOM.items()
            if given.get(key) is not None
        }

    @property
    def signatures(self) -> list[tuple[str, str, str]]:
        """Role, name and date, in the order of ROLES; the last two are empty until it is signed."""
        found = []
        for role in ROLES:
            signed = self.content["signatures"].get(role)
            name = text(signed["name"] or signed["user"]) if signed else ""
            when = details.local_day(signed["time"]) if signed else ""
            found.append((self.either(ROLES[role], _TEST_ROLES[role]), name, when))
        return found

    @property
    def checks(self) -> list[tuple[str, bool | None]]:
        answers = self.worksheet["checks"]
        return [(self.named(each["label"]), answers.get(each["name"])) for each in self.definition["checks"]]

    @property
    def standards(self) -> list[Table]:
        """Each standard as text, followed by those it is traced to, which name it in `serves`."""
        found: list[Table] = []
        for standard in self._chain(details.standards_of(self.record, self.details), ""):
            found.append(standard)
            within(len(found), "standards")
        return found

    @property
    def deviations(self) -> list[str]:
        warnings = self.record["warnings"]
        found = [text(each.get(self.say("message", "message_zh")) or each["message"]) for each in warnings]
        told = [text(each["message"]) for each in warnings if each.get("code") == "standard-overridden"]
        for standard in self.standards:
            if standard["problem"] and standard["warning"] not in (line.partition(";")[0] for line in told):
                found.append(self.joined(standard["name"], standard["problem"]))
        found += [caution.said_in(self.language) for caution in details.cautions(self.record, self.details)]
        return [line[:1].upper() + line[1:] if line.split(" ")[0].islower() else line for line in found]

    def item(self, name: str) -> Table:
        items: dict[str, Table] = {each["name"]: each for each in self.definition["items"]}
        return items[name]

    def points(self, name: str) -> list[Table]:
        """An item's points, each with every setting that applies to it."""
        shared = self.worksheet["items"][name]
        return [shared | point for point in shared["points"]]

    def point(self, row: Table) -> Table:
        shared: Table = self.worksheet["items"][row["item"]]
        if row["point"] < 1:
            raise ValueError("points are numbered from 1")
        return shared | dict(shared["points"][row["point"] - 1])

    def _chain(self, standards: list[Table], serves: str) -> Iterator[Table]:
        for standard in standards:
            entry = {key: text(standard.get(key)) for key in details.STANDARD} | {"serves": serves}
            label = standard.get("label") or {"en": entry["name"]}
            if entry["name"] in ("", label["en"]):
                entry["name"] = self.named(label)
            status = standard.get("status") or "valid"
            if status == "valid" and "" < entry["expires"] < self.detail("date") and not serves:
                status = "expired"
            problem = ("", "")
            if status != "valid" or standard.get("overridden"):
                problem = _PROBLEMS.get(status, ("used although not valid", "无效但仍予使用"))
            yield entry | {"problem": self.say(*problem), "warning": f"{label['en']}: {problem[0]}"}
            yield from self._chain(standard.get("traced_to") or [], entry["name"])

    def _check_size(self) -> None:
        rows = self.record["results"]
        within(len(rows), "results")
        within(sum(len(row.get("budget", ())) for row in rows), "budget rows")
        within(len(self.record["warnings"]), "warnings")
        within(len(self.definition["checks"]), "checks")
        redone = sum(bool(each.get("redone")) for each in self.record.get("evidence") or [])
        within(redone + _count_listed(self.worksheet["items"]), "readings")


def day(value: Any) -> str:
    return date.fromisoformat(str(value)).isoformat() if value else ""


def _count_listed(value: Any, listed: bool = False) -> int:
    if isinstance(value, dict):
        return sum(_count_listed(each) for each in value.values())
    if isinstance(value, list):
        return sum(_count_listed(each, True) for each in value)
    return int(listed)
