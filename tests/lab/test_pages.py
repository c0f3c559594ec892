import json
import random
import re
from datetime import timedelta

import pytest

from sync.lab.catalogue import cards, index, search
from sync.lab.ingest.intake import take_in
from sync.record import encode, seal
from tests.lab.desk import CALIPER, DETAILS, make_record, words
from tests.rig.bench_rig import BenchRig
from tests.store.samples import chain

SHEETS = ("mortar-full", "bleeding-full", "clamp-published", "cement-outliers", "setting-full", "flask")
LISTS = ("/", "/orders", "/records", "/certificates", "/instruments", "/standards", "/audit", "/delivery")
ORDER = DETAILS | {"rig": "r1", "points-force": "２０ 40、60", "full_scale-force": "200"}
NEW_ORDER = "/orders/new?procedure=mortar-tester"


def listed(response):
    return re.findall(r'href="/records/([0-9a-f-]{36})"', response.text)


def test_every_kind_of_record_has_its_page_in_both_languages(desk, tmp_path):
    with BenchRig(tmp_path / "rig") as rig:
        made = [
            rig.perform(task)
            for task in ("adjust/force", "adjust/temperature", "procedure/bleeding-apparatus")
        ]
    reader = desk.person("checker")
    for record in made + [make_record(sheet) for sheet in SHEETS]:
        page = desk.receive(record)
        for language, heading in (("en", "Details"), ("zh", "登记信息")):
            text = reader.read(f"{page}?lang={language}")
            assert heading in text and "JSON" not in text
            for row in record["results"]:
                assert all(figure.replace("-", "−") in text for figure in row.get("reported", {}).values())
    assert "记录" in reader.read("/records")  # the choice of language is remembered


def test_a_records_page(desk):
    reader = desk.person("checker")
    response = reader.get(desk.receive(make_record()))
    plot = re.search(r'<svg class="plot".*?</svg>', response.text, re.S)[0]
    upper, lower = map(float, re.findall(r'class="limit" d="M\d+ ([\d.]+)', plot))
    bars = re.findall(r'd="M[\d.]+ ([\d.]+)V([\d.]+)m', plot)
    ends = [[(lower + upper - 2 * float(y)) / (lower - upper) for y in bar] for bar in bars]
    assert ends[4] == pytest.approx([1.29 - 0.155, 1.29 + 0.155], abs=0.003)
    assert "Error = indication − reference value" in words(response)
    assert "98.71 98.62 98.8" in words(response)
    assert re.search(r"repeatability t 0.052 N 1 0.052 2 44.8 %.*not counted", words(response))
    curve = reader.get(desk.receive(make_record("setting-full"))).text
    assert "325 min: 0.730 MPa" in curve
    assert "more than 10 %" in reader.read(desk.receive(make_record("cement-outliers")))


def test_a_record_page_plots_each_specimens_pushes(desk):
    push = {"item": "setting_time", "series": "force", "value": 4.2, "redone": False, "repeat": 1}
    push |= {"trace": [0, 2.1, None, 4.2, 0], "trace_step": 0.2}
    record = make_record("setting-full", evidence=[push | {"point": 1}, push | {"point": 2}])
    page = desk.person("checker").get(desk.receive(record))
    assert page.text.count("<title>1: 4.20 N</title>") == 2


def test_users_text_stays_text(desk):
    nasty = "<b>\"'=1+1#text[x]{{7*7}}%_</script>"
    standard = dict.fromkeys(CALIPER, nasty)
    record = make_record(instrument={"serial": nasty, "maker": nasty}, operator=nasty, standards=[standard])
    page, person = desk.receive(record), desk.person("all", "calibrator", "admin")
    desk.dispatcher.fleet.hear("calrig/v1/r1/status", b"online", desk.now)
    state = {"step": "x", "step_label": {"en": nasty}, "sensors": {nasty: nasty}, "disk": nasty}
    desk.dispatcher.fleet.hear("calrig/v1/r1/state", json.dumps(state).encode(), desk.now)
    person.post(page + "/details", DETAILS | dict.fromkeys(("customer", "serial", "remarks"), nasty))
    person.post(NEW_ORDER, ORDER, customer=nasty)
    keyed = [f"/{name}/{desk.column(name, 'key')[0]}" for name in ("instruments", "standards")]
    for path in (
        page,
        page + "/details",
        "/orders/1",
        *keyed,
        "/instruments?unissued=1",
        *(each for each in LISTS if each not in ("/certificates", "/delivery", "/instruments")),
    ):
        response = person.get(path)
        assert "<b>" not in response.text and "&lt;b&gt;" in response.text, path
    assert listed(person.get("/records", query_string={"q": nasty})) == [record["id"]]
    assert listed(person.get("/records", query_string={"q": "%%"})) == []


@pytest.mark.parametrize(
    "junk",
    [
        {"worksheet": {}, "labels": None, "results": [{"value": 1, "verdict": []}], "warnings": [{}]},
        {
            "standards": [1, {"certificate": {}, "traced_to": 3}],
            "job": {"id": [], "customer": 5},
            "evidence": [None],
        },
        {"kind": "adjustment", "adjustment": {}, "time": "0001-01-01T00:00:00Z", "operator": "\ud800\0"},
        {"time": "9999-12-31T23:59:59Z", "instrument": {"serial": "\0\ud800"}, "supersedes": "\0"},
        {
            "labels": {"items": 4},
            "results": [{"nominal": 1, "error": 1e308, "U": 1e308, "item": [], "unit": "", "reported": {}}],
        },
    ],
)
def test_a_record_with_odd_contents_breaks_no_page(either_desk, junk):
    desk = either_desk
    page, person = desk.receive(make_record(**junk)), desk.person("calibrator")
    for path in (*LISTS, page):
        person.read(path)
    for path in (
        page + "/details",
        page + "/draft/en.pdf",
        *(f"/instruments/{key}" for key in desk.column("instruments", "key")),
    ):
        assert person.get(path).status_code < 500


def test_search_agrees_with_a_plain_scan(either_desk):
    desk, rng = either_desk, random.Random(1)
    customers = ("长春市建筑材料检测中心", "吉林省公路检测公司", "Acme Concrete")
    records = [
        make_record(
            rng.choice(SHEETS),
            {"serial": f"{rng.choice(['MT', 'BA'])}-{rng.randrange(300):04}"},
            rng.choice(["r1", "r2"]),
            time=f"2026-{rng.randint(1, 5):02}-{rng.randint(10, 28)}T12:00:00Z",
            job={"id": "j", "customer": {"name": rng.choice(customers)}},
        )
        for _ in range(index.BATCH + 50)
    ]
    desk.receive(*records)
    while index.catch_up(desk.engine, desk.now):
        pass

    def matches(record, asked):
        serial = record["worksheet"]["instrument"]["serial"]
        text = f"{record['job']['customer']['name']} {serial} {record['id'][:8]}"
        return (
            all(word in text.lower() for word in asked["q"].lower().split())
            and asked["rig"] in ("", record["rig"])
            and asked["procedure"] in ("", record["worksheet"]["procedure"])
            and asked["from"] <= record["time"][:10] <= (asked["to"] or "9")
        )

    found = 0
    for _ in range(80):
        asked = {
            "q": rng.choice(
                [
                    "",
                    "",
                    "检测",
                    "长",
                    "公路 mt",
                    "CONCRETE",
                    "mt-01",
                    "-002",
                    "7",
                    "absent",
                    records[3]["id"][:6],
                ]
            ),
            "rig": rng.choice(["", "r1"]),
            "procedure": rng.choice(["", "", "mortar-tester"]),
            "from": rng.choice(["", "2026-02-15"]),
            "to": rng.choice(["", "2026-04-20"]),
        }
        pages, before = [], None
        with desk.engine.connect() as database:
            while before or not pages:
                pages.append(search.find(database, asked, before))
                before = pages[-1].older
        shown = [card for page in pages for card in page.cards]
        assert sorted(card["id"] for card in shown) == sorted(
            each["id"] for each in records if matches(each, asked)
        )
        assert [card["day"] for card in shown] == sorted((card["day"] for card in shown), reverse=True)
        found += len(shown)
    assert found > 1000
    person = desk.person("calibrator")
    person.post(f"/records/{records[0]['id']}/details", DETAILS, customer="Renamed")
    for query in ("ｒｅｎａｍｅｄ", records[0]["id"]):
        assert listed(person.get(f"/records?q={query}")) == [records[0]["id"]]
    assert "Renamed" not in person.read("/records?q=" + records[0]["job"]["customer"]["name"][:4])
    assert person.get("/records?from=soon").status_code == 400
    exported = person.get("/records/export.csv?q=renamed").data.decode("utf-8-sig").splitlines()
    assert len(exported) == 1 + len(records[0]["results"])


def test_an_instruments_drift(desk):
    days = ("2024-02-29", "2025-02-28")
    desk.receive(*(make_record("bleeding-full", time=f"{day}T12:00:00Z") for day in days))
    desk.receive(make_record("bleeding-full", source="simulated"))
    reader = desk.person("checker")
    links = re.findall(r'href="(/instruments/\w+)"', reader.get("/instruments?unissued=1").text)
    simulated, response = sorted(map(reader.get, links), key=lambda page: len(listed(page)))
    assert (len(listed(simulated)), len(listed(response))) == (1, 2)
    assert "No certificate in force" in response.text
    assert response.text.count("<title>800: -2.57 mL") == 2


def test_a_standard_lists_every_record_that_relied_on_it(either_desk):
    desk, weights = (
        either_desk,
        {"role": "weights", "name": "Weights", "certificate": "W-7", "expires": "2026-07-01"},
    )
    cell = {"role": "load_cell", "name": "Load cell", "certificate": "ADJ-1", "traced_to": [weights]}
    relying, typed = [make_record(standards=[cell]) for _ in range(30)], make_record()
    desk.receive(*relying, make_record(), typed)
    person = desk.person("calibrator")
    row = {"name": "砝码", "accuracy": "M1", "issuer": "x", "certificate": "w-7", "expires": "2026-07-01"}
    person.post(f"/records/{typed['id']}/details", DETAILS | {f"standard0-{key}": row[key] for key in row})
    path = f"/standards/{cards.standard_key(weights)}"
    first = person.get(path)
    second = person.get(path + re.search(r'rel="next" href="([^"]+)"', first.text)[1])
    assert sorted(listed(first) + listed(second)) == sorted(each["id"] for each in [*relying, typed])


def test_the_rigs_cards(desk):
    def hear(rig, topic, content):
        payload = content if isinstance(content, bytes) else json.dumps(content).encode()
        desk.dispatcher.fleet.hear(f"calrig/v1/{rig}/{topic}", payload, desk.now)

    standards = [
        {"label": {"en": name}, "expires": day}
        for name, day in (("Old", "2026-06-14"), ("Soon", "2026-07-15"), ("Fine", "2026-07-16"))
    ]
    hear("a", "status", b"online")
    hear(
        "a",
        "state",
        {
            "step": "x",
            "step_label": {"en": "Force 40 N"},
            "waiting": [{"label": {"en": "#12"}, "status": "waiting", "minutes": 25}],
            "backlog": 3,
            "sensors": {"temperature": "rtd-open"},
            "standards": standards,
        },
    )
    hear("a", "telemetry", {"force_n": 39.86})
    hear("b", "telemetry", {"force_adjusted": True, "force_fault": "hx711-missing", "temperature_c": 20.4})
    for junk in (b"[", b"7", b'{"sensors": 1, "standards": [1], "step_label": 2, "force_n": NaN}'):
        hear("c", "state", junk)
        hear("c", "telemetry", junk)
    reader = desk.person("checker")
    text = reader.read("/live")
    for wanted in (
        "a Online Force 40 N",
        "39.86 N",
        "#12: next reading in 25 min",
        "Check RTD+",
        "Backlog 3",
        "Old expired",
        "Soon expires",
        "b Logging",
        "hx711-missing",
        "20.40 °C",
        "c Offline",
    ):
        assert wanted in text
    assert "Fine" not in text
    desk.now += timedelta(seconds=11)
    assert "39.86" not in reader.read("/live")
    desk.dispatcher.connected = False
    assert "a Unknown" in reader.read("/live")


def test_an_order_is_entered_once_and_closed_by_its_rigs_record(either_desk):
    desk = either_desk
    desk.receive(make_record(), make_record(rig="r2"))
    person = desk.person("calibrator")
    person.read("/")
    form = person.get(NEW_ORDER)
    assert [person.post(NEW_ORDER, ORDER, form).location for _ in range(2)] == ["/orders/1"] * 2
    (job,) = desk.column("orders", "job")
    assert (job["points"]["force"], job["settings"]) == ([20, 40, 60], {"force": {"full_scale": 200}})
    person.post("/orders/1", action="assign", rig="r2")
    desk.receive(make_record(job=job))
    assert "Open" in person.read("/orders/1")
    page = desk.receive(make_record(rig="r2", job=job))
    assert "Done" in person.read("/orders/1")
    desk.receive(make_record(rig="r2", job=job, stage="as-left"))
    assert (len(listed(person.get("/orders/1"))), "as left" in person.read("/orders/1")) == (3, True)
    assert "2 Test Street" in person.read(page)
    assert "no longer open" in words(person.post("/orders/1", action="cancel"))
    # The clerk goes back to the same form for the customer's next instrument.
    assert [person.post(NEW_ORDER, ORDER, form, serial="S-2").location for _ in range(2)] == ["/orders/2"] * 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"customer": " "}, "Customer: must be filled in"),
        ({"points-force": "6,2"}, "write decimals with a point"),
        ({"points-force": "20 1,000,000"}, "write decimals with a point"),
        ({"points-force": "20 nan"}, "Force: must be a number"),
        ({"points-force": "201"}, "beyond the full scale"),
        ({"points-force": ""}, "at least one point"),
        ({"received": "2027-01-01"}, "in the future"),
        ({"rig": "r1/#"}, "has heard from"),
        ({"serial": "x" * 201}, "at most 200"),
    ],
)
def test_a_bad_order_keeps_what_was_typed(desk, change, cause):
    desk.dispatcher.fleet.hear("calrig/v1/r1/status", b"online", desk.now)
    response = desk.person("calibrator").post(NEW_ORDER, ORDER | change)
    assert (response.status_code, cause in words(response), desk.column("orders", "id")) == (400, True, [])
    assert 'value="2 Test Street"' in response.text


def test_gaps_forks_and_conflicts_are_shown(desk):
    def again(**changes):
        return seal(first | changes, **{key: first[key] for key in ("rig", "store", "seq", "previous")})

    first, _, third = chain(3)
    desk.receive(first, third)
    desk.receive(again(id=chain(1)[0]["id"]))
    take_in(desk.engine, [(first["rig"], encode(again(operator="another")))], "2026-06-15T00:00:00Z")
    reader = desk.person("checker")
    assert "missing or were refused" in reader.read("/")
    for wanted in ("record 2 is missing", "second branch begins at record 1", f"{first['id']} Conflict"):
        assert wanted in reader.read("/delivery")
    assert reader.get("/healthz").status_code == 503
    desk.now += timedelta(days=31)
    assert "missing or were refused" not in desk.person("approver").read("/")
