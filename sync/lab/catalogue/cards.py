"""A record's card in the catalogue: what lists show of it, and the terms that find it."""

import functools
import hashlib
import itertools
import json
from collections.abc import Mapping
from typing import Any, Literal, NotRequired, TypedDict, cast

from sync.domain.record import Source, StandardUsed
from sync.domain.results import Verdict
from sync.domain.worksheet import Label
from sync.lab.catalogue.verdicts import verdict_of
from sync.lab.details import local_day, months_after, standards_of, usual_interval
from sync.lab.fields import checked_label, folded, plain_name, printable
from sync.lab.shapes import AddedStandard, Details, ReviewState
from sync.record import Record
from sync.repeats import fingerprint
from sync.summary import dig

FACETS = ("rig", "procedure", "status", "verdict", "source")
ASSUMED_INTERVAL = 12  # months

Status = Literal[ReviewState, "specimen", "superseded"]
CardVerdict = Verdict | Literal[""]
Lapsed = dict[str, Literal["superseded", "withdrawn"]]  # the certificates that are not in force, by number


class StandardCard(AddedStandard):
    """A standard in the register."""

    role: str
    adjustment: str
    label: Label


class Card(TypedDict):
    """Cards are stored, so a change to how they are made needs a migration that calls `outdate_cards`."""

    id: str
    rig: str
    source: Source
    procedure: str
    title: Label
    study: bool
    stage: str
    job: str
    day: str
    verdict: CardVerdict
    denied: NotRequired[bool]  # the record passes, and `verdict` is what recomputing allows
    warnings: int
    status: Status | Literal[""]
    certificates: list[str]
    lapsed: NotRequired[Lapsed]
    project: NotRequired[str]
    name: NotRequired[str]
    operator: NotRequired[str]
    # Keys in the registers.
    standards: list[str]
    instrument: str | None
    # The instrument's key without its customer, which is its address in release 0.1.0.
    namesakes: NotRequired[str | None]
    readings: NotRequired[str]  # their fingerprint, while the record counts
    interval: int | None
    due: str
    customer: str
    serial: str
    asset_id: str
    model: str
    maker: str


def key_of(*parts: Any) -> str:
    """A short key that ignores case, width and outer spaces."""
    plain = [folded(printable(part)).strip() for part in parts]
    return hashlib.sha256(json.dumps(plain).encode()).hexdigest()[:16]


def standard_key(standard: StandardUsed | AddedStandard) -> str:
    """A certificate's number is its identity, whoever typed the rest."""
    if certificate := standard.get("certificate"):
        return key_of(certificate, standard.get("role") if certificate == "SIMULATED" else "")
    return key_of("", standard.get("role"))


def standards_used(record: Record, details: Details) -> list[tuple[str, StandardCard]]:
    """With their keys: the standards used, and those that the rig's sensors were adjusted against."""
    direct = standards_of(record, details)
    behind: list[StandardUsed | AddedStandard] = []
    for standard in direct:
        chain = standard.get("traced_to")
        if isinstance(chain, list):
            behind += [cast(StandardUsed, each) for each in chain if isinstance(each, dict)]
    return [(standard_key(each), _standard_card(each)) for each in direct + behind]


def relied_on(record: Record, details: Details) -> dict[str, StandardCard]:
    """The same standards, each once."""
    return dict(standards_used(record, details))


def _standard_card(standard: StandardUsed | AddedStandard) -> StandardCard:
    name = printable(standard.get("name"))
    return {
        "name": name,
        "serial": printable(standard.get("serial")),
        "range": printable(standard.get("range")),
        "accuracy": printable(standard.get("accuracy")),
        "issuer": printable(standard.get("issuer")),
        "certificate": printable(standard.get("certificate")),
        "expires": printable(standard.get("expires")),
        "role": printable(standard.get("role")),
        "adjustment": printable(standard.get("adjustment")),
        "label": checked_label(standard.get("label"), name),
    }


def job_of(record: Record) -> str:
    """The id of the record's work order, or empty text."""
    return printable(dig(record, "job", "id"), 64)


def is_certifiable(record: Record) -> bool:
    """Adjustments and studies, among them intermediate checks, get no certificate."""
    return record["kind"] == "measurement" and not record.get("study")


def card_of(
    record: Record,
    details: Details,
    state: ReviewState,
    certificates: list[str],
    superseded: bool,
    lapsed: Lapsed | None = None,
) -> Card:
    """The card of a record, given where its review stands and the numbers of its certificates."""
    procedure = printable(dig(record, "worksheet", "procedure")) or record["kind"]
    labels = record.get("labels")
    lapsed = lapsed or {}
    is_withdrawn = bool(certificates) and lapsed.get(certificates[-1]) == "withdrawn"
    counts = is_certifiable(record) and not superseded and state != "set-aside" and not is_withdrawn
    interval = details["interval"] or usual_interval(record)
    is_instrument = counts and dig(record, "worksheet", "definition", "document") == "certificate"
    day = details["date"] or local_day(record["time"])
    identity = (procedure, details["serial"], details["maker"], record["source"] == "simulated")
    namesakes = key_of(*identity) if is_instrument and details["serial"] else None
    return {
        "id": record["id"],
        "rig": record["rig"],
        "source": record["source"],
        "procedure": procedure,
        "title": checked_label(labels.get("procedure") if labels else None, procedure),
        "study": bool(record.get("study")) and "check" not in record,
        "stage": printable(record.get("stage")),
        "job": job_of(record),
        "day": day,
        "verdict": verdict_of(record),
        "warnings": len(record["warnings"]),
        "status": _status(record, state, superseded),
        "certificates": certificates,
        "lapsed": lapsed,
        "project": details.get("sampling", {}).get("project", ""),
        "name": details["name"],
        "operator": printable(record.get("operator"), 100),
        "standards": list(relied_on(record, details)),
        "instrument": key_of(namesakes, plain_name(details["customer"])) if namesakes else None,
        "namesakes": namesakes,
        "readings": fingerprint(record) if counts else "",
        "interval": interval,
        "due": months_after(day, interval or ASSUMED_INTERVAL),
        "customer": details["customer"],
        "serial": details["serial"],
        "asset_id": details["asset_id"],
        "model": details["model"],
        "maker": details["maker"],
    }


def _status(record: Record, state: ReviewState, superseded: bool) -> Status | Literal[""]:
    if superseded:
        return "superseded"
    if not is_certifiable(record) or verdict_of(record) == "void":
        return ""
    return "specimen" if state == "issued" and record["source"] == "simulated" else state


def searched_text(card: Card) -> str:
    """The text in which a search looks for its words."""
    words = [card["customer"], card["serial"], card["asset_id"], card["model"], card["maker"]]
    words += [card.get("project", ""), card.get("name", ""), card.get("operator", "")]
    words += [card["procedure"], card["title"]["en"], card["title"]["zh"]]
    return folded("\n".join([*words, card["id"][:8], *card["certificates"]]))


def grams(text: str) -> set[str]:
    """Runs of characters. Serial numbers need five to be selective, and Chinese two."""
    return set().union(*map(_grams_of_word, text.split()))


@functools.lru_cache(1024)
def _grams_of_word(word: str) -> frozenset[str]:
    pieces = (word[at : at + size] for size in (1, 2, 3, 5) for at in range(len(word) - size + 1))
    return frozenset(piece for piece in pieces if len(piece) < 3 or piece.isascii())


def facet_terms(values: Mapping[str, object]) -> list[str]:
    """Pairs too, so that two common filters that seldom meet need no scan. No gram has a space."""
    singles = {
        name: f"{name[:4]} {values[name]}" for name in (*FACETS, "job", "standard") if values.get(name)
    }
    pairs = itertools.combinations([singles[name] for name in FACETS if name in singles], 2)
    return [*singles.values(), *map(" ".join, pairs)]


def terms_of(card: Card) -> set[str]:
    """Every term by which a search finds the card."""
    return grams(searched_text(card)) | _filter_terms(card)


def posted_terms(card: Card) -> set[str]:
    """The terms under which the card is in `postings`."""
    likenesses = [likeness_term(key) for key in (card.get("namesakes"), card.get("readings")) if key]
    return {*_filter_terms(card), *likenesses}


def _filter_terms(card: Card) -> set[str]:
    standards = [term for key in card["standards"] for term in facet_terms({"standard": key})]
    return {*facet_terms(card), *standards}


def likeness_term(key: str) -> str:
    """The term of the cards that have this key as their `namesakes` or their `readings`."""
    return f"like {key}"
