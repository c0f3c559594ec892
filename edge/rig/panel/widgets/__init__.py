"""How four buttons answer each type of prompt."""

from collections.abc import Callable, Mapping

from edge.rig.equipment.channels import Channel
from edge.rig.equipment.shapes import SensorName
from edge.rig.panel.widgets.base import MonitorWidget, Widget
from edge.rig.panel.widgets.capture import CaptureWidget
from edge.rig.panel.widgets.choice import ChoiceWidget
from edge.rig.panel.widgets.entry import NameWidget
from edge.rig.panel.widgets.number import NumberWidget
from edge.rig.panel.widgets.peak import PeakWidget
from edge.rig.session.prompts import Capture, Choice, Monitor, Name, Number, Peak, Prompt
from sync.i18n import Text


def widget_for(
    prompt: Prompt, channels: Mapping[SensorName, Channel], now: float, live: Callable[[float], Text]
) -> Widget:
    """The widget that answers this type of prompt."""
    if isinstance(prompt, Choice):
        return ChoiceWidget(prompt)
    if isinstance(prompt, Number):
        return NumberWidget(prompt)
    if isinstance(prompt, Name):
        return NameWidget(prompt)
    if isinstance(prompt, Peak):
        return PeakWidget(prompt, channels[prompt.sensor], now)
    if isinstance(prompt, Capture):
        return CaptureWidget(prompt, channels[prompt.sensor])
    return MonitorWidget(prompt, live) if isinstance(prompt, Monitor) else Widget(prompt)
