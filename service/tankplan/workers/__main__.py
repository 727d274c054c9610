"""A worker's main program. `python -m tankplan.workers SOCKET` is started only by `launch`."""

import gc
import os
import pickle
import resource
import signal
import socket
import sys
import threading
import time
from typing import NoReturn

from tankplan.domain.errors import Problem
from tankplan.logs import capture_library_logs, traceback_without_values
from tankplan.workers.context import JobContext
from tankplan.workers.memory import resident_bytes
from tankplan.workers.wire import LENGTH, Reply, pack

# More than a usual job makes, so that its objects are still young when they are collected after it.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


class _JobLoop:
    """The loop that takes a task, runs it and replies, until the worker is told to stop."""

    def __init__(self, server: socket.socket) -> None:
        self._server = server
        self._in_a_job = False
        self._told_to_stop = False

    def run(self) -> None:
        # A signal to the whole process group must not cut short the requests that the server lets finish.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, self._stop_between_jobs)
        context = JobContext(pickle.loads(_receive(self._server)))
        while not self._told_to_stop:
            # Only a peek: if this process stops now, the unread job goes to another.
            self._server.recv(1, socket.MSG_PEEK)
            self._in_a_job = True
            self._server.sendall(pack(_run(context, _receive(self._server))))
            self._in_a_job = False
            # A model is a cycle of a few objects that holds much of CBC's memory. Left to pile up, such
            # models fragment the heap, which then looks like a leak.
            gc.collect(1)

    def _stop_between_jobs(self, *_: object) -> None:
        self._told_to_stop = True
        if not self._in_a_job:
            os._exit(0)


def _receive(server: socket.socket) -> bytes:
    return _read(server, LENGTH.unpack(_read(server, LENGTH.size))[0])


def _read(server: socket.socket, size: int) -> bytes:
    data = b""
    while len(data) < size:
        if not (more := server.recv(size - len(data), socket.MSG_WAITALL)):
            raise ConnectionError
        data += more
    return data


def _run(context: JobContext, message: bytes) -> Reply:
    value, problem, traceback = None, None, None
    started = time.perf_counter()
    try:
        job, arguments, database_is_away = pickle.loads(message)
        if database_is_away:
            context.database.note_away()
        value = job(context, *arguments)
    except Problem as raised:
        problem = Problem(raised.code, raised.detail, **raised.members)
    except MemoryError:
        problem = Problem("too_large", "The work needs more memory than the machine has. Send less at once.")
    except Exception as fault:
        traceback = traceback_without_values(fault)
    return Reply(value, problem, traceback, time.perf_counter() - started, _resident_bytes())


def _resident_bytes() -> int:
    # The peak is only the second choice: Linux starts a process's peak at its parent's size.
    return resident_bytes(os.getpid()) or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _die_with_the_server() -> NoReturn:
    """Standard input closes when the server ends, however it ends, and this works in mid-solve too."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    capture_library_logs()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    threading.Thread(target=_die_with_the_server, daemon=True).start()
    try:
        _JobLoop(socket.socket(fileno=int(sys.argv[1]))).run()
    except ConnectionError:
        os._exit(0)
