"""What the rig says around a session: its options, its saving and its mishaps."""

from collections.abc import Sequence
from dataclasses import replace

from edge.rig.scripts import checks
from edge.rig.scripts.summaries import warnings_option
from edge.rig.session.corrections import READINGS, correctable, figure_of
from edge.rig.session.prompts import OK, Choice, Exit, Option, Prompt, Script, notice
from edge.rig.session.replay import Session
from sync.domain.record import Record
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

OPTIONS = _("Options")
RESUMED = _("Resumed")
SOFTWARE_FAULT = _("Software fault")
EXITS: dict[Exit, Text] = {
    "again": _("Zero again"),
    "skip": _("Skip this question"),
    "skip-point": _("Skip rest of point"),
    "skip-item": _("Skip rest of item"),
}
LEAVE = Option("leave", _("Leave it waiting"))
CONFIRM_ABORT = Choice(
    "abort",
    _("Abort?"),
    _("No record will be saved"),
    options=[
        Option("continue", _("No, go on")),
        Option("discard", _("Yes, abort")),
    ],
)


def options(title: Text, session: Session, ways_out: Sequence[Option]) -> Choice:
    """The menu that Back opens during a session. `ways_out` leave it waiting."""
    offered = [Option("continue", _("Continue"))]
    reading, last = session.last_reading(), session.last_step()
    offered += ways_out
    if reading and not session.behind:
        offered.append(Option("redo", _("Redo").then(figure_of(session, reading))))
    if correctable(session):
        offered.append(READINGS)
    if last and not last.get("about") and not session.behind:
        offered.append(Option("back", _("Previous step")))
    exits = session.prompt.exits if session.prompt else ()
    offered += [Option(name, EXITS[name]) for name in exits if name in EXITS]
    if session.behind:  # skipping here would drop readings that are already taken
        offered = [option for option in offered if option.key not in ("skip-point", "skip-item")]
    return Choice("menu", title, options=[*offered, Option("abort", _("Abort"))])


def with_readings(save: Choice, session: Session) -> Choice:
    """The last screen before saving, which also offers to go through the readings."""
    return replace(save, options=[*save.options, READINGS]) if correctable(session) else save


def without_sensor(prompt: Prompt) -> Prompt:
    """What stands in for a prompt whose sensor has left the configuration."""
    text = _("This step's sensor is not configured. Press Back")
    return Prompt(prompt.id, prompt.title, text, exits=prompt.exits)


def saved(record: Record) -> Choice:
    """Names the record, and offers to follow as found with as left."""
    offered = [OK]
    if record["stage"] == "as-found":
        offered.append(Option("as-left", _("Now as left")))
    offered += warnings_option(record["warnings"])
    text = _("Record {number}", number=record["seq"]).then(record["id"][:8], "\n")
    if "check" in record:
        return Choice("saved", *checks.result_of(record), options=offered)
    return Choice("saved", _("Saved"), text, options=offered)


def not_saved(message: str) -> Script[None]:
    """Says why the store refused a record, given the store's `message` in English."""
    if "is full" in message or "quota" in message:
        cause = _("The card is full.")
    elif "read-only" in message or "permission" in message:
        cause = _("The card is read-only.")
    else:
        cause = _("The card fails.")
    text = cause.then(_("Readings are held: keep the power on"))
    retry = Option("retry", _("Try again"))
    yield Choice("not-saved", _("NOT SAVED"), text, options=[retry])


def too_large() -> Script[None]:
    """Says that the finished session was put aside, because no lab could take its record."""
    text = _("The record is too large; the readings are kept in a file")
    return notice("too-large", _("NOT SAVED"), text)


def unreadable() -> Script[None]:
    """Says that the interrupted session was put aside."""
    text = _("The interrupted session could not be read; its file is kept")
    return notice("unreadable", _("Cannot resume"), text)


def broken() -> Script[None]:
    """Says that a software fault has ended the session."""
    text = _("Cannot go on. Any readings are kept in a file")
    return notice("broken", SOFTWARE_FAULT, text)
