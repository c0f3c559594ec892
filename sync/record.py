"""The record envelope: its shape, its canonical form and its hash."""

import hashlib
import json
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, cast

from sync.domain.record import Body
from sync.domain.record import Record as Record
from sync.i18n import Catalogue, Text
from sync.nesting import MAX_DEPTH, pruned, too_deep

_ = Catalogue("sync")

FORMAT = 1
MAX_BYTES = 8_000_000
OPENING = b'{"hash":"'  # of every encoded record
MAX_SEQ = 2**53 - 1  # exact in every JSON reader
RIG_NAME = re.compile(r"\w[\w.-]{0,63}")
UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
HASH = re.compile(r"[0-9a-f]{64}")

_HASH_MEMBER = len('{"hash":"",') + 64
_PATTERNS = {
    "id": (UUID, _("a UUID in lower case")),
    "store": (UUID, _("a UUID in lower case")),
    "rig": (RIG_NAME, _("1 to 64 letters, digits, '-', '_' or '.'")),
    "kind": (re.compile("measurement|adjustment"), _("measurement or adjustment")),
    "source": (re.compile("rig|import|simulated"), _("rig, import or simulated")),
    "time": (re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?Z", re.ASCII), _("UTC in RFC 3339")),
    "hash": (HASH, _("64 hexadecimal digits")),
}
_OPTIONAL = {
    "operator": (str, _("text")),
    "stage": (str, _("text")),
    "supersedes": (str, _("text")),
    "software": (str, _("text")),
    "previous_seq": (int, _("a whole number")),
    "job": (dict, _("an object")),
    "labels": (dict, _("an object")),
    "standards": (list, _("a list")),
    "evidence": (list, _("a list")),
}


class BadRecord(ValueError):
    """Not a record, or not the one that its hash stands for."""


class NewerFormat(BadRecord):
    """Written by a later version."""


class BeyondLimits(BadRecord):
    """Larger or more deeply nested than the uplink, the broker and the lab carry."""


def timestamp(moment: datetime) -> str:
    """UTC in RFC 3339, to the millisecond."""
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def encode(record: Record) -> bytes:
    """The canonical form with the hash put first, so that any language can check it as bytes."""
    return f'{{"hash":"{record["hash"]}",'.encode() + _canonical(record)[1:]


def seal(
    body: Body, *, rig: str, store: str, seq: int, previous: str | None, previous_seq: int | None = None
) -> Record:
    """The record for a body that has its id and time. `previous_seq` is for when seqs were passed over."""
    envelope = {"format": FORMAT, "rig": rig, "store": store, "seq": seq, "previous": previous}
    if previous_seq is not None:
        envelope["previous_seq"] = previous_seq
    # Through JSON and back, so that what is hashed is what a reader will see.
    record = json.loads(_canonical({**body, **envelope}))
    record["hash"] = hashlib.sha256(_canonical(record)).hexdigest()
    return check_shape(record)


def parse(payload: bytes) -> Any:
    """JSON from a source that may send anything."""
    check_limits(payload)
    return parse_stored(payload)


def parse_stored(payload: bytes) -> Any:
    """JSON that a store has held, which stays readable whatever its size and depth."""
    try:
        return json.loads(payload)
    except (ValueError, RecursionError) as error:
        raise BadRecord(_("not JSON: {error}", error=error)) from None


def check_limits(payload: bytes) -> None:
    """Refuses a record or message that is too large or too deep, without parsing it."""
    if len(payload) > MAX_BYTES:
        raise BeyondLimits(
            _("too large: a record may have at most {most} MB; split the worksheet", most=MAX_BYTES // 10**6)
        )
    if too_deep(payload.decode(json.detect_encoding(payload), "replace")):
        raise BeyondLimits(_("nested too deeply: the limit is {most} levels", most=MAX_DEPTH))


def claimed_id(payload: bytes) -> str | None:
    """The id of a record in canonical form, even one that is beyond the limits."""
    if not payload.startswith(OPENING):
        return None
    text = payload.decode(errors="replace")
    try:
        found = json.loads(pruned(text)).get("id")
    except (ValueError, RecursionError):
        return None
    return found if matches(UUID, found) else None


def check_hash(record: Record) -> bytes:
    """Gives the encoded record, which the check has to make anyway."""
    encoded = encode(record)
    if hashlib.sha256(b"{" + encoded[_HASH_MEMBER:]).hexdigest() != record["hash"]:
        raise BadRecord(_("its content does not match its hash: it was changed after it was stored"))
    return encoded


def check_shape(record: object) -> Record:
    """Unchecked JSON as a record, if its envelope is one. What its lists and objects hold is not checked."""
    if not isinstance(record, dict):
        raise BadRecord(_("not a JSON object"))
    version = record.get("format")
    if type(version) is int and version > FORMAT:
        raise NewerFormat(
            _(
                "format {version} is newer than this calrig's format {known}: upgrade calrig",
                version=version,
                known=FORMAT,
            )
        )
    _require(type(version) is int and version == FORMAT, "format", str(FORMAT))
    for key, (pattern, wanted) in _PATTERNS.items():
        _require(matches(pattern, record.get(key)), key, wanted)
    try:
        datetime.fromisoformat(record["time"])
    except ValueError:
        raise BadRecord(_("'time' must be a date that exists")) from None
    seq, previous = record.get("seq"), record.get("previous", "")
    _require(type(seq) is int and 1 <= seq <= MAX_SEQ, "seq", _("a whole number from 1"))
    _require(previous is None or matches(HASH, previous), "previous", _("a hash or null"))
    _require(isinstance(record.get("clock_synced"), bool), "clock_synced", _("true or false"))
    for key in ("results", "warnings"):
        rows = record.get(key)
        _require(
            isinstance(rows, list) and all(isinstance(r, dict) for r in rows), key, _("a list of objects")
        )
    content = "worksheet" if record["kind"] == "measurement" else "adjustment"
    _require(isinstance(record.get(content), dict), content, _("an object"))
    for key, (kind, wanted) in _OPTIONAL.items():
        _require(
            record.get(key) is None or isinstance(record[key], kind),
            key,
            _("{wanted} or null", wanted=wanted),
        )
    return cast(Record, record)


def matches(pattern: re.Pattern[str], value: Any) -> bool:
    """Whether an unchecked value is text that fits the whole pattern."""
    return isinstance(value, str) and pattern.fullmatch(value) is not None


def _require(holds: bool, key: str, wanted: Text | str) -> None:
    if not holds:
        raise BadRecord(_("{key!r} must be {wanted}", key=key, wanted=wanted))


def _canonical(record: Mapping[str, object]) -> bytes:
    content = {key: value for key, value in record.items() if key != "hash"}
    try:
        return json.dumps(content, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise BadRecord(_("holds something that JSON cannot: {error}", error=error)) from None
