"""Tells a dead feed from a quiet one, by how long its operator has been silent."""

from collections.abc import Sequence

from tankplan.storage.status.history import Period

_HOUR = 3600
# In France's feed no operator was silent for longer than this, divided by its number of points.
_SILENT_POINT_SECONDS = 400 * _HOUR
# A log of little-used points shows by its own pace that longer silences are normal.
_TIMES_THAT_SHOW_A_PACE, _USUAL_GAPS = 10, 30
_LEAST_SILENCE, _MOST_SILENCE = 2 * _HOUR, 72 * _HOUR
# History is counted daily, so older periods have had their use.
_PERIODS_KEPT = 100


def extended(periods: list[Period], heard: Sequence[int], points: int) -> list[Period]:
    """The periods in which an operator's feed was alive, after it was heard at these rising times too."""
    usual_gap = (heard[-1] - heard[0]) // len(heard) if len(heard) >= _TIMES_THAT_SHOW_A_PACE else 0
    silence = min(
        max(_SILENT_POINT_SECONDS // points, _USUAL_GAPS * usual_gap, _LEAST_SILENCE), _MOST_SILENCE
    )
    periods = list(periods)
    for time in heard:
        if not periods or time - periods[-1][1] > silence:
            periods.append((time, time))
        elif time > periods[-1][1]:
            periods[-1] = periods[-1][0], time
    return periods[-_PERIODS_KEPT:]
