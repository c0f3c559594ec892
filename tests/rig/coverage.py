"""One imperfect rig, adjusted with imperfect weights, calibrating an instrument whose errors are known."""

import dataclasses

from edge.procedures.definitions import BUILT_IN
from edge.rig.session.prompts import Capture
from sensors.sim.bench import Cell
from tests.rig.bench_rig import BenchRig


def covered(folder, rng):
    """For each force point, whether the true error lies within U of the reported one."""
    folder.mkdir()
    text = (BUILT_IN / "mortar-tester.toml").read_text(encoding="utf-8").partition("[items.needle")[0]
    # A fine resolution, so that it cannot hide the rig's own errors.
    procedure = text.replace("resolution = 0.1", "resolution = 0.01")
    (folder / "own.toml").write_text(procedure, encoding="utf-8")
    cell = Cell(
        capacity=rng.choice([120, 200, 500]),
        rated_output=rng.choice([1, 2]),
        gain_error=rng.uniform(-0.1, 0.1),
        nonlinearity=rng.uniform(-5e-4, 5e-4),
        hysteresis=rng.uniform(0, 3e-4),
        drift=rng.uniform(-1e-3, 1e-3),
    )
    # Each within what the configuration claims: the weights, gravity, and the cell's change since.
    weights = 1 + rng.uniform(-5e-5, 5e-5) + rng.uniform(-1e-4, 1e-4)
    aged = dataclasses.replace(cell, gain_error=cell.gain_error + rng.uniform(-2e-4, 2e-4))
    errors = {nominal: rng.uniform(-1, 1) for nominal in (20, 40, 60, 80, 100)}
    scatter = rng.choice([0.002, 0.02, 0.1])

    def operate(task, true_force):
        rig.hands.choose(task)
        while rig.step != "saved":
            prompt = rig.hands.prompt
            if isinstance(prompt, Capture) and prompt.expected:
                rig.hands.capture(true_force(prompt.expected))
            else:
                rig.operator.respond()
        rig.hands.tap("ok")

    config = {"procedure_files": (folder / "own.toml",)}
    with BenchRig(folder, config=config, cell=cell, seed=rng.randrange(2**32)) as rig:
        operate("adjust/force", lambda newtons: newtons * weights)
        rig.bench.cell = aged
        operate("procedure/own", lambda shown: rng.gauss(shown - errors[shown], scatter))
        rows = rig.service.last_record["results"]
    return [abs(row["error"] - errors[row["nominal"]]) <= row["U"] for row in rows]
