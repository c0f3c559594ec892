"""The shipped broker configuration and its script, on a real Mosquitto with the real commands."""

import dataclasses
import json
import shutil
import socket
import ssl
import subprocess
from pathlib import Path

import pytest

from sync import topics
from sync.connection import BrokerError, Message, Receipt, connect
from tests.support import CALRIG, EXAMPLES, calrig, program, wait_until
from tests.sync.secure_broker import SCRIPT, SecureBroker, connected, settings_of

FROM_RIG = {"status", "state", "telemetry", "record", "summary", "rows"}
FROM_LAB = {"ack", "jobs", "rows-ack", "limits", "alarm", "lab"}
ALL = [each.name for each in vars(topics).values() if isinstance(each, topics.Topic)]
SECRET = "not-for-your-eyes"


@pytest.fixture(scope="module")
def site():
    broker = SecureBroker("127.0.0.1")
    broker.accounts = {
        "rig-1": broker.enrol("rig", "rig-1", "--formerly", "rig"),
        "一号台": broker.enrol("rig", "一号台", "--certificate"),
        "lab": broker.enrol("lab", "lab"),
        "二号台": broker.enrol("lab+rig", "二号台"),
        "wall": broker.enrol("dashboard", "wall"),
    }
    with broker:
        yield broker


def store_one(data, *options):
    done = calrig("import", EXAMPLES / "clamp-published.toml", "--data", data, *options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def write(connection, name, rig):
    """Whether the broker took it."""
    number = connection.publish(topics.Topic(name, 1, False), rig, b"{}")
    events = []

    def answer():
        events.extend(connection.poll(0.1))
        return [each for each in events if isinstance(each, Receipt) and each.number == number]

    (receipt,) = wait_until(answer, "the broker's answer")
    return receipt.refusal is None


def heard_until(connection, last):
    heard = []

    def arrived():
        heard.extend(each.topic for each in connection.poll(0.1) if isinstance(each, Message))
        return last in heard

    wait_until(arrived, last)
    return heard


def test_records_reach_the_lab_by_password_and_by_certificate_and_no_secret_shows(site, tmp_path):
    accounts, output = site.accounts, tmp_path / "output"
    shared = accounts["lab"].with_name("shared.toml")
    shared.write_text(accounts["lab"].read_text() + '[lab]\ngroup = "lab"\n')
    ids = {store_one(tmp_path / "rig-1")}  # under the default name, before it was enrolled
    shown = ""
    command = [*CALRIG, "lab", "serve", "--port", "0", "--config", shared, "--data", tmp_path / "lab"]
    with output.open("w") as log, subprocess.Popen(command, stdout=log, stderr=log) as lab:
        try:
            for name in ("rig-1", "一号台"):
                ids.add(store_one(tmp_path / name, "--config", accounts[name]))
            wait_until(lambda: "collecting from" in output.read_text(), "the lab")
            for name in ("rig-1", "一号台"):
                done = calrig("sync", "--config", accounts[name], "--data", tmp_path / name)
                assert done.returncode == 0, done.stderr
                shown += done.stdout + done.stderr
            for pid in (lab.pid, site._process.pid):
                shown += Path(f"/proc/{pid}/cmdline").read_text()
        finally:
            lab.terminate()
    exported = calrig("lab", "export", "--format", "jsonl", "--data", tmp_path / "lab").stdout
    assert {json.loads(line)["id"] for line in exported.splitlines()} == ids

    assert "mosquitto_passwd -U" in site.commands.read_text()
    assert "rig-1" in site.log.read_text()
    shown += site.said + output.read_text() + site.log.read_text() + site.commands.read_text()
    kept = [path for top in (tmp_path, site.folder / "calrig") for path in top.rglob("*") if path.is_file()]
    shown += "".join(path.read_text("latin-1") for path in kept)
    secrets = [path.read_text().strip() for path in site.folder.glob("out-*/password")]
    secrets.append(accounts["一号台"].with_name("client.key").read_text().splitlines()[2])
    assert len(set(secrets)) == len(accounts)
    assert not [secret for secret in secrets if secret in shown]


def test_no_secret_file_is_open_to_others(site):
    private = [*site.folder.glob("out-*"), *site.folder.glob("out-*/password")]
    private += [*site.folder.glob("out-*/*.key"), site.folder / "calrig/authority/ca.key"]
    assert not [path for path in private if path.stat().st_mode & 0o077]
    assert not [path for path in (site.folder / "calrig").rglob("*") if path.stat().st_mode & 0o027]


@pytest.mark.parametrize(
    ("account", "allowed"),
    [
        ("rig-1", {("rig-1", name) for name in FROM_RIG} | {("rig", "record"), ("rig", "summary")}),
        ("一号台", {("一号台", name) for name in FROM_RIG}),
        ("lab", {("+", name) for name in FROM_LAB}),
        ("二号台", {("+", name) for name in FROM_LAB} | {("二号台", name) for name in FROM_RIG}),
        ("wall", set()),
    ],
)
def test_who_may_write_what(site, account, allowed):
    tried = [(rig, name) for rig in ("rig", *site.accounts) for name in ALL]
    with connected(site.accounts[account]) as connection:
        taken = {(rig, name) for rig, name in tried if write(connection, name, rig)}
    assert taken == {(rig, name) for rig, name in tried if {(rig, name), ("+", name)} & allowed}


@pytest.mark.parametrize(
    ("account", "wanted", "readable"),
    [
        ("rig-1", "calrig/#", set()),
        ("rig-1", "$share/lab/calrig/#", set()),
        ("一号台", "calrig/#", set()),
        ("lab", "$share/lab/calrig/#", FROM_RIG | FROM_LAB),
        ("wall", "calrig/#", FROM_RIG | {"alarm"}),
    ],
)
def test_who_may_read_another_rig(site, account, wanted, readable):
    # One writer, so that the last message arrives after all the others.
    last = ("summary", "二号台") if account == "wall" else ("jobs", account)
    with connected(site.accounts[account]) as reader, connected(site.accounts["二号台"]) as writer:
        assert reader.subscribe(wanted) is None
        for name in sorted(ALL, key=lambda name: name == "summary"):
            assert write(writer, name, "二号台")
        assert write(writer, *last)
        heard = heard_until(reader, f"calrig/v1/{last[1]}/{last[0]}")
    assert {topic.rpartition("/")[2] for topic in heard if "二号台" in topic} == readable


def test_the_logger_shares_its_rigs_account(site, tmp_path):
    account = site.accounts["rig-1"]
    command = [*CALRIG, "log", "--simulate", "--interval", "0.1", "--config", account, "--data", tmp_path]
    with connected(account) as rig, connected(site.accounts["wall"]) as wall:
        wall.subscribe("calrig/v1/+/telemetry")
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as logger:
            try:
                heard_until(wall, "calrig/v1/rig-1/telemetry")
                assert write(rig, "record", "rig-1")  # it was not displaced
            finally:
                logger.terminate()


def test_each_refusal_names_its_cause(site, tmp_path):
    store_one(tmp_path, "--rig", "rig-1")
    (tmp_path / "wrong").write_text(SECRET)
    (tmp_path / "other").mkdir()
    subprocess.run([SCRIPT, "--folder", tmp_path / "other", "setup", "127.0.0.1"], check=True)
    subprocess.run(
        [SCRIPT, "--folder", tmp_path / "other", "enrol", "rig", "rig-1", tmp_path / "own", "--certificate"],
        check=True,
    )
    good, certified = (settings_of(site.accounts[name]) for name in ("rig-1", "一号台"))
    foreign = {"cert_file": tmp_path / "own/client.crt", "key_file": tmp_path / "own/client.key"}
    cases = [
        (good, {"password_file": tmp_path / "wrong"}, "refuses the connection", "password_file"),
        (good, {"username": None, "password_file": None}, "refuses the connection", "username"),
        (good, {"ca_file": tmp_path / "own/ca.crt"}, "is not trusted", "ca_file"),
        (good, {"ca_file": None}, "is not trusted", "ca_file"),
        (good, {"url": f"mqtts://localhost:{site.port}"}, "not valid for 'localhost'", "host's name"),
        (good, {"url": f"mqtt://127.0.0.1:{site.port}", "ca_file": None}, "did not answer", "mqtts://"),
        (good, {"url": certified.url}, "did not answer", "client certificate"),
        (certified, foreign, "did not answer", "client certificate"),
        (certified, {"key_file": foreign["key_file"]}, "cannot be used", "key_file"),
        (good, {"username": "wall"}, "refuses the connection", "username"),
    ]
    runs = []
    for number, (settings, change, *_) in enumerate(cases):
        table = dataclasses.asdict(dataclasses.replace(settings, **change))
        config = tmp_path / f"{number}.toml"
        config.write_text("[broker]\n" + "".join(f'{k} = "{v}"\n' for k, v in table.items() if v))
        data = shutil.copytree(tmp_path / "records", tmp_path / f"data-{number}/records").parent
        command = [*CALRIG, "sync", "--rig", "rig-1", "--config", config, "--data", data, "--timeout", "3"]
        runs.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True))
    outputs = [run.communicate()[0] for run in runs]
    for run, said, (_, _, cause, remedy) in zip(runs, outputs, cases, strict=True):
        assert run.returncode == 1
        assert "1 not delivered" in said and cause in said and remedy in said, said
        assert SECRET not in said and "Traceback" not in said
    assert SECRET not in site.log.read_text()


def test_the_chain_passes_strict_verification_on_a_lagging_clock(site):
    authority = site.accounts["rig-1"].with_name("ca.crt")
    context = ssl.create_default_context(cafile=authority)
    context.verify_flags |= ssl.VERIFY_X509_STRICT  # the default from Python 3.13
    plain = socket.create_connection(("127.0.0.1", site.port))
    with plain, context.wrap_socket(plain, server_hostname="127.0.0.1") as link:
        assert link.getpeercert()["subjectAltName"] == (("IP Address", "127.0.0.1"),)

    def suits(purpose, certificate):
        verify = [program("openssl"), "verify", "-x509_strict", "-attime", "86400", "-CAfile", authority]
        return subprocess.run([*verify, "-purpose", purpose, certificate]).returncode == 0

    server, client = site.folder / "calrig/broker.crt", site.accounts["一号台"].with_name("client.crt")
    assert suits("sslserver", server) and suits("sslclient", client)
    assert not suits("sslserver", client) and not suits("sslclient", server)


def test_a_revoked_secret_stays_dead_when_its_name_is_enrolled_again():
    broker = SecureBroker("127.0.0.1")
    ways = {"a": [], "b": ["--certificate"]}
    old = {name: broker.enrol("rig", name, *way) for name, way in ways.items()}
    bystander = broker.enrol("rig", "a.b", "--certificate")
    with broker:
        for name, config in old.items():
            with connected(config) as connection:
                assert write(connection, "record", name)
            broker.script("revoke", name)
        assert broker.script("list") == "a.b: rig, certificate\n"
        new = {name: broker.enrol("rig", name, *way) for name, way in ways.items()}
        broker.script("setup", "127.0.0.1", "lab.example", "::1")  # again, which keeps the accounts
        broker.restart()
        for name, cause in (("a", "refuses the connection"), ("b", "revoked")):
            with pytest.raises(BrokerError, match=cause):
                connect(settings_of(old[name]), "old")
        for name, config in (new | {"a.b": bystander}).items():
            with connected(config) as connection:
                assert write(connection, "record", name)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["enrol", "rig", "+", "new"], "letters, digits"),
        (["enrol", "rig", "a/b", "new"], "letters, digits"),
        (["enrol", "rig", "two\nlines", "new"], "letters, digits"),
        (["enrol", "rig", "x" * 65, "new"], "1 to 64"),
        (["enrol", "rig", "lab", "new"], "enrolled already"),
        (["enrol", "rig", "x", "new", "--formerly", "rig-1"], "enrolled already"),
        (["enrol", "boss", "x", "new"], "must be rig"),
        (["enrol", "rig", "x", "conf.d"], "new folder"),
        (["revoke", ".."], "letters, digits"),
        (["revoke", "nobody"], "not enrolled"),
        (["setup", "mqtts://lab:8883"], "no scheme or port"),
        (["enrol", "rig"], "usage"),
    ],
)
def test_a_mistake_changes_nothing(site, words, cause):
    def files():
        return {path: path.read_bytes() for path in (site.folder / "calrig").rglob("*") if path.is_file()}

    before = files()
    assert cause in site.script(*words, status=2)
    assert files() == before and not (site.folder / "new").exists()


def test_only_the_lab_announces_rigs_to_home_assistant(site):
    denied = calrig("discovery", "--config", site.accounts["rig-1"])
    assert denied.returncode == 1 and "the lab's account" in denied.stderr
    with connected(site.accounts["wall"]) as wall:
        wall.subscribe("homeassistant/#")
        options = ["--config", site.accounts["lab"], "--rig", "一号台"]
        *_, last = json.loads(calrig("discovery", "--json", *options).stdout)
        assert calrig("discovery", *options).returncode == 0
        heard_until(wall, last)


@pytest.mark.parametrize(
    "words",
    [
        ["sync", "--broker", f"mqtts://rig:{SECRET}@127.0.0.1:1"],
        ["sync", f"mqtts://rig:{SECRET}@127.0.0.1:1"],
        ["lab", "export", f"--database=postgresql://lab:{SECRET}@127.0.0.1:1/lab"],
        ["lab", "export", "--database", f"postgresql://lab@127.0.0.1:1/lab?password={SECRET}"],
    ],
)
def test_a_password_among_the_arguments_is_refused_and_not_repeated(words):
    done = calrig(*words)
    assert done.returncode == 2 and "holds a password" in done.stderr
    assert SECRET not in done.stdout + done.stderr


@pytest.mark.parametrize("scheme", ["postgresql", "mysql"])
def test_a_database_password_in_the_configuration_is_not_repeated(tmp_path, scheme):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"{scheme}://lab:{SECRET}@127.0.0.1:{closed.getsockname()[1]}/lab"
        (tmp_path / "lab.toml").write_text(f'[lab]\ndatabase = "{url}"\n')
        done = calrig("lab", "export", "--format", "jsonl", "--config", tmp_path / "lab.toml")
    assert done.returncode in (1, 2) and ("database" in done.stderr or "postgres" in done.stderr)
    assert SECRET not in done.stdout + done.stderr and "Traceback" not in done.stderr


def test_shellcheck():
    subprocess.run([program("shellcheck"), SCRIPT], check=True)
