"""Writes a trip's efficient plans."""

import numpy as np

from tankplan.planning.drive import Drive
from tankplan.planning.objective import SCORE_PER_HOUR
from tankplan.schemas.plan import Alternative, Alternatives, Notice
from tankplan.trips.present.answer import Answer
from tankplan.trips.solving.outcome import Outcome


def alternatives(outcome: Outcome, drives: list[Drive], is_complete: bool, limit: int) -> Alternatives:
    """`drives` are the efficient plans by rising cost. A plan that `previous` holds to joins them."""
    own = outcome.chosen.solution.chosen
    nearest = min(drives, key=lambda d: abs(d.cost - own.cost) + abs(d.wait_score - own.wait_score))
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
    plans = []
    for drive in shown:
        if drive is own:
            plan = own_answer.plan(drive, outcome.value_per_hour)
        else:
            plan = answer.plan(drive, rates[id(drive)])
        plan.status = plan.status if is_complete else "feasible"
        plans.append(Alternative.model_construct(**vars(plan), chosen=drive is own))
    warnings = []
    if len(shown) < len(drives):
        message = f"There are {len(drives)} efficient plans; the limit is {len(shown)}, so they are thinned."
        warnings.append(Notice(code="thinned", message=message))
    if not is_complete:
        message = "The search was cut short. Each plan keeps every rule, but efficient ones may be missing."
        warnings.append(Notice(code="not_proved", message=message))
    return Alternatives(plans=plans, total=len(drives), thinned=len(shown) < len(drives), warnings=warnings)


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
