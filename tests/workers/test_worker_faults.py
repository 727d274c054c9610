import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest

from tankplan.storage.database import Database
from tests.support.servers import environment, start_server, wait_until
from tests.support.service_trips import (
    SLOW_PATH,
    SLOW_TRIP,
    cost_of,
    frozen,
    has_ended,
    metric,
    one_stop_trip,
    only_worker,
    problem,
    raw_post,
    send_raw,
    until_at_work,
)

QUEUE_DEPTH = 3


@pytest.fixture(scope="module")
def server():
    with start_server(max_queue_depth=QUEUE_DEPTH) as running:
        yield running


@pytest.fixture
def threads():
    with ThreadPoolExecutor(10) as executor:
        yield executor


def test_a_worker_killed_in_mid_solve_costs_that_request_alone(server, threads):
    worker = only_worker(server)
    with until_at_work(worker):
        slow = threads.submit(server.client.post, SLOW_PATH, json=SLOW_TRIP)
    queued = threads.submit(cost_of, server, one_stop_trip())
    worker.kill()
    problem(slow.result(), 503, "solver_failed")
    assert queued.result() == 20
    assert only_worker(server) != worker
    assert metric(server, "worker_restarts_total", reason="died") >= 1


def test_a_request_that_a_dying_worker_never_began_goes_to_the_next(server, threads):
    worker = only_worker(server)
    with frozen(worker):
        answer = threads.submit(cost_of, server, one_stop_trip())
        wait_until(lambda: metric(server, "workers_busy") == 1)
        worker.kill()
    assert answer.result() == 20


def test_work_whose_client_hangs_up_is_given_up(server):
    worker = only_worker(server)
    with until_at_work(worker):
        running = send_raw(server, raw_post(SLOW_PATH, SLOW_TRIP))
    with frozen(worker):
        with send_raw(server, raw_post("/v1/plans/batch", {"trips": [SLOW_TRIP]})):
            wait_until(lambda: metric(server, "queue_depth") == 1)
        wait_until(lambda: metric(server, "queue_depth") == 0)
        running.close()
        wait_until(lambda: has_ended(worker))
    assert cost_of(server, one_stop_trip()) == 20
    assert only_worker(server) != worker
    assert metric(server, "worker_restarts_total", reason="abandoned") == 1
    assert metric(server, "requests_total", outcome="client_gone") == 2


def test_a_full_queue_says_busy_at_once_while_health_answers(server, threads):
    with frozen(only_worker(server)):
        admitted = [threads.submit(cost_of, server, one_stop_trip()) for _ in range(QUEUE_DEPTH + 1)]
        wait_until(lambda: metric(server, "queue_depth") == QUEUE_DEPTH)
        problem(server.client.post("/v1/plans", json=one_stop_trip()), 503, "busy")
        problem(server.client.post("/v1/plans/batch", json={"trips": []}), 503, "busy")
        assert server.client.get("/healthz").status_code == server.client.get("/readyz").status_code == 200
    assert [answer.result() for answer in admitted] == [20] * (QUEUE_DEPTH + 1)


def test_a_batch_longer_than_the_queue_is_planned_whole(server):
    results = server.client.post("/v1/plans/batch", json={"trips": [one_stop_trip()] * 10}).json()["results"]
    assert [result["plan"]["cost"] for result in results] == [20] * 10


def test_plans_and_reads_go_on_while_an_import_and_other_writes_wait(server, threads):
    solver = only_worker(server)
    stations = "id,fuel,price,currency\nimported,lpg,3,EUR\n"
    with closing(Database(server.database_url)) as database, database.write():
        importing = threads.submit(server.client.post, "/v1/imports", content=stations)
        wait_until(lambda: metric(server, "workers_busy", pool="importer") == 1)
        writes = [threads.submit(server.client.put, f"/v1/stations/{n}", json={}) for n in range(QUEUE_DEPTH)]
        (refused,) = wait_until(lambda: [write for write in writes if write.done()])
        problem(refused.result(), 503, "busy")
        assert cost_of(server, one_stop_trip()) == 20
        assert server.client.get("/v1/stations").status_code == 200
    assert importing.result().json()["stations"] == 1
    assert sorted(write.result().status_code for write in writes) == [201, 201, 503]
    assert cost_of(server, one_stop_trip(id="imported")) == 30
    wait_until(lambda: server.workers() == [solver])


def test_a_solve_past_the_time_limit_is_killed():
    with start_server(max_solve_seconds=1) as server:
        worker = only_worker(server)
        with frozen(worker):
            problem(server.client.post("/v1/plans", json=one_stop_trip()), 503, "time_limit")
            wait_until(lambda: has_ended(worker))
        assert cost_of(server, one_stop_trip()) == 20


def test_sigterm_lets_running_and_queued_requests_finish(threads):
    def refuses_connections():
        try:
            server.client.get("/healthz")
        except httpx.TransportError as error:
            return isinstance(error, httpx.ConnectError)

    with start_server() as server:
        worker = only_worker(server)
        with frozen(worker):
            answers = [threads.submit(cost_of, server, one_stop_trip()) for _ in range(3)]
            wait_until(lambda: metric(server, "queue_depth") == 2)
            # As a supervisor does, to every process of the service.
            server.process.send_signal(signal.SIGTERM)
            worker.send_signal(signal.SIGTERM)
            wait_until(refuses_connections)
        assert [answer.result() for answer in answers] == [20] * 3
        assert server.process.wait(60) == 0
        assert has_ended(worker)
        assert "traceback" not in json.dumps(server.log())


def test_one_keys_backlog_neither_shuts_out_nor_holds_up_another_key(threads):
    with start_server(max_queue_depth=QUEUE_DEPTH) as server:
        greedy, modest = server.add_key("greedy", "plan"), server.add_key("modest", "plan")
        server.client.get("/readyz").raise_for_status()

        def send(key):
            return threads.submit(server.client.post, "/v1/plans", json=one_stop_trip(), headers=key)

        with frozen(only_worker(server)):
            backlog = [send(greedy)]
            wait_until(lambda: metric(server, "workers_busy") == 1)
            backlog += [send(greedy) for _ in range(QUEUE_DEPTH)]
            wait_until(lambda: metric(server, "queue_depth") == QUEUE_DEPTH)
            other = send(modest)
            wait_until(lambda: any(each.done() for each in backlog))
        assert other.result().status_code == 200
        assert sorted(each.result().status_code for each in backlog) == [200] * QUEUE_DEPTH + [503]

        def served():
            return [
                line["key_name"]
                for line in server.log()
                if line.get("status") == 200 and line.get("key_name")
            ]

        wait_until(lambda: len(served()) == QUEUE_DEPTH + 1)
        assert served()[:2] == ["greedy", "modest"]


def test_the_command_loads_numpy_only_after_it_has_asked_for_one_thread(tmp_path):
    program = (
        "import psutil, sys; from tankplan.cli import main; assert 'numpy' not in sys.modules; "
        "main(['keys', 'list']); import numpy; print(psutil.Process().num_threads())"
    )
    variables = environment(f"sqlite:///{tmp_path / 'keys.db'}") | {"OPENBLAS_NUM_THREADS": "4"}
    done = subprocess.run([sys.executable, "-c", program], env=variables, capture_output=True, text=True)
    assert done.stdout.split()[-1:] == ["1"], done.stderr
