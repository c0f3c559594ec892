"""Rigs and labs as real processes, and the check that the lab holds exactly what the rigs saved."""

import contextlib
import http.client
import json
import signal
import sqlite3
import subprocess
import sys
import threading

import sqlalchemy as sa

from edge.store import Store
from sync.lab.db.connection import open_database
from sync.lab.db.schema import records
from tests.support import CALRIG, ROOT, wait_until


class Process:
    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.kill()

    def kill(self):
        self._process.kill()
        self._process.wait()
        self._reader.join()
        self._process.stdout.close()
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.close()

    def restart(self):
        self.kill()
        self.start()

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def _launch(self, *command):
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, cwd=ROOT)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self._process.stdout:
            self._hear(line.strip())


class Rig(Process):
    """`saved` has the hash of each id that the rig has called saved."""

    def __init__(self, data, url, name="rig-1"):
        self.data, self.url, self.name = data, url, name
        self.saved = {}

    def start(self):
        self.backlog, self.problem, self._due = None, "", len(self.saved)
        self._launch(sys.executable, "-m", "tests.sync.rig_process", self.data, self.name, self.url)

    def begin_saving(self, count, padding=0):
        self._due += count
        print("save", count, padding, file=self._process.stdin, flush=True)

    def finish_saving(self):
        wait_until(lambda: len(self.saved) == self._due, "saving", 60)

    def save(self, count):
        self.begin_saving(count)
        self.finish_saving()

    def jump(self, wall=0, monotonic=0):
        print("jump", wall, monotonic, file=self._process.stdin, flush=True)

    def stored(self):
        return list(Store(self.data, self.name))

    def _hear(self, line):
        verb, first, rest = [*line.split(" ", 2), ""][:3]
        if verb == "saved":
            self.saved[first] = rest
        else:
            self.backlog, self.problem = int(first), rest


class Lab(Process):
    """`calrig lab serve`."""

    def __init__(self, data, url, database=None, group=None):
        self.data, self.url, self.database = data, url, database
        data.mkdir(parents=True, exist_ok=True)
        settings = {key: value for key, value in {"database": database, "group": group}.items() if value}
        self._config = data / "lab.toml"
        self._config.write_text("[lab]\n" + "".join(f'{key} = "{each}"\n' for key, each in settings.items()))

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            # Opened first, so that the tables can be watched while the lab is still starting.
            self._engine = stack.enter_context(open_database(self.data, self.database))
            self.start()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error):
        self.kill()
        self._stack.close()

    def start(self):
        self._address = None
        words = ("--config", self._config, "--data", self.data, "--port", "0", "--broker", self.url)
        self._launch(*CALRIG, "lab", "serve", *words)

    def health(self):
        address = wait_until(lambda: self._address, "the lab's address", 60)
        with contextlib.closing(http.client.HTTPConnection(address, timeout=30)) as connection:
            connection.request("GET", "/healthz")
            response = connection.getresponse()
            return response.status, response.read().decode()

    def wait(self):
        wait_until(lambda: self.health()[0] == 200, "the lab's subscription")

    def ask(self, query):
        with self._engine.connect() as connection:
            return connection.execute(query).all()

    def count(self):
        return self.ask(sa.select(sa.func.count()).select_from(records))[0][0]

    def held(self):
        return [json.loads(body) for (body,) in self.ask(sa.select(records.c.body))]

    def back_up(self):
        _copy(self.data / "lab.sqlite3", self.data / "backup.sqlite3")

    def restore(self):
        self.kill()
        _copy(self.data / "backup.sqlite3", self.data / "lab.sqlite3")
        self.start()

    def _hear(self, line):
        self._address = line.rpartition("http://")[2]


def _copy(source, target):
    with (
        contextlib.closing(sqlite3.connect(source)) as old,
        contextlib.closing(sqlite3.connect(target)) as new,
    ):
        old.backup(new)


def assert_delivered(lab, *rigs, earlier=(), timeout=90):
    """The lab holds each stored record once, unchanged, and no other. `earlier` are of stores now gone."""
    expected = {record["id"]: record for record in [*earlier, *(r for rig in rigs for r in rig.stored())]}
    for rig in rigs:
        assert {id: expected[id]["hash"] for id in rig.saved} == rig.saved
    wait_until(lambda: lab.count() >= len(expected), f"{len(expected)} records in the lab", timeout)
    wait_until(lambda: all(rig.backlog == 0 for rig in rigs), "the backlogs to clear", timeout)
    assert sorted(lab.held(), key=lambda record: record["id"]) == [expected[id] for id in sorted(expected)]
    return len(expected)
