"""python -m tests.bench.formula: a formula's budget from its text, and reused, beside GTC."""

import math

import GTC

from edge.core.formulas.working import Formula
from edge.core.gum import Input
from edge.core.kinds.formula import FormulaModel
from tests.bench.timing import best_seconds, report

INF = math.inf
CASES = {
    "caliper": (
        "shown - (nominal + block) + nominal * alpha * dt + play",
        {
            "shown": (150.1, 0.0144, 9),
            "nominal": (150, 1e-9, INF),
            "block": (0, 0.00046, INF),
            "alpha": (11.5e-6, 1e-6, INF),
            "dt": (0, 1.15, INF),
            "play": (0, 0.029, INF),
        },
    ),
    "volume": (
        "m * (b - a) / (b * (0.99997495 * (1 - (t - 3.983035)**2 * (t + 301.797)"
        " / (522528.9 * (t + 69.34881))) + w - a)) * (1 + beta * (20 - t)) + s",
        {
            "s": (0, 0.0187, 9),
            "m": (800.257, 0.0866, INF),
            "b": (8, 0.07, INF),
            "a": (0.0012, 1.7e-6, INF),
            "w": (0, 1.7e-5, INF),
            "beta": (11.7e-5, 6.8e-6, INF),
            "t": (20.4, 0.208, INF),
        },
    ),
}


def compare(name, text, given):
    names = list(given)
    kept = FormulaModel(Formula(text, names))
    function = eval(f"lambda {', '.join(names)}: {text}")  # GTC's model is compiled before the clock starts

    def ours(model=kept):
        budget = model.budget([Input(*each) for each in given.values()])
        return budget.value, budget.expanded(), budget.contributions, budget.dof

    def gtc():
        inputs = [GTC.ureal(*each) for each in given.values()]
        result = function(*inputs)
        return result.x, 2 * result.u, [GTC.component(result, each) for each in inputs], result.df

    assert math.isclose(ours()[1], gtc()[1], rel_tol=1e-12)
    candidates = {"from text": lambda: ours(FormulaModel(Formula(text, names))), "reused": ours, "GTC": gtc}
    best = best_seconds(candidates, 40, 20)
    print(f"{name}: " + ", ".join(f"{each} {seconds * 1e6:.1f} µs" for each, seconds in best.items()))
    report("from its text, times as fast as GTC", best["GTC"] / best["from text"], 1)
    report("reused, times as fast as GTC", best["GTC"] / best["reused"], 20)


if __name__ == "__main__":
    for name, (text, given) in CASES.items():
        compare(name, text, given)
