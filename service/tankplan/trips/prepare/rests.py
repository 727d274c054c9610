"""A trip's breaks and driving hours, placed along its path for the planner."""

from collections.abc import Sequence

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.domain.driving_hours import LAWS, Counts
from tankplan.domain.errors import invalid
from tankplan.planning.rests.road import fewest_rests
from tankplan.planning.rests.rules import NO_LAW, SAME_MINUTE, FixedBreak, PlacedBreak, RestRules
from tankplan.schemas.trip import Schedule

SAME_PLACE_KM = 1e-6
PUBLISHED_KM = 1e-3
"""A plan gives its kilometres to the metre, and callers send them back."""
_MAX_OPEN_BREAKS = 5


def check_on_path(schedule: Schedule, length_km: float) -> None:
    """Raises `Problem` for a break beyond the path's end."""
    for number, own in enumerate(schedule.breaks):
        name, km = ("between_km", own.between_km[0]) if own.between_km else ("at_km", own.at_km or 0)
        if km > length_km + PUBLISHED_KM:
            raise invalid(f"/schedule/breaks/{number}/{name}", f"The path is only {length_km:g} km long")


def fixed_breaks(schedule: Schedule, start_km: float) -> list[tuple[float, float]]:
    """The km and the minutes of each break with `at_km` that lies ahead, in the path's order."""
    breaks = ((own.at_km, own.minutes) for own in schedule.breaks if own.at_km is not None)
    return sorted((km, minutes) for km, minutes in breaks if km >= start_km - SAME_PLACE_KM)


def rest_rules(
    schedule: Schedule,
    path: tuple[Floats, Floats],
    start_km: float,
    station_ids: Sequence[str] = (),
    stations: tuple[Floats, Floats, Floats] | None = None,
) -> RestRules:
    """The rests of the path ahead.

    `path` has the km of its points, and the minutes of driving from `start_km` to each. `stations` has the
    same two for each stop option, and the minutes of its detour.
    """
    km, places, detour_minutes = stations or np.zeros((3, 0))
    end = max(float(path[1][-1]), 0.0)

    def place(at_km: float) -> float:
        return min(max(float(np.interp(at_km, *path)), 0.0), end)

    fixed = []
    for at_km, minutes in fixed_breaks(schedule, start_km):
        before = int(km.searchsorted(at_km + PUBLISHED_KM, side="right"))
        fixed.append(FixedBreak(max(place(at_km), places[:before].max(initial=0)), minutes, before))
    placed = []
    for own in schedule.breaks:
        if own.between_km and own.between_km[1] >= start_km - SAME_PLACE_KM:
            first, last = own.between_km
            # A stop at either end of the stretch is in it, as a plan rounds the stop's km.
            inside = places[(km >= first - PUBLISHED_KM) & (km <= last + PUBLISHED_KM)]
            ends = [place(first), place(last), *inside.tolist()]
            placed.append(PlacedBreak(min(ends), max(ends), own.minutes))
        elif options := [index for index, name in enumerate(station_ids) if name == own.station_id]:
            placed.append(
                PlacedBreak(places.item(options[0]), places.item(options[-1]), own.minutes, tuple(options))
            )
    _check_overlap(placed)
    hours = schedule.driving_hours
    law, counts = (LAWS[hours.rules], hours.counts) if hours else (NO_LAW, Counts())
    return RestRules(end, places, detour_minutes, law, counts, tuple(fixed), tuple(placed))


def _check_overlap(placed: list[PlacedBreak]) -> None:
    """The work doubles with each break that may be taken now or later, as at a station passed twice."""
    movable = [own for own in placed if not own.options or own.last - own.first > 2 * SAME_MINUTE]
    for place in (own.first for own in movable):
        if (
            sum(own.first - SAME_MINUTE <= place <= own.last + SAME_MINUTE for own in movable)
            > _MAX_OPEN_BREAKS
        ):
            raise invalid(
                "/schedule/breaks",
                f"More than {_MAX_OPEN_BREAKS} breaks at once may be taken now or later, as at stations "
                "that the path passes twice. Give some of them at_km",
            )


def minutes_rested(
    schedule: Schedule, path: tuple[Floats, Floats], start_km: float, until_km: Floats
) -> Floats:
    """About how long the driver has rested by each of these km, before any stop is known."""
    fixed = np.zeros(len(until_km))
    for km, minutes in fixed_breaks(schedule, start_km):
        fixed += minutes * (km < until_km)
    if not schedule.has_rests_to_place:
        return fixed
    fewest = fewest_rests(rest_rules(schedule, path, start_km))
    return fixed + fewest.usual_before(np.interp(until_km, *path))
