"""Alarms on their way out: to a server of the test's own on loopback, and through Mosquitto."""

import http.server
import json
import threading
import time
from datetime import timedelta

import pytest

from sync import topics
from sync.broker import BrokerSettings
from sync.connection import Message, connect
from sync.domain.places import read_places
from sync.lab.alarms import webhook
from sync.lab.alarms.service import Watcher
from sync.lab.fields import Refused
from tests.lab.test_alarms import WATER, Bath
from tests.mosquitto import Mosquitto


class Receiver(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.heard.append((self.path, json.loads(body)))
        status, answer = self.server.answer
        if status is None:
            self.rfile.read(1)  # until the lab hangs up
            return
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server():
    with http.server.HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.heard, server.answer = [], (200, b"")
        server.url = f"http://127.0.0.1:{server.server_port}/send?key=SECRET"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def deliver(desk):
    while webhook.deliver_next(desk.engine, lambda: desk.now):
        pass


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ((307, b""), "HTTP 307"),
        ((200, b'{"errcode": 93000, "errmsg": "SECRET"}'), "errcode 93000"),
        ((None, b""), "does not answer in time"),
    ],
)
def test_a_failure_is_shown_and_retried_in_order(desk, server, caplog, monkeypatch, answer, said):
    caplog.set_level("DEBUG", "sync")
    bath, admin = Bath(desk), desk.person("admin")
    admin.post("/alarms/webhook", action="set", url=server.url, shape="json")
    bath.send(0, [25] * 10 + [20] * 10)
    bath.alarms()
    server.answer = answer
    with monkeypatch.context() as patch:
        patch.setattr(webhook, "TIMEOUT", 10 if answer[0] else 0.3)
        deliver(desk)
        deliver(desk)
    assert f"{said}. Messages waiting: 2" in admin.read("/")
    assert "SECRET" not in caplog.text + "".join(
        admin.get(p).text for p in ("/", "/audit", "/alarms/webhook")
    )
    server.answer = (200, b'{"errcode": 0}')
    desk.now += timedelta(seconds=5)
    deliver(desk)
    assert [body["event"] for _, body in server.heard] == ["raised", "raised", "cleared"]
    assert {path for path, _ in server.heard} == {"/send?key=SECRET"}
    assert "webhook" not in admin.read("/")


def test_a_test_message_for_a_robot(either_desk, server):
    admin = either_desk.person("admin")
    assert either_desk.person("approver").get("/alarms/webhook").status_code == 403
    assert "No webhook is set" in admin.read("/alarms/webhook")
    admin.post("/alarms/webhook", action="set", url=server.url, shape="text")
    admin.post("/alarms/webhook", action="test")
    deliver(either_desk)
    content = "[calrig] 这是一条实验室报警测试消息。\nThis is a test of the lab's alarms."
    assert [body for _, body in server.heard] == [{"msgtype": "text", "text": {"content": content}}]
    assert "Last delivered" in admin.read("/alarms/webhook")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "ftp://a.invalid/",
        "https://",
        "http://a.invalid:x/",
        "http://u:p@a.invalid/",
        "http://[fe80::1]/",
        "http://a.invalid/a\r\nb",
    ],
)
def test_the_text_of_an_address_is_checked(text):
    with pytest.raises(Refused, match="Address: must"):
        webhook.checked(text)


def test_two_processes_announce_an_alarm_once(desk, server, tmp_path):
    bath = Bath(desk)
    with desk.act() as act:
        webhook.set_address(act, server.url, "json")
    bath.send(0, [25] * 10 + [20] * 10)
    (tmp_path / "broker").mkdir()
    with Mosquitto(tmp_path / "broker") as broker:
        settings = BrokerSettings(broker.url)
        listener = connect(settings, "listener", None)
        listener.subscribe("calrig/v1/#")
        one, other = (Watcher(settings, desk.engine, lambda: desk.now, lambda: True) for _ in range(2))
        heard, deadline = [], time.monotonic() + 20
        with one.running(), other.running():
            while len(server.heard) < 2 or desk.column("notices", "number"):
                assert time.monotonic() < deadline
                heard += listener.poll(0.05)
        while events := listener.poll(0.1):
            heard += events
        listener.close()
    messages = [(each.topic, json.loads(each.payload)) for each in heard if isinstance(each, Message)]
    alarms = [body["event"] for topic, body in messages if topic == topics.ALARM.of("rig-1")]
    assert alarms == [body["event"] for _, body in server.heard] == ["raised", "cleared"]
    told = read_places(dict(messages)[topics.LIMITS.of("rig-1")])
    assert told == [{"name": "Bath <1>", "limits": WATER, "delay_s": 300}]
