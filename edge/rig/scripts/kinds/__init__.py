"""The steps of each kind of item on the rig. docs/extending.md says how to add a kind."""

from edge.rig.scripts.kinds.dimension import DimensionSteps
from edge.rig.scripts.kinds.formula import FormulaSteps
from edge.rig.scripts.kinds.gravimetric import GravimetricSteps
from edge.rig.scripts.kinds.indication import IndicationSteps
from edge.rig.scripts.kinds.setting import SettingSteps
from edge.rig.scripts.kinds.steps import ItemSteps
from edge.rig.scripts.kinds.strength import StrengthSteps
from sync.domain.worksheet import KindName

STEPS: dict[KindName, type[ItemSteps]] = {
    "indication": IndicationSteps,
    "dimension": DimensionSteps,
    "gravimetric": GravimetricSteps,
    "formula": FormulaSteps,
    "strength": StrengthSteps,
    "setting": SettingSteps,
}
