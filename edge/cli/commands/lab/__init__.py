"""`calrig lab`: serve the collector and its pages, manage its accounts, or move its records in and out."""

import argparse
import dataclasses
import threading
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from edge.app.config import Config, load_config
from edge.app.errors import Failure, missing_extra
from edge.app.messages import complain, tell, translated
from edge.app.systemd import Daemon
from edge.cli.output.exports import add_export_options, export_encoded
from edge.cli.usage import add_options
from edge.core.errors import InputError
from sync.broker import BrokerSettings
from sync.i18n import Catalogue, Text
from sync.lab.settings import BadSetting, LabSettings

_ = Catalogue("commands")

if TYPE_CHECKING:
    from sync.lab.web.context import Supplies

_THREADS = {"web", "witness", "health", "catalogue"}
_BROKER_THREADS = {"Herald", "Collector", "Dispatcher"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig lab`."""
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    serve = actions.add_parser("serve", help=translated(_("collect records and show them")))
    serve.set_defaults(action=_serve)
    serve.add_argument(
        "--port", metavar="N", type=int, help=translated(_("default: 8080; 0 for any free port"))
    )
    add_options(serve, broker=True)
    exporter = actions.add_parser("export", help=translated(_("all records as jsonl, csv or xlsx")))
    exporter.set_defaults(action=_export, port=None)
    add_export_options(exporter)
    add_options(exporter)
    importer = actions.add_parser("import", help=translated(_("take in rigs' jsonl exports")))
    importer.set_defaults(action=_import, port=None)
    importer.add_argument(
        "files", metavar="FILE", nargs="+", type=Path, help=translated(_("from 'calrig records export'"))
    )
    add_options(importer)
    backup = actions.add_parser(
        "backup", help=translated(_("copy the SQLite database, even while it is served"))
    )
    backup.set_defaults(action=_back_up, port=None)
    backup.add_argument("--output", metavar="FILE", type=Path, required=True)
    add_options(backup)
    user = actions.add_parser(
        "user", help=translated(_("accounts; the password is asked for, or read from standard input"))
    )
    user.add_argument("verb", choices=("add", "password", "list"))
    user.add_argument(
        "--full-name", metavar="TEXT", help=translated(_("as on certificates and in the rigs' operators"))
    )
    roles = ("calibrator", "checker", "approver", "admin")
    user.add_argument(
        "--role", action="append", default=[], choices=roles, help=translated(_("may be given several times"))
    )
    token = actions.add_parser("token", help=translated(_("tokens for the read-only API")))
    token.add_argument("verb", choices=("add", "revoke", "list"))
    for noun, action in (("user", user), ("token", token)):
        action.set_defaults(action=_manage, noun=noun, port=None)
        action.add_argument("name", nargs="?", metavar="NAME")
        add_options(action)
    for action in (serve, exporter, importer, backup, user, token):
        action.add_argument(
            "--database", metavar="URL", help=translated(_("default: SQLite in the data folder"))
        )


def run(args: argparse.Namespace) -> int:
    """Runs the chosen action with the lab's settings."""
    config = load_config(args)
    given = {"port": args.port, "database": args.database}
    flags = {key: value for key, value in given.items() if value is not None}
    try:
        args.action(args, config, dataclasses.replace(config.section("lab", LabSettings), **flags))
    except BadSetting as error:
        raise InputError(Text.of(error)) from None
    except ImportError as error:
        raise missing_extra("postgres" if "psycopg" in str(error) else "lab", error) from None
    return 0


def supplies_for(config: Config) -> "Supplies":
    """What the lab needs from the packages that it may not import."""
    from edge.cli.commands.lab.reader import WorksheetReader
    from edge.core.evaluation import evaluate
    from edge.store.comparison import compare
    from sensors.faults import CATALOGUE
    from sync.lab.web.context import Supplies

    faults = {code: texts.display for code, texts in CATALOGUE.items()}
    procedures = config.procedures()
    return Supplies(
        procedures,
        lambda record: compare(record, evaluate),
        faults,
        reader=WorksheetReader(procedures),
    )


def _serve(args: argparse.Namespace, config: Config, settings: LabSettings) -> None:
    from sync.lab.server import running_lab

    broker = config.section("broker", BrokerSettings)
    threads = _THREADS | _BROKER_THREADS if broker.url else _THREADS
    _check_key(settings)
    with running_lab(broker, config.data, settings, None, supplies_for(config)) as lab:
        daemon = Daemon()
        tell(_("The lab is at {address}", address=lab.address))
        if not broker.url:
            complain(_("no broker is set, so no rig is heard; readings can be entered in the browser"))
        told: Text | None = None
        while daemon.alive():
            if dead := threads - {thread.name for thread in threading.enumerate()}:
                name = min(dead).lower()
                raise Failure(_("the lab's {name} thread has ended; start the lab again", name=name))
            news = (
                _("collecting from {url}", url=broker.url)
                if lab.collector.subscribed
                else lab.collector.problem
            )
            if news and news != told:
                told = news
                complain(news)
            time.sleep(0.2)


def _check_key(settings: LabSettings) -> None:
    """A key that cannot sign stops approvals, but must not stop records from being collected."""
    from sync.lab.fields import Refused
    from sync.lab.signing import keys

    if settings.signing_key:
        try:
            keys.from_files(settings.signing_key, settings.signing_password_file, datetime.now(UTC))
        except Refused as error:
            complain(_("nothing can be issued until signing_key is mended: {cause}", cause=error.text))


def _export(args: argparse.Namespace, config: Config, settings: LabSettings) -> None:
    from sync.lab.catalogue.particulars import added_to_records
    from sync.lab.db.bodies import whole
    from sync.lab.db.connection import open_database
    from sync.lab.db.schema import records

    query = records.select().with_only_columns(whole(records.c.body)).order_by(records.c.store, records.c.seq)
    with open_database(config.data, settings.database, create=False) as engine, engine.connect() as database:
        _spare(engine.url.database, args.output)
        bodies = database.scalars(query.execution_options(yield_per=100))
        export_encoded(bodies, args, added_to_records(database))


def _import(args: argparse.Namespace, config: Config, settings: LabSettings) -> None:
    from edge.cli.commands.lab.files import import_files
    from sync.lab.db.connection import open_database

    with open_database(config.data, settings.database) as engine:
        import_files(engine, args)


def _back_up(args: argparse.Namespace, config: Config, settings: LabSettings) -> None:
    from edge.cli.commands.lab.files import back_up
    from sync.lab.db.connection import open_database

    with open_database(config.data, settings.database, create=False) as engine:
        _spare(engine.url.database, args.output)
        back_up(engine, args)


def _manage(args: argparse.Namespace, config: Config, settings: LabSettings) -> None:
    from edge.cli.commands.lab.accounts import manage
    from sync.lab.db.connection import open_database

    with open_database(config.data, settings.database, create=args.verb == "add") as engine:
        manage(engine, args)


def _spare(database: str | None, output: Path | None) -> None:
    if output and output.resolve() in [Path(f"{database}{end}").resolve() for end in ("", "-wal", "-shm")]:
        raise InputError(_("--output: {output} is the database itself; choose another name", output=output))
