"""The real installer, pip, systemd-sysusers and systemctl, against a temporary root and with no network."""

import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.support import ROOT, program

INSTALL = ROOT / "deploy/install.sh"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# Only calls aimed at a root reach the real program, so this machine's services are never touched.
SYSTEMCTL = """#!/bin/sh
case $1 in --root={root}/) exec {real} "$@" ;; esac
echo "$@" >> {root}/calls
[ "$1" != restart ] || ! {root}/usr/local/bin/calrig --version | grep -q 9.2
"""


def wheel(folder, name, version, files, metadata=""):
    stem = f"{re.sub(r'[-.]', '_', name).lower()}-{version}"
    files = {path.replace("INFO", f"{stem}.dist-info"): text for path, text in files.items()} | {
        f"{stem}.dist-info/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{metadata}",
        f"{stem}.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{stem}.dist-info/RECORD": "",
    }
    with zipfile.ZipFile(folder / f"{stem}-py3-none-any.whl", "w") as archive:
        for path, content in files.items():
            archive.writestr(path, content)


def in_extra(need, extra):
    return f"{need} and extra == '{extra}'" if ";" in need else f"{need}; extra == '{extra}'"


def release(folder, version):
    """calrig's own code, and for each library a stand-in that lends this environment's copy."""
    folder.mkdir(exist_ok=True)
    extras = {key: PROJECT["optional-dependencies"][key] for key in ("pi", "pi-legacy", "documents", "lab")}
    # hatchling writes out an extra that another one includes.
    extras["lab"] = [each for each in extras["lab"] if each != "calrig[documents]"] + extras["documents"]
    needs = PROJECT["dependencies"] + [in_extra(each, key) for key in extras for each in extras[key]]
    for need in map(Requirement, needs):
        lowest = next(bound.version for bound in need.specifier if bound.operator in (">=", "=="))
        # Blinka is not among the wheels, so the installation fails if it is asked for.
        brings = "Requires-Dist: Adafruit-Blinka\n" if "circuitpython" in need.name else ""
        wheel(folder, need.name, lowest, {f"{need.name}.pth": sysconfig.get_path("purelib")}, brings)
    paths = [path for package in ("edge", "sensors", "sync") for path in (ROOT / package).rglob("*.*")]
    files = {str(path.relative_to(ROOT)): path.read_bytes() for path in paths if path.suffix != ".pyc"}
    files["edge/__init__.py"] = f'__version__ = "{version}"\n'
    files["INFO/entry_points.txt"] = f"[console_scripts]\ncalrig = {PROJECT['scripts']['calrig']}\n"
    lines = [*(f"Provides-Extra: {key}" for key in extras), *(f"Requires-Dist: {need}" for need in needs)]
    wheel(folder, "calrig", version, files, "\n".join(lines) + "\n")


def contents(*folders):
    return {path: path.read_bytes() for folder in folders for path in folder.rglob("*") if path.is_file()}


def test_install_upgrade_and_failed_upgrades(tmp_path):
    root, wheels, tools = tmp_path / "root", tmp_path / "wheels", tmp_path / "tools"
    for folder in (root / "boot/firmware", root / "run/systemd/system", tools):
        folder.mkdir(parents=True)
    boot, config = root / "boot/firmware/config.txt", root / "etc/calrig/calrig.toml"
    data, current = root / "var/lib/calrig", root / "opt/calrig/current"
    boot.write_text("[cm4]\notg_mode=1")
    (tools / "systemctl").write_text(SYSTEMCTL.format(root=root, real=program("systemctl")))
    (tools / "systemctl").chmod(0o755)
    path = [tools, Path(sys.executable).parent, Path(program("systemd-sysusers")).parent, os.environ["PATH"]]
    env = os.environ | {"PATH": os.pathsep.join(map(str, path)), "PIP_NO_COMPILE": "0"}  # 0 is pip's "skip"

    def run(*words):
        return subprocess.run(words, env=env, cwd=tmp_path, capture_output=True, text=True)

    def install(*words):
        return run(INSTALL, "--root", root, "--wheels", wheels, *words)

    def calrig(*words):
        done = run(root / "usr/local/bin/calrig", *words)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def enabled():
        return sorted(path.name for path in (root / "etc/systemd/system/multi-user.target.wants").iterdir())

    def libraries():
        return {path.name.split("-")[0] for path in current.glob("lib/*/site-packages/rpi*-info")}

    release(wheels, "9.0")
    done = install("--role", "rig", "--role", "lab")
    assert (done.returncode, "Reboot" in done.stdout) == (0, True), done.stderr
    assert (enabled(), libraries()) == (["calrig-lab.service", "calrig-rig.service"], {"rpi_lgpio"})
    members = re.findall(r"^(\w+):.*:calrig$", (root / "etc/group").read_text(), re.MULTILINE)
    assert sorted(members) == ["dialout", "gpio", "i2c", "input", "spi"]
    assert boot.read_text().startswith("[cm4]\notg_mode=1\n")
    assert boot.read_text().endswith(
        "[all]\ndtparam=spi=on\ndtparam=i2c_arm=on\ndtparam=i2c_arm_baudrate=400000\n"
    )
    assert config.stat().st_mode & 0o777 == 0o640
    if os.geteuid() == 0:
        assert f"calrig:x:{data.stat().st_uid}:{config.stat().st_gid}:" in (root / "etc/passwd").read_text()

    config.write_text('rig = "bench-2"\n' + config.read_text())
    calrig(
        "import", ROOT / "edge/procedures/examples/mortar-published.toml", "--config", config, "--data", data
    )
    kept = contents(data, config.parent, boot.parent)
    release(wheels, "9.1")
    done = install("--role", "logger", "--gpio", "pi-legacy")
    assert (done.returncode, "Reboot" in done.stdout) == (0, False), done.stderr
    assert (calrig("--version"), enabled(), libraries()) == (
        "calrig 9.1\n",
        ["calrig-log.service"],
        {"rpi_gpio"},
    )
    assert "stop calrig-rig.service" in (root / "calls").read_text()

    release(wheels, "9.2")  # installs, but its service does not start
    done = install()
    assert (done.returncode, "the earlier one is back" in done.stderr) == (1, True), done.stderr
    assert (root / "calls").read_text().count("restart calrig-log.service") == 3

    wheel(wheels, "calrig", "9.3", {"edge/__init__.py": "raise ImportError"})
    done = install()
    assert (done.returncode, "nothing was changed" in done.stderr) == (1, True), done.stderr

    assert (calrig("--version"), enabled()) == ("calrig 9.1\n", ["calrig-log.service"])
    assert len(list((root / "opt/calrig/releases").iterdir())) == 2
    assert contents(data, config.parent, boot.parent) == kept
    assert "bench-2" in calrig("records", "list", "--json", "--data", data)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--role", "rig", "--role", "logger"], "share the pins"),
        (["--role", "oven"], "cannot be oven"),
        (["--gpio"], "needs a value"),
        (["--wheels", "absent"], "no calrig wheel"),
        (["--force"], "unknown option"),
    ],
)
def test_bad_options_change_nothing(tmp_path, words, cause):
    done = subprocess.run([INSTALL, "--root", tmp_path, *words], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, cause in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_shellcheck():
    subprocess.run([program("shellcheck"), INSTALL], check=True)
