"""Relaxes the defaults that leave a trip no plan: the least charge, the least purchase, then the margin."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

from tankplan.trips.prepare.formulation import Formulation
from tankplan.trips.prepare.stop_option import Rank
from tankplan.trips.solving.attempts import Attempts, Solved, Stops, Unsolved
from tankplan.trips.solving.retiming import solve_in_time


def solve_relaxed(attempts: Attempts, asked: Formulation, stops: Stops = None) -> Solved | Unsolved:
    """The best plan under the strictest terms that have one. Fixed `stops` may also use up a given margin."""
    result = solve_in_time(attempts, asked, stops)
    ladder = [] if asked.allows_short_charges else [replace(asked, allows_short_charges=True)]
    if asked.min_purchase and asked.trip.min_purchase_may_drop:
        ladder.append(replace(asked, allows_short_charges=True, min_purchase=0.0))
    if isinstance(result, Solved):
        # A small purchase is a lesser evil than a stop that may give no fuel.
        if ladder and stops is None and result.last_resorts(Rank.ROOM) and not attempts.is_spent:
            rival = solve_in_time(attempts, ladder[-1])
            if isinstance(rival, Solved) and rival.last_resorts(Rank.ROOM) < result.last_resorts(Rank.ROOM):
                return rival
        return result
    if asked.trip.margin_may_shrink or stops is not None:
        ladder += [replace([asked, *ladder][-1], margin=margin) for margin in _smaller_margins(asked.margin)]
    if not ladder:
        return result
    # Proving that there is no plan can take long, so the loosest terms are probed first.
    if not _may_work(attempts, ladder[-1], stops):
        return attempts.unsolved(ladder[-1])
    first = bisect_left(ladder, True, hi=len(ladder) - 1, key=lambda rung: _may_work(attempts, rung, stops))
    for rung in _from_strictest(attempts, asked, ladder[first:], stops):
        if isinstance(result := solve_in_time(attempts, rung, stops), Solved):
            break
    return result


def _smaller_margins(margin: float) -> list[float]:
    """The whole percents below it, falling."""
    return [percent / 100 for percent in reversed(range(math.ceil(margin * 100 - 1e-9)))]


def _may_work(attempts: Attempts, rung: Formulation, stops: Stops) -> bool:
    """Probes without the least purchase. With one, less margin can also lose a plan: it leaves less room."""
    return attempts.has_plan((replace(rung, min_purchase=0.0) if rung.min_purchase else rung).problem, stops)


def _from_strictest(
    attempts: Attempts, asked: Formulation, ladder: list[Formulation], stops: Stops
) -> Iterator[Formulation]:
    for rung in ladder[-1:] if attempts.is_spent else ladder:
        is_looser = (
            rung.min_purchase < asked.min_purchase or rung.allows_short_charges > asked.allows_short_charges
        )
        if stops is not None and rung.margin < asked.margin and is_looser:
            yield replace(asked, margin=rung.margin)
        yield rung
