import importlib
import tomllib

import pytest

from tests.support import ROOT


@pytest.fixture
def command(capsys):
    """Runs the installed `calrig` entry point in this process, and gives what it printed."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    module, function = project["scripts"]["calrig"].split(":")
    main = getattr(importlib.import_module(module), function)

    def run(*words, status=0):
        try:
            found = main([str(word) for word in words])
        except SystemExit as ending:
            found = ending.code
        printed = capsys.readouterr()
        assert found == status, f"{words}: {printed.err}"
        return printed.out

    return run
