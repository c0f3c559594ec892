"""Every command and flag that the manual of release 0.1.0 shows. Never take a line out of these lists."""

import argparse
import io
import json
import shlex
import shutil
import subprocess

import pytest

from tests.released.frozen import IDS, RECORDS, copy_lab, copy_rig
from tests.support import EXAMPLES, ROOT, calrig, program

CONFIG = "--config calrig.toml --data calrig-data"
RIG = f"{CONFIG} --rig rig"
BROKER = "--broker mqtt://127.0.0.1:1883"
DATABASE = "--database sqlite:///calrig-data/lab.sqlite3"
ID = IDS["imported-mortar-tester"]

# A story runs in order, in a folder of its own: (command, part of what it prints or a file that it makes).
STORIES = {
    "help": [("--help", "evaluate"), ("run --help", "--fault")],
    "evaluate": [
        ("evaluate mortar-published.toml --budget", "epeatability"),
        ("evaluate mortar-published.toml --json", '"results"'),
        ("evaluate mortar-published.toml --resolved", '"definition"'),
        ("evaluate clamp-published.csv --procedure clamp-tester", "300"),
        ("evaluate cement-published.toml --monte-carlo --trials 10000 --seed 1 --json", '"monte_carlo"'),
    ],
    "procedures": [
        ("procedures", "bleeding-apparatus"),
        ("procedures --json", '"mortar-tester"'),
        ("procedures flask-procedure.toml", "flask"),
        ("template flask-procedure.toml", "flask-procedure.toml"),
        ("template bleeding-apparatus --output sheet.xlsx", "sheet.xlsx"),
        ("template mortar-tester --output 记录.xlsx", "记录.xlsx"),
        ("template mortar-tester --output sheet.toml", "sheet.toml"),
        ("template mortar-tester --output sheet.json", "sheet.json"),
        ("template mortar-tester --output sheet.csv", "sheet.csv"),
    ],
    "rig": [
        (f"run --simulate cement-outliers.toml --json {RIG}", '"simulated"'),
        (f"adjust temperature --simulate --json {RIG}", '"adjustment"'),
        ("adjust force --simulate", "hysteresis"),
        ("adjust status", "load_cell"),
        ("adjust status --json", '"load_cell"'),
        (f"discovery --json {RIG}", "homeassistant/"),
    ],
    "records": [
        (f"import clamp-published.csv --procedure clamp-tester --operator Li --stage as-left {RIG}", "-"),
        (f"import mortar-full.toml --supersedes {ID}", "-"),
        (f"records list {RIG}", ID[:8]),
        ("records list --json", f'"{ID}"'),
        (f"records show {ID[:8]} {RIG}", ID),
        (f"records show {ID} --json", ID),
        (f"records verify {RIG}", "20"),
        ("records export --format jsonl", ID),
        ("records export --format csv", ID),
        ("records export --format xlsx --output all.xlsx", "all.xlsx"),
        (f"records export --output rig-1.jsonl {RIG}", "rig-1.jsonl"),
        (f"records backup stick {RIG}", "stick/records"),
        ("records verify --data stick", "20"),
        ("records restore stick --data second --rig rig --config calrig.toml", "second/records"),
        (f"records restore rig-1.jsonl --store {RECORDS[0]['store']} --data third", "third/records"),
        ("records verify --data third", "20"),
    ],
    "certificate": [
        (f"certificate {ID[:8]} --format pdf --language zh --output draft.pdf {RIG}", "draft.pdf"),
        (f"certificate {ID} --format raw --language en --output raw.pdf", "raw.pdf"),
        (f"certificate {ID} --format dcc --output draft.xml", "draft.xml"),
        (f"certificate {ID} --format xlsx --output draft.xlsx", "draft.xlsx"),
        (f"certificate {ID} --format csv --output draft.csv", "draft.csv"),
    ],
    "lab": [
        (f"lab user add second --role admin {CONFIG} {DATABASE}", ""),
        ("lab user password second", ""),
        ("lab user list", "second"),
        (f"lab token add another {CONFIG} {DATABASE}", ""),
        ("lab token list", "another"),
        (f"lab export --output lab.jsonl {CONFIG} {DATABASE}", "lab.jsonl"),
        ("lab export --format csv", ID),
        ("lab export --format xlsx --output lab.xlsx", "lab.xlsx"),
        (f"lab backup --output copy.sqlite3 {CONFIG} {DATABASE}", "copy.sqlite3"),
        ("lab import lab.jsonl --data second --config calrig.toml", "second/lab.sqlite3"),
        ("lab export --format jsonl --data second", ID),
        ("records restore lab.jsonl --data third", "third/records"),
        ("records verify --data third", "18"),
    ],
}

# These need hardware or a broker, or run until they are stopped. Other tests run them.
PARSED = [
    "demo",
    "demo --data folder --port 8080",
    "run",
    "run --simulate",
    f"run --simulate sheet.toml --fault rtd-open --json {RIG} {BROKER}",
    "adjust force",
    "adjust temperature",
    f"adjust status --json {RIG} {BROKER}",
    "log",
    f"log --simulate --interval 0.5 --duration 10 --fault rtd-open {RIG} {BROKER}",
    "doctor",
    f"doctor --json {RIG} {BROKER}",
    "sync",
    f"sync --confirm broker --timeout 5 {RIG} {BROKER}",
    "sync --confirm lab",
    f"discovery --rig rig-1 --language zh {CONFIG} {BROKER}",
    "discovery --rig rig-1 --remove",
    "lab serve",
    f"lab serve {CONFIG} {DATABASE} {BROKER}",
    f"lab import one.jsonl two.jsonl {DATABASE}",
    "import one.toml two.toml",
]


@pytest.mark.parametrize("story", STORIES)
def test_commands_run(tmp_path, monkeypatch, command, story):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "calrig.toml").write_text('language = "en"\n')
    copy_rig(tmp_path / "calrig-data")
    if story == "lab":
        copy_lab(tmp_path / "calrig-data")
    monkeypatch.chdir(tmp_path)
    for line, wanted in STORIES[story]:
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"a long password\n")))
        printed = command(*shlex.split(line))
        assert wanted in printed or (tmp_path / wanted).exists(), line


@pytest.mark.parametrize("line", PARSED)
def test_commands_parse(monkeypatch, command, line):
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(parser, *arguments):
        parse(parser, *arguments)
        raise SystemExit("parsed")

    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", parse_and_stop)
    command(*shlex.split(line), status="parsed")


def test_the_doctor_shows_a_simulated_fault(tmp_path):
    done = calrig("doctor", "--simulate", "--fault", "rtd-open", "--data", tmp_path)
    assert (done.returncode, "RTD+" in done.stdout) == (1, True)


def test_bad_input_ends_with_status_2(tmp_path, command):
    assert command("evaluate", tmp_path / "absent.toml", "--json", status=2) == ""


def test_micropython_evaluates_a_resolved_worksheet(tmp_path, command):
    sheet = tmp_path / "sheet.json"
    sheet.write_text(command("evaluate", EXAMPLES / "mortar-full.toml", "--resolved"), "utf-8")
    words = [program("micropython"), "-X", "heapsize=128K", "-m", "edge.core", sheet]
    results = json.loads(subprocess.check_output(words, cwd=ROOT, env={"MICROPYPATH": "."}))["results"]
    assert [row["value"] for row in results] == pytest.approx([row["value"] for row in RECORDS[0]["results"]])
