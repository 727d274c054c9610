"""A queue of jobs before a set of workers, which it watches, recycles and replaces.

All of it runs on the server's event loop, so it needs no locks.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Concatenate, ParamSpec, TypeVar

from tankplan.domain.errors import Problem
from tankplan.logs import log
from tankplan.settings import MEBIBYTE, PREFIX, Settings
from tankplan.workers.context import JobContext
from tankplan.workers.fair_queue import CALLER, FairQueue, Job
from tankplan.workers.launch import Launched, launch
from tankplan.workers.memory import resident_bytes
from tankplan.workers.wire import Reply, Task, pack
from tankplan.workers.worker import Worker

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Python and CBC keep much of what one huge trip took.
GROWTH_BYTES = 150 * MEBIBYTE
# A fresh worker costs most of a second, so an abandoned job that ends sooner is left to end.
ABANDONED_SECONDS = 1.0
RETRY_LAUNCH_SECONDS = 1.0
# How often a running job's time and memory are checked.
CHECK_SECONDS = 0.05
# An urgent job that other jobs hold up for this long gets a spare worker.
URGENT_SECONDS = 0.25


class WorkerError(Exception):
    """A fault in a job: anything but a `Problem`. The argument is the worker's traceback."""


@dataclass(frozen=True)
class PoolConfig:
    """A pool's size and limits, and the job that makes each of its workers ready."""

    name: str
    prepare: Callable[[JobContext], None]
    size: int
    max_waiting: int
    max_seconds: float | None = None
    """None also lets a job end whose caller has gone."""
    idle_seconds: float | None = None
    """With this, workers start only when there is work, and end after so long without."""
    max_bytes: int | None = None
    """The most memory that a worker may hold during a job."""


class Pool:
    """Worker processes of one kind, and the queue of their jobs."""

    def __init__(self, pool_config: PoolConfig, settings: Settings) -> None:
        self.pool_config = pool_config
        self.on_job_done: Callable[[str, float, float], None] = lambda job, waited, ran: None
        self.on_worker_end: Callable[[str], None] = lambda reason: None
        self.database_is_away: Callable[[], bool] = lambda: False
        self._settings = settings
        self._patience_seconds = max(60, 2 * (pool_config.max_seconds or 0))
        self._queue = FairQueue()
        self._has_spare = False
        self._running: dict[Worker, Job] = {}
        self._idle: list[Worker] = []
        self._workers: set[Worker] = set()
        self._bloated: set[Worker] = set()
        self._ending: dict[Worker, str] = {}
        self._watching: set[asyncio.Task[None]] = set()
        self._idle_timer: asyncio.TimerHandle | None = None
        self._cannot_start = False
        self._closed = False

    @property
    def waiting(self) -> int:
        return len(self._queue)

    @property
    def running(self) -> int:
        return len(self._running)

    @property
    def ready(self) -> int:
        return len(self._idle) + len(self._running)

    def start(self, launched: Iterable[Launched] = ()) -> None:
        for process in launched:
            self._adopt(process)
        self._launch_missing()

    async def until_ready(self) -> None:
        """Waits, as a job would, for a worker that is starting. Raises `solver_failed` if none can."""
        if not self.ready:
            await self.submit(ping, admitted=True)

    async def close(self) -> None:
        self._closed = True
        for worker in self._workers:
            self._end(worker, "shutdown")
        await asyncio.gather(*self._watching)

    async def run(
        self,
        job: Callable[Concatenate[JobContext, Arguments], Result],
        *arguments: Arguments.args,
        **_: Arguments.kwargs,
    ) -> Result:
        """Arguments are positional. Raises the job's problem, or one of the pool's own."""
        result: Result = await self.submit(job, *arguments)
        return result

    def submit(
        self, job: Callable[..., Result], *arguments: object, admitted: bool = False, urgent: bool = False
    ) -> asyncio.Future[Result]:
        """Queues a job; `Job` explains the flags. Cancel the future to abandon it."""
        loop = asyncio.get_running_loop()
        outcome = loop.create_future()
        message = pack(Task(job, arguments, self.database_is_away()))
        queued = Job(job.__name__, message, outcome, CALLER.get(), urgent, admitted)
        if (waiting := self.waiting) >= self.pool_config.max_waiting and not admitted:
            busy = Problem("busy", f"{waiting} requests are already waiting for a worker. Try again shortly.")
            if (refused := self._queue.make_room_for(queued)) is queued:
                raise busy
            _fail(refused, busy)
        outcome.add_done_callback(lambda _: self._abandon(queued) if outcome.cancelled() else None)
        self._queue.add(queued)
        self._launch_missing()
        self._dispatch()
        if urgent and not self._has_spare:
            loop.call_later(URGENT_SECONDS, self._add_spare_if_held_up, queued)
        return outcome

    @property
    def _size(self) -> int:
        return self.pool_config.size + self._has_spare

    def _add_spare_if_held_up(self, job: Job) -> None:
        """From now on the pool has one more worker than other jobs may fill."""
        if job not in self._queue:
            return
        if self._other_jobs_fill_the_pool():
            self._has_spare = True
            self._launch_missing()
        else:
            asyncio.get_running_loop().call_later(URGENT_SECONDS, self._add_spare_if_held_up, job)

    def _other_jobs_fill_the_pool(self) -> bool:
        return sum(not job.urgent for job in self._running.values()) >= self.pool_config.size

    def _dispatch(self) -> None:
        while self._idle and (job := self._queue.start_next(only_urgent=self._other_jobs_fill_the_pool())):
            if self.pool_config.max_seconds and time.perf_counter() - job.queued_at > self._patience_seconds:
                _fail(job, Problem("busy", "No worker came free in time. Try again shortly."))
            if job.outcome.done():
                self._queue.finish(job)
                continue
            # The worker that ran last has the warmest caches.
            worker = self._idle.pop()
            self._running[worker] = job
            worker.send(job.message)
            self._check_soon(worker, time.perf_counter())

    def _check_soon(self, worker: Worker, started_at: float) -> None:
        seconds = min(CHECK_SECONDS, self.pool_config.max_seconds or CHECK_SECONDS)
        loop = asyncio.get_running_loop()
        self._running[worker].timer = loop.call_later(seconds, self._check_limits, worker, started_at)

    def _check_limits(self, worker: Worker, started_at: float) -> None:
        """Ends a worker whose job takes too long or too much memory. From here, that works inside CBC too."""
        config = self.pool_config
        if config.max_seconds is not None and time.perf_counter() - started_at >= config.max_seconds:
            self._stop(worker, "time_limit", _out_of_time(config.max_seconds))
        elif config.max_bytes is not None and resident_bytes(worker.process.pid) > config.max_bytes:
            self._stop(worker, "memory_limit", _out_of_memory(config))
        else:
            self._check_soon(worker, started_at)

    def _stop(self, worker: Worker, reason: str, problem: Problem) -> None:
        _fail(self._take_job(worker), problem)
        self._end(worker, reason)

    def _on_reply(self, worker: Worker, reply: Reply) -> None:
        if worker in self._ending:
            return
        if worker.bytes_when_ready is None:
            if reply.problem or reply.traceback:
                log("worker_cannot_start", logging.ERROR, cause=reply.traceback or str(reply.problem))
                worker.kill()
                return
            worker.bytes_when_ready = reply.resident_bytes
            self._cannot_start = False
        else:
            self._finish(worker, reply)
        self._idle.append(worker)
        if reply.resident_bytes > worker.bytes_when_ready + GROWTH_BYTES:
            self._bloated.add(worker)
            self._launch_missing()
        # A bloated worker serves until its successor is ready, so that recycling delays no one.
        for bloated in self._bloated:
            if bloated in self._idle and self.ready > self._size:
                self._end(bloated, "recycled")
        self._dispatch()
        self._watch_idleness()

    def _finish(self, worker: Worker, reply: Reply) -> None:
        job = self._take_job(worker)
        self.on_job_done(job.name, time.perf_counter() - job.queued_at - reply.seconds, reply.seconds)
        if reply.problem or reply.traceback:
            _fail(job, reply.problem or WorkerError(reply.traceback))
        elif not job.outcome.done():
            job.outcome.set_result(reply.value)

    def _on_end(self, worker: Worker) -> None:
        reason = self._ending.pop(worker, "died")
        self._workers.discard(worker)
        self._bloated.discard(worker)
        if worker in self._idle:
            self._idle.remove(worker)
        if worker in self._running:
            job = self._take_job(worker)
            if worker.took_the_job:
                _fail(job, _solver_failed("The process that worked on this request died"))
            else:
                self._queue.add(job, first=True)
        if reason not in ("shutdown", "idle"):
            self.on_worker_end(reason)
            level = logging.INFO if reason == "recycled" else logging.WARNING
            log("worker_ended", level, pool=self.pool_config.name, pid=worker.process.pid, reason=reason)
        if worker.bytes_when_ready is None and reason == "died":
            self._launch_failed()
        else:
            self._launch_missing()
        self._dispatch()

    def _launch_missing(self) -> None:
        wanted = self._size
        if self.pool_config.idle_seconds is not None:
            wanted = min(wanted, self.waiting + len(self._running))
        while len(self._workers) - len(self._bloated) < wanted and not self._closed:
            try:
                self._adopt(launch(self._settings, self.pool_config.prepare))
            except OSError as error:
                log("worker_cannot_start", logging.ERROR, cause=error.strerror)
                self._launch_failed()
                return

    def _launch_failed(self) -> None:
        # One failure may be a stray kill. After two, callers are told and not left to wait.
        if self._cannot_start and not self.ready:
            for job in list(self._queue):
                self._queue.discard(job)
                _fail(job, _solver_failed("No worker process could be started"))
        asyncio.get_running_loop().call_later(
            RETRY_LAUNCH_SECONDS if self._cannot_start else 0, self._launch_missing
        )
        self._cannot_start = True

    def _adopt(self, launched: Launched) -> None:
        worker = Worker(launched, self._on_reply, self._on_end)
        self._workers.add(worker)
        task = asyncio.create_task(worker.watch())
        self._watching.add(task)
        task.add_done_callback(self._watching.discard)

    def _end(self, worker: Worker, reason: str) -> None:
        self._ending.setdefault(worker, reason)
        if worker in self._idle:
            self._idle.remove(worker)
        worker.kill()

    def _take_job(self, worker: Worker) -> Job:
        job = self._running.pop(worker)
        self._queue.finish(job)
        if job.timer:
            job.timer.cancel()
        return job

    def _abandon(self, job: Job) -> None:
        self._queue.discard(job)
        for worker, running in self._running.items():
            if running is job and self.pool_config.max_seconds is not None:
                asyncio.get_running_loop().call_later(ABANDONED_SECONDS, self._end_if_running, worker, job)

    def _end_if_running(self, worker: Worker, job: Job) -> None:
        if self._running.get(worker) is job:
            self._end(worker, "abandoned")

    def _watch_idleness(self) -> None:
        if self.pool_config.idle_seconds is not None:
            if self._idle_timer:
                self._idle_timer.cancel()
            self._idle_timer = asyncio.get_running_loop().call_later(
                self.pool_config.idle_seconds, self._end_idle
            )

    def _end_idle(self) -> None:
        for worker in list(self._idle):
            self._end(worker, "idle")


def ping(context: JobContext) -> None:
    """The empty job."""


def _fail(job: Job, failure: Exception) -> None:
    if not job.outcome.done():
        job.outcome.set_exception(failure)


def _out_of_time(seconds: float) -> Problem:
    return Problem(
        "time_limit",
        f"The work was stopped after {seconds:g} seconds. "
        "Send fewer stations or a narrower corridor, or raise TANKPLAN_MAX_SOLVE_SECONDS.",
    )


def _out_of_memory(config: PoolConfig) -> Problem:
    assert config.max_bytes is not None
    return Problem(
        "too_large",
        f"The work was stopped, because it took more than {config.max_bytes / MEBIBYTE:,.0f} MiB of memory. "
        f"Send less at once, or raise {PREFIX}MAX_{config.name.upper()}_MEMORY_BYTES.",
        limit=config.max_bytes,
    )


def _solver_failed(cause: str) -> Problem:
    return Problem("solver_failed", f"{cause}. Try again; if it recurs, see the service's log.")
