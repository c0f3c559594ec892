"""The expected files were worked independently on GTC."""

import json
import os
import subprocess

import pytest

from edge.core.kinds.gravimetric import k_factor
from edge.procedures.worksheets import evaluate_file
from tests.support import EXAMPLES, ROOT, calrig, program

SHEETS = [
    path
    for path in sorted(EXAMPLES.iterdir())
    if path.suffix in (".toml", ".csv") and path.with_suffix(".expected.json").exists()
]
TOML_SHEETS = [path for path in SHEETS if path.suffix == ".toml"]


def expected_for(sheet):
    return json.loads(sheet.with_suffix(".expected.json").read_text())


def assert_matches(outcome, expected):
    assert outcome["procedure"] == expected["procedure"]
    for row, wanted in zip(outcome["results"], expected["results"], strict=True):
        for key, value in wanted.items():
            assert row[key] == (pytest.approx(value, rel=1e-6) if isinstance(value, float) else value), key


def test_every_expected_file_is_used():
    assert len(TOML_SHEETS) == len(list(EXAMPLES.glob("*.expected.json"))) >= 9


@pytest.mark.parametrize("sheet", SHEETS, ids=lambda path: path.name)
def test_example(sheet):
    expected = expected_for(sheet)
    _, outcome = evaluate_file(sheet, expected["procedure"] if sheet.suffix == ".csv" else None)
    assert_matches(outcome, expected)
    for row in outcome["results"]:
        if row["value"] is not None:
            counted = [term for term in row["budget"] if term["counted"]]
            assert sum((term["c"] * term["u"]) ** 2 for term in counted) == pytest.approx(row["u_c"] ** 2)
            assert sum(term["share"] for term in row["budget"]) == pytest.approx(1)
    assert "likely-slip" not in [warning["code"] for warning in outcome["warnings"]]


@pytest.mark.parametrize(
    "sheet",
    [*TOML_SHEETS, *(EXAMPLES / f"{name}.toml" for name in ("flask", "thermometer", "testing-machine"))],
    ids=lambda path: path.name,
)
def test_micropython_reports_the_same_in_128_kb(sheet, tmp_path):
    worksheet, outcome = evaluate_file(sheet)
    resolved = tmp_path / "resolved.json"
    resolved.write_text(json.dumps(worksheet, ensure_ascii=False), encoding="utf-8")
    done = micropython("-m", "edge.core", resolved)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["warnings"] == outcome["warnings"]
    for row, ours in zip(found["results"], outcome["results"], strict=True):
        assert set(row) == set(ours)
        assert (row.get("reported"), row.get("shown")) == (ours.get("reported"), ours.get("shown"))
    if sheet in SHEETS:
        assert_matches(found, expected_for(sheet))


def test_micropython_runs_the_precompiled_engine(tmp_path):
    for source in (ROOT / "edge").glob("core/**/*.py"):
        target = tmp_path / source.relative_to(ROOT).with_suffix(".mpy")
        target.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run([program("mpy-cross"), "-o", target, source], check=True)
    script = """
import math
from edge.core.fit import PolynomialFit
from edge.core.gum import Input, Model
a, b = Input(0, 0.3, 4), Input(2, 0.4, 4)
budget = Model(lambda a, b: math.sin(a) + b).budget([a, b], {(a, b): 1})
print(budget.u, budget.coverage_factor(0.95), PolynomialFit([0, 1, 2], [1, 3, 5], 1).coefficients[1])
"""
    done = micropython("-c", script, folder=tmp_path)
    assert [float(word) for word in done.stdout.split()] == pytest.approx([0.7, 2.776445, 2]), done.stderr


def test_micropython_names_a_file_that_is_not_resolved(tmp_path):
    (tmp_path / "plain.json").write_text('{"procedure": "mortar-tester"}')
    done = micropython("-m", "edge.core", tmp_path / "plain.json")
    assert done.returncode == 2
    assert "--resolved" in done.stderr


def micropython(*words, folder=ROOT):
    return subprocess.run(
        [program("micropython"), "-X", "heapsize=128K", *words],
        env=os.environ | {"MICROPYPATH": "."},
        cwd=folder,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("sheet", [EXAMPLES / "flask.toml", EXAMPLES / "cement-published.toml"])
def test_a_resolved_worksheet_stands_alone(sheet, tmp_path):
    resolved = tmp_path / "resolved.json"
    resolved.write_text(calrig("evaluate", sheet, "--resolved").stdout, encoding="utf-8")
    assert evaluate_file(resolved) == evaluate_file(sheet)


def test_k_matches_annex_c():
    lines = (ROOT / "edge/validation/annex_c.txt").read_text(encoding="utf-8").splitlines()[1:]
    printed = {
        int(row[0]) + tenth / 10: float(value)
        for row in map(str.split, lines)
        for tenth, value in enumerate(row[1:])
    }
    assert len(printed) == 110
    assert {t: k_factor(t, 11.7e-5, 0.0012) for t in printed} == pytest.approx(printed, abs=1e-5)
