"""The history of each place and logger: plots, exports and the monthly record."""

import tempfile

from flask import Blueprint, abort, render_template, request, send_file
from flask.typing import ResponseReturnValue

from sync.i18n import Catalogue, Text
from sync.lab.alarms import watching
from sync.lab.documents import CannotRender
from sync.lab.documents.writers import pdf
from sync.lab.fields import Refused
from sync.lab.history import chart, export, monthly, periods, subjects, survey, wording
from sync.lab.history.periods import Period
from sync.lab.history.subjects import Subject
from sync.lab.monitoring import queries
from sync.lab.official import profile
from sync.lab.web.context import audited_request, database, language, site
from sync.lab.web.views.records import download
from sync.lab.workflow.certificates import LANGUAGES

_ = Catalogue("history")

pages = Blueprint("history", __name__, url_prefix="/history")

_SUBJECT = "/<any(places, loggers):kind>/<key>"
_MOST_LISTED = 100


@pages.get("")
def listed() -> str:
    """Every place and logger, with the age of its last row."""
    groups = {"places": subjects.places(database()), "loggers": subjects.loggers(database())}
    latest = {each.logger: _last_row(each) for each in groups["loggers"]}
    return render_template("history_index.html", groups=groups, latest=latest)


@pages.get(_SUBJECT)
def one(kind: str, key: str) -> ResponseReturnValue:
    """The plots and findings of the period that the query asks for."""
    subject, now, problem = _subject(kind, key), _now(), None
    try:
        period = periods.chosen(request.args, now)
    except Refused as error:
        period, problem = periods.chosen({}, now), error.text
    past = Period(period.start, max(period.start, min(period.end, now)))
    found = survey.findings(database(), subject, past, _MOST_LISTED)
    page = render_template(
        "history.html",
        subject=subject,
        period=period,
        is_past=period.end < now,
        found=found,
        last_row=_last_row(subject),
        remarks=wording.doubts(found) if subject.place is None else wording.conclusion(found),
        timelines=chart.timelines(database(), subject, period, found, language()),
        periods=periods,
        words=wording,
        problem=problem,
    )
    return page, 400 if problem else 200


@pages.get(_SUBJECT + "/export.<any(csv, xlsx):form>")
def exported(kind: str, key: str, form: str) -> ResponseReturnValue:
    """Every row of the period, as a spreadsheet."""
    subject, period = _subject(kind, key), periods.chosen(request.args, _now())
    whole, most = survey.summary(database(), subject, period), export.MOST_ROWS[form]
    if whole and whole.count > most:
        raise Refused(
            _(
                "This period has {count} rows, and the limit for {form} is {most}. Choose a shorter one",
                count=whole.count,
                form=form.upper(),
                most=most,
            )
        )
    file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
    readings = queries.rows(database(), subject.logger, *period.moments())
    export.WRITERS[form](subject.logger.rig, readings, file)
    file.seek(0)
    name = _file_name(subject, periods.local(period.start, "%Y-%m-%d") + "." + form)
    with audited_request() as transaction:
        transaction.note("download", subject.logger.rig, file=name, search=period.query())
    return send_file(file, as_attachment=True, download_name=name)


@pages.get("/places/<key>/record.pdf")
def record(key: str) -> ResponseReturnValue:
    """The record of `month`, in the language `in`."""
    subject, month = _subject("places", key), periods.of_month(request.args.get("month", ""))
    written_in = request.args.get("in", language())
    if written_in not in LANGUAGES:
        abort(404)
    watching.catch_up(site.engine, site.supplies.now())
    outline = monthly.outline(
        database(), subject, month, profile.identity(database(), site.settings), _now(), written_in
    )
    try:
        data = pdf.write(outline)
    except (CannotRender, ImportError) as error:
        raise Refused(_("The record cannot be made: {cause}", cause=error)) from None
    return download(data, subject.logger.rig, _file_name(subject, f"{outline['number']}-{written_in}.pdf"))


def _subject(kind: str, key: str) -> Subject:
    if kind == "places":
        return subjects.place(database(), key) or abort(404)
    logger = queries.Logger(key, request.args.get("simulated") == "1")
    return Subject(key, logger) if logger in queries.loggers(database()) else abort(404)


def _now() -> float:
    return site.supplies.now().timestamp()


def _last_row(subject: Subject) -> Text | None:
    reading = queries.latest(database(), subject.logger)
    if reading is None:
        return None
    age = periods.duration(max(0, reading.age(site.supplies.now())))
    return _("Last row {time}, {age} ago", time=periods.local(reading.at.timestamp()), age=age)


def _file_name(subject: Subject, ending: str) -> str:
    marks = ["SIMULATED"] if subject.logger.simulated else []
    return "-".join([*marks, subject.logger.rig, ending])
