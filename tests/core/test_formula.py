"""Formulas against GTC, against Python's own precedence, and against careless and random text."""

import math
import random

import GTC
import pytest

from edge.core.errors import InputError
from edge.core.formulas.parsing import FUNCTIONS
from edge.core.formulas.working import Formula
from edge.core.gum import Input
from edge.core.kinds.formula import FormulaModel

NAMES = ["a", "b", "c"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a^2", -4),
        ("2^-1", 0.5),
        ("a^b^2", 512),
        ("a**-b*c", 0.5),
        ("c/a/a - b - -1", -1),
        ("(-a)^b", -8),
        ("[a + (b - 1)] * +c", 16),
        ("（ａ＋b）×c÷２−1．5", 8.5),
        ("1.5e1 + .5 + 2.E-1", 15.7),
        ("-sqrt(c)^3 + π - pi", -8),
        ("(" * 32 + "a" + ")" * 32, 2),
        ("-" * 498 + "a", 2),
    ],
)
def test_precedence_and_signs_as_people_write_them(text, expected):
    assert Formula(text, NAMES).value([2.0, 3.0, 4.0]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "character 1: a number, an input or a bracket is missing"),
        ("a +* b", "character 4: a number"),
        ("2a", "character 2: an operator is missing before 'a'"),
        ("a(b)", "character 2: an operator is missing"),
        ("b * (a + 1", "character 5: this bracket is never closed"),
        ("(a]", "character 3: this bracket has no opening"),
        ("sqrt a", "character 6: write sqrt"),
        ("1,5 * a", "character 2: ',' has no meaning"),
        ("1.2.3", "not a usable number"),
        ("1e999", "not a usable number"),
        ("a.real", "character 2"),
        ("open(a)", "character 1: 'open' is not an input"),
        ("(" * 33 + "a" + ")" * 33, "more than 32 deep"),
        ("a+" * 250 + "a", "limit of 500"),
        ("a / (b - 3)", "character 3: the formula divides by zero"),
        ("0 ^ -a", "divides by zero"),
        ("(-a) ^ 0.5", "-2 to the power 0.5 is not a real number"),
        ("log(a - 2)", r"log\(0\) is not a real number"),
        ("sqrt(-a)", r"sqrt\(-2\) is not"),
        ("9^9^9^9", "overflows"),
        ("exp(1000 * a)", "overflows"),
        ("a / (1e200 * 1e200)", "character 12: the formula overflows"),
        ("sqrt(a - 2)", "no usable slope in a"),
        ("(-2) ^ b", "no usable slope in b"),
    ],
)
def test_a_mistake_is_named_with_its_place(text, words):
    inputs = [Input(value, 0.1, name=name) for name, value in zip(NAMES, (2, 3, 4), strict=True)]
    with pytest.raises(InputError, match=words):
        FormulaModel(Formula(text, NAMES)).budget(inputs)


def test_an_exact_input_needs_no_slope_and_a_corner_keeps_its_uncertainty():
    inputs = [Input(0, 0), Input(-3, 0.1), Input(0, 0.8)]
    assert FormulaModel(Formula("sqrt(a) + b^2 + abs(c)", NAMES)).budget(inputs).u == pytest.approx(1)


def expression(chance, depth):
    """Brackets are often left out, so that precedence decides."""
    if not depth or chance.random() < 0.1:
        return chance.choice([*NAMES, *NAMES, f"{chance.uniform(0.1, 3):.2f}"])
    left, right, roll = expression(chance, depth - 1), expression(chance, depth - 1), chance.random()
    if roll < 0.25:
        return f"{chance.choice(FUNCTIONS)}({left})"
    if roll < 0.35:
        return f"-{left}"
    joined = f"{left} {chance.choice(['+', '-', '*', '/', '*', '**'])} {right}"
    return f"({joined})" if chance.random() < 0.5 else joined


def test_random_formulas_agree_with_gtc():
    chance, compared = random.Random(11), 0
    functions = {name: getattr(GTC, name) for name in FUNCTIONS if name != "abs"}
    functions["abs"] = GTC.magnitude
    for _ in range(1200):
        text = expression(chance, 4)
        given = [(chance.uniform(-1, 3), chance.uniform(0.01, 0.1), chance.choice([3, 9])) for _ in NAMES]
        theirs = [GTC.ureal(*each) for each in given]
        try:
            ours = FormulaModel(Formula(text.replace("**", "^"), NAMES)).budget([Input(*x) for x in given])
        except InputError:
            continue
        try:
            wanted = eval(text, functions | dict(zip(NAMES, theirs, strict=True)))
        except (ArithmeticError, ValueError):  # GTC wants a slope even where nothing is uncertain
            continue
        assert ours.value == pytest.approx(GTC.value(wanted), rel=1e-9, abs=1e-9), text
        if isinstance(wanted, GTC.lib.UncertainReal) and wanted.u > 1e-6:
            slopes = [GTC.reporting.sensitivity(wanted, each) for each in theirs]
            assert ours.sensitivities == pytest.approx(slopes, rel=1e-7, abs=1e-7 * wanted.u), text
            assert (ours.u, ours.dof) == pytest.approx((wanted.u, wanted.df), rel=1e-7), text
            compared += 1
    assert compared > 600


def test_a_much_used_formula_gives_and_refuses_what_a_fresh_one_does():
    def outcome(formula, values):
        try:
            value, slopes = formula.gradient(values)
        except InputError as error:
            return str(error)
        return value, slopes

    chance, compared = random.Random(13), 0
    for text in ["1/(a*a*b)", "atan(a*a*b)", "abs(a)", "a^b", *(expression(chance, 3) for _ in range(250))]:
        used = Formula(text, NAMES)
        for _ in range(25):
            outcome(used, [1.5, 2.0, 0.5])
        for _ in range(12):
            values = chance.choices([0.0, -1.5, 2.0, 0.7, 3.0, 1e200], k=3)
            found, wanted = outcome(used, values), outcome(Formula(text, NAMES), values)
            if isinstance(wanted, str):
                assert found == wanted, (text, values)
            elif 1e200 not in values and math.isfinite(sum(wanted[1])):
                assert found[0] == wanted[0], (text, values)
                assert found[1] == pytest.approx(wanted[1], rel=1e-9, abs=1e-9), (text, values)
                compared += 1
    assert compared > 800


def test_random_text_gives_a_number_or_a_refusal():
    chance, worked = random.Random(12), 0
    pieces = [
        *NAMES * 6,
        *FUNCTIONS,
        *"+-*/^()()[].eE019 _,'\"\\\0\n²×（）－９٣质\ud800",
        "**",
        "1e308",
        "1e-320",
    ]
    for _ in range(8000):
        text = "".join(chance.choices(pieces, k=chance.randint(0, 7)))
        try:
            value, _slopes = Formula(text, NAMES).gradient(chance.choices([0.0, -1.5, 2.0, 1e12, 1e-30], k=3))
        except InputError as error:
            assert str(error).startswith("character "), text
        else:
            assert math.isfinite(value), text
            worked += 1
    assert worked > 200
