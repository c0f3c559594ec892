"""Adafruit's drivers, imported without Blinka, which the installer leaves off the rig.

They import Blinka's modules only for annotations, for `const` and for a frame read that we replace. Loading
the real ones prints warnings, may prompt to install packages, and fails on boards that Blinka does not know.
"""

import sys
from types import ModuleType

__all__ = ["HX711", "MAX31865"]

_placeholder = ModuleType("placeholder")
vars(_placeholder).update(DigitalInOut=object, SPI=object, const=lambda value: value)
_absent = [
    name for name in ("busio", "digitalio", "microcontroller", "micropython") if name not in sys.modules
]
sys.modules.update(dict.fromkeys(_absent, _placeholder))
try:
    from adafruit_hx711.hx711 import HX711
    from adafruit_max31865 import MAX31865
finally:
    for _name in _absent:
        del sys.modules[_name]
