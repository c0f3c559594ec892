"""A model is compiled only while all that it reads is provably unchanged."""

import math
import random
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.core import gum
from edge.core.gum import USES_BEFORE_COMPILING, Input, Model
from tests.core.test_examples import micropython
from tests.core.test_gum import random_model

# Each defines model(f, t) = f + k·t and change(k). At f = 9e9 a small k does not show in the value.
CAPTURES = {
    "list": "k = [0.0]\nmodel = lambda f, t: f + k[0] * t\ndef change(v): k[0] = v",
    "global": "k = 0.0\nmodel = lambda f, t: f + k * t\ndef change(v):\n global k\n k = v",
    "closure": "def make(k):\n def change(v):\n  nonlocal k\n  k = v\n"
    " return (lambda f, t: f + k * t), change\nmodel, change = make(0.0)",
    "nested": "k = ({'a': [0.0]},)\nmodel = lambda f, t: f + k[0]['a'][0] * t\n"
    "def change(v): k[0]['a'][0] = v",
    "appended": "k = [0.0]\nmodel = lambda f, t: f + k[-1] * t\nchange = k.append",
    "attribute": "class C: pass\nc = C()\nmodel = lambda f, t: f + c.k * t\ndef change(v): c.k = v",
    "alias": "class C: k = 0.0\ndef model(f, t):\n c = C\n return f + c.k * t\ndef change(v): C.k = v",
    "either": "class A: k = 0.0\nclass B: k = 0.0\nn = 1\nmodel = lambda f, t: f + (A if n else B).k * t\n"
    "def change(v): A.k = v",
    "property": "k = [0.0]\nclass C:\n k = property(lambda self: k[0])\nc = C()\n"
    "model = lambda f, t: f + c.k * t\ndef change(v): k[0] = v",
    "method": "class C:\n k = 0.0\n def at(self, f, t): return f + self.k * t\nc = C()\nmodel = c.at\n"
    "def change(v): c.k = v",
    "called": "k = [0.0]\ndef drift(t): return k[0] * t\nmodel = lambda f, t: f + drift(t)\n"
    "def change(v): k[0] = v",
    "replaced": "drift = lambda t: 0 * t\nmodel = lambda f, t: f + drift(t)\n"
    "def change(v):\n global drift\n drift = lambda t: v * t",
    "default": "k = [0.0]\nmodel = lambda f, t, k=k: f + k[0] * t\ndef change(v): k[0] = v",
    "keyword": "k = [0.0]\nmodel = lambda f, t, *, k=k: f + k[0] * t\ndef change(v): k[0] = v",
    "comprehension": "k = [0.0]\nmodel = lambda f, t: f + sum([k[0] * x for x in [t]])\n"
    "def change(v): k[0] = v",
    "builtin": "model = lambda f, t: f + len(()) * t\ndef change(v):\n global len\n len = lambda x: v",
}


def warmed(function, inputs):
    model = Model(function)
    for _ in range(USES_BEFORE_COMPILING + 1):
        model.budget(inputs)
    return model


@pytest.mark.parametrize("source", CAPTURES.values(), ids=CAPTURES)
def test_a_changed_constant_never_gives_the_old_sensitivity(source):
    names, rng, inputs = {}, random.Random(1), [Input(9e9, 1), Input(0, 1)]
    exec(source, names)
    model = Model(names["model"])
    for uses in [1, 2, 50, 1, 50, *(rng.randint(1, 60) for _ in range(10))]:
        k = rng.uniform(-1, 1) * 10 ** rng.randint(-15, -5)
        names["change"](k)
        assert [model.budget(inputs).sensitivities for _ in range(uses)] == [[1, k]] * uses


def test_micropython_follows_changed_constants_too():
    script = f"""
from edge.core.gum import Input, Model
for source in {list(CAPTURES.values())!r}:
    names = {{}}
    exec(source, names)
    model = Model(names["model"])
    for k in (1e-9, 3e-9):
        names["change"](k)
        print(all(model.budget([Input(9e9, 1), Input(0, 1)]).sensitivities == [1, k] for use in range(30)))
"""
    done = micropython("-c", script)
    assert done.stdout.split() == ["True"] * 2 * len(CAPTURES), done.stderr


def test_a_function_whose_parts_are_replaced():
    def function(f, t, k=1e-9):
        return f + k * t

    inputs = [Input(9e9, 1), Input(0, 1)]
    for owner, name, value, slope in (
        ("function", "__defaults__", (2e-9,), 2e-9),
        ("function", "__code__", (lambda f, t, k=0: f - k * t).__code__, -2e-9),
        ("model", "function", lambda f, t: f + 5e-9 * t, 5e-9),
    ):
        model = warmed(function, inputs)
        setattr(model if owner == "model" else function, name, value)
        assert model.budget(inputs).sensitivities == [1, slope]


@given(st.integers(0, 2**32))
def test_compiled_and_direct_derivatives_are_the_same_to_the_last_bit(seed):
    rng = random.Random(seed)
    function = random_model(rng, 3)(gum)
    model = warmed(function, [Input(0.3, 1), Input(0.4, 1), Input(0.5, 1)])
    assert model._compiled
    inputs = [Input(rng.choice([0, rng.uniform(-2, 2)]), 0.1) for _ in range(3)]
    assert model.budget(inputs).sensitivities == Model(function).budget(inputs).sensitivities


def test_ordinary_captures_are_still_compiled():
    cell, table = SimpleNamespace(gain=2.0), {"a": [3.0]}
    model = warmed(lambda x: cell.gain * table["a"][0] * math.sqrt(4) * abs(x), [Input(1, 1)])
    assert model._compiled
    assert model.budget([Input(-1, 1)]).sensitivities == [-12]
    assert abs(model.budget([Input(0, 1)]).sensitivities[0]) == pytest.approx(12)
