"""The Telegraf, Node-RED and Home Assistant files and docs/protocol.md, held to what a rig really sends."""

import fnmatch
import json
import re
import subprocess
import tomllib

import pytest
from jinja2.sandbox import SandboxedEnvironment

from edge.rig.logger.loop import COLUMNS as LOGGED
from sync import discovery, topics
from tests.mosquitto import Mosquitto
from tests.rig.bench_rig import BenchRig
from tests.support import CALRIG, EXAMPLES, ROOT, calrig, wait_until

TELEGRAF = tomllib.loads((ROOT / "deploy/telegraf.conf").read_text("utf-8"))["inputs"]["mqtt_consumer"]
FLOW = {node["id"]: node for node in json.loads((ROOT / "deploy/node-red.json").read_text("utf-8"))}
PAGE = (ROOT / "docs/protocol.md").read_text("utf-8")
READ = (topics.STATUS, topics.STATE, topics.TELEMETRY, topics.SUMMARY)
BY_FILTER = {topic.of(topics.ANY_RIG): topic for topic in READ}


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    """The payloads on each topic, from a rig weighing water, and then from a logger with a broken probe."""
    data = tmp_path_factory.mktemp("rig")
    with Mosquitto(data) as broker:
        listener = broker.listen()

        def heard(topic, word):
            return any(word in payload for payload in listener.payloads(topic.of("rig")))

        assert calrig("import", EXAMPLES / "cement-outliers.toml", "--data", data).returncode == 0
        with BenchRig(data, config={"tables": {"broker": {"url": broker.url, "confirm": "broker"}}}) as rig:
            rig.perform("procedure/clamp-tester")
            rig.hands.choose("procedure/bleeding-apparatus")
            rig.go_to("volume/1/1/mass")
            for topic, word in zip(READ[1:], ("volume/1/1/mass", "mass_g", "simulated"), strict=True):
                wait_until(lambda t=topic, w=word: rig.hands.wait(1) or heard(t, w), word)
        command = [*CALRIG, "log", "--simulate", "--fault", "rtd-open", "--interval", "0.1"]
        with subprocess.Popen([*command, "--data", data, "--broker", broker.url]) as logger:
            try:
                wait_until(lambda: heard(topics.TELEMETRY, "rtd-open"), "the logger")
            finally:
                logger.terminate()
        return {topic: listener.payloads(topic.of("rig")) for topic in READ}


def keys_on(topic, sent):
    found = {key for payload in sent[topic] for key in json.loads(payload)}
    # The logger leaves out those of its columns that are empty, and never sends an interval's statistics.
    live = {key for key in LOGGED if not key.endswith(("_mean", "_min", "_max"))}
    return found | live if topic is topics.TELEMETRY else found


def telegraf_reads_real_keys(sent):
    assert sorted(each["topics"][0] for each in TELEGRAF) == sorted(BY_FILTER)
    for consumer in TELEGRAF:
        topic, (parsing,) = BY_FILTER[consumer["topics"][0]], consumer["topic_parsing"]
        assert (consumer["qos"], parsing["topic"]) == (topic.qos, consumer["topics"][0])
        assert parsing["tags"].split("/").index("rig") == parsing["topic"].split("/").index("+")
        assert consumer["password"].startswith("${") and "insecure_skip_verify" not in consumer
        assert consumer["data_format"] == ("value" if topic is topics.STATUS else "json")
        if topic is not topics.STATUS:
            keys = keys_on(topic, sent)
            keys |= {f"{key}_force" for key in keys & {"sensors"}}
            wanted = [
                *consumer["tag_keys"],
                *consumer["json_string_fields"],
                *consumer.get("fieldinclude", ()),
            ]
            wanted += filter(None, [consumer.get("json_time_key")])
            assert [pattern for pattern in wanted if not fnmatch.filter(keys, pattern)] == []
        if topic is topics.SUMMARY:
            rows = {tuple(json.loads(row)[key] for key in consumer["tag_keys"]) for row in sent[topic]}
            assert len(rows) == len(set(sent[topic]))  # no row overwrites another


def node_red_reads_real_keys(sent):
    inputs = [node for node in FLOW.values() if node["type"] == "mqtt in"]
    assert sorted(node["topic"] for node in inputs) == sorted(BY_FILTER)
    for node in inputs:
        topic, ((reader,),) = BY_FILTER[node["topic"]], node["wires"]
        assert int(node["qos"]) == topic.qos
        assert FLOW[FLOW[node["broker"]]["tls"]]["verifyservercert"]
        assert all(target in FLOW for output in FLOW[reader]["wires"] for target in output)
        if topic is topics.STATUS:
            assert node["datatype"] == "utf8" and f'"{sent[topic][-1]}"' in FLOW[reader]["func"]
        else:
            used = set(re.findall(r"\bdata\.(\w+)", FLOW[reader]["func"]))
            assert used and used <= keys_on(topic, sent)


def home_assistant_shows_real_values(sent):
    shown = {}
    for config in discovery.messages("rig", "en").values():
        (topic,) = (each for each in READ if each.of("rig") == config["state_topic"])
        template = SandboxedEnvironment().from_string(config["value_template"])
        shown[config["name"]] = [
            template.render(value=text, value_json=None if topic is topics.STATUS else json.loads(text))
            for text in sent[topic]
        ]
    assert (shown["Status"][0], shown["Status"][-1]) == ("online", "offline")
    assert all(count.isdigit() for count in shown["Undelivered records"])
    assert "volume/1/1/mass" in shown["Step"] and shown["Sensor health"][-1] == "ok"
    assert set(shown["Source of readings"]) == {"simulated"}
    for name in ("Force", "Temperature", "Mass"):
        assert [float(value) for value in shown[name] if value != "None"]
    assert shown["Temperature"][-1] == "None"
    assert "strength: void" in shown["Last result"]
    assert any(
        re.match(r"SIMULATED 模拟 force [\d.]+ N, U = [\d.]+ N", text) for text in shown["Last result"]
    )


def the_page_names_every_key(sent):
    for topic in READ[1:]:
        section = PAGE.partition(f"## {topic.name.title()}")[2].partition("\n## ")[0]
        assert [key for key in keys_on(topic, sent) if f"`{key}`" not in section] == []


def test_the_shipped_files_fit_what_is_sent(sent):
    # One test, so that parallel workers do not each run the rig.
    telegraf_reads_real_keys(sent)
    node_red_reads_real_keys(sent)
    home_assistant_shows_real_values(sent)
    the_page_names_every_key(sent)


def test_discovery_topics_are_ascii_and_differ_between_rigs():
    names = ["一号台", "二号台", "rig.1", "rig_1", "rig1", "Rig1", "台" * 64]
    found = [pair for name in names for pair in discovery.messages(name, "zh").items()]
    assert all(re.fullmatch(r"homeassistant/sensor/calrig/[\w-]+/config", t, re.ASCII) for t, _ in found)
    assert len({topic for topic, _ in found}) == len({each["unique_id"] for _, each in found}) == len(found)
    assert (found[0][1]["device"]["name"], found[0][1]["name"]) == ("一号台", "状态")


def test_discovery_is_retained_until_removed(broker):
    def retained():
        listener = broker.listen("homeassistant/#")
        return {topic: json.loads(payload) for topic, payload in listener.messages}

    options = ["discovery", "--rig", "一号台", "--broker", broker.url]
    printed = json.loads(calrig(*options, "--json").stdout)
    assert printed and retained() == {}
    assert calrig(*options).returncode == 0
    assert retained() == printed
    assert calrig(*options, "--remove").returncode == 0
    assert retained() == {}
