"""Intermediate checks: the control charts, and the notices that other pages include."""

from datetime import timedelta

from flask import Blueprint, abort, current_app, render_template

from sync.i18n import Catalogue
from sync.lab.checks import doubt
from sync.lab.checks.series import Checks, Failure, Series
from sync.lab.web.context import catalogued, database, language, today
from sync.lab.web.control_chart import control_chart

_ = Catalogue("checks")

pages = Blueprint("checks", __name__, url_prefix="/checks")

_NOTICE = timedelta(days=30)  # for which Today still tells of a failure once its block is lifted


@pages.app_template_global()
def checked_standards() -> list[Series]:
    """Every standard that has been checked."""
    checks: Checks = current_app.extensions.setdefault("checks", Checks())
    return checks.series(database())


@pages.app_template_global()
def failures_to_announce(series: Series) -> list[Failure]:
    """Those that still block the standard, or are recent."""
    failures, since = series.failures(), (today() - _NOTICE).isoformat()
    standing = failures[-1:] if series.blocked else []
    return [each for each in failures if each in standing or (each.lifted or each.failed).stamp.day >= since]


@pages.app_template_global()
def failed_checks_behind(id: str) -> list[tuple[Series, Failure]]:
    """The failures that put this record in doubt."""
    return doubt.doubts_of(database(), checked_standards(), id)


@pages.get("/<key>")
def chart(key: str) -> str:
    """A standard's control chart, its checks, and the records that each failure puts in doubt."""
    found = catalogued()
    series = next((each for each in checked_standards() if each.key == key), None) or abort(404)
    y_title = _("Error / {unit}", unit=series.last.unit).said_in(language())
    return render_template(
        "checks.html",
        series=series,
        chart=control_chart(series, y_title, _("adjusted").said_in(language())),
        failures=[(each, doubt.in_doubt(found, each)) for each in reversed(series.failures())],
    )
