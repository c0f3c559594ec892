"""All that the core takes from outside itself, with stand-ins for what MicroPython lacks."""

import gc
import json
import math
import sys

__all__ = [
    "INF",
    "Accuracy",
    "AdjustedSensor",
    "Any",
    "Bounds",
    "BudgetRow",
    "Callable",
    "Characteristic",
    "Correction",
    "CurveRules",
    "Cycle",
    "Finding",
    "Fit",
    "FitInputs",
    "FormulaInput",
    "FullPoint",
    "ItemDefinition",
    "KindName",
    "Label",
    "Measured",
    "MonteCarlo",
    "Outcome",
    "Report",
    "ResultWarning",
    "RoomKey",
    "Row",
    "Sequence",
    "SeriesName",
    "SetRules",
    "Settings",
    "Stated",
    "Study",
    "Verdict",
    "WarningCode",
    "Worksheet",
    "cast",
    "fsum",
    "gc",
    "instructions",
    "json",
    "math",
    "sys",
]

INF = float("inf")

# Written by hand, as MicroPython has no typing module. Type checkers take it to be true.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from sync.domain.adjustment import AdjustedSensor, Correction, Cycle, Fit, FitInputs
    from sync.domain.results import (
        BudgetRow,
        Finding,
        Measured,
        MonteCarlo,
        Outcome,
        ResultWarning,
        Row,
        Verdict,
        WarningCode,
    )
    from sync.domain.worksheet import (
        Accuracy,
        Bounds,
        Characteristic,
        CurveRules,
        FormulaInput,
        FullPoint,
        ItemDefinition,
        KindName,
        Label,
        Report,
        RoomKey,
        SeriesName,
        SetRules,
        Settings,
        Stated,
        Study,
        Worksheet,
    )
else:
    # CPython evaluates annotations, so each name stands for what its values are at run time.
    AdjustedSensor = KindName = RoomKey = SeriesName = Verdict = WarningCode = str
    Accuracy = Bounds = FullPoint = ItemDefinition = Label = Report = Settings = Worksheet = dict
    BudgetRow = Measured = MonteCarlo = Outcome = ResultWarning = Row = dict
    Correction = Cycle = Fit = FitInputs = Stated = dict
    Characteristic = Finding = dict
    FormulaInput = dict
    CurveRules = SetRules = dict
    Study = object

try:
    from collections.abc import Callable, Sequence
    from math import fsum
    from typing import Any, cast
except ImportError:
    # MicroPython never evaluates annotations, so these names only have to exist.
    Any = Callable = Sequence = None  # type: ignore[assignment, misc]

    def cast(kind: object, value: object) -> object:  # type: ignore[no-redef]
        """The value as it is."""
        return value

    def fsum(values: Sequence[float]) -> float:  # type: ignore[misc]
        """Neumaier's compensated sum."""
        total = lost = 0.0
        for value in values:
            rounded = total + value
            lost += (total - rounded) + value if abs(total) >= abs(value) else (value - rounded) + total
            total = rounded
        return total + lost


def instructions(code: Any) -> Any:
    """A code object's bytecode, on CPython alone."""
    import dis

    return dis.get_instructions(code)
