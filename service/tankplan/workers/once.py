"""Runs one job for a command. As in the server, CBC cannot crash it, outlast the limit or print to it."""

import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, TypeVar

from tankplan.domain.errors import Problem
from tankplan.settings import Settings
from tankplan.workers.context import JobContext
from tankplan.workers.launch import launch

Result = TypeVar("Result")

_STANDARD_ERROR = 2


def solve_once(
    settings: Settings,
    prepare: Callable[[JobContext], None],
    job: Callable[..., Result],
    *arguments: object,
    meanwhile: Callable[[], None],
) -> Result:
    """`meanwhile` runs here, before the job, while the worker runs `prepare`."""
    with _standard_error_kept() as log:
        worker = launch(settings, prepare)
        with worker.process, worker.socket:
            # The worker takes the longest to load, so all that can wait is loaded after its launch.
            import asyncio

            from tankplan.workers.pool import Pool, WorkerError
            from tankplan.workers.pool_configs import solving

            async def ask() -> Result:
                pool = Pool(replace(solving(settings, 1), prepare=prepare), settings)
                pool.start([worker])
                try:
                    return await pool.submit(job, *arguments)
                finally:
                    await pool.close()

            meanwhile()
            try:
                return asyncio.run(ask())
            except WorkerError as fault:
                raise Problem("internal_error", f"This is a fault in Tankplan, at {fault}") from None
            except Problem as problem:
                if problem.code != "solver_failed":
                    raise
                # The pool's advice is to read a service's log, which a command does not have.
                cause = _why_none_starts(log) or problem.detail.partition(" Try again")[0]
                raise Problem("solver_failed", f"The solver failed, so there is no plan. {cause}") from None


@contextmanager
def _standard_error_kept() -> Iterator[IO[bytes]]:
    """The pool logs there, and a failure of a command is one message."""
    sys.stderr.flush()
    terminal = os.dup(_STANDARD_ERROR)
    with tempfile.TemporaryFile() as log:
        os.dup2(log.fileno(), _STANDARD_ERROR)
        try:
            yield log
        finally:
            os.dup2(terminal, _STANDARD_ERROR)
            os.close(terminal)


def _why_none_starts(log: IO[bytes]) -> str | None:
    log.seek(0)
    causes = (json.loads(line)["cause"] for line in log if b'"event": "worker_cannot_start"' in line)
    return next((f"It cannot start: {cause}" for cause in causes), None)
