"""The ways in which a case is worked. Each gives named figures, by the code that calibrations use."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from edge.core.fit import PolynomialFit
from edge.core.gum import Input, Model
from edge.core.kinds.gravimetric import k_factor
from edge.procedures.worksheets import evaluate_file

FOLDER = Path(__file__).parent

Figures = Mapping[str, object]


def _worksheet(given: Mapping[str, Any]) -> Figures:
    """A figure is named by its path, as in force.1.U or volume.1.budget.balance.c."""
    figures: dict[str, object] = {}
    for row in evaluate_file(FOLDER / given["file"])[1]["results"]:
        _flatten(f"{row['item']}.{row['point']}", row, figures)
    return figures


def _flatten(path: str, thing: object, figures: dict[str, object]) -> None:
    if isinstance(thing, dict):
        for key, each in thing.items():
            _flatten(f"{path}.{key}", each, figures)
    elif isinstance(thing, list):
        for number, each in enumerate(thing, 1):
            name = each.get("source", number) if isinstance(each, dict) else number
            _flatten(f"{path}.{name}", each, figures)
    else:
        figures[path] = thing


def _k_factors(given: Mapping[str, Any]) -> Figures:
    """At every tenth of a degree from 0 to 40 °C."""
    temperatures = [tenths / 10 for tenths in range(401)]
    return {f"K({t:.1f} °C)": k_factor(t, given["expansion"], given["air_density"]) for t in temperatures}


def _end_gauge(given: Mapping[str, Any]) -> Figures:
    def length(standard: float, d: float, alpha: float, theta: float, d_alpha: float, d_t: float) -> float:
        return standard + d - standard * (d_alpha * theta + alpha * d_t)

    budget = Model(length).budget([Input(**each) for each in given["inputs"]])
    k = budget.coverage_factor(given["coverage"])
    return {"value": budget.value, "u_c": budget.u, "dof": int(budget.dof), "k": k, "U": budget.expanded(k)}


def _line(given: Mapping[str, Any]) -> Figures:
    fit = PolynomialFit([x - given["origin"] for x in given["x"]], given["y"], 1)
    predicted = fit.predict(given["at"] - given["origin"])
    return {
        "intercept": fit.coefficients[0],
        "intercept.u": fit.covariance[0][0] ** 0.5,
        "slope": fit.coefficients[1],
        "slope.u": fit.covariance[1][1] ** 0.5,
        "s": fit.s,
        "predicted": predicted.value,
        "predicted.u": predicted.u,
    }


METHODS: dict[str, Callable[[Mapping[str, Any]], Figures]] = {
    "worksheet": _worksheet,
    "k-factors": _k_factors,
    "end-gauge": _end_gauge,
    "line": _line,
}
