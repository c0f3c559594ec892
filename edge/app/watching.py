"""Logging and the rig's alarm, put together from a configuration and hardware."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

from edge.app.config import Config
from edge.app.hardware import Hardware
from edge.app.identity import broker_for_rows
from edge.rig.equipment.inventory import Equipment
from edge.rig.logger.alarm import Alarm
from edge.rig.logger.duty import BesidePanel
from edge.rig.logger.files import LogFiles, LogSettings
from edge.rig.logger.limits import AlarmSettings, LimitsLink
from edge.rig.logger.loop import Logger
from edge.rig.session.state_files import StateFiles
from sync.broker import BrokerSettings
from sync.domain.readings import COLUMNS
from sync.i18n import Catalogue
from sync.rows.link import RowLink

_ = Catalogue("watch")

log = logging.getLogger(__name__)


@contextlib.contextmanager
def alarm_of(config: Config, hardware: Hardware) -> Iterator[Alarm]:
    """The alarm, which follows the lab's limits until the block ends."""
    files = StateFiles(config.data / hardware.source)
    with LimitsLink(config.section("broker", BrokerSettings), config.rig, files) as link:
        yield Alarm(config.section("alarm", AlarmSettings), lambda: link.places)


@contextlib.contextmanager
def beside_panel(
    config: Config, hardware: Hardware, equipment: Equipment, wall: Callable[[], tuple[datetime, bool]]
) -> Iterator[BesidePanel | None]:
    """The log of a panel rig's bath and room, if the configuration asks for it or sets limits on them."""
    settings = config.section("log", LogSettings)
    limits = config.section("alarm", AlarmSettings).limits
    if not settings.with_panel and all(limit["quantity"] == "force_n" for limit in limits):
        yield None
        return
    folder = config.data / ("simulated/log" if hardware.source == "simulated" else "log")
    files = LogFiles(folder, COLUMNS, settings)
    # The force of a calibration is not a condition.
    channels = hardware.channels.copy()
    channels.pop("force", None)
    with contextlib.ExitStack() as stack:
        stack.enter_context(RowLink(broker_for_rows(config), config.rig, folder))
        alarm = stack.enter_context(alarm_of(config, hardware))
        stack.callback(files.sync)
        writer = stack.enter_context(ThreadPoolExecutor(1, "LogWriter"))
        logger = Logger(
            channels,
            equipment,
            files,
            lambda row: None,  # the panel sends its own telemetry
            hardware.clock,
            wall,
            hardware.source,
            settings.interval,
            lambda work: writer.submit(_reporting, work),
        )
        yield BesidePanel(logger, alarm)


def _reporting(work: Callable[[], None]) -> None:
    """An executor would keep the exception to itself."""
    try:
        work()
    except Exception:
        log.exception("%s", _("a row of the log was not written"))
