"""`calrig lab user` and `calrig lab token`: the first account, and a way back in."""

import argparse
import getpass
import sys
from datetime import UTC, datetime

import sqlalchemy as sa

from edge.app.messages import tell, translated
from edge.cli.output.tables import aligned
from edge.core.errors import InputError
from sync.i18n import Catalogue, Text
from sync.lab.db.schema import tokens, users
from sync.lab.fields import Refused
from sync.lab.workflow import accounts
from sync.lab.workflow.audit import COMMAND_LINE, audited

_ = Catalogue("commands")


def manage(engine: sa.Engine, args: argparse.Namespace) -> None:
    """Lists or changes users or tokens. Each change goes into the audit trail."""
    if args.verb == "list":
        print("\n".join(_listing(engine, args.noun)))
        return
    if not args.name:
        raise InputError(_("lab {noun} {verb}: give a name", noun=args.noun, verb=args.verb))
    password = _password() if args.noun == "user" else ""
    token = None
    try:
        with audited(engine, COMMAND_LINE, datetime.now(UTC)) as act:
            if args.verb == "password":
                accounts.set_password(act, args.name, password)
            elif args.noun == "user":
                accounts.add_user(act, args.name, args.full_name or args.name, args.role, password)
            elif args.verb == "revoke":
                accounts.revoke_token(act, args.name)
            else:
                token = accounts.add_token(act, args.name)
    except Refused as error:
        raise InputError(Text.of(error)) from None
    tell(token or _("done"))


def _password() -> str:
    """Never an argument, which every user could see."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass.getpass(translated(_("Password: ")))
    if password != getpass.getpass(translated(_("Again: "))):
        raise InputError(_("the two passwords differ"))
    return password


def _listing(engine: sa.Engine, noun: str) -> list[str]:
    with engine.connect() as database:
        if noun == "token":
            return [
                f"{each.name}  {each.created}" for each in database.execute(tokens.select().order_by("name"))
            ]
        rows = [
            [each.name, each.full_name, ", ".join(each.roles), "" if each.active else _("switched off")]
            for each in database.execute(users.select().order_by("name"))
        ]
    return aligned([[_("name"), _("on certificates"), _("roles"), ""], *rows], "llll")
