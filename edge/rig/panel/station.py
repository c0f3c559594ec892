"""The screens about the rig itself: its past results, its name and clock, and shutting it down."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from edge.rig import host
from edge.rig.scripts.readings import amount
from edge.rig.scripts.summaries import finding_texts, result_text, warning_texts
from edge.rig.session.prompts import NO, OK, Choice, Option, Prompt, Script, notice
from edge.store import Store
from sync.domain.record import Record
from sync.i18n import Catalogue, Text
from sync.record import BadRecord, check_hash

_ = Catalogue("panel")

_RECENT = 20  # records
_RESULTS = Option("station/results", _("Past results"))
_ABOUT = Option("station/about", _("Date and address"))
_SHUT_DOWN = Option("station/shut-down", _("Shut down"))
OPTIONS = (_RESULTS, _ABOUT, _SHUT_DOWN)
_WHEN_SAFE = _("Unplug once the Pi's green light has been off for 10 s")


@dataclass(frozen=True)
class Station:
    name: str
    store: Store
    wall: Callable[[], tuple[datetime, bool]]
    delivered: Callable[[int], bool]  # of a record's number
    power_off: Callable[[], bool] | None = None  # False if refused; None if this rig cannot

    def script(self, key: str, waiting: int = 0) -> Script[None]:
        """The screen that one of OPTIONS opens, while `waiting` tests are unfinished."""
        if key == _RESULTS.key:
            yield from self._results()
        elif key == _ABOUT.key:
            yield from self._about()
        else:
            yield from self._shut_down(waiting)

    def _results(self) -> Script[None]:
        records = self.store.after(max(0, self.store.last_seq() - _RECENT))
        options = [self._entry(record) for record in records]
        if not options:
            yield from notice("results", _RESULTS.label, _("No record has been saved yet"))
            return
        yield Choice("results", _RESULTS.label, options=[*reversed(options), Option("close", _("Close"))])

    def _entry(self, record: Record) -> Option:
        key = str(record["seq"])
        try:
            check_hash(record)
        except BadRecord:
            damaged = _("Damaged record")
            return Option(key, Text.of(key).then(damaged), pages=[damaged])
        labels = record.get("labels") or {"procedure": {"en": record["kind"], "zh": record["kind"]}}
        worksheet = record.get("worksheet")
        short_title = worksheet["definition"].get("short_title") if worksheet else None
        title = Text.of(short_title or labels["procedure"])
        taken = datetime.fromisoformat(record["time"]).astimezone()
        delivery = _("Delivered") if self.delivered(record["seq"]) else _("Not delivered yet")
        counts = _(
            "Results {rows}, warnings {warnings}",
            rows=len(record["results"]),
            warnings=len(record["warnings"]),
        )
        pages = [Text.join("\n", [Text.of(f"{taken:%Y-%m-%d %H:%M}"), delivery, counts])]
        for row in record["results"]:
            item = Text.of(labels.get("items", {}).get(row["item"]) or row["item"])
            point = amount(row["nominal"], row["unit"]) if row.get("nominal") else str(row["point"])
            pages.append(item.then(point).then(result_text(row), "\n"))
            for planned in worksheet["definition"]["items"] if worksheet else ():
                if planned["name"] == row["item"]:
                    pages += finding_texts(planned, row)
        pages += warning_texts(record["warnings"])
        return Option(key, Text.of(key).then(title), pages=pages)

    def _about(self) -> Script[None]:
        addresses = host.addresses()
        network = Text.of("\n".join(addresses)) if addresses else _("No network")

        def lines(language: str) -> str:
            moment, trusted = self.wall()
            trust = _("Clock is synchronised") if trusted else _("Clock may be wrong")
            time = Text.of(f"{moment.astimezone():%Y-%m-%d %H:%M:%S}")
            return Text.join("\n", [time, trust, network]).said_in(language)

        yield Choice("about", Text.of(self.name), Text(lines), options=[OK])

    def _shut_down(self, waiting: int) -> Script[None]:
        title = _SHUT_DOWN.label
        if self.power_off is None:
            yield from notice("shut-down/unable", title, _("Only an installed rig can shut itself down"))
            return
        options = [NO, Option("yes", _("Yes, shut down"))]
        if waiting:
            text = _("Tests waiting: {count}. No reminder sounds while off", count=waiting)
            if (yield Choice("shut-down/waiting", _("Shut down?"), text, options=options)).value == "no":
                return
        # Said beforehand too, since the display goes dark within moments.
        if (yield Choice("shut-down", _("Shut down?"), _WHEN_SAFE, options=options)).value == "no":
            return
        if self.power_off():
            yield Prompt("shut-down/begun", _("Shutting down"), _WHEN_SAFE)
        else:
            text = _("The system refused. Do not unplug the rig")
            yield from notice("shut-down/refused", _("Not shut down"), text)
