"""Tells the caller why a trip has no plan, and what would give it one."""

import numpy as np

from tankplan.domain.errors import Problem
from tankplan.domain.words import Words
from tankplan.planning.clock import is_open
from tankplan.planning.diagnosis import DeadlineTooTight, OutOfRange, PreferencesConflict
from tankplan.planning.rests.road import fewest_rests
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.formulation import Formulation
from tankplan.trips.prepare.settled_trip import SettledTank
from tankplan.trips.present.request_warnings import list_reasons
from tankplan.trips.solving.reasons import Refusal
from tankplan.trips.solving.slower_speed import SlowerSpeed

_SOON_MINUTES = 180
_MAX_LEFT_OUT = 100


def as_problem(refusal: Refusal) -> Problem:
    match refusal.cause:
        case DeadlineTooTight(needs_minutes):
            return _deadline(refusal.failed, needs_minutes)
        case PreferencesConflict(rules):
            return _conflict(refusal.failed, rules)
        case OutOfRange() as gap:
            return _out_of_range(refusal, gap)


def _deadline(failed: Formulation, needs_minutes: float) -> Problem:
    candidates = failed.candidates
    breaks = f" and {candidates.break_minutes:g} are breaks" if candidates.break_minutes else ""
    if candidates.rest_rules:
        least = candidates.break_minutes + fewest_rests(candidates.rest_rules).minutes
        breaks = f" and at least {least:g} are breaks and rests"
    remedy = "Raise schedule.max_trip_minutes to that."
    if failed.trip.schedule.arrive_by:
        earliest = candidates.time_after(np.ceil(needs_minutes)).isoformat()
        remedy = f"Leave earlier, or set schedule.arrive_by to {earliest}."
    return Problem(
        "deadline_too_tight",
        f"The trip needs {needs_minutes:.2f} minutes at the deadline's confidence, of which "
        f"{candidates.driving_minutes:.2f} are driving{breaks}. {remedy}",
        needs_minutes=needs_minutes,
    )


def _conflict(failed: Formulation, rules: list[str]) -> Problem:
    candidates = failed.candidates
    # The solver knows all that rule out whole networks as one rule, `brands`.
    by_network = "brands" in rules
    rules = [name for rule in rules for name in (candidates.offers.excluded if rule == "brands" else [rule])]
    detail = f"The trip has a plan, but none that keeps to {' and '.join(rules)}. Loosen or drop that."
    on_path = {passing.offer.station_id for passing in candidates.course.passings}
    unused = {passing.offer.station_id: reason for passing, reason in candidates.left_out}
    hours = {candidates.options[i].station_id: own for i, own in failed.windows_after_rests.items()}
    if "must_stop_at" in rules:
        if any(own.station_id for own in failed.trip.schedule.breaks):
            detail += " A break with a station_id counts as a must_stop_at."
        for station_id in failed.trip.preferences.must_stop_at:
            if station_id in unused:
                detail += f" The station {station_id} cannot be used ({unused[station_id]})."
            elif station_id not in on_path:
                detail += f" The station {station_id} is not on the path."
            elif not is_open(hours.get(station_id), 0, 0):
                detail += f" The station {station_id} is shut when the vehicle gets there."
            elif not is_open(hours.get(station_id), 0, _SOON_MINUTES):
                closes = hours[station_id][0][1]
                detail += (
                    f" The station {station_id} is shut if earlier stops take over {closes:.0f} minutes."
                )
    if by_network:
        notices = *candidates.offers.brands.warnings, *candidates.course.warnings
        causes = ("unknown_brand", "contract_unused", "contract_not_valid")
        detail += "".join(f" {notice.message}" for notice in notices if notice.code in causes)
    return Problem("preferences_conflict", detail, preferences=rules)


def _out_of_range(refusal: Refusal, gap: OutOfRange) -> Problem:
    failed, bridges, (from_km, to_km) = refusal.failed, refusal.bridges, refusal.gap_km
    candidates, course, words = failed.candidates, failed.candidates.course, failed.trip.words
    last, following = (
        None if i is None else candidates.options[i] for i in (gap.last_fill, gap.next_station)
    )

    def km_at(burnt: float) -> float:
        # Of a stretch that burns nothing, such as a ferry, this gives the far end.
        return round(max(float(np.interp(burnt, failed.burn.along, course.km)), from_km), 3)

    reserve_km = km_at(gap.reserve_reached_at)
    dry_km = None if gap.runs_dry_at is None else km_at(gap.runs_dry_at)
    if gap.in_km:
        reserve_km, dry_km = round(gap.in_km[0], 3), gap.in_km[1] and round(gap.in_km[1], 3)
    tank, origin = failed.trip.tank, "the start"
    if last:
        most = _highest_level(failed, min(last.max_level, tank.max_level))
        origin = f"{'a full tank' if most >= tank.capacity else words.amount(most)} at {last.station_id}"
    target = following.station_id if following else "the end"
    detail = (
        f"From {origin} at {words.place(from_km)}, the fuel does not last to {target} at {words.place(to_km)}"
    )
    if dry_km is not None:
        detail += f": the tank runs dry at {words.place(dry_km)}."
    else:
        kept = tank.reserve if following else tank.min_on_arrival
        name = "reserve" if kept == tank.reserve else "min_on_arrival"
        detail += f" with {words.amount(kept)} to spare, as tank.{name} asks."
    if failed.margin:
        detail += f" That counts tank.consumption_margin, {failed.margin:.0%}."
    detail = _with_charge_step(failed, detail)

    if bridges:
        detail += f" Stations that were left out would bridge the gap: {list_reasons(bridges)}."
    elif not course.passings and course.line is not None:
        detail += f" The catalogue has no {tank.fuel} station on the path: import some, or widen corridor_km."
    detail += no_plug_fits(tank, course.passings, "on the path")
    problem = Problem(
        "out_of_range",
        detail,
        gap={
            "from_km": round(from_km, 3),
            "to_km": round(to_km, 3),
            "reserve_reached_at_km": reserve_km,
            "runs_dry_at_km": dry_km,
        },
        left_out=[
            {"station_id": passing.offer.station_id, "km": round(passing.km, 3), "reason": reason}
            for passing, reason in bridges[:_MAX_LEFT_OUT]
        ],
    )
    if refusal.hours_are_to_blame:
        later = refusal.depart_at
        problem.members["depart_at"] = later and later.isoformat()
        if later:
            problem.detail += f" The trip has a plan if it starts at {later.isoformat()}."
    if slower := refusal.slower:
        problem.members["max_speed_kmh"] = slower.kmh
        problem.detail += _slow_down(slower, words)
    return problem


def _highest_level(failed: Formulation, limit: float) -> float:
    """What a stop can leave with, if its outlet and `max_percent` allow `limit`."""
    step = failed.problem.level_step
    if not step or failed.problem.fill == "full" or (steps := limit / step) - int(steps + 1e-9) < 1e-9:
        return limit
    return int(steps) * step


def _with_charge_step(failed: Formulation, detail: str) -> str:
    """A step that does not fit under `max_percent` is the cause, or a part of it."""
    tank = failed.trip.tank
    highest = _highest_level(failed, tank.max_level)
    if highest > tank.max_level - tank.capacity / 100 or not failed.candidates.options:
        return detail
    step, most = (f"{100 * level / tank.capacity:g}%" for level in (tank.charge_step, tank.max_level))
    cause = (
        f"A stop leaves at a multiple of tank.charge_step_percent ({step}) up to tank.max_percent ({most})."
    )
    if not highest:
        return f"{cause} So no stop can charge at all: make the step smaller."
    return f"{detail} {cause} A smaller step would let it charge further."


def no_plug_fits(tank: SettledTank, passings: list[Passing], where: str) -> str:
    """A sentence for a car from another continent, or nothing."""
    own = tank.connectors or []
    on_path = {outlet.connector for passing in passings for outlet in passing.offer.outlets}
    others = sorted(plug for plug in on_path if plug and plug != "other")
    if not own or not others or on_path.intersection(own):
        return ""
    return (
        f" No charger {where} is known to have one of the vehicle's plugs ({', '.join(own)}). They have "
        f"{', '.join(others)}: if the vehicle takes one, list it in tank.connectors."
    )


def _slow_down(slower: SlowerSpeed, words: Words) -> str:
    longer = f", and takes {slower.more_minutes:.0f} min longer" if slower.more_minutes >= 0.5 else ""
    advice = (
        f" Driving at most {words.speed(slower.kmh)} bridges the gap{longer}: "
        f"set tank.max_speed_kmh to {slower.kmh}."
    )
    return (
        advice
        if slower.is_safe
        else f"{advice} That eats into the margin or the reserve, so slower is safer."
    )
