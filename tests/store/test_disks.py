"""Disks that are really full, read-only or gone: a small tmpfs, in a mount namespace of the test's own."""

import contextlib
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from edge.cli.main import main
from edge.cli.output import files as output_files
from edge.store import Store
from sync import export
from tests.rig.bench_rig import BenchRig
from tests.store.samples import filled
from tests.support import EXAMPLES, ROOT, program

CLAMP = EXAMPLES / "clamp-published.toml"


def run(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        return main(list(map(str, words))), out.getvalue(), err.getvalue()


def refused(cause, *words):
    status, out, err = run(*words)
    assert (status, out, cause in err) == (1, "", True), err


@contextlib.contextmanager
def full(disk):
    with contextlib.suppress(OSError):
        (disk / "filler").write_bytes(bytes(2**21))
    yield "full"
    (disk / "filler").unlink()


@contextlib.contextmanager
def read_only(disk):
    subprocess.run(["mount", "-o", "remount,bind,ro", disk], check=True)
    yield "read-only"
    subprocess.run(["mount", "-o", "remount,bind,rw", disk], check=True)


def card_under_import(disk, elsewhere):
    assert run("import", CLAMP, "--data", disk)[0] == 0
    for count, trouble in enumerate((full, read_only), 1):
        with trouble(disk) as cause:
            refused(f"the disk is {cause}", "import", CLAMP, "--data", disk)
            assert run("records", "verify", "--data", disk)[1].startswith(f"{count} record")
        assert run("import", CLAMP, "--data", disk)[0] == 0
    assert run("records", "verify", "--data", disk)[1] == "3 records verified\n"


def card_under_a_session(disk, elsewhere):
    for count, trouble in enumerate((full, read_only), 1):
        with BenchRig(disk) as rig:
            rig.hands.choose("procedure/cement-strength")
            rig.go_to("save")
            with trouble(disk) as cause:
                rig.hands.choose("save")
                rig.hands.choose("retry")
                assert (rig.step, cause in rig.screen.text) == ("not-saved", True)
            rig.hands.choose("retry")
            assert (rig.step, len(list(rig.store))) == ("saved", count)


def stick_full_or_locked(disk, elsewhere):
    filled(elsewhere, 2)
    assert run("records", "export", "--data", elsewhere, "--output", elsewhere / "a.jsonl")[0] == 0
    assert run("lab", "import", elsewhere / "a.jsonl", "--data", elsewhere)[0] == 0
    commands = [
        ("records", "export", "--output", disk / "rig.jsonl", "--data", elsewhere),
        ("records", "backup", disk / "backup", "--data", elsewhere),
        ("lab", "backup", "--output", disk / "lab.sqlite3", "--data", elsewhere),
    ]
    assert [run(*command)[::2] for command in commands] == [(0, "")] * 3

    def files():
        return {path: path.read_bytes() for path in disk.rglob("*") if path.is_file()}

    earlier = files()
    filled(elsewhere, 2)
    for trouble in (full, read_only):
        with trouble(disk) as cause:
            for command in commands:
                refused(cause, *command)
        assert files() == earlier
    assert run(*commands[1])[0] == 0
    assert list(Store(disk / "backup", "any")) == list(Store(elsewhere, "any"))


def stick_pulled(disk, elsewhere):
    def write_and_pull(records, file):
        export.write_jsonl(records, file)
        subprocess.run(["umount", "--lazy", disk], check=True)

    filled(elsewhere, 2)
    command = ("records", "export", "--output", disk / "rig.jsonl", "--data", elsewhere)
    export.WRITERS["jsonl"], output_files.MOUNT_FOLDERS = write_and_pull, (disk.parent,)
    refused("plugged in", *command)
    refused("no disk is mounted", *command)
    refused("no disk is mounted", "records", "backup", disk, "--data", elsewhere)
    assert os.listdir(disk) == []


@pytest.mark.parametrize(
    "story", [card_under_import, card_under_a_session, stick_full_or_locked, stick_pulled]
)
def test_on_a_real_file_system(tmp_path, story):
    (disk := tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=1m tmpfs "$0" && echo mounted && exec "$@"'
    words = [sys.executable, "-m", "tests.store.test_disks", story.__name__, disk, tmp_path / "elsewhere"]
    command = [program("unshare"), "--map-root-user", "--mount", "sh", "-c", script, disk, *words]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    if "mounted" not in done.stdout:
        pytest.skip(f"this user may not mount a tmpfs: {done.stderr}")
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    globals()[sys.argv[1]](*map(Path, sys.argv[2:]))
