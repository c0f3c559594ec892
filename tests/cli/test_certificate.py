import json
import sys

import openpyxl
import pytest

from edge.cli.main import main
from edge.store import Store
from tests.documents.test_pdf import EXAMPLES, poppler, record_of
from tests.support import calrig


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Two records whose ids begin alike, in the default data folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CALRIG_CONFIG", raising=False)
    store = Store(tmp_path / "calrig-data", "rig")
    for name, start in (("flask", "ab1"), ("setting-full", "ab2")):
        body = record_of(name)
        store.append(body | {"id": start + body["id"][3:]})
    return tmp_path


def text_of(path):
    return "".join(poppler("pdftotext", path.read_bytes(), "-raw", "-", "-").split())


def test_a_simulated_run_becomes_a_draft_specimen(tmp_path):
    config = tmp_path / "calrig.toml"
    config.write_text('data = "data"\nlanguage = "zh"\n[lab]\nname_zh = "示例实验室"\n', encoding="utf-8")
    run = calrig("run", "--simulate", EXAMPLES / "bleeding-full.toml", "--config", config)
    assert run.returncode == 0, run.stderr
    (record,) = json.loads(calrig("records", "list", "--json", "--config", config).stdout)
    output = tmp_path / "draft.pdf"
    done = calrig("certificate", record["id"][:8], "--format", "pdf", "--output", output, "--config", config)
    assert (done.returncode, done.stderr) == (0, "")
    text = text_of(output)
    for words in (
        "示例实验室",
        "校准证书",
        "DRAFT",
        "SPECIMEN",
        "电子天平",
        record["results"][4]["reported"]["value"],
    ):
        assert words in text


def test_each_format(stored):
    for words in (["a.xml"], ["a.csv", "--language", "zh"], ["a.xlsx"], ["a.pdf", "--format", "raw"]):
        assert main(["certificate", "AB1", "--output", *words]) == 0
    assert 'schemaVersion="3.3.0"' in (stored / "a.xml").read_text("utf-8")
    assert "单标线容量瓶" in (stored / "a.csv").read_text("utf-8-sig")
    assert openpyxl.load_workbook("a.xlsx").sheetnames == ["Calibration Certificate", "Calibration Record"]
    assert "249.312" in text_of(stored / "a.pdf")


@pytest.mark.parametrize(
    ("id", "output", "status", "cause"),
    [
        ("ab", "a.pdf", 2, "give more"),
        ("ff", "a.pdf", 2, "calrig records list"),
        ("ab1", "calrig-data/records/00000001.json", 2, "inside the store"),
        ("ab1", "absent/a.pdf", 1, "folder is not there"),
    ],
)
def test_bad_input(stored, capsys, id, output, status, cause):
    assert main(["certificate", id, "--output", output]) == status
    assert cause in capsys.readouterr().err
    assert [path.name for path in stored.iterdir()] == ["calrig-data"]


def test_an_edited_record_is_refused_and_the_earlier_file_kept(stored, capsys):
    segment = stored / "calrig-data/records/00000001.json"
    segment.write_text(segment.read_text().replace("249.312", "249.313"))
    (stored / "a.pdf").write_text("earlier")
    assert main(["certificate", "ab1", "--output", "a.pdf"]) == 1
    assert "does not match its hash" in capsys.readouterr().err
    assert (stored / "a.pdf").read_text() == "earlier"


def test_without_the_extra_only_pdf_is_refused(stored, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    assert main(["certificate", "ab1", "--output", "a.pdf"]) == 1
    assert "'documents' extra" in capsys.readouterr().err
    assert main(["certificate", "ab1", "--output", "a.xlsx"]) == 0
