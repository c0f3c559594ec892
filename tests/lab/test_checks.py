"""The lab's view of intermediate checks, from records that a simulated rig really made."""

import copy
import uuid
from datetime import UTC, date, datetime

import pytest

from edge.rig.equipment.settings import Standard
from sync.record import seal
from tests.lab.desk import make_record
from tests.rig.bench_rig import BenchRig, with_standards
from tests.rig.test_checks import check


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    change = with_standards(balance=Standard("B-1", date(2099, 1, 1), mpe=0.5))
    with BenchRig(tmp_path_factory.mktemp("rig"), change) as rig:
        rig.today = datetime(2026, 1, 5, 12, tzinfo=UTC)
        return {"pass": check(rig, "mass"), "fail": check(rig, "mass", off=2)}


def story(made, *steps):
    """One store's records, all with the same time, so that only their order can tell."""
    store, found = str(uuid.uuid4()), []
    for seq, step in enumerate(steps, 1):
        standards = copy.deepcopy(made["pass"]["standards"][:1])
        if step == "other":
            standards[0]["certificate"] = "B-2"
        body = made.get(step) or make_record(standards=standards, instrument={"serial": f"SN-{seq}"})
        body = body | {"id": str(uuid.uuid4()), "source": "rig", "time": made["pass"]["time"]}
        found.append(seal(body, rig="r1", store=store, seq=seq, previous=None))
    return found


def chart_of(visitor):
    return "/checks/" + visitor.get("/standards").text.split('href="/checks/')[1][:16]


def test_a_failure_lists_what_relied_on_the_standard_even_after_it_is_lifted(either_desk, made):
    steps = ("work", "pass", "work", "other", "fail", "pass", "work", "pass", "work")
    records = story(made, *steps)
    for record in reversed(records):
        either_desk.receive(record)
    visitor = either_desk.person("calibrator")
    page = visitor.read(chart_of(visitor))
    assert [seq for seq in range(1, 10) if f"SN-{seq}" in page] == [3, 7]
    assert "Block lifted" in page
    warned = [each["seq"] for each in records if "Judge the effect" in visitor.read(f"/records/{each['id']}")]
    assert warned == [3, 7]
    assert visitor.get(chart_of(visitor)).text.count('class="point ') == 4


def test_today_tells_of_a_due_check_and_of_a_standing_failure(desk, made):
    good, failed = story(made, "pass", "fail")
    desk.receive(good)
    visitor = desk.person("calibrator")
    assert "Balance on r1: a check has been due since 2026-02-04" in visitor.read("/")
    desk.receive(failed)
    assert "Balance on r1 failed its check on 2026-01-05" in visitor.read("/")
    assert "期间核查不合格" in visitor.get("/", headers={"Accept-Language": "zh"}).text
    assert "get no certificate" in visitor.read(f"/records/{good['id']}")


def test_a_malformed_check_breaks_no_page(desk, made):
    desk.receive(*story({"pass": made["pass"] | {"check": {"role": []}}}, "pass"))
    assert "Intermediate checks" not in desk.person("calibrator").read("/standards")
