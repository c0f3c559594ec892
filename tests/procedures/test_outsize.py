"""Files that would cost a parser minutes or gigabytes."""

import tracemalloc

import pytest

from edge.core.errors import InputError
from edge.procedures.files import read_toml
from edge.procedures.worksheets import load_worksheet
from sync.i18n import said

KEY = "a" + ".a" * 20_000
TABLE = "item,nominal,series,1,2\nforce,50,indicated,50,50\n"
FILES = {
    "key.toml": (f"{KEY} = 1", "16 parts"),
    "header.toml": (f"[{KEY}]", "16 parts"),
    "quoted.toml": ('"a"' + ' . "="' * 20_000 + " = 1", "16 parts"),
    "inline.toml": (f"b = {{{KEY} = 1}}", "16 parts"),
    "wide.toml": (KEY.replace(".", "。") + " = 1", "16 parts"),
    "after-quotes.toml": (f'b = """\\""" """\nc = """x""""\n{KEY} = 1', "16 parts"),
    "arrays.toml": ("a = " + "[" * 20_000, "64 levels"),
    "tables.toml": ("a = " + "{a=" * 20_000, "64 levels"),
    "many.toml": ("".join(f"k{n}{'.a' * 14}=1\n" for n in range(4000)), "50,000 named tables"),
    "headers.toml": ("".join(f"[k{n}{'.a' * 14}]\n" for n in range(4000)), "50,000 named tables"),
    "hex.toml": ("a = 0x" + "f" * 200_000, "1,000 characters"),
    "deep.json": ('{"a":' * 975 + "1" + "}" * 975, "64 levels"),
    "integer.json": ('{"a":' + "9" * 200_000 + "}", "1,000 characters"),
    "key.csv": (f"procedure,clamp-tester\nitems.{KEY[:99]},1\n{TABLE}", "16 parts"),
    "long-key.csv": (f"procedure,clamp-tester\nitems.{KEY},1\n{TABLE}", "16 parts|500 characters"),
}


@pytest.mark.parametrize("name", FILES)
def test_it_is_refused_in_little_memory_and_both_languages(tmp_path, name):
    text, cause = FILES[name]
    (tmp_path / name).write_text(text)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause) as refused:
            load_worksheet(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()
    assert "limit" not in said(refused.value.args[0], "zh")


def test_strings_and_comments_may_hold_anything(tmp_path):
    noise = "." * 99 + "[" * 99 + "9" * 2000
    (tmp_path / "a.toml").write_text(
        f"a = \"\\\"{noise}\" # {noise}\nb = '''\n{noise}'''\nc = ['\\', '{noise}']"
    )
    assert read_toml(tmp_path / "a.toml") == {"a": '"' + noise, "b": noise, "c": ["\\", noise]}
