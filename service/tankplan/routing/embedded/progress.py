"""Tells the person who waits for a map how far it has come."""

import time
from collections.abc import Callable

_FIRST_REPORT_SECONDS, _LONGEST_SILENCE_SECONDS = 5, 60


class Steps:
    """Numbers the steps, and passes on news of a step less often the longer it takes."""

    def __init__(self, count: int, tell: Callable[[str], None]) -> None:
        self._count, self._tell, self._number = count, tell, 0
        self._began = self._next_report = 0.0

    def begin(self, words: str) -> None:
        self._number += 1
        self._began, self._next_report = time.monotonic(), _FIRST_REPORT_SECONDS
        self._tell(f"Step {self._number} of {self._count}: {words}")

    def report(self, news: str) -> None:
        if (taken := time.monotonic() - self._began) >= self._next_report:
            self._next_report = taken + min(taken, _LONGEST_SILENCE_SECONDS)
            minutes, seconds = divmod(round(taken), 60)
            self._tell(f"  {minutes}:{seconds:02} {news}")
