"""What a driver should know about a plan as a whole."""

from collections.abc import Iterator

from tankplan.planning.drive import Drive
from tankplan.planning.objective import SCORE_PER_HOUR
from tankplan.planning.replay import Timeline
from tankplan.planning.tolerances import TOLERANCE
from tankplan.schemas.plan import Notice
from tankplan.trips.prepare.formulation import Formulation
from tankplan.trips.present.tank_log import as_driven
from tankplan.trips.solving.attempts import Solved

_THIRSTY_MARGIN = 0.1


def fuel_warnings(solved: Solved, stops: list[int], planned: Timeline) -> Iterator[Notice]:
    formulation = solved.formulation
    asked = formulation.trip.tank.consumption_margin
    if solved.solution.network.reserve_used:
        target = "The fuel does reach the end"
        if stops:
            first = formulation.candidates.options[stops[0]].station_id
            target = f"The first stop, {first}, takes the least fuel to reach"
        message = f"Nothing can be reached with the reserve intact. {target}."
        if formulation.passed:
            message = (
                f"The way to {first} uses some of the reserve, as the nearer stations are slow or in doubt."
            )
        yield Notice(code="reserve_used", message=message)
    if formulation.margin < asked:
        message = (
            f"The plan allows for {formulation.margin:.0%} more than the expected consumption, "
            f"not {asked:.0%}, as no more fits. Drive gently, and watch the gauge."
        )
        yield Notice(code="margin_used", message=message)
    if _runs_dry_if_thirsty(formulation, stops, planned):
        message = f"At {_THIRSTY_MARGIN:.0%} more than the expected consumption, this plan runs dry. " + (
            "Watch the gauge." if asked >= _THIRSTY_MARGIN else "tank.consumption_margin allows for that."
        )
        yield Notice(code="thin_margin", message=message)


def _runs_dry_if_thirsty(formulation: Formulation, stops: list[int], planned: Timeline) -> bool:
    if formulation.margin >= _THIRSTY_MARGIN:
        return False
    thirsty = as_driven(formulation, stops, planned, _THIRSTY_MARGIN)
    return thirsty.lowest < -TOLERANCE


def choice_warnings(solved: Solved, stops: list[int], drive: Drive) -> Iterator[Notice]:
    formulation, solution = solved
    scores = formulation.problem.raw_scores
    if solution.ideal.wait.best < 0 or any(scores.item(index) < -TOLERANCE for index in stops):
        counted = "is kept" if formulation.problem.fill == "full" else "counts as 0"
        message = (
            f"At this confidence the published lines give a stop a score below 0, which {counted}. "
            "crisp_form `exact` avoids that."
        )
        yield Notice(code="negative_wait_score", message=message)

    hours = (drive.wait_score - solution.quickest.wait_score) / SCORE_PER_HOUR
    saved, bought = solution.quickest.cost - drive.cost, sum(drive.amounts)
    if hours > TOLERANCE and bought and saved < hours * drive.cost / bought:
        message = (
            f"This plan spends {hours * 60:.1f} minutes more at stops than the quickest one to save "
            f"{saved:.2f}. The method value_of_time, with value_per_hour, weighs time in money."
        )
        yield Notice(code="poor_trade", message=message)
    if not solution.scale_proved:
        message = (
            "The search for the ends of the scale was cut short, so `ideal` has the values of plans found, "
            "and the satisfaction degrees are estimates. scale `efficient` is easier to prove."
        )
        yield Notice(code="scale_not_proved", message=message)
    if not solution.proved:
        message = "The search was cut short. The plan keeps every rule, but a better one may exist."
        yield Notice(code="not_proved", message=message)


def held_warning(has_same_stops: bool) -> Notice:
    """For a plan that `previous` keeps from being the method's own choice."""
    if has_same_stops:
        message = "The previous stops are kept. A plan made afresh differs, but is not clearly better."
    else:
        message = "The plan is the best at the previous rate between money and time. One made afresh differs."
    return Notice(code="held_to_previous", message=message)
