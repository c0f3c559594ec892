"""What every kind of item tells the rig about itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal, NamedTuple

from edge.procedures.limits import overlaid
from edge.rig.equipment.shapes import SensorName, Sensors
from edge.rig.scripts.shapes import Plan, PlannedPoint
from edge.rig.session.prompts import Script
from sync.domain.record import StudyUsed
from sync.domain.results import Row
from sync.domain.worksheet import ItemDefinition, Point, RoomKey
from sync.i18n import Text

# The settings of a worksheet that describe a standard.
StandardKey = Literal["standard", "thermometer"]

_KEYED_ROLES: dict[SensorName, str] = {"force": "gauge", "temperature": "thermometer", "mass": "balance"}


class Sensed(NamedTuple):
    """The sensor that can read an item, and how many of that sensor's units make one of the item's."""

    sensor: SensorName | None = None
    per_unit: float = 1.0


class Attempt(NamedTuple):
    """The points behind one result, and the numbers of the answers that they rest on."""

    id: str
    title: Text
    points: list[PlannedPoint]
    answers: list[int]
    can_redo: bool
    number: int = 0  # its place among the item's results, where they may come in out of order


# Shows an attempt's result, and gives True if the operator wants it redone.
Review = Callable[[Attempt], Script[bool]]


class ItemSteps(ABC):
    """One item of a plan. A kind gives `measure`, and overrides whatever else is particular to it."""

    default_tool = "standard"  # the standard's role, if no sensor reads the item and it names no tool
    tool_unit: str | None = None  # where it is not the item's
    takes_weights = False  # whether weights can stand in for the force sensor
    prompt_at_each_reading = False  # rather than once, before the item

    def __init__(self, item: ItemDefinition, plan: Plan, sensors: Sensors) -> None:
        self.item = item
        self.planned = plan["items"][item["name"]]
        self.fixed = plan.get("fixed", False)
        self.sensors = sensors
        self.conditions = plan["definition"]["conditions"]
        # Known once the first questions have been answered.
        self.room: dict[RoomKey, float] = {}
        self.studies: list[StudyUsed] = []
        self.sensor, self.per_unit = self.sensed(item)

    @abstractmethod
    def measure(self, review: Review) -> Script[None]:
        """Take the item's readings, and give each result's points to `review`."""

    @staticmethod
    def sensed(item: ItemDefinition) -> Sensed:
        """What the rig would read for this item, if it had the sensor."""
        return Sensed()

    @staticmethod
    def check_performable(point: Point) -> None:
        """Raises InputError for a worksheet's point that the rig could not have taken."""
        return None

    def roles(self) -> dict[StandardKey, str]:
        """For each of the item's settings that is a standard, the role that fills it."""
        if self.sensor:
            return {"standard": self.role_of(self.sensor)}
        return {"standard": self.item.get("tool", self.default_tool)}

    def role_of(self, sensor: SensorName) -> str:
        """The role of the rig's own sensor, or else of the instrument whose readings are keyed in."""
        return self.sensors[sensor]["role"] if sensor in self.sensors else _KEYED_ROLES[sensor]

    def values_needed(self) -> list[float]:
        """The values, in the standard's unit, that its calibration must cover."""
        return [point["nominal"] * self.per_unit for point in self.planned["points"] if "nominal" in point]

    def working_point(self, point: Point, key: StandardKey) -> tuple[float, float]:
        """The value at which a standard is used, and how many of the standard's units make one of its."""
        return point.get("nominal", 0), self.per_unit

    def study_values(self, row: Row, point: Point) -> list[float]:
        """The values whose scatter later calibrations reuse. Only a kind with nominal values has them."""
        raise NotImplementedError

    def with_settings(self, point: Point) -> Point:
        """A point with every setting that applies to it."""
        return {**overlaid(self.planned, point), **point}
