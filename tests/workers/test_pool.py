"""Jobs that misbehave in ways that no request can ask for, in real worker processes."""

import asyncio
import os
from pathlib import Path

import psutil
import pytest
import uvloop

from tankplan.domain.errors import Problem
from tankplan.settings import Settings
from tankplan.workers.fair_queue import CALLER
from tankplan.workers.pool import GROWTH_BYTES, Pool, PoolConfig, WorkerError, ping
from tests.support import wayward_jobs
from tests.support.servers import wait_until
from tests.support.service_trips import has_ended


@pytest.fixture
def in_pool(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]), prepend=os.pathsep)

    async def run(scenario, prepare):
        config = PoolConfig("solver", prepare, size=1, max_waiting=5, max_seconds=60, max_bytes=400 * 2**20)
        pool = Pool(config, Settings())
        pool.start()
        try:
            async with asyncio.timeout(60):
                await scenario(pool)
        finally:
            await pool.close()

    return lambda scenario, prepare=ping: uvloop.run(run(scenario, prepare))


def test_prints_and_faults_cost_no_worker_and_an_abort_costs_one(in_pool, capfd):
    async def scenario(pool):
        first = await pool.run(wayward_jobs.print_much)
        with pytest.raises(WorkerError, match="ValueError") as fault:
            await pool.run(wayward_jobs.read_number, "9.87654,45.6789")
        assert "9.87654" not in str(fault.value)
        assert await pool.run(wayward_jobs.print_much) == first

        with pytest.raises(Problem) as failure:
            await pool.run(wayward_jobs.abort)
        assert failure.value.code == "solver_failed"
        assert await pool.run(wayward_jobs.print_much) != first

    in_pool(scenario)
    assert capfd.readouterr().out == ""


def test_a_worker_that_has_grown_serves_until_its_successor_is_ready(in_pool):
    async def scenario(pool):
        ends = []
        pool.on_worker_end = ends.append
        grown = await pool.run(wayward_jobs.leak, GROWTH_BYTES + 10**7)
        assert await pool.run(wayward_jobs.leak, 0) == grown
        while not ends:
            await asyncio.sleep(0.02)
        assert ends == ["recycled"]
        assert await pool.run(wayward_jobs.leak, 0) != grown

    in_pool(scenario)


def test_a_jobs_garbage_is_gone_before_the_next(in_pool):
    async def scenario(pool):
        assert [await pool.run(wayward_jobs.count_models_and_drop_one) for _ in range(3)] == [0, 0, 0]

    in_pool(scenario)


def test_a_job_sent_to_a_worker_that_has_just_ended_goes_to_the_next(in_pool):
    async def scenario(pool):
        first = await pool.run(wayward_jobs.leak, 0)
        worker = psutil.Process(first)
        last, following = pool.submit(wayward_jobs.get_told_to_stop), pool.submit(wayward_jobs.leak, 0)
        # The job is sent in one turn of the loop. Blocking it then makes the reply and the end come together.
        await asyncio.sleep(0)
        wait_until(lambda: has_ended(worker))
        await last
        assert await following != first

    in_pool(scenario)


def test_callers_are_told_when_no_worker_can_start(in_pool):
    async def scenario(pool):
        with pytest.raises(Problem, match="No worker process could be started"):
            await pool.until_ready()

    in_pool(scenario, prepare=wayward_jobs.abort)


def test_a_job_that_takes_too_much_memory_costs_that_request_alone(in_pool):
    async def scenario(pool):
        ends = []
        pool.on_worker_end = ends.append
        with pytest.raises(Problem, match="more memory than the machine has"):
            await pool.run(wayward_jobs.ask_for_too_much)
        greedy, modest = pool.submit(wayward_jobs.grow_for_ever), pool.submit(wayward_jobs.read_number, "2")
        with pytest.raises(Problem, match=r"400 MiB.*TANKPLAN_MAX_SOLVER_MEMORY_BYTES") as refusal:
            await greedy
        assert (refusal.value.code, await modest, ends) == ("too_large", 2, ["memory_limit"])

    in_pool(scenario)


def test_a_caller_of_quick_jobs_gets_many_turns_for_each_of_a_slow_one(in_pool, tmp_path):
    async def scenario(pool):
        await pool.until_ready()
        CALLER.set("slow")
        slow = [pool.submit(wayward_jobs.wait_for, tmp_path / name) for name in ("first", "never")]
        CALLER.set("quick")
        quick = [pool.submit(wayward_jobs.read_number, "1") for _ in range(4)]
        await asyncio.sleep(1)
        (tmp_path / "first").touch()
        assert await asyncio.gather(*quick) == [1] * 4
        assert [each.done() for each in slow] == [True, False]

    in_pool(scenario)


def test_an_urgent_job_does_not_wait_for_a_long_one_and_long_ones_never_fill_the_spare(in_pool, tmp_path):
    async def scenario(pool):
        batch = [pool.submit(wayward_jobs.wait_for, tmp_path / "go") for _ in range(3)]
        for _ in range(2):
            assert await pool.submit(wayward_jobs.read_number, "3", urgent=True) == 3
            assert (pool.ready, pool.running) == (2, 1)
        (tmp_path / "go").touch()
        await asyncio.gather(*batch)

    in_pool(scenario)
