"""One result before it is reported, and its row."""

from edge.core import limits, rounding, student
from edge.core.errors import InputError
from edge.core.gum import Budget, Input, Model
from edge.core.messages import Catalogue
from edge.core.shim import INF, BudgetRow, Measured, Report, Row, Sequence, Settings, cast
from edge.core.terms import Term

_ = Catalogue("worksheets")

_AMPLE_DOF = 9  # from here k = 2 covers over 92 %


class Measurement:
    """`figures` go into the row as they are, with the nominal value and error where the kind has them.

    The model takes the terms, then the exact `constants`. `error_sign` is the error's change for a unit
    change of the model. `place` fixes the last reported digit.
    """

    step = 1  # a method may report its value in steps of several units of that digit

    def __init__(
        self,
        figures: Measured,
        model: Model,
        terms: list[Term],
        error_sign: int = 1,
        constants: Sequence[float] = (),
        place: int | None = None,
    ) -> None:
        self.figures = figures
        self.model = model
        self.terms = terms
        self.error_sign = error_sign
        self.constants = constants
        self.place = place

    def fill(self, row: Row, settings: Settings, report: Report) -> None:
        """Adds the figures, their uncertainty and the verdict to a row."""
        budget = self.model.budget(self.terms + [Input(value, 0) for value in self.constants])
        if not budget.u:
            raise InputError(_("the uncertainty comes to zero; give the resolution or the standard"))
        k = _coverage_factor(budget, report)
        row.update(cast(Row, self.figures))
        row.update({"u_c": budget.u, "dof": _finite(budget.dof), "k": k, "U": k * budget.u, "verdict": None})
        row["coverage"] = student.coverage(k, budget.dof)
        row["budget"] = self._budget_rows(budget)
        self._report(row, settings, report)
        limits.judge(row, settings, report, self.error_sign)

    def _report(self, row: Row, settings: Settings, report: Report) -> None:
        digits, up = report["digits"], report["rounding"] == "up"
        text, place = rounding.uncertainty(row["U"], digits, up, self.place)
        value = self.figures["value"]
        steps = self.step * rounding.steps(value / self.step, place)
        row["reported"] = {"value": rounding.written(steps, place), "U": text}
        row["shown"] = {
            "k": rounding.plain(row["k"])
            if row["k"] in (2, report.get("k"))
            else rounding.at_place(row["k"], -2)
        }
        reported, shown = row["reported"], row["shown"]
        if "error" in row:
            reported["error"] = rounding.at_place(row["error"], place)
        if "nominal" in row:
            shown["nominal"] = rounding.plain(row["nominal"])
        elif row["kind"] != "formula" or abs(value) > row["U"]:  # a formula's value may be zero
            row["U_percent"] = 100 * row["U"] / abs(value)
            shown["U_percent"] = rounding.uncertainty(row["U_percent"], digits, up)[0]
        if "reference" in row:
            shown["reference"] = rounding.at_place(row["reference"], place)
        if "full_scale" in settings and "error" in row:
            percent = 100 / settings["full_scale"]
            row["error_percent_fs"] = row["error"] * percent
            percent_place = rounding.uncertainty(row["U"] * percent, digits, up)[1]
            shown["error_percent_fs"] = rounding.at_place(row["error_percent_fs"], percent_place)

    def _budget_rows(self, budget: Budget) -> list[BudgetRow]:
        rows: list[BudgetRow] = [
            {
                "source": term.name,
                "unit": term.unit,
                "distribution": "+".join(sorted({shape for shape, _u in term.parts})),
                "u": term.stated_u,
                "c": c,
                "contribution": abs(c) * term.stated_u,
                "dof": _finite(term.dof),
                "counted": term.counted,
                "share": share,
            }
            for term, c, share in zip(self.terms, budget.sensitivities, budget.shares)
        ]
        for row, term in zip(rows, self.terms):
            if term.label:
                row["label"] = term.label
        return rows


def _coverage_factor(budget: Budget, report: Report) -> float:
    if "coverage" in report:
        return budget.coverage_factor(report["coverage"])
    k = report["k"]
    if not isinstance(k, str):
        return k
    return 2 if budget.dof + 1e-6 >= _AMPLE_DOF else budget.coverage_factor(0.95)


def _finite(dof: float) -> float | None:
    return None if dof == INF else dof
