"""What release 0.1.0 stored, read without any of calrig's own code."""

import json
import lzma
import shutil

from tests.support import ROOT

RELEASE = ROOT / "tests/fixtures/release-0.1.0"


def read_json(path):
    return json.loads((RELEASE / path).read_bytes())


IDS = read_json("names.json")
RECORDS = sorted(
    next(iter(read_json("rig/records/00000001.json").values())).values(), key=lambda record: record["seq"]
)


def record_named(name):
    return next(record for record in RECORDS if record["id"] == IDS[name])


def copy_rig(folder):
    shutil.copytree(RELEASE / "rig", folder, dirs_exist_ok=True)
    return folder


def copy_lab(folder):
    folder.mkdir(exist_ok=True)
    (folder / "lab.sqlite3").write_bytes(lzma.decompress((RELEASE / "lab/lab.sqlite3.xz").read_bytes()))
    return folder


def as_released(found, released):
    """`found` without the keys that `released` lacks, at any depth, since later versions may add keys."""
    if isinstance(found, dict) and isinstance(released, dict):
        return {key: as_released(found[key], released[key]) for key in released if key in found}
    if isinstance(found, list) and isinstance(released, list) and len(found) == len(released):
        return [as_released(*pair) for pair in zip(found, released, strict=True)]
    return found
