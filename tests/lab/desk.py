"""A lab with its pages and no broker, and people to use it."""

import contextlib
import dataclasses
import functools
import html
import json
import re
import subprocess
import uuid
from datetime import UTC, datetime
from types import SimpleNamespace

import flask
import jinja2
import sqlalchemy as sa

from edge.app.config import Config
from edge.cli.commands.lab import supplies_for
from edge.procedures.labels import labels_for
from edge.procedures.worksheets import evaluate_file
from edge.store.bodies import measurement
from sync.broker import BrokerSettings
from sync.lab.db import schema
from sync.lab.db.connection import open_database
from sync.lab.ingest.collector import Collector
from sync.lab.ingest.dispatcher import Dispatcher
from sync.lab.ingest.intake import take_in
from sync.lab.register import book
from sync.lab.settings import LabSettings
from sync.lab.web import create_app
from sync.lab.web.context import Site
from sync.lab.workflow import accounts
from sync.lab.workflow.audit import COMMAND_LINE, audited
from sync.record import encode, seal, timestamp
from tests.support import EXAMPLES, program

PASSWORD = "a long password"
SETTINGS = LabSettings(name="Test Laboratory", address="1 Test Road")
CALIPER = {
    "role": "caliper",
    "name": "Caliper",
    "certificate": "K-1",
    "expires": "2030-01-01",
    "status": "valid",
}
CERTIFIED = {"issuer": "Institute", "calibrated": "2026-01-01", "expires": "2030-01-01"}
REGISTER = [
    dict(
        zip(
            ("name", "certificate", "quantity", "unit", "low", "high", "mpe", "mpe_percent"), row, strict=True
        )
    )
    | {"serial": f"S{row[1]}", **CERTIFIED}
    for row in (
        ("Caliper", "K-1", "length", "mm", "0", "200", "0.03", ""),
        ("Micrometer", "M-1", "length", "mm", "0", "25", "0.004", ""),
        ("Proving ring", "F-1", "force", "kN", "0.01", "0.2", "", "0.1"),
        ("Balance", "B-1", "mass", "kg", "0", "3", "0.00015", ""),
        ("Thermometer", "T-1", "temperature", "℃", "0", "50", "0.1", ""),
        ("Press", "P-1", "force", "kN", "10", "300", "", "1"),
    )
]
# The certificates of the rig's other standards, by the first word of the example's name.
_ROLES = {
    "mortar": {"gauge": "F-1", "micrometer": "M-1"},
    "clamp": {"gauge": "F-1"},
    "edges": {"gauge": "F-1"},
    "bleeding": {"balance": "B-1", "thermometer": "T-1"},
    "cement": {"press": "P-1"},
}
DETAILS = {
    "customer": "某某检测公司",
    "address": "2 Test Street",
    "serial": "S-1",
    "received": "2026-03-01",
    "date": "2026-03-02",
    "method": "LAB-1",
    "temperature": "20",
    "humidity": "50",
}


class _CompiledTemplates(jinja2.BytecodeCache):
    """Each test makes a new app, which would compile every template again."""

    def __init__(self):
        self._code = {}

    def load_bytecode(self, bucket):
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket):
        self._code[bucket.key, bucket.checksum] = bucket.code


flask.Flask.jinja_options = {"bytecode_cache": _CompiledTemplates()}


@functools.cache
def _evaluated(sheet):
    return evaluate_file(EXAMPLES / f"{sheet}.toml")


def make_record(sheet="mortar-full", instrument=None, rig="r1", **changes):
    worksheet, outcome = _evaluated(sheet)
    if instrument is not None:
        worksheet = worksheet | {"instrument": instrument}
    body = measurement(worksheet, outcome, labels_for(worksheet), source="rig", clock_synced=True)
    roles = _ROLES.get(sheet.partition("-")[0], {})
    standards = [
        CALIPER,
        *(CALIPER | {"role": r, "name": r.title(), "certificate": c} for r, c in roles.items()),
    ]
    body |= {"id": str(uuid.uuid4()), "time": "2026-03-02T12:00:00.000Z", "standards": standards} | changes
    return seal(body, rig=rig, store=str(uuid.uuid4()), seq=1, previous=None)


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def pdf_text(response):
    assert response.data.startswith(b"%PDF")
    return " ".join(
        subprocess.check_output([program("pdftotext"), "-", "-"], input=response.data).decode().split()
    )


class Visitor:
    def __init__(self, app):
        self.client = app.test_client()

    def get(self, path, **options):
        return self.client.get(path, **options)

    def read(self, path):
        response = self.get(path)
        assert response.status_code == 200, words(response)
        return words(response)

    def post(self, path, form=(), shown=None, **fields):
        """With the hidden fields of the page that is `shown`, as a browser would."""
        page = shown or self.get(path, follow_redirects=True)
        hidden = dict(re.findall(r'type="hidden" name="(csrf|revision|id|seen)" value="([^"]*)"', page.text))
        if "seen" in hidden and fields.get("action") in ("sign", "check", "approve"):
            hidden["reason"] = "Agreed with the customer"
        return self.client.post(path, data=hidden | dict(form) | fields)


class Desk(contextlib.ExitStack):
    def __init__(self, folder, url=None, settings=SETTINGS):
        super().__init__()
        self.now = datetime(2026, 6, 15, 12, tzinfo=UTC)
        self.engine = self.enter_context(open_database(folder, url))
        supplies = supplies_for(Config("rig", folder, "en", (), (), None, {}))
        supplies = dataclasses.replace(supplies, now=lambda: self.now)
        self.dispatcher = Dispatcher(BrokerSettings(), self.engine, supplies.now)
        self.dispatcher.connected = True
        collector = Collector(BrokerSettings(), self.engine)
        self.app = create_app(Site(self.engine, settings, collector, self.dispatcher, supplies))
        self._people = {}
        self._fill_register()

    def hear(self, rig, *procedures):
        """The rig says which procedures it has."""
        state = json.dumps({"procedures": procedures}).encode()
        self.dispatcher.fleet.hear(f"calrig/v1/{rig}/state", state, self.now)

    def act(self):
        return audited(self.engine, COMMAND_LINE, self.now)

    def person(self, name, *roles):
        """Logged in. The name is the role, unless roles are given."""
        if name not in self._people:
            with self.act() as act:
                accounts.add_user(act, name, name.title() + " Name", roles or [name], PASSWORD)
            self._people[name] = Visitor(self.app)
            assert self._people[name].post("/login", name=name, password=PASSWORD).status_code == 303
        return self._people[name]

    def _fill_register(self):
        """Only a new lab's, and with no lines in the audit trail."""
        with self.engine.begin() as database:
            if database.scalar(sa.select(schema.records.c.id).limit(1)) or book.everything(database):
                return
            unaudited = SimpleNamespace(database=database, today=self.now.date(), note=lambda *_, **__: None)
            for form in REGISTER:
                book.enter(unaudited, form)

    def receive(self, *records):
        acks = take_in(self.engine, [(each["rig"], encode(each)) for each in records], timestamp(self.now))
        assert not any(ack["refused"] for ack in acks.values())
        return f"/records/{records[0]['id']}"

    def signed(self, record, upto="approve", **details):
        """The page of a record taken as far as the step `upto`."""
        page = self.receive(record)
        response = self.person("calibrator").post(page + "/details", DETAILS | details)
        assert response.status_code == 303, words(response)
        self.sign(page, upto)
        return page

    def sign(self, page, upto="approve"):
        for step, role in (("sign", "calibrator"), ("check", "checker"), ("approve", "approver")):
            response = self.person(role).post(page, action=step, reason="Agreed with the customer")
            assert response.status_code == 303, words(response)
            if step == upto:
                break

    def column(self, table, name):
        table = getattr(schema, table)
        with self.engine.connect() as database:
            return database.scalars(sa.select(table.c[name]).order_by(*table.primary_key)).all()
