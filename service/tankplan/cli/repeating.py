"""Runs a job at a steady interval until the process is told to stop."""

import signal
import sys
import time
import traceback
from collections.abc import Callable
from datetime import UTC, datetime

from tankplan.domain.errors import Problem


def repeat(job: Callable[[], None], seconds: float) -> None:
    """A run that fails is reported, and the next comes on time. One that overruns skips those it missed."""
    # SIGTERM unwinds like Ctrl-C, so an open transaction is rolled back and downloads are removed.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    start = time.monotonic()
    while True:
        try:
            job()
            sys.stdout.flush()
        except BrokenPipeError:
            raise
        except Problem as problem:
            _complain(problem.detail)
        except Exception:
            _complain(traceback.format_exc().rstrip())
        time.sleep(seconds - (time.monotonic() - start) % seconds)


def _complain(reason: str) -> None:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    print(
        f"tankplan: the run at {now} failed, and the next will be tried: {reason}",
        file=sys.stderr,
        flush=True,
    )
