"""The timeline of a plan's tank: as planned, and as it goes at another consumption."""

from dataclasses import replace

import numpy as np

from tankplan.planning.drive import Drive
from tankplan.planning.replay import Timeline, timeline
from tankplan.trips.prepare.formulation import Formulation


def as_planned(formulation: Formulation, stops: list[int], drive: Drive) -> Timeline:
    return timeline(formulation.problem, stops, drive)


def as_driven(formulation: Formulation, stops: list[int], planned: Timeline, margin: float) -> Timeline:
    """The same plan at another consumption margin."""
    if margin == formulation.margin:
        return planned
    problem, burn, course = (
        planned.problem,
        formulation.candidates.burn(margin),
        formulation.candidates.course,
    )
    options = replace(
        problem.options, burn_to_turning=burn.to_turning, burn_in=burn.way_in, burn_out=burn.way_out
    )
    hills = problem.hills and replace(
        problem.hills, fuel=np.append(0.0, burn.along[course.km > course.start_km])
    )
    return planned.at_consumption(replace(problem, options=options, total_burn=burn.whole, hills=hills))
