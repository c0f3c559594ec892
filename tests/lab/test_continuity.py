"""A lab that is restored, shares its broker, fills its disk or freezes."""

import contextlib
import json
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from edge.cli.main import main
from sync.broker import BrokerSettings
from sync.lab.alarms import places
from sync.lab.continuity import health, restoring, witness
from sync.lab.continuity.keeper import Keeper
from sync.lab.continuity.peers import take_over
from sync.lab.db import schema, turns
from sync.lab.db.connection import DatabaseError, explained, locked, open_database
from sync.lab.server import running_lab
from sync.lab.settings import LabSettings
from sync.lab.web import create_app
from sync.lab.web.views.continuity import announcements
from sync.lab.workflow import accounts, orders
from sync.lab.workflow.audit import COMMAND_LINE, audited
from tests.lab.desk import PASSWORD, Desk, Visitor, make_record, words
from tests.mosquitto import Mosquitto
from tests.store.samples import chain
from tests.support import wait_until

pytestmark = pytest.mark.usefixtures("quick_hashes", "quick_documents")

ORDER = {"customer": "C", "address": "A", "serial": "1", "received": "2026-03-01", "method": "M", "rig": "r1"}
PROCEDURE = {"name": "p", "items": [{"name": "item"}]}
LIMIT = {"quantity": "temperature_c", "low": 18, "high": 22, "low_excluded": False}
ROLES = ("admin", "calibrator", "checker", "approver")


def keep(desk, folder):
    Keeper(BrokerSettings(), desk.engine, folder, "Lab", lambda: desk.now).keep()


def enter_order(engine, now):
    with audited(engine, COMMAND_LINE, now) as act:
        return orders.enter(act, ORDER, PROCEDURE)


def api(desk, token, path):
    return desk.app.test_client().get(f"/api/v1/{path}", headers={"Authorization": f"Bearer {token}"})


def log_in_again(desk):
    for name in ROLES:
        desk._people[name] = Visitor(desk.app)
        assert desk._people[name].post("/login", name=name, password=PASSWORD).status_code == 303
    return desk.person("admin")


def work_on_after_a_backup(folder, back_up, url=None):
    """Certificate 1 and order 1 are in the backup. Certificates 2 and 3 and order 2 are not."""
    with Desk(folder, url) as desk:
        cookie = desk.person("admin").client.get_cookie("calrig-login").value
        desk.person("leaver", "checker")
        with desk.act() as act:
            tokens = {name: accounts.add_token(act, name) for name in ("kept", "revoked")}
        desk.signed(make_record("clamp-published"))
        enter_order(desk.engine, desk.now)
        keep(desk, folder)
        back_up()
        for _ in range(2):
            desk.signed(make_record("clamp-published"))
        enter_order(desk.engine, desk.now)
        with desk.act() as act:
            accounts.revoke_token(act, "revoked")
            accounts.change_user(act, "leaver", ["checker"], False)
        keep(desk, folder)
        return tokens, cookie, api(desk, tokens["kept"], "certificates").json["after"]


@pytest.mark.parametrize("tool", ["lab backup", "pg_dump"])
def test_the_witness_file_keeps_numbers_access_and_cursors_true(tmp_path, request, tool):
    folder, file, url = tmp_path / "lab", tmp_path / "backup", None
    if tool == "pg_dump":
        postgres = request.getfixturevalue("postgres")
        url, dump = postgres.database(), postgres._folder / "dump"
        made = work_on_after_a_backup(folder, lambda: postgres._run("pg_dump", "-Fc", "-f", dump, url), url)
        url = postgres.database()
        postgres._run("pg_restore", "--dbname", url, dump)
    else:
        command = ["lab", "backup", "--data", str(folder), "--output", str(file)]
        made = work_on_after_a_backup(folder, lambda: main(command))
        shutil.copy(file, folder / "lab.sqlite3")
    tokens, cookie, after = made
    with Desk(folder, url) as desk:
        keep(desk, folder)
        assert api(desk, tokens["revoked"], "records").status_code == 401
        with desk.engine.connect() as database:
            assert accounts.logged_in(database, cookie, desk.now) is None
        assert Visitor(desk.app).post("/login", name="leaver", password=PASSWORD).status_code == 401
        admin = log_in_again(desk)
        assert "restored from a backup" in admin.read("/")
        assert "still lacks: 2" in admin.read("/")
        for _ in range(3):
            desk.signed(make_record("clamp-published"))
        assert enter_order(desk.engine, desk.now) == 3
        page = api(desk, tokens["kept"], f"certificates?after={after}").json
        assert [each["number"] for each in page["items"]] == [f"C2026-0000{n}" for n in (1, 4, 5, 6)]
        assert page["restarted"]
        assert api(desk, tokens["kept"], f"certificates?after={page['after']}").json["items"] == []
        assert "C2026-00002 – C2026-00003" in admin.read("/certificates")
        assert "#2" in admin.read("/orders")
        keep(desk, folder)
        assert desk.column("trail", "action").count("restore-noticed") == 1


def test_a_restore_brings_no_certificate_back_into_force(tmp_path):
    folder, file = tmp_path / "lab", tmp_path / "backup"
    with Desk(folder) as desk:
        _withdrawn, amended, _kept = (desk.signed(make_record("clamp-published")) for _ in range(3))
        keep(desk, folder)
        main(["lab", "backup", "--data", str(folder), "--output", str(file)])
        approver = desk.person("approver")
        approver.post("/certificates/C2026-00001/withdrawal", shown=approver.get(amended), reason="Wrong")
        desk.person("calibrator").post(amended, action="amend", reason="A slip")
        desk.sign(amended)
        keep(desk, folder)
    shutil.copy(file, folder / "lab.sqlite3")
    with Desk(folder) as desk:
        assert desk.column("withdrawals", "certificate") == []
        keep(desk, folder)
        assert desk.column("withdrawals", "certificate") == ["C2026-00001", "C2026-00002"]


def test_a_copied_folder_waits_for_an_administrator(tmp_path):
    folder, copy = tmp_path / "lab", tmp_path / "copy"
    tokens, _, _ = work_on_after_a_backup(folder, lambda: shutil.copytree(folder, copy))
    with Desk(copy) as desk:
        keep(desk, copy)
        admin = log_in_again(desk)
        assert {api(desk, token, "records").status_code for token in tokens.values()} == {503}
        page = desk.signed(make_record("clamp-published"), upto="check")
        assert "gives out no number" in words(desk.person("approver").post(page, action="approve"))
        assert "may be in force again" in admin.read("/recovery")
        form = {"action": "settle", "last-#orders": "2", "keep": "kept"}
        form |= dict.fromkeys(("last-R2026", "last-T2026"), "0")
        for wrong, cause in (("", "give the last number"), ("0", "C2026-00001 has been used")):
            assert cause in words(admin.post("/recovery", form | {"last-C2026": wrong}))
        form["last-C2026"] = "ｃ2026-00003"
        assert desk.person("checker").post("/recovery", form).status_code == 403
        assert admin.post("/recovery", form).status_code == 303
        assert desk.person("approver").post(page, action="approve").status_code == 303
        assert desk.column("certificates", "number") == ["C2026-00001", "C2026-00004"]
        assert [api(desk, token, "records").status_code for token in tokens.values()] == [200, 401]
        assert "seems to have been restored" not in admin.read("/")


def test_records_that_a_rig_says_were_confirmed_are_shown_until_they_are_back(desk):
    records, admin = chain(4), desk.person("admin")
    desk.receive(records[0])
    restoring.rig_reports(desk.engine, "rig-1", records[0]["store"], ((2, 4),), desk.now)
    assert "restored from a backup" in admin.read("/")
    desk.receive(records[1])
    restoring.rig_reports(desk.engine, "rig-1", records[0]["store"], (), desk.now)
    assert "rig-1 3–4" in admin.read("/recovery")
    desk.receive(*records[2:])
    assert "still lacks" not in admin.read("/")


@pytest.mark.parametrize("path", ["records?", "certificates?", "orders?", "alarms?", "readings?rig=r1&"])
def test_a_cursor_from_the_future_starts_its_list_again(desk, path):
    with desk.act() as act:
        token = accounts.add_token(act, "lims")
    page = api(desk, token, f"{path}after=7").json
    assert page["restarted"]
    assert "restarted" not in api(desk, token, f"{path}after={page['after']}").json
    assert api(desk, token, f"{path}after=7").json == page
    assert "An API client has read further" in desk.person("admin").read("/recovery")


def test_a_damaged_witness_is_passed_over(desk, tmp_path):
    keep(desk, tmp_path)
    whole = json.loads((tmp_path / "lab-witness.json").read_text())
    assert witness.read(json.dumps(whole).encode())
    for key in whole:
        for wrong in (None, -1, "\0", [1], {"a": "b"}):
            assert witness.read(json.dumps(whole | {key: wrong}).encode()) is None


def started(stack, broker, folder, name):
    settings = LabSettings(port=0, name=name)
    return stack.enter_context(running_lab(BrokerSettings(broker.url), folder, settings))


def today_of(lab):

    with create_app(lab.site).test_request_context(), lab.site.engine.connect() as database:
        return " ".join(str(each.text) for each in announcements(database))


def test_a_second_lab_leaves_the_orders_alone_until_it_takes_over(tmp_path):

    with Mosquitto(tmp_path) as broker, contextlib.ExitStack() as stack:
        listener = broker.listen()
        broker.publish("calrig/v1/r1/status", "online", retain=True)

        def counts():
            return [len(json.loads(each)["jobs"]) for each in listener.payloads("calrig/v1/r1/jobs")]

        first, twin = (started(stack, broker, tmp_path / "first", "First") for _ in range(2))
        now = first.site.supplies.now()
        enter_order(first.site.engine, now)
        wait_until(lambda: counts().count(1) >= 2, "the order from both processes")
        assert today_of(first) == today_of(twin) == ""
        before = len(counts())
        second = started(stack, broker, tmp_path / "second", "Second")
        with audited(second.site.engine, COMMAND_LINE, now) as act:
            places.save(act, None, name="Room", rig="r1", limits=[LIMIT], delay_s=60, simulated=False)
        wait_until(lambda: "(First) is in charge" in today_of(second), "the second lab's notice")
        wait_until(lambda: "(Second) uses this broker" in today_of(first), "the first lab's notice")
        wait_until(lambda: len(counts()) > before, "the first lab's repetition")
        time.sleep(1.2)  # longer than the second lab takes to look at its orders and limits
        assert set(counts()[before:]) == {1}
        assert listener.payloads("calrig/v1/r1/limits") == []
        with audited(second.site.engine, COMMAND_LINE, now) as act:
            take_over(act)
        wait_until(lambda: "(Second) is in charge" in today_of(first), "the first lab to stand back")
        wait_until(lambda: counts()[-1] == 0, "the second lab's orders")
        wait_until(lambda: listener.payloads("calrig/v1/r1/limits"), "the second lab's limits")


def test_the_broker_alone_tells_of_a_restore(tmp_path):
    folder = tmp_path / "lab"
    with Mosquitto(tmp_path) as broker:
        listener = broker.listen("calrig/v1/+/lab")
        with contextlib.ExitStack() as stack:
            lab = started(stack, broker, folder, "Lab")
            wait_until(lambda: listener.messages, "the witness")
            with contextlib.closing(sqlite3.connect(folder / "lab.sqlite3")) as live:
                backup = sqlite3.connect(":memory:")
                live.backup(backup)
            enter_order(lab.site.engine, lab.site.supplies.now())
            wait_until(lambda: json.loads(listener.messages[-1][1])["numbers"]["#orders"], "the order")
        (folder / "lab-witness.json").unlink()
        with contextlib.closing(backup), contextlib.closing(sqlite3.connect(folder / "lab.sqlite3")) as live:
            backup.backup(live)
        with contextlib.ExitStack() as stack:
            lab = started(stack, broker, folder, "Lab")
            wait_until(lambda: "from before the restore" in today_of(lab), "the notice")
            assert enter_order(lab.site.engine, lab.site.supplies.now()) == 2


@pytest.mark.parametrize(
    ("pragma", "cause"), [("max_page_count = 1", "full"), ("query_only = 1", "readonly")]
)
def test_a_disk_that_takes_no_writes_fails_the_health_check_until_it_does(
    tmp_path, monkeypatch, pragma, cause
):
    monkeypatch.setattr(health, "_RETRY_EVERY", 0)

    def status():
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(lab.address + "/healthz"):
                return "ok"
        except urllib.error.HTTPError as error:
            with error:
                return error.read().decode()

    settings = [pragma]

    def limit(connection, *others):
        for each in settings:
            connection.execute(f"PRAGMA {each}")

    with Mosquitto(tmp_path) as broker, contextlib.ExitStack() as stack:
        lab = started(stack, broker, tmp_path, "Lab")
        sa.event.listen(lab.site.engine, "checkout", limit)
        with pytest.raises(sa.exc.OperationalError), lab.site.engine.begin() as database:
            database.execute(schema.continuity.insert().values(key="large", value="x" * 10**6))
        time.sleep(0.6)  # a trial write must not clear it
        assert cause in status()
        assert cause in today_of(lab)
        settings[:] = ["max_page_count = 1000000", "query_only = 0"]
        wait_until(lambda: status() == "ok", "the recovery")


HOLDER = """
import sys, pathlib
from sync.lab.db import turns
from sync.lab.db.connection import locked, open_database
turns.LONGEST_SILENCE = 1
with open_database(pathlib.Path(), sys.argv[1]) as engine, locked(engine, 7):
    print(flush=True)
    sys.stdin.read()
"""


def test_postgres_drops_a_frozen_process_and_keeps_a_slow_one(tmp_path, postgres):
    url = postgres.database()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        open_database(tmp_path, url) as engine,
        subprocess.Popen([sys.executable, "-c", HOLDER, url], **pipes) as child,
    ):

        def is_free():
            with engine.begin() as database:
                return database.scalar(sa.select(sa.func.pg_try_advisory_xact_lock(7)))

        try:
            child.stdout.readline()
            time.sleep(1.5)
            assert not is_free()
            child.send_signal(signal.SIGSTOP)
            wait_until(is_free, "the frozen process's lock", 10)
        finally:
            child.kill()


def test_any_silent_session_that_blocks_another_is_ended(tmp_path, postgres, monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_SILENCE", 0.2)
    adding = schema.rigs.insert().values(name="r1")
    with open_database(tmp_path, postgres.database()) as engine, ThreadPoolExecutor() as pool:

        def add():
            with engine.begin() as database:
                database.execute(adding)

        silent = engine.connect()
        silent.execute(adding)
        blocked = pool.submit(add)
        try:
            wait_until(lambda: turns.end_frozen(engine) or blocked.done(), "the blocked session", 10)
        finally:
            silent.invalidate()
        blocked.result()


def test_the_wait_for_sqlite_is_bounded_and_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_SILENCE", 0.1)
    with (
        open_database(tmp_path) as engine,
        locked(engine, 1),
        pytest.raises(DatabaseError, match="Another process has kept"),
        explained(engine),
        locked(engine, 1),
    ):
        pass
