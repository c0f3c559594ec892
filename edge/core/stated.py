"""Terms that a lab states itself, by the uncertainty keys of docs/methods.md."""

from edge.core.shim import INF, Stated, math
from edge.core.terms import ROOT_3, Term, standard_parts

# A half-width over its standard deviation.
_DIVISORS = {"rectangular": ROOT_3, "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}


def stated_term(source: str, unit: str, keys: Stated, of: float, value: float = 0.0) -> Term:
    """All the keys given, in quadrature. Percentages are of `of`, and `value` is the input's estimate."""
    bounded, certified = standard_parts(keys, of)
    shape = keys.get("distribution", "rectangular")
    parts = [
        ("normal", keys.get("u", 0.0)),
        ("normal", keys.get("u_percent", 0) * abs(of) / 100),
        certified,
        (shape, bounded[1] * ROOT_3 / _DIVISORS[shape]),
        ("rectangular", keys.get("resolution", 0) / 2 / ROOT_3),
    ]
    term = Term(source, unit, parts, value, keys.get("dof", INF))
    term.label = keys.get("label")
    return term
