"""Finds why a trip has no plan, and which stations or later departure would give it one."""

from dataclasses import dataclass, field, replace
from datetime import datetime

from tankplan.planning.clock import is_open
from tankplan.planning.diagnosis import OutOfRange
from tankplan.trips.prepare.candidates import find_candidates
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.formulation import Formulation, formulate
from tankplan.trips.solving.attempts import Attempts, Cause
from tankplan.trips.solving.later_departure import next_departure
from tankplan.trips.solving.slower_speed import SlowerSpeed, slower_speed


@dataclass(frozen=True)
class Refusal:
    """Why a formulation has no plan. The fields after `cause` are for a gap that is out of range."""

    failed: Formulation
    cause: Cause
    gap_km: tuple[float, float] = (0, 0)
    bridges: list[tuple[Passing, str]] = field(default_factory=list)
    """Stations that were left out and would bridge the gap, each with the reason."""
    hours_are_to_blame: bool = False
    depart_at: datetime | None = None
    slower: SlowerSpeed | None = None


def find_reason(attempts: Attempts, failed: Formulation) -> Refusal:
    gap, candidates = attempts.explain(failed.problem), failed.candidates
    if not isinstance(gap, OutOfRange):
        return Refusal(failed, gap)
    course, options = candidates.course, candidates.options
    from_km = course.start_km if gap.last_fill is None else options[gap.last_fill].passing.km
    to_km = float(course.km[-1]) if gap.next_station is None else options[gap.next_station].passing.km
    shut = _shut(failed, gap, from_km, to_km)
    bridges = _bridges(attempts, failed, shut, from_km, to_km)
    later = next_departure(attempts, failed, shut) if bridges and shut else None
    slower = slower_speed(attempts, failed)
    return Refusal(failed, gap, (from_km, to_km), bridges, bool(bridges and shut), later, slower)


def _shut(failed: Formulation, gap: OutOfRange, from_km: float, to_km: float) -> list[int]:
    """The options whose hours may be why the vehicle does not get across the gap."""
    options, problem = failed.candidates.options, failed.problem
    last = None if gap.last_fill is None else options[gap.last_fill]
    # An earlier stop would save the second fuel for the gap, or fill the tank further than the last one does.
    earlier_helps = last is None or problem.backup is not None or last.max_level < problem.capacity
    # The first stop may eat into the reserve, but only at a station that is open.
    far_end_helps = last is None and gap.runs_dry_at is None

    def is_in_the_way(index: int) -> bool:
        km, is_shut = options[index].passing.km, not is_open(failed.windows_after_rests[index], 0, 0)
        if km <= from_km:
            return is_shut and earlier_helps and index != gap.last_fill
        if km == to_km and gap.next_station is not None:
            return is_shut and far_end_helps
        return km <= to_km

    return [i for i in problem.options.windows if not options[i].by_day_only and is_in_the_way(i)]


def _bridges(
    attempts: Attempts, failed: Formulation, shut: list[int], from_km: float, to_km: float
) -> list[tuple[Passing, str]]:
    """The stations in the gap that were left out, if with all such stations the vehicle would get across."""
    candidates = failed.candidates
    inside = [(passing, reason) for passing, reason in candidates.left_out if from_km <= passing.km <= to_km]
    # Those beside the gap are named only if nothing in it explains it.
    named = [index for index in shut if from_km < candidates.km[index] < to_km] or ([] if inside else shut)
    one_each = {id(candidates.options[index].passing): index for index in named}
    inside += [(candidates.options[index].passing, candidates.why_shut(index)) for index in one_each.values()]
    if not inside:
        return []
    everything = sorted(
        [*candidates.course.passings, *(passing for passing, _ in candidates.course.left_out)],
        key=lambda passing: (passing.km, passing.node or 0),
    )
    course = replace(candidates.course, passings=[_admitted(passing) for passing in everything], left_out=[])
    hopeful = replace(formulate(find_candidates(failed.trip, course)), margin=failed.margin)
    if not attempts.has_plan(problem := hopeful.problem.relaxed([])):
        gap = attempts.explain(problem)
        stuck_at = gap.last_fill if isinstance(gap, OutOfRange) else None
        if stuck_at is None or hopeful.candidates.km[stuck_at] < to_km:
            return []
    return sorted(inside, key=lambda option: option[0].km)


def _admitted(passing: Passing) -> Passing:
    """The same station, priced, always open and fit for any vehicle."""
    offer = passing.offer._replace(price=1.0, currency=None, unavailable=None)
    return passing._replace(offer=offer._replace(opening_hours=None, outlets=(), closures=()), trusted=True)
