"""The real command speaks the configured language to people, and English to programs."""

import json
import os
import re
import subprocess

import pytest

from edge.cli.main import COMMANDS, main
from tests.support import CALRIG, EXAMPLES

SHEET = str(EXAMPLES / "mortar-published.toml")
CHINESE = re.compile("[\u4e00-\u9fff]")


@pytest.fixture
def chinese(tmp_path):
    path = tmp_path / "calrig.toml"
    path.write_text('language = "zh"\ndata = "data"\n')
    return str(path)


def calrig(*words, **environment):
    command = [*CALRIG, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=os.environ | environment)


def test_a_table_by_flag_or_environment(chinese):
    table = calrig("evaluate", SHEET, "--budget", "--config", chinese).stdout
    assert all(word in table for word in ("测得值", "包含概率", "自由度", "测量重复性"))
    assert calrig("evaluate", SHEET, "--budget", CALRIG_CONFIG=chinese).stdout == table
    figures = re.compile(r"\d+\.\d+")
    assert figures.findall(table) == figures.findall(calrig("evaluate", SHEET, "--budget").stdout)


def test_a_refused_worksheet(chinese, tmp_path):
    (sheet := tmp_path / "sheet.toml").write_text('procedure = "no-such-thing"\n')
    done = calrig("evaluate", sheet, "--config", chinese)
    assert done.returncode == 2
    assert "no-such-thing" in done.stderr and CHINESE.search(done.stderr)


def test_a_missing_file(chinese, tmp_path):
    done = calrig("records", "restore", tmp_path / "absent.jsonl", "--config", chinese)
    assert done.returncode == 2
    assert "absent.jsonl：无法读取（文件或文件夹不存在）" in done.stderr


def test_json_is_the_same_in_every_language(chinese, capsys):
    main(["evaluate", SHEET, "--json", "--config", chinese])
    first = capsys.readouterr().out
    main(["evaluate", SHEET, "--json"])
    assert capsys.readouterr().out == first


def test_the_doctor(chinese, capsys):
    main(["doctor", "--config", chinese])
    assert "未设置，记录只保存在本装置" in capsys.readouterr().out
    main(["doctor", "--json", "--config", chinese])
    assert not CHINESE.search(str(json.loads(capsys.readouterr().out)))


def test_the_logger_names_a_fault(chinese):
    done = calrig("log", "--simulate", "--fault", "rtd-open", "--duration", 2, "--config", chinese)
    (line,) = (line for line in done.stderr.splitlines() if "rtd-open" in line)
    assert CHINESE.search(line) and "已写入" in done.stdout


def test_a_damaged_store(chinese, tmp_path, capsys):
    assert main(["import", SHEET, "--config", chinese]) == 0
    assert re.fullmatch(r"[0-9a-f-]{36}\n", capsys.readouterr().out)
    (tmp_path / "data/records/00000001.json").write_text("[]")
    assert main(["records", "verify", "--config", chinese]) == 1
    assert "已损坏（其中没有记录）" in capsys.readouterr().err


@pytest.mark.parametrize("slip", ["rig = 5", "rig = ", 'rig = "a b"', '[broker]\nurl = "http://x"'])
def test_a_faulty_configuration_is_refused_in_its_own_language(tmp_path, capsys, slip):
    (path := tmp_path / "calrig.toml").write_text(f'language = "zh"\n{slip}\n')
    assert main(["sync", f"--config={path}", "--data", str(tmp_path)]) == 2
    assert CHINESE.search(capsys.readouterr().err)


@pytest.mark.parametrize("content", [None, b"", b"\xff\0\0", b"= =", b'language = "tlh"', b"language = [1]"])
def test_evaluate_needs_no_configuration(tmp_path, capsys, content):
    path = tmp_path / "calrig.toml"
    if content is not None:
        path.write_bytes(content)
    assert main(["evaluate", SHEET, "--config", str(path)]) == 0
    out, err = capsys.readouterr()
    assert ("covers" in out, err) == (True, "")


def test_an_unknown_language_is_named(tmp_path, capsys):
    (path := tmp_path / "calrig.toml").write_text('language = "tlh"\n')
    assert main(["records", "list", "--config", str(path)]) == 2
    assert "language: must be one of 'en', 'zh', not 'tlh'" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command, chinese, capsys):
    words = {"lab": ["lab", "serve"], "records": ["records", "list"]}.get(command, [command])
    with pytest.raises(SystemExit) as stop:
        main([*words, "--config", chinese, "--help"])
    shown = capsys.readouterr().out
    assert (stop.value.code, shown.startswith("用法："), "--config FILE" in shown) == (0, True, True)


def test_a_usage_error(chinese, capsys):
    with pytest.raises(SystemExit):
        main(["evaluate", "--config", chinese])
    assert "错误：缺少必需的参数：FILE" in capsys.readouterr().err
