"""calrig works when installed away from its checkout, and its packages import only what they may."""

import ast
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.support import EXAMPLES, ROOT, program

SHARED = ("sync.domain", "sync.i18n")
RIG = ("edge.core", "edge.procedures", "edge.rig", "edge.store", "sensors", "sync")
MAY_IMPORT = {
    "sync.domain": SHARED,
    "sync.i18n": SHARED,
    "edge.core": ("edge.core",),
    "edge.procedures": (*SHARED, "sync.nesting", "sync.printing", "edge.core", "edge.procedures"),
    "edge.validation": (*SHARED, "edge.core", "edge.procedures", "edge.validation"),
    "edge.store": (*SHARED, "edge.core", "edge.store", "sync.record", "sync.durable"),
    "edge.rig": RIG,
    "edge.app": (*RIG, "edge.app"),
    "edge.simulation": (*RIG, "edge.app", "edge.simulation"),
    "sensors": ("sync.i18n", "sensors"),
    "sync": ("sync",),
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    for path in (ROOT / package.replace(".", "/")).rglob("*.py"):
        for name in set(imports_of(path)) - {"edge.__version__"}:
            ours = name.startswith(("edge", "sensors", "sync"))
            if path.name == "shim.py" and name.startswith("sync.domain"):
                continue  # for the type checker alone, as the tests on MicroPython show
            if ours or (package == "edge.core" and path.name != "shim.py"):
                assert name.startswith(MAY_IMPORT[package]), f"{path} imports {name}"
            if package == "edge.rig":
                assert not name.startswith(("sensors.sim", "sync.lab")), f"{path} imports {name}"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(source, tmp_path):
    def run(*words, cwd=tmp_path):
        done = subprocess.run(words, cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    # The new environment borrows this one's libraries, but not its link to the checkout.
    venv.create(tmp_path / "env")
    (site,) = (tmp_path / "env").glob("lib/python*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    python = tmp_path / "env/bin/python"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
        (target,) = tmp_path.glob("*.whl")
    else:
        git = (
            program("git"),
            f"--git-dir={tmp_path}/repo",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@test",
        )
        run(*git, "init", "--bare")
        run(*git, f"--work-tree={ROOT}", "add", ".", cwd=ROOT)
        run(*git, f"--work-tree={ROOT}", "commit", "-m", "Snapshot", cwd=ROOT)
        target = f"git+file://{tmp_path}/repo"
    run(python, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "-I", target)

    assert str(site) in run(python, "-c", "import edge; print(edge.__file__)")
    calrig = tmp_path / "env/bin/calrig"
    assert "802.57" in run(calrig, "run", "--simulate", EXAMPLES / "bleeding-published.toml")
    assert "Passed" in run(calrig, "validate", "--output", "validation.html")
    printed = run(calrig, "demo")
    assert all(words in printed for words in ("6.2147", "802.57", "http://127.0.0.1:"))
