"""Wheels for a 64-bit Pi, fetched on any machine. Nothing may be built, as the Pi has no compiler."""

import sys
import zipfile

from tests.pi.debian import apt, run

GLIBC_MINOR = {"3.11": 36, "3.13": 41}  # of Bookworm and Trixie
# pip's --python-version and --platform choose wheels, but leave markers to be judged for this machine.
PIP_AS_ON_A_PI = """
import runpy, sys
from pip._vendor.packaging import markers
version = sys.argv.pop(1)
pi = dict(python_version=version, python_full_version=version + ".2", platform_machine="aarch64")
environment = markers.default_environment() | pi
markers.default_environment = environment.copy
runpy.run_module("pip", run_name="__main__")
"""


def build(source, folder):
    """calrig's wheel from a source tree."""
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, source)
    return next(folder.glob("calrig-*.whl"))


def download(python, folder, *requirements):
    """Fills a folder with these and all that they require, and returns the names of its packages."""
    platforms = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, GLIBC_MINOR[python] + 1))]
    run(
        *(sys.executable, "-c", PIP_AS_ON_A_PI, python, "download", "--quiet", "--only-binary=:all:"),
        *(f"--platform={platform}_aarch64" for platform in platforms),
        *("--python-version", python, "--dest", folder, "--find-links", folder, *requirements),
    )
    return {wheel.name.split("-")[0].lower() for wheel in folder.glob("*.whl")}


def add_spidev(cache, folder):
    """The first release needs spidev, which has no wheel, so Debian's build of it is made into one."""
    apt(cache, "download", "python3-spidev", cwd=folder)
    package = next(folder.glob("python3-spidev_*.deb"))
    version = run("dpkg-deb", "--field", package, "Version").split("-")[0]
    run("dpkg-deb", "--extract", package, folder.parent / "spidev")
    package.unlink()
    library = next(folder.parent.glob("spidev/**/spidev*.so"))
    info = f"spidev-{version}.dist-info"
    with zipfile.ZipFile(folder / f"spidev-{version}-py3-none-any.whl", "w") as wheel:
        wheel.write(library, library.name)
        wheel.writestr(f"{info}/METADATA", f"Metadata-Version: 2.1\nName: spidev\nVersion: {version}\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: false\nTag: py3-none-any\n")
        wheel.writestr(f"{info}/RECORD", "")
