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

from edge.app.config_file import chosen_file
from edge.core.errors import InputError
from edge.procedures.checking import known_keys
from edge.procedures.definitions import built_in_names, load_definition
from edge.procedures.files import read_toml
from sync.broker import BrokerSettings
from sync.domain.worksheet import Definition
from sync.i18n import ENGLISH, Catalogue, Text, languages
from sync.record import RIG_NAME

_ = Catalogue("commands")

Settings = TypeVar("Settings")

PROGRESS_FOLDER = "uplink"
SECTIONS = (
    "broker",
    "lab",
    "checks",
    "load_cell",
    "thermometer",
    "balance",
    "gauge",
    "transmitter",
    "room",
    "panel",
    "site",
    "standards",
    "log",
    "alarm",
)
_TYPE_NAMES = {
    bool: _("true or false"),
    int: _("a whole number"),
    float: _("a number"),
    str: _("text in quotes"),
    date: _("a date without quotes, as 2027-06-30"),
}


@dataclasses.dataclass(frozen=True)
class General:
    rig: str = "rig"
    data: Path = Path("calrig-data")
    language: str = ENGLISH
    operators: tuple[str, ...] = ()
    procedures: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        _require_one_of(languages(), self.language, "language")


@dataclasses.dataclass(frozen=True)
class Config:
    rig: str
    data: Path
    language: str
    operators: tuple[str, ...]
    procedure_files: tuple[Path, ...]
    file: Path | None
    tables: dict[str, Any]  # as TOML gave them; `section` checks one
    machine: str = ""  # the Pi's serial number

    def section(self, name: str, kind: type[Settings]) -> Settings:
        """Fill the dataclass `kind` from the table `name`; its __post_init__ may raise ValueError."""
        table = self.tables
        for part in name.split("."):
            table = table.get(part, {})
            if not isinstance(table, dict):
                raise InputError(_("{file}: {name}: must be a table, [{name}]", file=self.file, name=name))
        return _fill(kind, table, self.file, name + ".")

    def procedures(self) -> dict[str, Definition]:
        """The built-in definitions and the lab's own, by name."""
        found = {name: load_definition(name) for name in built_in_names()}
        for path in self.procedure_files:
            definition = load_definition(str(path.absolute()))
            if found.setdefault(definition["name"], definition) is not definition:
                raise InputError(
                    _(
                        "{path}: another procedure is named {name}; give it its own name",
                        path=path,
                        name=definition["name"],
                    )
                )
        return found


def load_config(args: argparse.Namespace) -> Config:
    """Reads and checks the file's general keys, and lets the flags override them."""
    file = chosen_file(args.config)
    tables = read_toml(file) if file else {}
    known_keys(tables, [*SECTIONS, *typing.get_type_hints(General)], f"{file}: ")
    general = _fill(General, {key: tables[key] for key in tables if key not in SECTIONS}, file, "")
    for name in SECTIONS:
        if not isinstance(tables.get(name, {}), dict):
            raise InputError(_("{file}: {name}: must be a table, [{name}]", file=file, name=name))
    if getattr(args, "broker", None):
        tables["broker"] = {**tables.get("broker", {}), "url": args.broker}
    rig = general.rig if getattr(args, "rig", None) is None else args.rig
    if not RIG_NAME.fullmatch(rig):
        raise InputError(_("rig name {rig!r}: use 1 to 64 letters, digits, '-', '_' or '.'", rig=rig))
    data = data_folder(Path(args.data) if args.data else general.data)
    machine = serial_number()
    return Config(rig, data, general.language, general.operators, general.procedures, file, tables, machine)


def serial_number(root: Path = Path("/")) -> str:
    """The board's serial number, which a cloned card does not take with it. Empty on most other computers."""
    try:
        return (root / "sys/firmware/devicetree/base/serial-number").read_text(errors="replace").strip("\0\n")
    except OSError:
        return ""


def required_broker(config: Config) -> BrokerSettings:
    """The broker's settings, for a command that cannot do without one."""
    settings = config.section("broker", BrokerSettings)
    if settings.url is None:
        raise InputError(_("no broker: give --broker mqtt://HOST:PORT, or set url under [broker]"))
    return settings


def data_folder(path: Path) -> Path:
    """It need not exist yet, but no file may stand in its way."""
    for place in (path, *path.parents):
        if os.path.isfile(place):
            raise InputError(
                _("{place} is a file: --data, or data in the configuration, must name a folder", place=place)
            )
    return path


def _fill(kind: type[Settings], table: dict[str, Any], file: Path | None, prefix: str) -> Settings:
    place = f"{file}: {prefix}" if file else prefix
    hints = typing.get_type_hints(kind)
    known_keys(table, list(hints), place)
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if field.name not in table and field.default is field.default_factory:  # both are MISSING
            raise InputError(_("{place}: missing", place=place + field.name))
    folder = file.parent if file else Path()
    values = {key: _convert(value, hints[key], place + key, folder) for key, value in table.items()}
    try:
        return kind(**values)
    except ValueError as error:
        raise InputError(Text.join("", (place, error))) from None


def _require_one_of(options: tuple[object, ...], value: object, place: str) -> None:
    if isinstance(value, bool) or value not in options:
        choices = ", ".join(map(repr, options))
        raise InputError(
            _("{place}: must be one of {choices}, not {value!r}", place=place, choices=choices, value=value)
        )


def _convert(value: Any, hint: Any, place: str, folder: Path) -> Any:
    origin, options = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):  # X | None, and TOML has no None
        lists = [each for each in options if typing.get_origin(each) is tuple and isinstance(value, list)]
        return _convert(value, (lists or options)[0], place, folder)
    if origin is Literal:
        _require_one_of(options, value, place)
        return value
    if origin is tuple:
        if not isinstance(value, list):
            raise InputError(_("{place}: must be a list in [brackets]", place=place))
        return tuple(_convert(entry, options[0], place, folder) for entry in value)
    if hint is Path:
        return folder / _convert(value, str, place, folder)
    if hint is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if type(value) is not hint or hint is float:
        wanted = _TYPE_NAMES[hint]
        # The value is left out: it may be a secret.
        raise InputError(_("{place}: must be {wanted}", place=place, wanted=wanted))
    return value
