"""`tankplan keys`. It imports the database only when it runs, which saves every other command 0.3 s."""

import argparse
import json
import sys
from contextlib import closing
from datetime import datetime
from typing import TYPE_CHECKING

from tankplan.settings import Settings

if TYPE_CHECKING:
    from tankplan.storage.database import Database


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "keys",
        help="make, list and revoke API keys",
        description="Once any key has been made, every /v1 route needs one.",
    )
    parser.set_defaults(run=run)
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    add = actions.add_parser("add", help="make a key, and print it once")
    add.add_argument("name", metavar="NAME", help="who holds the key; the log shows it")
    add.add_argument(
        "--scope",
        action="append",
        help="any of plan (plan, read, store a route), report (send waits), fleet (read all journeys) "
        "and admin (everything), separated by commas (default: plan)",
    )
    add.set_defaults(action=_add)

    listing = actions.add_parser("list", help="show the keys' names, scopes and dates")
    listing.add_argument("--json", action="store_true", help="print JSON")
    listing.set_defaults(action=_list)

    revoke = actions.add_parser("revoke", help="end a key, at once and on every replica")
    revoke.add_argument("name", metavar="NAME")
    revoke.set_defaults(action=_revoke)


def run(args: argparse.Namespace, settings: Settings) -> None:
    from tankplan.storage.database import Database

    with closing(Database(settings.database_url)) as database:
        database.migrate()
        args.action(args, database)


def _add(args: argparse.Namespace, database: "Database") -> None:
    from tankplan.storage.keys import add_key

    scopes = ",".join(args.scope or ["plan"]).replace(",", " ").split()
    print(add_key(database, args.name, scopes), flush=True)
    print("Keep this key: it cannot be shown again. Send it as `Authorization: Bearer KEY`.", file=sys.stderr)


def _revoke(args: argparse.Namespace, database: "Database") -> None:
    from tankplan.storage.keys import revoke_key

    revoke_key(database, args.name)
    print(f"Revoked {args.name}.")


def _list(args: argparse.Namespace, database: "Database") -> None:
    from tankplan.storage.keys import all_keys

    with database.read() as connection:
        keys = all_keys(connection)
    if args.json:
        shown = [{name: value for name, value in vars(key).items() if name != "hash"} for key in keys]
        print(json.dumps({"keys": shown}, default=datetime.isoformat, indent=2))
    elif not keys:
        print("No key has been made, so the service asks for none.")
    else:
        rows = [("NAME", "SCOPES", "MADE", "STATE")]
        for key in keys:
            state = f"revoked {_moment(key.revoked_at)}" if key.revoked_at else "in use"
            rows.append((key.name, ",".join(key.scopes), _moment(key.created_at), state))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join(map(str.ljust, row, widths)).rstrip())


def _moment(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"
