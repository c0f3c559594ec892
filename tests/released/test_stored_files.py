"""The store and the blank worksheets of release 0.1.0."""

import csv
import io
import json
import re

import openpyxl
import pytest

from tests.released.frozen import IDS, RECORDS, RELEASE, copy_rig, record_named
from tests.support import EXAMPLES, calrig

TEMPLATES = sorted((RELEASE / "templates").iterdir())


def test_the_store_verifies_and_gives_every_record_unchanged(tmp_path, command):
    data = ("--data", copy_rig(tmp_path))
    assert "18" in command("records", "verify", *data)
    assert json.loads(command("records", "list", "--json", *data)) == RECORDS
    assert [json.loads(line) for line in command("records", "export", *data).splitlines()] == RECORDS
    listed = command("records", "list", *data)
    for record in RECORDS:
        assert record["id"][:8] in listed
        assert record["id"] in command("records", "show", record["id"][:8], *data)


def test_a_new_record_continues_the_chain(tmp_path, command):
    data = ("--data", copy_rig(tmp_path))
    command("import", EXAMPLES / "clamp-published.toml", "--supersedes", IDS["work-order"], *data)
    *earlier, new = json.loads(command("records", "list", "--json", *data))
    assert earlier == RECORDS
    assert (new["seq"], new["previous"], new["store"]) == (19, RECORDS[-1]["hash"], RECORDS[-1]["store"])
    assert new["job"] == record_named("work-order")["job"]
    command("records", "verify", *data)


@pytest.mark.parametrize("history", ["kept", "lost"])
def test_the_adjustments_still_apply(tmp_path, command, history):
    copy_rig(tmp_path)
    if history == "lost":
        (tmp_path / "simulated/history.json").unlink()
    standards = json.loads(command("adjust", "status", "--simulate", "--json", "--data", tmp_path))
    adjustments = {each["role"]: each.get("adjustment") for each in standards}
    assert adjustments["load_cell"] == IDS["adjustment-force"]
    assert adjustments["pt100"] == IDS["adjustment-temperature"]


@pytest.mark.parametrize("name", [name for name in IDS if name.startswith(("imported", "simulated"))])
def test_a_draft_shows_the_stored_figures(tmp_path, command, name):
    draft = tmp_path / "draft.csv"
    command("certificate", IDS[name], "--output", draft, "--data", copy_rig(tmp_path))
    text = draft.read_text("utf-8-sig")
    for row in record_named(name)["results"]:
        assert row["value"] is None or row["reported"]["U"] in text


def test_the_logger_leaves_an_earlier_file_whole(tmp_path):
    (released,) = (RELEASE / "log").iterdir()
    folder = tmp_path / "simulated/log"
    folder.mkdir(parents=True)
    (folder / released.name).write_bytes(released.read_bytes())
    done = calrig("log", "--simulate", "--interval", "0.1", "--duration", "0.3", "--data", tmp_path)
    assert done.returncode == 0, done.stderr
    assert (folder / released.name).read_bytes().startswith(released.read_bytes())
    old = list(csv.DictReader(released.read_text().splitlines()))
    rows = [row for path in sorted(folder.iterdir()) for row in csv.DictReader(path.read_text().splitlines())]
    assert len(rows) > len(old)
    assert rows[-1].keys() >= old[0].keys()


def readings_for(series, nominal):
    """Plausible readings, the same whichever format they are written in."""
    if series in ("indicated", "reference", "readings"):
        return [nominal - 0.01, nominal, nominal + 0.01]
    return {
        "mass": [nominal, nominal + 0.1],
        "water_temperature": [20, 20],
        "loads": [79, 80, 81, 79, 80, 81],
        "minutes": [120, 180, 240],
        "force": [6, 12, 24],
    }[series]


def filled_points(text):
    """TOML or JSON, with readings in each empty list."""
    nominal = 0

    def fill(match):
        nonlocal nominal
        if match["nominal"]:
            nominal = float(match["nominal"])
            return match[0]
        return match[0].replace("[]", str(readings_for(match["series"], nominal)))

    return re.sub(r'\bnominal"?\s?[=:] (?P<nominal>[\d.]+)|(?P<series>\w+)"?\s?[=:] \[\]', fill, text)


def filled_rows(rows):
    """A table, with readings after the item, point and series of each row below the heading."""
    below_heading = False
    for row in rows:
        if below_heading and row and row[0]:
            yield [*row[:3], *readings_for(row[2], float(row[1]))]
        else:
            yield row
        below_heading = below_heading or (bool(row) and row[0] == "item")


def fill_in(template, target):
    if template.suffix == ".xlsx":
        book = openpyxl.load_workbook(template)
        for number, row in enumerate(list(filled_rows(book.active.values)), 1):
            for column, value in enumerate(row, 1):
                book.active.cell(number, column, value)
        book.save(target)
    elif template.suffix == ".csv":
        text = io.StringIO()
        csv.writer(text).writerows(filled_rows(csv.reader(template.read_text("utf-8").splitlines())))
        target.write_bytes(text.getvalue().encode())
    else:
        target.write_text(filled_points(template.read_text("utf-8")), "utf-8")


# The number of results, and the first one's value.
WORKED = {
    "bleeding-apparatus": (5, 200.05 * 1.00285),  # K(20 °C) = 1.00285 mL/g
    "cement-strength": (1, 80_000 / 1600),
    "clamp-tester": (6, 50),
    "mortar-setting": (1, 180 + 60 * (15 - 12) / (24 - 12)),  # 0.5 MPa on 30 mm² is 15 N
    "mortar-tester": (8, 20),
}


@pytest.mark.parametrize("template", TEMPLATES, ids=lambda path: path.name)
def test_a_template_can_still_be_filled_in(tmp_path, command, template):
    fill_in(template, tmp_path / template.name)
    results = json.loads(command("evaluate", tmp_path / template.name, "--json"))["results"]
    assert (len(results), results[0]["value"]) == pytest.approx(WORKED[template.stem], abs=0.002)
