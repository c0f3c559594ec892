"""Whether a registered standard is fit for what an item asks of it."""

from sync.i18n import Catalogue, Text
from sync.lab.register import quantities
from sync.lab.register.needs import Need, is_neglected
from sync.lab.register.shapes import Certificate, Registered

_ = Catalogue("register")

# A 100 N point may read 100.4 N. A force made by weights also varies with gravity: 10 kg gives 98 N.
_OVERRUN, _OVERRUN_OF_WEIGHTS = 0.01, 0.05


def certificate_on(standard: Registered, day: str) -> Certificate:
    """The newest certificate in force on that day or, failing that, the newest of all."""
    in_force = [each for each in standard["certificates"] if each["calibrated"] <= day <= each["expires"]]
    return (in_force or standard["certificates"])[-1]


def measures(need: Need, standard: Registered) -> bool:
    """Whether the standard is of the right quantity."""
    if need.stress and standard["quantity"] == "force":
        return True
    return quantities.scale(need.unit, standard, need.weighing) is not None


def unfit(need: Need, standard: Registered, certificate: Certificate, day: str, picked: bool) -> Text | None:
    """The first thing wrong. Where calrig does not know the unit, a person who `picked` it is trusted."""
    name = standard["name"]
    factor = quantities.scale(need.unit, standard, need.weighing)
    if quantities.quantity_of(need.unit) == "other":
        if not picked:
            return _("a person must choose the standard for a quantity in {unit}", unit=need.unit)
    elif not measures(need, standard):
        return _("{name} does not measure this quantity ({unit})", name=name, unit=need.unit)
    if not certificate["calibrated"] <= day <= certificate["expires"]:
        return _("{name} had no valid certificate on {day}", name=name, day=day)
    if standard["retired"] and standard["retired"] <= day:
        return _("{name} was out of use on {day}", name=name, day=day)
    figures = standard["figures"]
    if factor is None:
        if not need.stress:
            return None
        # The area is not known, so only the relative accuracy of a force can be compared.
        figures, factor = figures | {"mpe": 0, "U": 0}, 1.0
    elif not all(_covers(standard, use.value * factor) for use in need.uses):
        return _("{name} does not cover {range}", name=name, range=used_range(need))
    for value, assumed in need.uses:
        if assumed is not None and is_neglected(assumed):
            return _("the uncertainty budget allows nothing for {name}; correct the worksheet", name=name)
        if assumed is not None and not quantities.is_as_good(figures, assumed, value, factor):
            return _("{name} is less accurate than the uncertainty budget assumes", name=name)
    return None


def used_range(need: Need) -> str:
    """The readings' range, as text."""
    low, high = (float(f"{each:.6g}") for each in need.span)
    return quantities.range_text(low, high, need.unit)


def _covers(standard: Registered, value: float) -> bool:
    if value == 0 and standard["quantity"] != "temperature":  # nothing was applied
        return True
    low, high = standard["low"], standard["high"]
    overrun = _OVERRUN_OF_WEIGHTS if standard["quantity"] == "weights" else _OVERRUN
    return low - overrun * abs(low) <= value <= high + overrun * abs(high)
