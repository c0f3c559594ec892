"""What this rig has to measure with, as the plain data that a session keeps from its start."""

from dataclasses import dataclass, field
from datetime import date

from edge.core import adjustment
from edge.core.guards import is_uncorrected
from edge.rig.equipment import drift, standards
from edge.rig.equipment.history import AdjustmentRecord, History
from edge.rig.equipment.modbus_settings import Transmitter
from edge.rig.equipment.settings import Checks, Gauge, LoadCell, Site, Standard, Thermometer
from edge.rig.equipment.shapes import ROOM_SENSORS, Sensors, StandardInUse
from sync.domain.adjustment import AdjustedSensor, Correction, FitInputs
from sync.domain.worksheet import Accuracy

_FORMULA_GRAVITY_U = 0.0005  # m/s²: the formula misses local anomalies by up to a part in 10,000
_IDENTITY: Correction = {"origin": 0.0, "coefficients": [0.0, 1.0]}
_WATER_BAND = 0.12  # °C
# °C: 1.6 mW for 18 % of the time, at 0.4 K/mW in air, and at twice stirred water's 0.02 K/mW in still water.
_SELF_HEATING = {"water": 0.012, "air": 0.12}


def _drifting(record: AdjustmentRecord, observed: float) -> AdjustmentRecord:
    """An adjustment with the larger of the stability claimed and the drift observed."""
    fit = record["adjustment"]["fit"].copy()
    if "stability_percent" in fit:
        fit["stability_percent"] = max(fit["stability_percent"], observed)
    else:
        fit["stability"] = max(fit["stability"], observed)
    return {**record, "adjustment": {**record["adjustment"], "fit": fit}}


def _widened(standard: StandardInUse, figures: Accuracy, checks: list[drift.Checked]) -> Accuracy:
    if is_uncorrected(figures | standards.correction_of(standard)):  # an MPE would silence that warning
        return figures
    return drift.widened(standard["role"], standard["certificate"], figures, checks)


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
    factory: dict[AdjustedSensor, Correction] = field(default_factory=dict)
    transmitter: Transmitter = field(default_factory=Transmitter)
    has_room_sensor: bool = False
    checks: Checks = field(default_factory=Checks)

    def standard(self, role: str, today: date) -> StandardInUse:
        """The standard in this role, as it stands today after its intermediate checks."""
        standard, checks = self.as_calibrated(role, today), self.history.checks(role)
        certificate = standard["certificate"]
        seen = drift.observed(role, certificate, checks)
        if seen and standard["fit"] and (record := self._adjustment(standards.SENSORS[role])):
            standard = standards.adjusted(role, _drifting(self._in_use(record), seen), today)
        elif seen and standard["figures"] and role not in standards.SENSORS:
            standard["figures"] = _widened(standard, standard["figures"], checks)
        if drift.has_failed(certificate, checks):
            standard["status"] = "check-failed"
        return standard

    def as_calibrated(self, role: str, today: date) -> StandardInUse:
        """The standard in this role, on the word of its certificate or adjustment alone."""
        if role in standards.SENSORS and (record := self._adjustment(standards.SENSORS[role])):
            return standards.adjusted(role, self._in_use(record), today)
        if role in self.registered:
            return standards.registered(role, self.registered[role], today)
        return standards.uncalibrated(role)

    def standards(self, today: date) -> list[StandardInUse]:
        """Those behind the rig's own sensors, then the registered ones."""
        roles = dict.fromkeys([*(each["role"] for each in self.sensors().values()), *self.registered])
        return [self.standard(role, today) for role in roles]

    def sensors(self) -> Sensors:
        """For each quantity that the rig reads itself: the standard's role, its correction and its band."""
        found: Sensors = {}
        if self.gauge.port:
            found["force"] = {"role": "gauge", "fit": _IDENTITY, "band": self.gauge.steady_within}
        elif self.transmitter.port:
            found["force"] = {"role": "transmitter", "fit": _IDENTITY, "band": self.transmitter.steady_within}
        elif self.cell.enabled:
            rated: Correction = {
                "origin": 0.0,
                "coefficients": [0.0, self.cell.capacity / self.cell.rated_output],
            }
            found["force"] = {"role": "load_cell", "fit": self._fit("force", rated), "band": self.cell.band}
        if self.thermometer.enabled:
            fit = self._fit("temperature", _IDENTITY)
            found["temperature"] = {"role": "pt100", "fit": fit, "band": _WATER_BAND}
        if self.has_balance:
            found["mass"] = {"role": "balance", "fit": _IDENTITY, "band": 0.0}
        if self.has_room_sensor:
            for name, role in ROOM_SENSORS.values():
                found[name] = {"role": role, "fit": _IDENTITY, "band": 0.0}
        return found

    def adjustable(self) -> list[AdjustedSensor]:
        """The sensors that the rig calibrates itself."""
        roles = {sensor["role"] for sensor in self.sensors().values()}
        return [sensor for role, sensor in standards.SENSORS.items() if role in roles]

    def gravity(self) -> FitInputs | None:
        """Gravity and the air's density at the site, if the configuration gives enough."""
        site = self.site
        if site.altitude is None or (site.gravity is None and site.latitude is None):
            return None
        air: FitInputs = {"air_density": adjustment.air_at(site.altitude)}
        if site.gravity is not None:
            return air | {"gravity": site.gravity, "gravity_u": site.gravity_u}
        gravity = adjustment.local_gravity(site.latitude or 0, site.altitude)
        return air | {"gravity": gravity, "gravity_u": _FORMULA_GRAVITY_U}

    def wiring(self, sensor: AdjustedSensor) -> dict[str, float]:
        """The settings that an adjustment holds for. With others, it is another sensor or reads otherwise."""
        cell, probe = self.cell, self.thermometer
        if sensor == "force":
            return {"capacity": cell.capacity, "rated_output": cell.rated_output, "gain": cell.gain}
        return {
            "wires": probe.wires,
            "reference_ohms": probe.reference_ohms,
            "nominal_ohms": probe.nominal_ohms,
            "lead_ohms": probe.lead_ohms,
        }

    def _adjustment(self, sensor: AdjustedSensor) -> AdjustmentRecord | None:
        record, wiring = self.history.adjustment(sensor), self.wiring(sensor)
        return record if record and record["adjustment"]["inputs"].get("wiring", wiring) == wiring else None

    def _in_use(self, record: AdjustmentRecord) -> AdjustmentRecord:
        """A thermometer's adjustment, with the self-heating of the medium that it is used in."""
        if record["adjustment"]["sensor"] != "temperature":
            return record
        fit = record["adjustment"]["fit"].copy()
        fit["self_heating"] = _SELF_HEATING[self.thermometer.medium]
        return {**record, "adjustment": {**record["adjustment"], "fit": fit}}

    def _fit(self, sensor: AdjustedSensor, fallback: Correction) -> Correction:
        record = self._adjustment(sensor)
        return record["adjustment"]["fit"] if record else self.factory.get(sensor, fallback)
