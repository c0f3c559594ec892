"""What this rig has to measure with, as the plain data that a session keeps from its start."""

from dataclasses import dataclass, field
from datetime import date

from edge.core import adjustment
from edge.rig.equipment import standards
from edge.rig.equipment.history import History
from edge.rig.equipment.settings import Gauge, LoadCell, Site, Standard, Thermometer
from edge.rig.words import Table

_FORMULA_GRAVITY_U = 0.0005  # m/s²: the formula misses local anomalies by up to a part in 10,000
_IDENTITY = {"origin": 0.0, "coefficients": [0.0, 1.0]}
_WATER_BAND = 0.12  # °C
_WIRING = {
    "force": ("capacity", "rated_output", "gain"),
    "temperature": ("wires", "reference_ohms", "nominal_ohms", "lead_ohms"),
}


@dataclass
class Equipment:
    history: History
    cell: LoadCell = field(default_factory=LoadCell)
    thermometer: Thermometer = field(default_factory=Thermometer)
    gauge: Gauge = field(default_factory=Gauge)
    has_balance: bool = False
    site: Site = field(default_factory=Site)
    registered: dict[str, Standard] = field(default_factory=dict)
    # For a sensor that has no adjustment record but is known to be right: its `origin` and `coefficients`.
    factory: dict[str, Table] = field(default_factory=dict)

    def standard(self, role: str, today: date) -> Table:
        if role in standards.SENSORS and (record := self._adjustment(standards.SENSORS[role])):
            return standards.adjusted(role, record, today)
        if role in self.registered:
            return standards.registered(role, self.registered[role], today)
        return standards.uncalibrated(role)

    def standards(self, today: date) -> list[Table]:
        """Those behind the rig's own sensors, then the registered ones."""
        roles = dict.fromkeys([*(each["role"] for each in self.sensors().values()), *self.registered])
        return [self.standard(role, today) for role in roles]

    def sensors(self) -> Table:
        """For each quantity that the rig reads itself: the standard's role, its correction and its band."""
        found: Table = {}
        if self.gauge.port:
            found["force"] = {"role": "gauge", "fit": _IDENTITY, "band": self.gauge.steady_within}
        elif self.cell.enabled:
            rated = {"origin": 0.0, "coefficients": [0.0, self.cell.capacity / self.cell.rated_output]}
            found["force"] = {"role": "load_cell", "fit": self._fit("force", rated), "band": self.cell.band}
        if self.thermometer.enabled:
            fit = self._fit("temperature", _IDENTITY)
            found["temperature"] = {"role": "pt100", "fit": fit, "band": _WATER_BAND}
        if self.has_balance:
            found["mass"] = {"role": "balance", "fit": _IDENTITY, "band": 0.0}
        return found

    def gravity(self) -> Table | None:
        site = self.site
        if site.altitude is None or (site.gravity is None and site.latitude is None):
            return None
        air = {"air_density": adjustment.air_at(site.altitude)}
        if site.gravity is not None:
            return air | {"gravity": site.gravity, "gravity_u": site.gravity_u}
        gravity = adjustment.local_gravity(site.latitude or 0, site.altitude)
        return air | {"gravity": gravity, "gravity_u": _FORMULA_GRAVITY_U}

    def wiring(self, sensor: str) -> Table:
        """The settings that an adjustment holds for. With others, it is another sensor or reads otherwise."""
        part = self.cell if sensor == "force" else self.thermometer
        return {key: getattr(part, key) for key in _WIRING[sensor]}

    def _adjustment(self, sensor: str) -> Table | None:
        record, wiring = self.history.adjustment(sensor), self.wiring(sensor)
        return record if record and record["adjustment"]["inputs"].get("wiring", wiring) == wiring else None

    def _fit(self, sensor: str, fallback: Table) -> Table:
        record = self._adjustment(sensor)
        return record["adjustment"]["fit"] if record else self.factory.get(sensor, fallback)
