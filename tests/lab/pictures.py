"""python -m tests.lab.pictures: photographs the demo's dashboard and a certificate for the docs."""

import io
import subprocess
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

from tests.lab.browsing import Demo
from tests.support import ROOT, program

WIDTH, HEIGHT = 1280, 772
GUTTER = 16


def keep(picture, name):
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        ROOT / f"docs/images/{name}.png", optimize=True
    )


def cover_and_results(pdf):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([program("pdftoppm"), "-png", "-r", "72", "-", f"{folder}/p"], input=pdf, check=True)
        files = sorted(Path(folder).iterdir())
        left, right = (ImageOps.expand(Image.open(files[at]), 1, "#9aa3ad") for at in (0, 1))
    both = Image.new("RGB", (2 * left.width + GUTTER, left.height), "white")
    both.paste(left, (0, 0))
    both.paste(right, (left.width + GUTTER, 0))
    return both


def photograph(page):
    """`page` is the approver's, at Today."""
    page.wait_for_timeout(5000)
    keep(Image.open(io.BytesIO(page.screenshot())), "dashboard")
    page.goto("/records?status=checked")
    page.locator("table a[href^='/records/']").first.click()
    page.wait_for_load_state()
    keep(Image.open(io.BytesIO(page.screenshot())), "record")
    keep(cover_and_results(page.request.get("/certificates/SPECIMEN-00003/zh.pdf").body()), "certificate")


if __name__ == "__main__":
    with Demo() as demo:
        panel, page = demo.log_in("calibrator"), demo.log_in("approver", WIDTH, HEIGHT)
        panel.goto("/simulator")
        for key in ("ArrowUp", *["Enter"] * 5, "l"):
            panel.wait_for_timeout(1800)
            panel.keyboard.press(key)
        photograph(page)
