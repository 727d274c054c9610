"""Tells a dead feed from a quiet one, by how long its operator has been silent."""

from collections.abc import Iterable

from tankplan.storage.status.history import Period

_HOUR = 3600
# In France's feed no operator was silent for longer than this, divided by its number of points.
_SILENT_POINT_SECONDS = 400 * _HOUR
_LEAST_SILENCE, _MOST_SILENCE = 2 * _HOUR, 72 * _HOUR
# History is counted daily, so older periods have had their use.
_PERIODS_KEPT = 100


def extended(periods: list[Period], heard: Iterable[int], points: int) -> list[Period]:
    """The periods in which an operator's feed was alive, after it was heard at these times too."""
    silence = min(max(_SILENT_POINT_SECONDS // points, _LEAST_SILENCE), _MOST_SILENCE)
    periods = list(periods)
    for time in sorted(heard):
        if not periods or time - periods[-1][1] > silence:
            periods.append((time, time))
        elif time > periods[-1][1]:
            periods[-1] = periods[-1][0], time
    return periods[-_PERIODS_KEPT:]
