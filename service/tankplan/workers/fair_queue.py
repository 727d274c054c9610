"""The queue in front of a pool, which shares the workers' time evenly between callers.

It is start-time fair queueing. Each flow of jobs is charged the seconds that its jobs run, and the next job
comes from the waiting flow that has been charged least. A flow that was quiet saves up no credit.
"""

import asyncio
import time
from collections import deque
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

CALLER: ContextVar[str | None] = ContextVar("caller", default=None)
"""The name of the API key of the request that is being served. None where there are no keys."""


@dataclass(eq=False, slots=True)
class Job:
    """A task that waits or runs, with the future of its result."""

    name: str
    message: bytes
    outcome: asyncio.Future[Any]
    caller: str | None
    urgent: bool = False
    """Someone on the road waits for it. A caller's urgent jobs are a flow apart from its others."""
    admitted: bool = False
    """It belongs to a request that is under way, so a full queue does not refuse it."""
    queued_at: float = field(default_factory=time.perf_counter)
    timer: asyncio.TimerHandle | None = None


@dataclass(slots=True)
class _Flow:
    waiting: deque[Job] = field(default_factory=deque)
    started_at: dict[Job, float] = field(default_factory=dict)
    seconds_done: float = 0

    def seconds(self, now: float) -> float:
        """What it has been charged, with the jobs that are still running."""
        return self.seconds_done + sum(now - start for start in self.started_at.values())


class FairQueue:
    """The waiting jobs of all callers, and the time that each caller has had."""

    def __init__(self) -> None:
        self._flows: dict[tuple[str | None, bool], _Flow] = {}
        self._seconds_of_last_served = 0.0

    def __len__(self) -> int:
        return sum(len(flow.waiting) for flow in self._flows.values())

    def __iter__(self) -> Iterator[Job]:
        return (job for flow in self._flows.values() for job in flow.waiting)

    def add(self, job: Job, *, first: bool = False) -> None:
        flow = self._flow_of(job)
        if not flow.waiting and not flow.started_at:
            flow.seconds_done = max(flow.seconds_done, self._seconds_of_last_served)
        if first:
            flow.waiting.appendleft(job)
        else:
            flow.waiting.append(job)

    def discard(self, job: Job) -> None:
        if job in (waiting := self._flow_of(job).waiting):
            waiting.remove(job)

    def make_room_for(self, job: Job) -> Job:
        """Takes the newest job out of the longest flow, and returns it. That may be `job` itself."""
        longest = max(self._flows.values(), key=lambda flow: len(flow.waiting), default=_Flow())
        newest = next((each for each in reversed(longest.waiting) if not each.admitted), None)
        if newest is None or len(longest.waiting) <= len(self._flow_of(job).waiting) + 1:
            return job
        longest.waiting.remove(newest)
        return newest

    def start_next(self, *, only_urgent: bool) -> Job | None:
        """Takes the next job out. Its flow is charged from now until `finish`."""
        now = time.perf_counter()
        flows = [
            flow for (_, urgent), flow in self._flows.items() if flow.waiting and (urgent or not only_urgent)
        ]
        if not flows:
            return None
        flow = min(flows, key=lambda flow: flow.seconds(now))
        self._seconds_of_last_served = max(self._seconds_of_last_served, flow.seconds(now))
        job = flow.waiting.popleft()
        flow.started_at[job] = now
        return job

    def finish(self, job: Job) -> None:
        flow = self._flow_of(job)
        flow.seconds_done += time.perf_counter() - flow.started_at.pop(job)

    def _flow_of(self, job: Job) -> _Flow:
        key = job.caller, job.urgent
        return self._flows.get(key) or self._flows.setdefault(key, _Flow())
