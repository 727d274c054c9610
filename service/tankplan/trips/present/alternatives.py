"""Writes a trip's efficient plans."""

import math

import numpy as np

from tankplan.planning.drive import Drive
from tankplan.planning.objective import SCORE_PER_HOUR
from tankplan.planning.search.near_plans import EXACT, Tolerance, distinct_plans, tolerance_of
from tankplan.schemas.plan import Alternative, Alternatives, AlternativesTolerance, Notice
from tankplan.trips.present.answer import Answer
from tankplan.trips.solving.outcome import Outcome


def alternatives(outcome: Outcome, drives: list[Drive], proved: Tolerance | None, limit: int) -> Alternatives:
    """`drives` are the efficient plans by rising cost, complete within `proved`. A held plan joins them."""
    own = outcome.chosen.solution.chosen
    nearest = min(drives, key=lambda d: abs(d.cost - own.cost) + abs(d.wait_score - own.wait_score))
    found, over_limit = drives, 0
    if proved and proved != EXACT:
        drives = distinct_plans(found, proved, nearest, limit - (outcome.chosen is not outcome.best))
        over_limit = max(len(distinct_plans(found, proved, nearest)) - len(drives), 0)
    rates = {id(drive): _rate(drives, place) for place, drive in enumerate(drives)}
    answer = own_answer = Answer(outcome, outcome.best)
    if outcome.chosen is outcome.best:
        own = nearest
    else:
        own_answer = Answer(outcome, outcome.chosen)
        stations_at = outcome.best.solution.network.stations_at
        others = [drive for drive in drives if stations_at(drive.nodes) != outcome.chosen.stops]
        drives = sorted([*others, own], key=lambda drive: drive.cost)

    shown = _thinned(drives, own, limit)
    total = len(drives) + over_limit
    plans = []
    for drive in shown:
        if drive is own:
            plan = own_answer.plan(drive, outcome.value_per_hour)
        else:
            plan = answer.plan(drive, rates[id(drive)])
        plan.status = plan.status if proved == EXACT else "feasible"
        plans.append(Alternative.model_construct(**vars(plan), chosen=drive is own))
    warnings, tolerance = [], None
    if len(shown) < total:
        message = f"There are {total} efficient plans; the limit is {limit}, so they are thinned."
        warnings.append(Notice(code="thinned", message=message))
    if proved is None:
        message = "The search was cut short. Each plan keeps every rule, but efficient ones may be missing."
        warnings.append(Notice(code="not_proved", message=message))
    elif proved != EXACT:
        tolerance = _rounded_up(tolerance_of(shown, found, proved))
        money = f"{tolerance.cost:.2f} {plans[0].currency or ''}".strip()
        message = (
            "There are too many efficient plans to list. For each of them, one of these is proved to cost "
            f"at most {money} more and to take at most {tolerance.minutes:g} min longer."
        )
        warnings.append(Notice(code="within_tolerance", message=message))
    return Alternatives(
        plans=plans, total=total, thinned=len(shown) < total, tolerance=tolerance, warnings=warnings
    )


def _rounded_up(tolerance: Tolerance) -> AlternativesTolerance:
    minutes = tolerance.wait_score * 60 / SCORE_PER_HOUR
    return AlternativesTolerance(
        cost=math.ceil(100 * tolerance.cost - 1e-9) / 100, minutes=math.ceil(10 * minutes - 1e-9) / 10
    )


def _rate(drives: list[Drive], place: int) -> float | None:
    """The worth of an hour to someone who picks this plan: the slope of the front there."""
    if place == len(drives) - 1:
        return None
    if place == 0:
        return 0.0
    cheaper, quicker = drives[place - 1], drives[place + 1]
    hours = (cheaper.wait_score - quicker.wait_score) / SCORE_PER_HOUR
    return min((quicker.cost - cheaper.cost) / max(hours, 1e-9), 1e9)


def _thinned(drives: list[Drive], chosen: Drive, limit: int) -> list[Drive]:
    """An even spread by rank, in which the chosen plan takes the nearest inner place."""
    if len(drives) <= limit:
        return drives
    places = np.linspace(0, len(drives) - 1, limit).round().astype(int).tolist()
    own = next(place for place, drive in enumerate(drives) if drive is chosen)
    if own not in places:
        places.remove(min(places[1:-1] or places, key=lambda place: abs(place - own)))
        places.append(own)
    return [drives[place] for place in sorted(places)]
