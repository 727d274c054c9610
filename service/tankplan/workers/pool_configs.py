"""The service's two pools. Imports have their own, so that they never hold up a plan."""

import gc
import json
import os
from contextlib import suppress

from tankplan.domain.errors import Problem
from tankplan.schemas.examples import SMALL_TRIP
from tankplan.settings import Settings
from tankplan.workers.context import JobContext
from tankplan.workers.pool import PoolConfig

_WAITING_IMPORTS = 8


def solving(settings: Settings, size: int) -> PoolConfig:
    return PoolConfig(
        "solver",
        prepare_to_solve,
        size,
        settings.max_queue_depth,
        settings.max_solve_seconds,
        max_bytes=settings.max_solver_memory_bytes,
    )


def importing(settings: Settings) -> PoolConfig:
    """One worker, because the database takes one writer at a time."""
    return PoolConfig(
        "importer",
        lower_priority,
        1,
        min(_WAITING_IMPORTS, settings.max_queue_depth),
        idle_seconds=3,
        max_bytes=settings.max_importer_memory_bytes,
    )


def prepare_to_solve(context: JobContext) -> None:
    """Loads and compiles what a plan needs, so that the first caller does not wait for it."""
    # Loading makes many objects and little garbage.
    gc.disable()
    # Not at the top: the server imports this module to launch its workers, and would do so 0.5 s later.
    from tankplan.planning.crisp.cbc import warm_up
    from tankplan.workers.jobs.plans import plan

    warm_up()
    # The settings' limits may refuse even this trip.
    with suppress(Problem):
        plan(context, json.dumps(SMALL_TRIP).encode())
    gc.freeze()
    gc.enable()


def lower_priority(context: JobContext) -> None:
    os.nice(5)
