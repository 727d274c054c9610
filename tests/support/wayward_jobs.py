"""Jobs that behave as CBC can at its worst."""

import os
import resource
import signal
import time
import weakref

_leaked = []
_models = weakref.WeakSet()


def print_much(context):
    os.write(1, b"Clp0006I\n" * 100_000)
    return os.getpid()


def leak(context, size):
    _leaked.append(b"x" * size)
    return os.getpid()


class _Model:
    def __init__(self):
        self.solver = self


def count_models_and_drop_one(context):
    count = len(_models)
    _models.add(_Model())
    return count


def read_number(context, text):
    return float(text)


def get_told_to_stop(context):
    signal.raise_signal(signal.SIGTERM)


def abort(context):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.abort()


def grow_for_ever(context):
    """Bounded all the same, in case nothing stops it."""
    for _ in range(60):
        leak(context, 10**7)
        time.sleep(0.02)
    time.sleep(60)


def ask_for_too_much(context):
    return bytes(10**17)


def wait_for(context, file):
    while not file.exists():
        time.sleep(0.01)
