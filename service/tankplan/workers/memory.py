"""Measures a process's memory."""

import resource
from pathlib import Path


def resident_bytes(pid: int) -> int:
    """The memory that the process holds now. 0 if it has ended, or on a system without Linux's /proc."""
    try:
        return int(Path(f"/proc/{pid}/statm").read_bytes().split()[1]) * resource.getpagesize()
    except OSError:
        return 0
