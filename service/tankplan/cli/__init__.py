"""The `tankplan` command.

Each command imports what it needs when it runs. Loading it all takes over a second, which `--help` and every
other command would pay.
"""

import argparse
import os
import signal
import sys
from collections.abc import Sequence

from tankplan.domain.errors import Problem
from tankplan.settings import Settings
from tankplan.workers.launch import ONE_THREAD


class _PrintVersion(argparse.Action):
    """Unlike argparse's own action, it looks the version up only when asked, which saves 20 ms."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"tankplan {version('tankplan')}")
        parser.exit()


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command, and returns its exit status."""
    # NumPy reads this once, as it loads. So nothing that may load it is imported before this line.
    os.environ.update(ONE_THREAD)
    from tankplan.cli import imports, keys, maps, plan, serve, sync, vehicles

    parser = argparse.ArgumentParser(
        prog="tankplan",
        description="Where to refuel: cost against fuzzy waiting time, under a deadline.",
        epilog="Settings are TANKPLAN_* environment variables, such as TANKPLAN_DATABASE_URL.",
    )
    parser.add_argument("--version", action=_PrintVersion, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (serve, plan, vehicles, imports, maps, sync, keys):
        command.add_parser(subparsers)
    args = parser.parse_args(arguments)
    try:
        args.run(args, Settings.from_environment())
        sys.stdout.flush()
    except Problem as problem:
        print(f"tankplan: {problem.detail}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    return 0
