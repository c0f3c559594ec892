import json
import math
import re
from datetime import datetime

import pytest

from edge import __version__
from edge.app.messages import use_language
from edge.cli.main import main
from edge.core import terms
from edge.core.kinds import gravimetric
from edge.validation import methods, running


@pytest.fixture(autouse=True)
def english_afterwards():
    yield
    use_language("en")


def validated(capsys, status):
    assert main(["validate", "--json"]) == status
    report = json.loads(capsys.readouterr().out)
    assert report["passed"] == (status == 0)
    return report, {case["name"] for case in report["cases"] if not case["passed"]}


def test_the_published_cases_agree(capsys):
    report, failed = validated(capsys, 0)
    assert not failed
    assert report["version"] == __version__
    assert abs(datetime.fromisoformat(report["date"]).timestamp() - datetime.now().timestamp()) < 60
    cases = {case["name"]: case["checks"] for case in report["cases"]}
    assert len(cases["k-factors"]) == 110
    force = cases["mortar-tester"][0]
    assert (force["expected"], force["printed"], force["tolerance"]) == ("0.21", "0.22", 0.005)


@pytest.mark.parametrize(
    ("module", "name", "fault", "case"),
    [
        (terms, "ROOT_3", 2.0, "bleeding-apparatus"),
        (gravimetric, "water_density", lambda t: 0.9982, "k-factors"),
        (methods, "k_factor", lambda *given: math.nan, "k-factors"),
        (methods, "PolynomialFit", None, "gum-h3"),
    ],
)
def test_a_fault_in_the_arithmetic_fails(module, name, fault, case, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(module, name, fault)
    assert case in validated(capsys, 1)[1]
    assert main(["validate", "--output", str(tmp_path / "report.md")]) == 1
    assert case in capsys.readouterr().err
    assert "| MISMATCH |" in (tmp_path / "report.md").read_text(encoding="utf-8")


def test_every_check_can_fail(monkeypatch, capsys, tmp_path):
    def moved(match):
        wrong = "pass" if match[1].isalpha() else f"{float(match[1]) * 1.5:.6f}"
        return f'expected = "{wrong}"'

    cases = running.CASES.read_text(encoding="utf-8")
    monkeypatch.setattr(running, "CASES", tmp_path / "cases.toml")
    running.CASES.write_text(re.sub('expected = "(.*?)"', moved, cases), encoding="utf-8")
    report, _ = validated(capsys, 1)
    assert {case["name"] for case in report["cases"] for c in case["checks"] if c["passed"]} == {"k-factors"}


@pytest.mark.parametrize("name", ["report.html", "report.MD", "report.txt"])
@pytest.mark.parametrize(
    ("language", "words"),
    [("en", ["annex D", "tolerance", "Approved by: ___"]), ("zh", ["附录 D", "允差", "批准人：___"])],
)
def test_the_report_has_what_an_assessor_asks_for(name, language, words, tmp_path):
    config = tmp_path / "calrig.toml"
    config.write_text(f'language = "{language}"')
    assert main(["validate", "--config", str(config), "--output", str(tmp_path / name)]) == 0
    report = (tmp_path / name).read_text(encoding="utf-8")
    for wanted in [*words, "7.11.2", __version__, "CPython", "805.062", "704.7", "0.2076", "±0.005"]:
        assert wanted in report


def test_an_unknown_format_is_refused(tmp_path, capsys):
    assert main(["validate", "--output", str(tmp_path / "report.pdf")]) == 2
    assert ".html" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
