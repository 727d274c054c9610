"""A trip in, a plan out: the one entry that the API, the command line and Python callers share.

`prepare` makes a trip a planning problem, `solving` finds its outcome, and `present` writes that out.
`solving` may prepare it again, with a longer detour or a later departure. `present` never solves.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from tankplan.domain.errors import Problem, invalid, too_large
from tankplan.geo.route import Route
from tankplan.planning.crisp.arcs import all_arcs
from tankplan.planning.crisp.lp_file import lp_file
from tankplan.planning.crisp.model import CrispModel
from tankplan.planning.effort import UndecidedError
from tankplan.planning.network import TooManyArcsError, TooManyNodesError
from tankplan.schemas.plan import Alternatives, Plan
from tankplan.schemas.previous import Learning
from tankplan.schemas.reachable import DEFAULT_REACHABLE, Reachable
from tankplan.schemas.trip import PATH_KINDS, Trip
from tankplan.schemas.trip_stations import TripStations
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.trips.fleet.stored_terms import with_stored_terms
from tankplan.trips.prepare.avoided import with_avoid_checked
from tankplan.trips.prepare.candidates import Candidates, find_candidates
from tankplan.trips.prepare.course import Course
from tankplan.trips.prepare.formulation import Formulation, formulate
from tankplan.trips.prepare.node_course import node_course
from tankplan.trips.prepare.on_the_way import resume
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.vehicles import settle_with_vehicle
from tankplan.trips.present.alternatives import alternatives
from tankplan.trips.present.answer import Answer
from tankplan.trips.present.refusal import as_problem
from tankplan.trips.present.trip_stations import trip_stations
from tankplan.trips.solving.attempts import Attempts
from tankplan.trips.solving.outcome import Outcome, find_outcome

if TYPE_CHECKING:
    from tankplan.trips.roads.course import Roads
from tankplan.trips.roads.map_route import map_vehicle


class Planner:
    """The planner, in this process. Each method raises `Problem`; a `route` replaces the trip's path."""

    def __init__(self, settings: Settings | None = None, database: Database | None = None) -> None:
        self._settings, self._database = settings or Settings(), database

    @cached_property
    def _roads(self) -> "Roads":
        # Its HTTP client and route readers add a fifth to the start-up, and a path of nodes needs neither.
        from tankplan.trips.roads.course import Roads

        return Roads(self._settings, self._database)

    def plan(self, trip: Trip, route: Route | None = None) -> Plan:
        return self.plan_with_candidates(trip, route)[0]

    def plan_with_candidates(
        self, trip: Trip, route: Route | None = None, learned: Learning | None = None
    ) -> tuple[Plan, Candidates]:
        """The plan, and what it was chosen from. `learned` is from the vehicle's last journey."""
        with _as_problems_of(trip):
            outcome = self._outcome(trip, route, learned)
        plan = Answer(outcome, outcome.chosen).plan(outcome.chosen.solution.chosen, outcome.value_per_hour)
        plan.id = trip.id
        return plan, outcome.chosen.formulation.candidates

    def alternatives(self, trip: Trip, route: Route | None = None) -> Alternatives:
        limit = self._settings.max_alternatives
        with _as_problems_of(trip):
            outcome = self._outcome(trip, route)
            drives, proved = outcome.attempts.efficient_plans(outcome.best.solution, limit)
        answer = alternatives(outcome, drives, proved, limit)
        answer.id = trip.id
        for plan in answer.plans:
            plan.id = trip.id
        return answer

    def model(self, trip: Trip, route: Route | None = None) -> str:
        """The unreduced crisp model as an LP file. Its objective is the method's, on this trip's scale."""
        with _as_problems_of(trip):
            solution = self._outcome(trip, route).best.solution
            network, limit = solution.network, self._settings.max_model_arcs
            try:
                arcs = all_arcs(network, limit)
            except TooManyArcsError:
                raise too_large("arcs in the model", limit, "max_model_arcs") from None
        model = CrispModel(network, arcs)
        model.state_for_reading(solution.objective)
        return lp_file(model.mip)

    def stations(self, trip: Trip, route: Route | None = None) -> TripStations:
        """The stations on the path, with what a plan makes of each. It answers even if no plan exists."""
        with _as_problems_of(trip):
            settled, course = resume(*self._course(trip, route))
            try:
                candidates = find_candidates(settled, course)
            except Problem as problem:
                if problem.code != "mixed_currencies":
                    raise
                candidates = None
        return trip_stations(settled, course, candidates)

    def line(self, trip: Trip, route: Route | None = None) -> list[list[float]] | None:
        """The path's [lon, lat] points, or None for a path of nodes."""
        if route is None and trip.path.nodes is not None:
            return None
        points: list[list[float]] = (route or self.route(trip)).line.tolist()
        return points

    def route(self, trip: Trip) -> Route:
        """The line of a path that is not nodes."""
        return self._roads.route(trip.path, map_vehicle(self.settle(trip)))

    def settle(self, trip: Trip) -> SettledTrip:
        """The trip with its vehicle merged in and its defaults applied."""
        return settle_with_vehicle(trip, self._database)

    def reachable(
        self,
        trip: Trip,
        position: tuple[float, float] | None,
        limit: int = DEFAULT_REACHABLE,
        per_km: float | None = None,
        is_made_up: bool | None = None,
    ) -> Reachable:
        """The usable stations in reach of a position, or with none of the start on a path of nodes."""
        from tankplan.trips.roads.reachable import StationFinder

        finder = StationFinder(self.settle(trip), per_km, limit, self._database, self._settings)
        if position is None:
            return finder.along(self._course(trip, None)[1])
        return finder.around(position, is_made_up)

    def formulate(self, trip: Trip, route: Route | None = None) -> Formulation:
        """The planning problem of a trip, as its `problem` and its `choice`."""
        return formulate(find_candidates(*resume(*self._course(trip, route))))

    def _course(self, trip: Trip, route: Route | None) -> tuple[SettledTrip, Course]:
        if route is None and trip.path.is_empty:
            raise invalid("/path", f"Give one of {', '.join(PATH_KINDS[:-1])} and {PATH_KINDS[-1]}")
        settled = self.settle(trip)
        if route is None and trip.path.nodes is not None:
            course = node_course(settled, trip.path.nodes, self._database, self._settings)
        else:
            course = self._roads.course(settled, route or self._roads.route(trip.path, map_vehicle(settled)))
        course = with_avoid_checked(settled, course, self._database)
        return settled, with_stored_terms(settled, course, self._database)

    def _outcome(self, trip: Trip, route: Route | None, learned: Learning | None = None) -> Outcome:
        settled, course = resume(*self._course(trip, route), learned)
        meter = None if course.route is None else self._roads.leg_meter(settled, course)
        outcome = find_outcome(settled, course, Attempts(self._settings.max_solve_seconds), meter)
        if isinstance(outcome, Outcome):
            return outcome
        problem = as_problem(outcome)
        if problem.code == "out_of_range":
            from tankplan.trips.roads.reachable import with_nearest

            problem = with_nearest(problem, settled, course, self._database, self._settings)
        raise problem


@contextmanager
def _as_problems_of(trip: Trip) -> Iterator[None]:
    """Every failure becomes a `Problem` that has the trip's id."""
    try:
        try:
            yield
        except TooManyNodesError as error:
            (limit,) = error.args
            detail = (
                f"The stations times their charging levels are more than {limit:,}. "
                "Make tank.charge_step_percent larger, or path.corridor_km smaller."
            )
            raise Problem("too_large", detail, limit=limit) from None
        except TooManyArcsError as error:
            (limit,) = error.args
            detail = (
                f"The solver `whole` takes a model of at most {limit:,} arcs, and this trip's has more. "
                "Use preferences.solver `reduced`, which finds the same optimum."
            )
            raise Problem("too_large", detail, limit=limit) from None
        except UndecidedError:
            raise Problem(
                "time_limit",
                "The search ended with neither a plan nor a proof that there is none. "
                "Loosen a preference, or narrow the corridor.",
            ) from None
    except Problem as problem:
        problem.of_trip(trip.id)
        raise
