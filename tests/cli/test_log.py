import csv
import json
import subprocess

import pytest

from edge.cli.main import main
from tests.mosquitto import Mosquitto
from tests.support import CALRIG, calrig, wait_until


def test_csv_and_telemetry_agree_and_the_pins_are_held(tmp_path):
    with Mosquitto(tmp_path) as broker:
        listener = broker.listen()
        words = ["log", "--simulate", "--data", tmp_path, "--rig", "r1", "--broker", broker.url]

        def heard():
            every = map(json.loads, listener.payloads("calrig/v1/r1/telemetry"))
            return [each for each in every if "force_n" in each]

        with subprocess.Popen([*CALRIG, *words, "--interval", "0.2", "--fault", "rtd-open"]) as logger:
            try:
                message = wait_until(heard, "telemetry")[0]
                second = calrig(*words)
            finally:
                logger.terminate()
    assert (logger.returncode, second.returncode, "another calrig process" in second.stderr) == (0, 1, True)
    assert {topic for topic, _ in listener.messages} - {"calrig/v1/r1/rows"} == {"calrig/v1/r1/telemetry"}
    assert message["force_n"] == pytest.approx(0, abs=0.05)
    assert (message["temperature_fault"], message["source"]) == ("rtd-open", "simulated")
    assert "temperature_c" not in message
    files = (tmp_path / "simulated/log").iterdir()
    rows = {row["time"]: row for path in files for row in csv.DictReader(path.read_text().splitlines())}
    assert float(rows[message["time"]]["force_n"]) == message["force_n"]


@pytest.mark.parametrize(
    ("keep_free", "status", "words"), [(0, 0, "rows written"), (1e7, 1, "kept for records")]
)
def test_a_timed_run_says_whether_its_rows_were_written(tmp_path, keep_free, status, words):
    (tmp_path / "c.toml").write_text(f"data = 'd'\n[log]\ninterval = 0.1\nkeep_free_mb = {keep_free}\n")
    done = calrig("log", "--simulate", "--duration", "0.3", "--config", tmp_path / "c.toml")
    assert (done.returncode, words in done.stdout + done.stderr) == (status, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--interval", "0"], "--interval: must be from 0.1"),
        (["--interval", "nan"], "--interval"),
        (["--duration", "-1"], "--duration"),
        (["--fault", "overload"], "--simulate"),
    ],
)
def test_bad_input(tmp_path, capsys, words, cause):
    assert main(["log", "--data", str(tmp_path), *words]) == 2
    assert (cause in capsys.readouterr().err, list(tmp_path.iterdir())) == (True, [])
