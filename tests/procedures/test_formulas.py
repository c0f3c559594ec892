"""A formula item from its procedure file to its results, in each format and on the rig."""

import json
import math
import random

import GTC
import pytest

from edge.app.config import Config
from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.core.montecarlo import simulate
from edge.procedures.definitions import check_definition, load_definition
from edge.procedures.resolving import resolve
from edge.procedures.templates import FORMATS, template
from edge.procedures.worksheets import evaluate_file
from edge.simulation.scripted_operator import perform
from tests.core.test_examples import micropython
from tests.support import EXAMPLES

ROOT_3 = math.sqrt(3)
LABEL = {"en": "Stress", "zh": "应力"}
INPUTS = {
    "F": {"label": {"en": "Force", "zh": "力"}, "unit": "N", "mpe_percent": 1},
    "d": {"unit": "mm", "resolution": 0.01},
    "D": {"unit": "mm", "value": 1, "u": 0.02, "dof": 5},
}
STRESS = "4 * F / (pi * (d^2 - D^2))"


def sheet(points, formula=STRESS, inputs=INPUTS, given=None, **keys):
    item = {"kind": "formula", "label": LABEL, "unit": "MPa", "formula": formula, "inputs": inputs} | keys
    definition = check_definition({"name": "own", "title": LABEL, "items": {"stress": item}}, "")
    return resolve({"items": {"stress": {"points": points} | (given or {})}}, definition)


def rows(*words, **keys):
    return evaluate(sheet(*words, **keys))["results"]


def test_repeats_constants_and_terms_agree_with_gtc():
    forces = [100, 104, 99]
    (row,) = rows([{"F": forces, "d": 3, "D": 2}], terms={"grip": {"label": LABEL, "u": 0.1, "c": 2}})
    results = [4 * force / (math.pi * 5) for force in forces]
    force, outer, inner = GTC.ureal(101, 1.01 / ROOT_3), GTC.ureal(3, 0.005 / ROOT_3), GTC.ureal(2, 0.02, 5)
    wanted = 4 * force / (math.pi * (outer**2 - inner**2)) + GTC.type_a.estimate(results) + GTC.ureal(0, 0.2)
    assert (row["value"], row["u_c"], row["dof"]) == pytest.approx((sum(results) / 3, wanted.u, wanted.df))
    assert [term["source"] for term in row["budget"]] == ["repeatability", "F", "d", "D", "grip"]


def test_the_value_is_the_mean_of_the_results_and_not_the_result_of_the_means():
    assert rows([{"x": [1, 3]}], "x^2", {"x": {}})[0]["value"] == 5


def test_an_input_may_share_a_name_with_another_kinds_setting_and_the_value_may_be_zero():
    inputs = {"standard": {"u": 3}, "thermometer": {"value": 5, "u": 4}}
    (row,) = rows([{"standard": 5}], "standard - thermometer", inputs)
    assert (row["value"], row["u_c"], "U_percent" in row) == (0, 5, False)


def test_a_formula_of_constants_alone_needs_only_an_empty_point():
    assert rows([{}], "2 * x", {"x": {"value": 3, "u": 0.5}})[0]["reported"] == {"value": "6.0", "U": "2.0"}


@pytest.mark.parametrize(
    ("limit", "verdicts"),
    [
        ({"limit": 1}, ["pass", "fail"]),
        ({"min": 0}, ["pass", "fail"]),
        ({"limit_percent": 2}, ["pass", "pass"]),
        ({"limit_percent_fs": 0.1, "full_scale": 200}, ["fail", "fail"]),
    ],
)
def test_a_limit_applies_to_the_value(limit, verdicts):
    points = [{"nominal": 100, "x": 100.5}, {"nominal": 100, "x": 98.5}]
    assert [row["verdict"] for row in rows(points, "x - nominal", {"x": {"u": 0.01}}, **limit)] == verdicts


def test_a_standard_replaces_an_inputs_accuracy_and_corrects_its_readings():
    standards = {"standards": {"x": {"U": 0.6, "correction": -1}}}
    (row,) = rows([{"x": 10}], "x", {"x": {"mpe": 9, "u": 0.4}}, standards)
    assert (row["value"], row["u_c"]) == pytest.approx((9, 0.5))


@pytest.mark.parametrize(
    ("formula", "inputs", "point", "words"),
    [
        ("2 * lenght", {"length": {}}, {}, r"stress.formula: character 5: .*did you mean 'length'"),
        ("ln(x)", {"x": {}}, {}, "did you mean 'log'"),
        ("f", {"F": {}}, {}, "did you mean 'F'"),
        ("x", {"x": {}, "y": {"u": 1}}, {}, "inputs.y: the formula never uses"),
        ("1", {"sin": {}}, {}, "function or a setting"),
        ("Limit", {"Limit": {}}, {}, "function or a setting"),
        ("a", {"a-b": {}}, {}, "an input's name is"),
        ("x", {"x": {"sensor": "force", "unit": "kg"}}, {}, "x.unit: must be one of N, kN"),
        ("x - nominal", {"x": {}}, {"x": 1}, "nominal missing"),
        (STRESS, INPUTS, {"F": [1, 2, 3], "d": [2, 3]}, "unequal length"),
        (STRESS, INPUTS, {"F": [1], "d": []}, "d missing"),
        (STRESS, INPUTS, {"F": 1, "d": [2, 1]}, r"points\[1\]: repeat 2 .*character 7: .*divides by zero"),
        ("x", {"x": {}}, {"x": 1}, "comes to zero"),
    ],
)
def test_refusals(formula, inputs, point, words):
    with pytest.raises(InputError, match=words):
        rows([point], formula, inputs)


def test_extreme_values_give_a_result_or_a_refusal():
    chance, worked = random.Random(3), 0
    formulas = ["x^y", "exp(x) / y", "x / y^9", "log(x) * tan(y)", "sqrt(x - y)", "(x * y)^-7", "x - y"]
    sizes = [0, 1e-30, 1e-9, 0.5, 1, 3, 700, 1e12]

    def figure():
        return chance.choice(sizes) * chance.choice([1, 1, -1])

    for _ in range(600):
        inputs = {"x": {"u": chance.choice(sizes)}, "y": {"mpe_percent": chance.choice(sizes)}}
        point = {"x": [figure() for _ in range(chance.randint(1, 3))], "y": figure()}
        try:
            (row,) = rows([point], chance.choice(formulas), inputs, limit=1)
        except InputError as error:
            assert "points[1]" in str(error)
        else:
            json.dumps(row, allow_nan=False)
            assert float(row["reported"]["U"]) == pytest.approx(row["U"], rel=0.06)
            worked += 1
    assert worked > 120


def test_monte_carlo_sees_what_a_slope_of_zero_hides():
    found = []
    worksheet = sheet([{"x": 0, "y": 0}], "x^2 + y", {"x": {"u": 1}, "y": {"u": 0.01}}, limit=1)
    evaluate(
        worksheet, lambda each, row, _: found.append(simulate(each, row, 20_000, 0.95, random.Random(1)))
    )
    # χ² with one degree of freedom
    assert (found[0]["u"], found[0]["p_conformity"]) == pytest.approx((math.sqrt(2), 0.6827), rel=0.04)


def test_a_spreadsheet_gives_what_the_same_figures_give_in_toml(tmp_path):
    lines = [f"procedure,{EXAMPLES / 'caliper-procedure.toml'}", "items.error.play,0.01"]
    lines += ["item,nominal,series,1,2", "error,150,示值 (mm),150.10,150.15", "error,150,block,0.002"]
    (tmp_path / "sheet.csv").write_text("\n".join(lines), encoding="utf-8")
    worksheet, outcome = evaluate_file(tmp_path / "sheet.csv")
    assert worksheet["items"]["error"]["points"] == [
        {"nominal": 150, "shown": [150.1, 150.15], "block": 0.002}
    ]
    assert outcome["results"][0]["value"] == pytest.approx(0.133)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("name", ["caliper", "bolt"])
def test_a_template_is_read_back_blank_and_filled(name, form, tmp_path):
    procedure, path = EXAMPLES / f"{name}-procedure.toml", tmp_path / f"sheet.{form}"
    path.write_bytes(template(load_definition(str(procedure)), str(procedure), form))
    with pytest.raises(InputError, match="has no readings"):
        evaluate_file(path)
    if form != "xlsx":
        series = {"caliper": "Reading (mm),", "bolt": "machine's reading (MPa),"}[name]
        blank, filled = (series, f"{series}151") if form == "csv" else ("[]", "[151]")
        path.write_text(path.read_text(encoding="utf-8").replace(blank, filled), encoding="utf-8")
        assert evaluate_file(path)[1]["results"][0]["value"] == {"caliper": 1, "bolt": 151}[name]


def test_the_rig_reads_inputs_with_its_sensors(tmp_path):
    inputs = {
        "F": {"unit": "kN", "sensor": "force", "mpe": 5},
        "m": {"unit": "kg", "sensor": "mass"},
        "t": {"unit": "°C", "sensor": "temperature"},
        "d": {"unit": "mm", "tool": "caliper", "mpe": 0.02},
    }
    point = {"nominal": 2, "F": [0.1, 0.102], "m": 0.5, "t": 21, "d": [3.01, 3.02]}
    worksheet = sheet([point], "1000 * F / d + m * t - nominal", inputs)
    record, _ = perform(Config("rig", tmp_path, "en", (), (), None, {}), worksheet)
    (row,) = record["results"]
    assert row["value"] == pytest.approx((100 / 3.01 + 102 / 3.02) / 2 + 10.5 - 2, abs=0.06)
    assert {each["role"] for each in record["standards"]} == {"load_cell", "balance", "pt100", "caliper"}
    assert {each["series"] for each in record["evidence"] if "sensor" in each} >= {"F", "m", "t"}


def test_micropython_works_a_formula_with_every_feature_and_refuses_alike(tmp_path):
    inputs = INPUTS | {"α": {"value": 0.3, "mpe": 0.1, "distribution": "arcsine"}}
    inputs["F"] = inputs["F"] | {"correction": [[0, 0], [200, -2]]}
    keys = {"terms": {"grip": {"label": LABEL, "u": 0.1}}, "min": 10, "pool": True}
    path = tmp_path / "resolved.json"

    def on_board(outer):
        points = [{"F": [100, 101], "d": outer}] * 2
        worksheet = sheet(points, STRESS + " × cos（α）", inputs, **keys)
        path.write_text(json.dumps(worksheet, ensure_ascii=False), encoding="utf-8")
        return worksheet, micropython("-m", "edge.core", path)

    worksheet, done = on_board(3)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["results"][0]["U"] == pytest.approx(evaluate(worksheet)["results"][0]["U"])
    assert "divides by zero" in on_board(1)[1].stderr
