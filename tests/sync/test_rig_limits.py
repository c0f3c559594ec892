"""The lab's limits on their way to a rig."""

import contextlib
import time

from edge.rig.logger.limits import LimitsLink
from edge.rig.session.state_files import StateFiles
from sync import topics
from sync.broker import BrokerSettings
from sync.connection import connect
from sync.link import to_json

BATH = {"name": "水槽", "limits": [{"quantity": "temperature_c", "low": 19, "high": 21}], "delay_s": 60}


def test_the_labs_limits_outlast_a_bad_message_and_a_restart(broker, tmp_path, caplog):
    settings = BrokerSettings(broker.url)

    def send(payload, until):
        lab.publish(topics.LIMITS, "rig", payload)
        deadline = time.monotonic() + 10
        while not until():
            assert time.monotonic() < deadline
            lab.poll(0.02)

    with (
        contextlib.closing(connect(settings, "lab")) as lab,
        LimitsLink(settings, "rig", StateFiles(tmp_path)) as link,
    ):
        send(to_json({"places": [BATH]}), lambda: link.places)
        send(b'{"places": [1]}', lambda: "ignored" in caplog.text)
        assert LimitsLink(BrokerSettings(), "rig", StateFiles(tmp_path)).places == link.places == [BATH]
        send(b"", lambda: not link.places)
    assert LimitsLink(BrokerSettings(), "rig", StateFiles(tmp_path)).places == []
