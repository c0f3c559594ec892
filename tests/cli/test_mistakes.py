"""Ordinary slips at the command line get a plain message, and store nothing."""

import json
import os
import subprocess

import pytest

from edge.cli.commands.doctor import host_checks
from edge.cli.main import main
from tests.support import CALRIG, EXAMPLES

SHEET = str(EXAMPLES / "mortar-published.toml")


@pytest.mark.parametrize("below", ["", "data"])
@pytest.mark.parametrize(
    "words",
    [["demo"], ["doctor", "--simulate"], ["import", SHEET], ["records", "list"], ["lab", "export"]],
    ids=lambda words: words[0],
)
def test_data_is_a_file(tmp_path, capsys, words, below):
    (file := tmp_path / "记录 1").touch()
    assert main([*words, "--data", str(file / below)]) == 2
    assert f"{file} is a file: --data" in capsys.readouterr().err


def test_an_unreadable_store_is_not_a_software_fault(tmp_path, capsys):
    (tmp_path / "records").touch()
    assert main(["run", "--simulate", SHEET, "--data", str(tmp_path)]) == 1
    assert capsys.readouterr().err.startswith(f"calrig: {tmp_path}/records: Not a directory; check")


def test_an_export_from_the_wrong_folder_says_that_it_is_empty(tmp_path, capsys):
    assert main(["records", "export", "--data", str(tmp_path)]) == 0
    assert capsys.readouterr() == ("", f"calrig: no records in {tmp_path}/records\n")


def test_a_name_typed_in_another_encoding_is_not_stored(tmp_path, capsys):
    name = "操作员".encode("gbk").decode("utf-8", "surrogateescape")
    assert main(["import", SHEET, "--operator", name, "--data", str(tmp_path)]) == 2
    assert "UTF-8" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_an_interrupted_doctor_is_not_ok(tmp_path, capsys, monkeypatch):
    def interrupt(path):
        raise KeyboardInterrupt

    monkeypatch.setattr(host_checks, "gpio_library", interrupt)
    assert main(["doctor", "--json", "--data", str(tmp_path)]) == 1
    assert json.loads(capsys.readouterr().out)["ok"] is False


def test_a_workbook_whose_reader_has_left(tmp_path):
    assert main(["import", SHEET, "--data", str(tmp_path)]) == 0
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        command = [*CALRIG, "records", "export", "--format", "xlsx", "--data", tmp_path]
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, timeout=120)
    assert (done.returncode, done.stderr) == (1, b"")


def test_standard_output_is_closed():
    command = ["sh", "-c", '"$@" >&-', "sh", *CALRIG, "procedures"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
