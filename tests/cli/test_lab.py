import http.client
import json
import socket
import subprocess
from types import SimpleNamespace

import pytest

from edge.cli.main import main
from sync.broker import BrokerSettings
from sync.lab.server import running_lab
from sync.lab.settings import LabSettings
from tests.mosquitto import Mosquitto
from tests.store.samples import filled
from tests.support import CALRIG, wait_until


def get(address, path):
    connection = http.client.HTTPConnection(address.removeprefix("http://"), timeout=30)
    connection.request("GET", path)
    response = connection.getresponse()
    answer = response.status, response.read().decode()
    connection.close()
    return answer


def test_records_travel_from_store_to_page_and_export(tmp_path, capsys):
    stored = list(filled(tmp_path / "rig", 3))
    with Mosquitto(tmp_path) as broker:
        broker.kill()
        command = [*CALRIG, "lab", "serve", "--data", tmp_path, "--port", "0", "--broker", broker.url]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as lab:
            try:
                address = lab.stdout.readline().split()[-1]
                assert get(address, "/healthz")[0] == 503
                broker.start()
                wait_until(lambda: get(address, "/healthz")[0] == 200, "the subscription")
                assert main(["sync", "--data", str(tmp_path / "rig"), "--broker", broker.url]) == 0
                assert "calrig lab user add" in get(address, "/login")[1]
                capsys.readouterr()
                assert main(["lab", "export", "--data", str(tmp_path), "--format", "jsonl"]) == 0
            finally:
                lab.terminate()
    assert lab.returncode == 0
    assert list(map(json.loads, capsys.readouterr().out.splitlines())) == stored


def test_the_lab_runs_in_threads_and_frees_its_port(tmp_path):
    with Mosquitto(tmp_path) as broker:
        with running_lab(BrokerSettings(broker.url), tmp_path, LabSettings(port=0)) as lab:
            assert get(lab.address, "/healthz") == (200, "ok\n")
        with pytest.raises(ConnectionError):
            get(lab.address, "/healthz")


def test_a_busy_port_is_explained(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken, Mosquitto(tmp_path) as broker:
        port = str(taken.getsockname()[1])
        assert main(["lab", "serve", "--data", str(tmp_path), "--broker", broker.url, "--port", port]) == 1
    assert "--port" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["export"], "no lab database"),
        (["export", "--database", "other://u:secret@a/b"], "must be sqlite"),
        (["serve", "--port", "70000"], "65535"),
    ],
)
def test_bad_input(tmp_path, capsys, words, cause):
    assert main(["lab", *words, "--data", str(tmp_path)]) == 2
    err = capsys.readouterr().err
    assert (cause in err, "secret" in err, list(tmp_path.iterdir())) == (True, False, [])


def test_serving_needs_no_broker(tmp_path, capsys, monkeypatch):
    turns = iter([True, False])
    daemon = SimpleNamespace(alive=lambda: next(turns))
    monkeypatch.setattr("edge.cli.commands.lab.Daemon", lambda: daemon)
    assert main(["lab", "serve", "--port", "0", "--data", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "The lab is at" in printed.out
    assert "no broker is set" in printed.err
