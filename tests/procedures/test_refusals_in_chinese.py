"""A refusal keeps its translation through every place that is put before it."""

import ast

import pytest

from edge.core.errors import InputError
from edge.procedures.worksheets import evaluate_file
from sync.i18n import said
from tests.support import ROOT

CEMENT = 'procedure = "cement-strength"\n[items.strength]\n'


def refused(path, content):
    path.write_text(content, encoding="utf-8")
    with pytest.raises(InputError) as caught:
        evaluate_file(path)
    return caught.value


@pytest.mark.parametrize(
    ("name", "content", "english", "chinese"),
    [
        (
            "core.toml",
            CEMENT + "points = [{ loads = [80, 81] }]",
            "items.strength.points[1]: a set has six loads, not 2",
            "items.strength.points[1]：每组应有六个 loads 值，实为 2 个",
        ),
        (
            "range.toml",
            CEMENT + "area = 0",
            "items.strength.area: must be above 0, not 0",
            "items.strength.area：取值应大于 0，实为 0",
        ),
        (
            "braces.csv",
            "procedure,cement-strength\nitem,series,1,2\nstrength,loads,80,{x}",
            "row 3, reading 2: must be a number alone, not '{x}'",
            "第 3 行第 2 个读数：应只填数字，实为 '{x}'",
        ),
    ],
)
def test_in_both_languages(name, content, english, chinese, tmp_path):
    path = tmp_path / name
    error = refused(path, content)
    assert (str(error), said(error, "zh")) == (f"{path}: {english}", f"{path}：{chinese}")
    assert said(error.cause, "zh") == chinese.partition("：")[2]


def test_no_refusal_is_written_as_a_bare_string():
    paths = [*(ROOT / "edge/core").rglob("*.py"), *(ROOT / "edge/procedures").rglob("*.py")]
    calls = [
        (path.name, node)
        for path in paths
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("InputError", "refusal")
    ]
    assert len(calls) > 50
    bare = ast.Constant | ast.JoinedStr | ast.BinOp
    assert [(name, call.lineno) for name, call in calls if isinstance(call.args[-1], bare)] == []
