"""What the demo's lab holds when it opens: years of simulated work, at each stage of approval."""

import copy
import io
import secrets
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from edge.app.config import Config
from edge.app.errors import Failure
from edge.procedures.worksheets import EXAMPLES, load_worksheet
from edge.simulation.demo import checks, curing_room, register
from edge.simulation.scripted_operator import perform
from sync.domain.record import Record
from sync.domain.worksheet import Worksheet
from sync.i18n import Catalogue
from sync.lab.catalogue import index
from sync.lab.db.schema import users
from sync.lab.official import editing, profile
from sync.lab.web.context import Site
from sync.lab.workflow import accounts, orders, reviews
from sync.lab.workflow.audit import COMMAND_LINE, Person, audited

_ = Catalogue("simulation")

PEOPLE = {role: Person(role, f"Demo {role}", (role,)) for role in accounts.ROLES}
RIGS = ("bench-1", "bench-2", "field-kit")
_CUSTOMERS = (
    {"customer": "Example Concrete Ltd", "address": "1 Example Road"},
    {"customer": "示例公路工程处", "address": "示例街2号"},
)


def open_accounts(site: Site) -> str:
    """One account for each role, with a password that is new at every start."""
    password = secrets.token_urlsafe(9)
    with audited(site.engine, COMMAND_LINE, site.supplies.now()) as act:
        existing = set(act.database.scalars(sa.select(users.c.name)))
        for person in PEOPLE.values():
            if person.name in existing:
                accounts.set_password(act, person.name, password)
            else:
                accounts.add_user(act, person.name, person.full_name, person.roles, password)
        if "logo" not in profile.load(act.database)["pictures"]:
            editing.set_picture(act, "logo", _logo())
    return password


def _logo() -> bytes:
    """A made-up dial."""
    from PIL import Image, ImageDraw

    image, file = Image.new("RGB", (400, 400), "white"), io.BytesIO()
    pen = ImageDraw.Draw(image)
    pen.ellipse((10, 10, 390, 390), outline="#1b3a5c", width=28)
    pen.line((200, 200, 295, 105), fill="#1b3a5c", width=24)
    pen.ellipse((165, 165, 235, 235), fill="#1b3a5c")
    image.save(file, "PNG")
    return file.getvalue()


def calibrate(config: Config, worksheet: Worksheet | None, days_ago: int = 0, task: str = "plan") -> Record:
    """Perform the work on a simulated rig, and see that its record reaches the lab."""

    def calendar() -> tuple[datetime, bool]:
        return datetime.now(UTC) - timedelta(days_ago), True

    record, undelivered = perform(config, worksheet, task, calendar=calendar)
    if undelivered:
        raise Failure(_("the record did not reach the lab: {cause}", cause=undelivered))
    return record


def example(name: str) -> Worksheet:
    """One of the example worksheets, resolved."""
    return load_worksheet(EXAMPLES / f"{name}.toml")


def fill_lab(site: Site, config_of: Callable[[str], Config]) -> None:
    """Give the demo's lab its records and work orders."""
    first, second, third = map(config_of, RIGS)
    register.fill(site, PEOPLE["approver"])
    curing_room.fill(site, PEOPLE["admin"], PEOPLE["calibrator"])
    for years, wear in ((3, 0.15), (2, 0.4), (1, 0.65)):
        _review(
            site,
            calibrate(first, _younger(example("mortar-full"), wear), 365 * years),
            steps=3,
        )
    _review(site, calibrate(third, example("bleeding-full"), 350), steps=3, customer=1)
    _review(site, calibrate(first, example("mortar-full"), 2), steps=2)
    _review(site, calibrate(second, example("setting-full"), 1), steps=1, customer=1, serial="M-0417")
    _review(site, calibrate(second, example("cement-outliers"), 1), serial="P·O 42.5-0091")
    _review(site, calibrate(second, example("clamp-published")), customer=1, method="LAB-CT-01")
    calibrate(first, None, checks.ADJUSTED_DAYS_AGO, "adjust/force")
    checks.check_monthly(first)
    form = _CUSTOMERS[0] | {"serial": "MT-0003", "rig": RIGS[0], "points-force": "50"}
    with audited(site.engine, PEOPLE["calibrator"], site.supplies.now()) as act:
        orders.enter(
            act, form | {"received": act.today.isoformat()}, site.supplies.procedures["mortar-tester"]
        )


def _younger(worksheet: Worksheet, wear: float) -> Worksheet:
    """The same tester when its spring had only this share of today's error."""
    younger = copy.deepcopy(worksheet)
    for point in younger["items"]["force"]["points"]:
        nominal = point["nominal"]
        for series in ("indicated", "reference"):
            if series not in point:
                continue
            shift = (1 - wear) * (sum(point[series]) / len(point[series]) - nominal)
            point[series] = [
                round(value - shift, 1 if series == "indicated" else 2) for value in point[series]
            ]
    return younger


def _review(site: Site, record: Record, steps: int = 0, customer: int = 0, **typed: str) -> None:
    """Enter the details, and take the first `steps` of the three signatures."""
    now, id = site.supplies.now(), record["id"]
    index.catch_up(site.engine, now)
    with audited(site.engine, PEOPLE["calibrator"], now) as act:
        review = reviews.load(act.database, id)
        assert review
        form = {"temperature": "20.5", "humidity": "55", "received": review.details["date"]} | _CUSTOMERS[
            customer
        ]
        known = {key: str(value) for key, value in review.details.items() if value}
        reviews.edit(act, id, 0, form | known | typed)
    for revision, (step, (_, role, _)) in enumerate(list(reviews.STEPS.items())[:steps], 1):
        with audited(site.engine, PEOPLE[role], now) as act:
            review = reviews.load(act.database, id)
            assert review
            seen = reviews.examine(act.database, review, act.person, now, site.settings, site.supplies).seen
            reviews.advance(act, id, revision, step, site.settings, site.supplies, "演示 Demonstration", seen)
