"""python -m tests.rig.pictures: draws the operator's guide's screens from a running rig."""

import tempfile
from pathlib import Path

from PIL import Image, ImageOps

from edge.rig.panel.oled import picture
from tests.rig.bench_rig import BenchRig, with_standards
from tests.support import ROOT


def screens(rig):
    hands = rig.hands
    yield rig.screen
    hands.choose("procedure/mortar-tester")
    rig.go_to("force/2/1/zero")
    rig.bench.load(0)
    hands.wait(2)
    yield rig.screen._replace(page=0)
    hands.capture(0)
    rig.bench.load(39.86)
    hands.wait(2)
    yield rig.screen._replace(page=0)
    for force in (39.86, 0, 39.91, 0, 39.78):
        hands.capture(force)
    yield rig.screen
    rig.go_to("needle_diameter/1/2/readings")
    yield rig.screen
    hands.tap("back")
    yield rig.screen
    hands.choose("abort")
    hands.choose("discard")
    hands.choose("procedure/mortar-setting")
    rig.go_to("setting_time/next")
    rig.clock.sleep(1400)
    yield rig.screen
    hands.choose("1")
    rig.bench.inject("hx711-missing")
    hands.wait(2)
    yield rig.screen
    hands.from_menu("abort")
    hands.choose("discard")
    hands.choose("procedure/bleeding-apparatus")
    hands.choose("as-found")
    yield rig.screen


if __name__ == "__main__":
    for language in ("en", "zh"):
        sheet = Image.new("RGB", (3 * 284, 3 * 156), "white")
        with (
            tempfile.TemporaryDirectory() as folder,
            BenchRig(Path(folder), with_standards(balance=None), config={"language": language}) as rig,
        ):
            for at, screen in enumerate(screens(rig)):
                framed = ImageOps.expand(picture(screen).resize((256, 128)).convert("RGB"), 8, "black")
                sheet.paste(framed, (6 + at % 3 * 284, 6 + at // 3 * 156))
        sheet.convert("1").save(ROOT / f"docs/images/panel-{language}.png", optimize=True)
