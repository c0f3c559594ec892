"""The configuration file and the flags that override it."""

import argparse
import dataclasses
import math
import os
import types
import typing
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypeVar

from edge.core.errors import InputError
from edge.procedures.checking import known_keys
from edge.procedures.definitions import built_in_names, load_definition
from edge.procedures.files import read_toml
from sync.broker import BrokerSettings
from sync.record import RIG_NAME

Settings = TypeVar("Settings")

DEFAULT_FILE = Path("/etc/calrig/calrig.toml")
PROGRESS_FOLDER = "uplink"
SECTIONS = (
    "broker",
    "lab",
    "load_cell",
    "thermometer",
    "balance",
    "gauge",
    "panel",
    "site",
    "standards",
    "log",
)
_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    date: "a date without quotes, as 2027-06-30",
}


@dataclasses.dataclass(frozen=True)
class General:
    rig: str = "rig"
    data: Path = Path("calrig-data")
    language: Literal["en", "zh"] = "en"
    operators: tuple[str, ...] = ()
    procedures: tuple[Path, ...] = ()


@dataclasses.dataclass(frozen=True)
class Config:
    rig: str
    data: Path
    language: str
    operators: tuple[str, ...]
    procedure_files: tuple[Path, ...]
    file: Path | None
    tables: dict[str, Any]

    def section(self, name: str, kind: type[Settings]) -> Settings:
        """Fill the dataclass `kind` from the table `name`; its __post_init__ may raise ValueError."""
        table = self.tables
        for part in name.split("."):
            table = table.get(part, {})
            if not isinstance(table, dict):
                raise InputError(f"{self.file}: {name}: must be a table, [{name}]")
        return _fill(kind, table, self.file, name + ".")

    def procedures(self) -> dict[str, dict[str, Any]]:
        """The built-in definitions and the lab's own, by name."""
        found = {name: load_definition(name) for name in built_in_names()}
        for path in self.procedure_files:
            definition = load_definition(str(path.absolute()))
            if found.setdefault(definition["name"], definition) is not definition:
                raise InputError(
                    f"{path}: another procedure is named {definition['name']}; give it its own name"
                )
        return found


def add_options(parser: argparse.ArgumentParser, rig: bool = False, broker: bool = False) -> None:
    parser.add_argument("--config", metavar="FILE", help=f"default: $CALRIG_CONFIG, or {DEFAULT_FILE}")
    parser.add_argument("--data", metavar="DIR", help="where everything is kept (default: ./calrig-data)")
    if rig:
        parser.add_argument("--rig", metavar="NAME", help="this rig's name in records and topics")
    if broker:
        parser.add_argument("--broker", metavar="URL", help="mqtt://HOST:PORT or mqtts://HOST:PORT")


def load_config(args: argparse.Namespace) -> Config:
    named = args.config or os.environ.get("CALRIG_CONFIG")
    file = Path(named) if named else DEFAULT_FILE if os.path.isfile(DEFAULT_FILE) else None
    tables = read_toml(file) if file else {}
    known_keys(tables, [*SECTIONS, *typing.get_type_hints(General)], f"{file}: ")
    general = _fill(General, {key: tables[key] for key in tables if key not in SECTIONS}, file, "")
    for name in SECTIONS:
        if not isinstance(tables.get(name, {}), dict):
            raise InputError(f"{file}: {name}: must be a table, [{name}]")
    if getattr(args, "broker", None):
        tables["broker"] = {**tables.get("broker", {}), "url": args.broker}
    rig = general.rig if getattr(args, "rig", None) is None else args.rig
    if not RIG_NAME.fullmatch(rig):
        raise InputError(f"rig name {rig!r}: use 1 to 64 letters, digits, '-', '_' or '.'")
    data = data_folder(Path(args.data) if args.data else general.data)
    return Config(rig, data, general.language, general.operators, general.procedures, file, tables)


def required_broker(config: Config) -> BrokerSettings:
    """The broker's settings, for a command that cannot do without one."""
    settings = config.section("broker", BrokerSettings)
    if settings.url is None:
        raise InputError("no broker: give --broker mqtt://HOST:PORT, or set url under [broker]")
    return settings


def data_folder(path: Path) -> Path:
    """It need not exist yet, but no file may stand in its way."""
    for place in (path, *path.parents):
        if os.path.isfile(place):
            raise InputError(f"{place} is a file: --data, or data in the configuration, must name a folder")
    return path


def _fill(kind: type[Settings], table: dict[str, Any], file: Path | None, prefix: str) -> Settings:
    place = f"{file}: {prefix}" if file else prefix
    hints = typing.get_type_hints(kind)
    known_keys(table, list(hints), place)
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if field.name not in table and field.default is field.default_factory:  # both are MISSING
            raise InputError(f"{place}{field.name}: missing")
    folder = file.parent if file else Path()
    values = {key: _convert(value, hints[key], place + key, folder) for key, value in table.items()}
    try:
        return kind(**values)
    except ValueError as error:
        raise InputError(f"{place}{error}") from None


def _convert(value: Any, hint: Any, place: str, folder: Path) -> Any:
    origin, options = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):  # X | None, and TOML has no None
        return _convert(value, options[0], place, folder)
    if origin is Literal:
        if isinstance(value, bool) or value not in options:
            raise InputError(f"{place}: must be one of {', '.join(map(repr, options))}, not {value!r}")
        return value
    if origin is tuple:
        if not isinstance(value, list):
            raise InputError(f"{place}: must be a list in [brackets]")
        return tuple(_convert(entry, options[0], place, folder) for entry in value)
    if hint is Path:
        return folder / _convert(value, str, place, folder)
    if hint is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if type(value) is not hint or hint is float:
        # The value is left out: it may be a secret.
        raise InputError(f"{place}: must be {_TYPE_NAMES[hint]}")
    return value
