"""Both ways of drawing are held to SciPy's distributions, and to the law of propagation."""

import json
import math
import random
import subprocess
import sys

import pytest
from scipy import stats

from edge.cli import montecarlo as command
from edge.cli.main import main
from edge.cli.montecarlo import arrays
from edge.core import gum, montecarlo
from edge.core.errors import InputError
from edge.core.measurement import Measurement
from edge.core.terms import Term
from tests.core.test_examples import TOML_SHEETS
from tests.support import EXAMPLES, ROOT

WAYS = {"numpy": (arrays.simulate, arrays.generator), "python": (montecarlo.simulate, random.Random)}
both_ways = pytest.mark.parametrize("way", WAYS)
WORDS = [
    "evaluate",
    str(EXAMPLES / "bleeding-published.toml"),
    "--json",
    "--monte-carlo",
    "--trials",
    "21000",
]


def simulated(way, function, term, **row):
    simulate, generator = WAYS[way]
    measurement = Measurement({"value": 10.0, "n": 1}, gum.Model(function), [term])
    return simulate(measurement, {"value": 10.0, "U": 1.0} | row, 30_000, 0.9, generator(-1))


@both_ways
@pytest.mark.parametrize(
    ("shape", "dof", "oracle"),
    [
        ("rectangular", 2, stats.uniform(-(3**0.5), 2 * 3**0.5)),
        ("triangular", math.inf, stats.triang(0.5, -(6**0.5), 2 * 6**0.5)),
        ("arcsine", math.inf, stats.arcsine(-(2**0.5), 2 * 2**0.5)),
        ("normal", math.inf, stats.norm()),
        ("normal", 8, stats.t(8)),
        ("t", 8, stats.t(8)),
        ("t", math.inf, stats.norm()),
    ],
)
def test_each_shape_against_a_lower_limit(way, shape, dof, oracle):
    found = simulated(way, lambda x: x, Term("x", "", [(shape, 1.0)], 0.0, dof), min=9.5, p_conformity=0)
    assert found["u"] == pytest.approx(oracle.std(), rel=0.02)
    assert found["interval"] == pytest.approx(10 + oracle.ppf([0.05, 0.95]), abs=0.05)
    assert found["coverage"] == pytest.approx(oracle.cdf(1) - oracle.cdf(-1), abs=0.01)
    assert found["p_conformity"] == pytest.approx(oracle.sf(-0.5), abs=0.01)


@both_ways
@pytest.mark.parametrize("function", [gum.exp, math.exp, lambda x: gum.exp(x) if x > -9 else 0.0])
def test_a_curved_model(way, function):
    found = simulated(way, function, Term("x", "", [("normal", 0.5)]))
    assert found["interval"] == pytest.approx(9 + stats.lognorm(0.5).ppf([0.05, 0.95]), abs=0.04)


@both_ways
@pytest.mark.parametrize("function", [gum.sqrt, gum.log, lambda x: x**0.5, lambda x: gum.exp(500 * x)])
def test_trials_outside_the_models_domain_are_refused(way, function):
    with pytest.raises(InputError, match="no value"):
        simulated(way, function, Term("x", "", [("normal", 1.0)], 1.0))


@pytest.mark.parametrize("sheet", TOML_SHEETS, ids=lambda path: path.name)
def test_every_example_runs_on_arrays(sheet, monkeypatch, capsys):
    monkeypatch.delattr(montecarlo, "shifts_of")
    assert main(["evaluate", str(sheet), "--json", "--monte-carlo", "--trials", "20000"]) == 0
    rows = [row for row in json.loads(capsys.readouterr().out)["results"] if row.get("U")]
    for row in rows:
        # Student's t is wider than the u that a budget gives it.
        widened = [
            term["contribution"] ** 2 * (term["dof"] / (term["dof"] - 2) if term["dof"] else 1)
            for term in row["budget"]
            if term["counted"] and (term["dof"] or math.inf) > 4
        ]
        if len(widened) == sum(term["counted"] for term in row["budget"]):
            assert row["monte_carlo"]["u"] == pytest.approx(math.sqrt(sum(widened)), rel=0.05)
        assert ("p_conformity" in row["monte_carlo"]) == ("p_conformity" in row)
    assert rows


@pytest.mark.parametrize(("terminal", "long"), [(True, False), (False, True), (False, False)])
def test_progress_without_numpy(terminal, long, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "numpy", None)
    monkeypatch.delitem(sys.modules, arrays.__name__)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(command, "SECONDS_BETWEEN_LINES", 0 if long else 1000)
    assert main(WORDS) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["results"][0]["monte_carlo"]["trials"] == 21000
    assert ("20,000 of 21,000 trials" in printed.err) == (terminal or long)
    assert printed.err.endswith("\r") == terminal


def test_numpy_loads_only_for_monte_carlo():
    script = f"""
import sys
from edge.cli.main import main
for words in ({WORDS[:3]}, ["validate"], {WORDS}):
    main(words)
    print("numpy" in sys.modules, file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert [line for line in done.stderr.splitlines() if "trials" not in line] == ["False", "False", "True"]
