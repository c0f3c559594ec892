"""python -m tests.bench.float32: what a board's 32-bit floats cost.

The core's own source runs on CPython with every operation rounded to 32 bits. No board is involved, and
a board's exp, log and number parser may be less exact than these.
"""

import __future__

import ast
import builtins
import json
import math
import random
import struct
import types

from edge.core.evaluation import evaluate
from edge.procedures.worksheets import load_worksheet
from tests.support import EXAMPLES, ROOT


def single(value):
    return struct.unpack("f", struct.pack("f", value))[0] if type(value) is float else value


class Rounding(ast.NodeTransformer):
    """Wraps each operation and call in single()."""

    def rounded(self, node):
        return ast.Call(ast.Name("single", ast.Load()), [self.generic_visit(node)], [])

    visit_BinOp = visit_Call = rounded

    def visit_Constant(self, node):
        return ast.Constant(single(node.value))

    def visit_AugAssign(self, node):
        before = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(before, node.op, node.value)))


class NarrowCore:
    """A second copy of edge.core, imported through Rounding."""

    def __init__(self):
        # Without fsum the shim falls back on its own, as it does on MicroPython.
        functions = {name: single(value) for name, value in vars(math).items() if name != "fsum"}
        self.modules = {"math": types.SimpleNamespace(**functions)}

    def run(self, source, names):
        """Also stands in for exec, so that compiled derivatives are rounded too."""
        tree = ast.fix_missing_locations(Rounding().visit(ast.parse(source)))
        names["__builtins__"] = vars(builtins) | {"single": single, "exec": self.run, "__import__": self.load}
        exec(compile(tree, "<32-bit>", "exec", __future__.annotations.compiler_flag), names)

    def load(self, name, scope=None, local=None, wanted=(), level=0):
        if name == "edge.core":
            return types.SimpleNamespace(**{each: self.load(f"{name}.{each}") for each in wanted})
        if name.startswith("edge.") and name not in self.modules:
            self.modules[name] = types.ModuleType(name)
            path = ROOT / name.replace(".", "/")
            path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
            self.run(path.read_text(encoding="utf-8"), vars(self.modules[name]))
        return self.modules.get(name) or __import__(name, scope, local, wanted, level)


def compare(worksheet):
    narrow = json.loads(json.dumps(worksheet), parse_float=lambda text: single(float(text)))
    narrow_evaluate = NarrowCore().load("edge.core.evaluation").evaluate
    rows = zip(evaluate(worksheet)["results"], narrow_evaluate(narrow)["results"], strict=True)
    return [(wide, narrow) for wide, narrow in rows if wide["value"] is not None]


def summary(what, pairs):
    shift = max(abs(a["value"] - b["value"]) / a["U"] for a, b in pairs)
    change = max(abs(b["U"] / a["U"] - 1) for a, b in pairs)
    strings = sum(a["reported"] != b["reported"] for a, b in pairs)
    verdicts = sum(a["verdict"] != b["verdict"] for a, b in pairs)
    print(f"{what}: {len(pairs)} results; value off by at most {shift:.2%} of U, U by {change:.3%}; ", end="")
    print(f"reported strings differ in {strings}, verdicts in {verdicts}")
    for wide, narrow in [(a, b) for a, b in pairs if a["reported"] != b["reported"]][:1]:
        print(f"  such as {wide['value']:.7f}: {wide['reported']} becomes {narrow['reported']}")


if __name__ == "__main__":
    sheets = [
        path.with_name(path.name.replace(".expected.json", ".toml")) for path in EXAMPLES.glob("*.json")
    ]
    summary("examples", [pair for path in sheets for pair in compare(load_worksheet(path))])
    worksheet, rng = load_worksheet(EXAMPLES / "bleeding-full.toml"), random.Random(1)
    worksheet["items"]["volume"]["points"] = [
        {
            "nominal": size,
            "mass": [round(rng.gauss(size, 0.5), 2) for _ in range(2)],
            "water_temperature": 20.4,
        }
        for size in (200, 400, 600, 800, 1000) * 400
    ]
    summary("random volumes", compare(worksheet))
