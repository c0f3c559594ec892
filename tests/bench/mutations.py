"""Makes one small change at a time to the source, and lists the changes that no test notices.

    python -m tests.bench.mutations core --sample 200 --seed 1

A change is made in the memory of a forked process, so the checkout is never touched. Only the tests
that reach the changed line are run, quickest first. Tests that start another program are left out,
so a survivor may yet be caught by one of those. Functions and private constants are changed; other
statements at the top of a module are not. A seed picks the same changes as long as the source is the same.
"""

import argparse
import ast
import contextlib
import gc
import importlib
import json
import os
import random
import resource
import signal
import sys
import tempfile
import time
import types
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol
from hypothesis import Phase, settings

from tests.support import ROOT

# An area's name: (its sources, its tests)
AREAS = {
    "core": (["edge/core/*.py", "edge/core/kinds/*.py"], ["tests/core"]),
    "store": (["edge/store/*.py"], ["tests/store", "tests/cli/test_backups.py"]),
    "approval": (
        [f"sync/lab/workflow/{name}.py" for name in ("reviews", "certificates", "corrections")]
        + ["sync/lab/details.py"],
        ["tests/lab/test_approval*.py", "tests/lab/test_detours.py"],
    ),
}
PAIRS = [(ast.Lt, ast.LtE), (ast.Gt, ast.GtE), (ast.Eq, ast.NotEq), (ast.In, ast.NotIn), (ast.Is, ast.IsNot)]
PAIRS += [(ast.Add, ast.Sub), (ast.Mult, ast.Div), (ast.And, ast.Or)]
OPPOSITE = dict(PAIRS) | {second: first for first, second in PAIRS}
# How much likelier a kind of change is to be drawn. Boundaries are where tests are thinnest.
WEIGHTS = {"comparison": 4, "boolean": 2, "arithmetic": 1, "constant": 1, "deletion": 1}
MOST_MEMORY = 4 << 30


class Mutant(NamedTuple):
    path: Path
    kind: str
    statement: ast.stmt  # at the top of the module
    node: ast.AST
    changes: dict  # the node's fields, as they become

    def apply(self):
        for field, value in self.changes.items():
            setattr(self.node, field, value)

    def __str__(self):
        changed = type(self.node)(**vars(self.node) | self.changes)
        before, after = (ast.unparse(node)[:90] for node in (self.node, changed))
        return f"{self.path.relative_to(ROOT)}:{self.node.lineno}: {before}  ->  {after}"


def changes_to(node):
    if isinstance(node, ast.Compare):
        for at, operator in enumerate(node.ops):
            if type(operator) in OPPOSITE:
                yield "comparison", {"ops": [*node.ops[:at], OPPOSITE[type(operator)](), *node.ops[at + 1 :]]}
    elif isinstance(node, ast.BoolOp):
        yield "boolean", {"op": OPPOSITE[type(node.op)]()}
    elif isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in OPPOSITE:
        yield "arithmetic", {"op": OPPOSITE[type(node.op)]()}
    elif isinstance(node, ast.Constant) and isinstance(node.value, bool):
        yield "boolean", {"value": not node.value}
    elif isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        yield "constant", {"value": node.value * 1.5 if node.value % 1 else node.value + 1}
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        yield "deletion", {"value": ast.copy_location(ast.Constant(None), node)}


def mutants_of(path):
    for statement in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(statement, ast.Assign) and ast.unparse(statement).startswith("_"):
            parts = [statement.value]
        else:
            members = statement.body if isinstance(statement, ast.ClassDef) else [statement]
            parts = [line for each in members if isinstance(each, ast.FunctionDef) for line in each.body]
        for node in (node for part in parts for node in ast.walk(part)):
            for kind, changes in changes_to(node):
                yield Mutant(path, kind, statement, node, changes)


def module_at(path):
    return importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))


def code_within(code):
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield constant
            yield from code_within(constant)


def install(mutant, functions):
    """Functions get new code in place, so that every `from module import name` sees the change."""
    mutant.apply()
    compiled = compile(ast.Module([mutant.statement], []), str(mutant.path), "exec")
    if isinstance(mutant.statement, ast.Assign):
        exec(compiled, vars(module_at(mutant.path)))
        return
    for code in code_within(compiled):
        for function in functions.get((code.co_filename, code.co_qualname, code.co_firstlineno), ()):
            function.__code__ = code


def forked(work, seconds):
    """What `work` returns in a process of its own, or None if that crashes or runs out of CPU time."""
    with tempfile.TemporaryFile("w+") as answer:
        child = os.fork()
        if child == 0:
            try:
                resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
                signal.setitimer(signal.ITIMER_PROF, seconds)
                signal.alarm(int(10 * seconds))  # a deadlock uses no CPU
                json.dump(work(), answer)
                answer.flush()
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        answer.seek(0)
        return json.loads(answer.read() or "null")


def outcomes(test):
    return {report.outcome for report in runtestprotocol(test, log=False, nextitem=None)}


def skip_programs(event, arguments):
    if event in ("subprocess.Popen", "os.fork"):
        pytest.skip("starts another program")


def survey(tests, paths):
    """Each passing test's CPU time, place and lines reached, and the modules that were loaded by the end."""
    names, reached, found = {str(path) for path in paths}, set(), []

    def trace(frame, event, argument):
        if frame.f_code.co_filename not in names:
            return None
        reached.add((frame.f_code.co_filename, frame.f_lineno))
        return trace

    sys.addaudithook(skip_programs)
    for at, test in enumerate(tests):
        reached.clear()
        began = time.process_time()
        sys.settrace(trace)
        passed = outcomes(test) == {"passed"}
        sys.settrace(None)
        if passed:
            found.append((time.process_time() - began, at, sorted(reached)))
    return sorted(found), list(sys.modules)


def reaches(lines, mutant):
    if isinstance(mutant.statement, ast.Assign):
        return any(name == str(mutant.path) for name, _ in lines)
    span = range(mutant.node.lineno, mutant.node.end_lineno + 1)
    return any((str(mutant.path), line) in lines for line in span)


class Campaign:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, paths, mutants, slowest):
        self.paths, self.mutants, self.slowest = paths, mutants, slowest

    def pytest_collection(self):
        # One failing example is enough, and shrinking it takes long.
        settings.register_profile("unshrunk", settings.default, phases=[Phase.explicit, Phase.generate])
        settings.load_profile("unshrunk")

    def pytest_runtestloop(self, session):
        for path in self.paths:
            module_at(path)
        functions = {}
        for each in gc.get_objects():
            if type(each) is types.FunctionType:
                code = each.__code__
                functions.setdefault((code.co_filename, code.co_qualname, code.co_firstlineno), []).append(
                    each
                )
        surveyed, loaded = forked(lambda: survey(session.items, self.paths), 600)
        for name in loaded:  # once here, and not again for every change
            with contextlib.suppress(ImportError):
                importlib.import_module(name)
        gc.freeze()
        quick = [
            (seconds, session.items[at], set(map(tuple, lines)))
            for seconds, at, lines in surveyed
            if seconds <= self.slowest
        ]
        print(f"{len(quick)} of {len(session.items)} tests pass quickly and start no program", flush=True)
        tally = Counter()
        for mutant in self.mutants:
            fate = self.fate(mutant, functions, quick)
            tally[fate] += 1
            if fate != "killed":
                print(f"{fate} {mutant}", flush=True)
        print(f"{len(self.mutants)} tried: {dict(tally)}")
        return True

    def fate(self, mutant, functions, quick):
        chosen = [(seconds, test) for seconds, test, lines in quick if reaches(lines, mutant)]
        if not chosen:
            return "unreached"

        def attempt():
            install(mutant, functions)
            return "killed" if any("failed" in outcomes(test) for _, test in chosen) else "survived"

        return forked(attempt, 2 + 2 * sum(seconds for seconds, _ in chosen)) or "crashed or hung"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("area", choices=AREAS)
    parser.add_argument("--sample", type=int, default=100, help="how many changes to try")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--slowest", type=float, default=5, help="leave out tests of more CPU seconds")
    parser.add_argument("--tests", nargs="+", help="test files to use in place of the area's")
    parser.add_argument("--again", type=Path, help="an earlier run's output: try only what it lists")
    options = parser.parse_args()
    sources, tests = AREAS[options.area]
    paths = sorted(path for pattern in sources for path in ROOT.glob(pattern) if "__" not in path.name)
    mutants = [mutant for path in paths for mutant in mutants_of(path)]
    draw = random.Random(options.seed)
    sample = sorted(mutants, key=lambda mutant: draw.expovariate(WEIGHTS[mutant.kind]))[: options.sample]
    if options.again:
        listed = options.again.read_text(encoding="utf-8")
        sample = [mutant for mutant in sample if f"{mutant}\n" in listed]
    print(f"{len(sample)} of {len(mutants)} possible changes", flush=True)
    files = options.tests or [str(path) for pattern in tests for path in sorted(ROOT.glob(pattern))]
    os.nice(10)
    flags = ["-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider"]
    with tempfile.TemporaryDirectory() as folder:
        campaign = Campaign(paths, sample, options.slowest)
        return pytest.main([*flags, f"--basetemp={folder}/tests", *files], plugins=[campaign])


if __name__ == "__main__":
    sys.exit(main())
