"""A card that is cloned, moved to a new Pi or given another name."""

import dataclasses
import json
import shutil
import uuid
from datetime import date

import pytest

from edge.app import config as configuration
from edge.app import identity
from edge.cli.main import main
from edge.store import Store
from sync.broker import BrokerSettings
from sync.record import encode
from sync.uplink import Uplink
from tests.rig.bench_rig import BenchRig
from tests.support import EXAMPLES

CLAMP = EXAMPLES / "clamp-published.toml"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """An adjusted rig's card, with a session under way and a log."""
    data = tmp_path_factory.mktemp("original")
    with BenchRig(data, config={"machine": "pi-1"}) as rig:
        rig.perform("adjust/temperature")
        rig.hands.choose("procedure/mortar-tester")
        for _ in range(3):
            rig.operator.respond()
    (data / "log").mkdir()
    (data / "log/log-00000001-2026-01-01.csv").write_text("time\n")
    return data


@pytest.fixture
def card(original, tmp_path):
    return shutil.copytree(original, tmp_path / "card")


@pytest.fixture
def command(monkeypatch, capsys):
    def run(*words, machine="pi-1"):
        monkeypatch.setattr(configuration, "serial_number", lambda: machine)
        return main([str(word) for word in words]), *capsys.readouterr()

    return run


def adjustment_of(rig):
    return rig.service.controller.menu.equipment.standard("pt100", date.today())["adjustment"]


@pytest.mark.parametrize("answer", ["same", "copy"])
@pytest.mark.parametrize("sign", [{"machine": "pi-2"}, {"machine": "pi-1", "rig": "other"}])
def test_the_panel_asks_before_it_uses_anything(card, sign, answer):
    (record,) = Store(card, "rig")
    with BenchRig(card, config=sign) as rig:
        assert (rig.step, adjustment_of(rig), rig.service.controller.work) == ("identity", None, None)
        for key in (answer, "no", answer, "yes"):
            rig.hands.choose(key)
        rig.restart()
        if answer == "same":
            assert adjustment_of(rig) == record["id"]
            assert rig.service.controller.work
        else:
            assert (rig.step, adjustment_of(rig), list(rig.store)) == ("home", None, [])
            (earlier,) = identity.earlier_folders(rig.config)
            assert list(Store(earlier, "rig")) == [record]
            assert [path.parent.parent for path in card.rglob("log-*.csv")] == [earlier]
            # A copy that had the original's name takes its own without another question.
            renamed = dataclasses.replace(rig.config, rig="third")
            assert bool(identity.claim(renamed)) == ("rig" in sign)


def test_an_unbound_folder_adopts_its_machine_unless_another_name_adjusted_it(card):
    (card / "identity.json").unlink()
    config = configuration.Config(
        "other", card, "en", (), (), None, {"broker": {"url": "mqtt://127.0.0.1"}}, "pi-2"
    )
    assert identity.claim(config).renamed
    assert identity.broker_for_rows(config).url is None
    config = dataclasses.replace(config, rig="rig")
    assert identity.claim(config) is None
    assert identity.claim(dataclasses.replace(config, machine="pi-3")).other_machine
    (card / "identity.json").write_text("{")
    assert identity.claim(config)


def test_a_headless_copy_starts_its_own_store(card, command):
    (old,) = Store(card, "rig")
    for words in (["identity"], ["import", CLAMP]):
        status, _, said = command(*words, "--data", card, machine="pi-2")
        assert (status, "another Pi" in said) == (1, True)
    listed = command("adjust", "status", "--simulate", "--json", "--data", card, machine="pi-2")[1]
    assert "valid" not in {each["status"] for each in json.loads(listed)}
    assert command("identity", "copy", "--data", card, machine="pi-2")[0] == 0
    assert command("import", CLAMP, "--data", card, machine="pi-2")[0] == 0
    assert command("identity", "copy", "--data", card, machine="pi-2")[0] == 0
    (new,) = Store(card, "rig")
    assert (new["seq"], new["store"] == old["store"]) == (1, False)


def test_the_serial_number_is_read_and_parts_the_client_ids(tmp_path):
    assert configuration.serial_number(tmp_path) == ""
    (base := tmp_path / "sys/firmware/devicetree/base").mkdir(parents=True)
    (base / "serial-number").write_bytes(b"10000000a1b2c3d4\0")
    assert configuration.serial_number(tmp_path) == "10000000a1b2c3d4"
    ids = []
    for machine in ("pi-1", "pi-1", "pi-2"):
        with Uplink(BrokerSettings(), "rig", Store(tmp_path, "rig"), tmp_path, machine=machine) as uplink:
            ids.append(uplink._client_id)
    assert ids[0] == ids[1] != ids[2]


def test_each_branch_of_a_fork_can_be_restored(tmp_path, command):
    command("import", CLAMP, "--data", tmp_path / "a")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    branches = {}
    for name in "ab":
        command("import", CLAMP, CLAMP, "--data", tmp_path / name)
        branches[name] = list(Store(tmp_path / name, "rig"))
    both = sorted([*branches["a"], *branches["b"][1:]], key=lambda record: record["seq"])
    (export := tmp_path / "lab.jsonl").write_bytes(b"".join(encode(each) + b"\n" for each in both))
    status, _, said = command("records", "restore", export, "--data", tmp_path / "new")
    assert status == 2
    for name, records in branches.items():
        assert records[-1]["id"] in said
        data = ("--data", tmp_path / f"new-{name}")
        assert command("records", "restore", export, "--branch", records[-1]["id"][:8], *data)[0] == 0
        assert command("records", "restore", export, *data)[0] == 0  # it follows its own branch
        assert list(Store(data[1], "rig")) == records


def test_importing_says_what_it_repeats_and_what_it_cannot_find(tmp_path, command):
    status, first, said = command("import", CLAMP, EXAMPLES / "flask.toml", "--data", tmp_path)
    assert (status, said) == (0, "")
    first = first.split()[0]
    status, _, said = command("import", CLAMP, "--data", tmp_path)
    assert (status, f"record {first} has the same readings" in said) == (0, True)
    lost = str(uuid.uuid4())
    status, _, said = command("import", EXAMPLES / "bolt.toml", "--supersedes", lost, "--data", tmp_path)
    assert (status, "not in this store" in said) == (0, True)
    assert [record["supersedes"] for record in Store(tmp_path, "rig")] == [None, None, None, lost]
