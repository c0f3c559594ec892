"""Which sensors' zeros can no longer be trusted."""

from collections.abc import Mapping

from edge.rig.equipment.channels import Channel
from edge.rig.equipment.shapes import SensorName
from edge.rig.session.prompts import Capture, Peak, Prompt


class ZeroWatch:
    """A sensor that comes back may have a new zero: a balance takes one as it is switched on."""

    def __init__(self, channels: Mapping[SensorName, Channel]) -> None:
        self._channels = channels
        self._unzeroed: set[SensorName] = set()

    def doubt_all(self) -> None:
        """Other work has had the sensors."""
        self._unzeroed.update(self._channels)

    def note_taken(self, prompt: Capture) -> None:
        """A reading has been taken, which may be a zero."""
        if prompt.about["series"] == "zero":
            self._unzeroed.discard(prompt.sensor)

    def is_lost(self, prompt: Prompt) -> bool:
        """Whether this prompt must go back for a zero. Call it at every tick, so that it sees each fault."""
        self._unzeroed.update(name for name, channel in self._channels.items() if channel.fault)
        return (
            isinstance(prompt, Capture)
            and prompt.sensor in self._unzeroed
            and "again" in prompt.exits
            and not isinstance(prompt, Peak)  # cannot be repeated, so it is queried instead
            and not self._channels[prompt.sensor].fault
        )
