"""Writes an outcome out as plans, by following the tank and the clock from stop to stop."""

from datetime import datetime
from functools import cached_property

import numpy as np

from tankplan.domain.fuels import UNITS
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.planning.drive import Drive
from tankplan.planning.objective import SCORE_PER_HOUR
from tankplan.planning.replay import Timeline, minutes_lost
from tankplan.planning.tolerances import TOLERANCE
from tankplan.schemas.base import FuzzyTime
from tankplan.schemas.plan import (
    ConfidenceInForce,
    Ideal,
    Notice,
    Plan,
    PlannedConsumption,
    Satisfaction,
    Saving,
    SettingsInForce,
    SolverReport,
    Span,
    Stop,
)
from tankplan.schemas.previous import Previous, PreviousStop
from tankplan.trips.prepare.tariffs import Purchase
from tankplan.trips.present.consumption import expected_per_100km, planned_consumption
from tankplan.trips.present.costs import Costs
from tankplan.trips.present.fuel_levels import FuelLevels
from tankplan.trips.present.request_warnings import request_warnings
from tankplan.trips.present.rests import hours_warnings, planned_rests
from tankplan.trips.present.rounding import rounded
from tankplan.trips.present.stop_warnings import stop_warnings
from tankplan.trips.present.stops import StopWriter, Visit, local_time
from tankplan.trips.present.tank_log import as_driven, as_planned
from tankplan.trips.present.warnings import choice_warnings, fuel_warnings, held_warning
from tankplan.trips.solving.attempts import Solved
from tankplan.trips.solving.holding import rate_of
from tankplan.trips.solving.outcome import Outcome


class Answer:
    """The writer of the plans in one solution's network."""

    def __init__(self, outcome: Outcome, solved: Solved) -> None:
        """`solved` is the outcome's chosen plan, or its best one."""
        self._outcome, self._solved, self._best = outcome, solved, outcome.best.solution
        self._formulation, self._solution = solved
        self._candidates, self._problem = self._formulation.candidates, self._formulation.problem
        self._rate = rate_of(outcome.best)
        self._costs, self._levels = Costs(self._formulation), FuelLevels(self._formulation)
        self._stops = StopWriter(self._formulation, self._costs, self._rate)

    def plan(self, drive: Drive, value_per_hour: float | None) -> Plan:
        """`value_per_hour` is the rate at which this plan is to be held."""
        formulation, candidates, network = self._formulation, self._candidates, self._solution.network
        trip, course, indexes = candidates.trip, candidates.course, network.stations_at(drive.nodes)
        planned = as_planned(formulation, indexes, drive)
        expected = as_driven(formulation, indexes, planned, 0.0)
        lost = minutes_lost(self._problem, indexes, drive)
        bought, likely = (self._costs.purchases(indexes, drive, log) for log in (planned, expected))
        stops = self._write_stops(indexes, lost, planned, bought, likely)
        net_cost = self._costs.net_total(formulation, indexes, drive, planned)
        rests = planned_rests(candidates, drive, indexes, stops, lost)
        resting = sum(pause.minutes for pause in drive.pauses) or candidates.break_minutes
        stop_time = FuzzyMinutes._make(rounded(own + candidates.break_minutes - resting) for own in lost[-1])
        trip_minutes = self._problem.driving_minutes + network.clock.minutes_lost(drive)
        cost, shortfall = self._paid(indexes, drive, planned), self._shortfall(drive)
        is_optimal = self._best.proved and self._best.scale_proved and shortfall is None
        distance_km = rounded(course.km[-1], 3)
        arrival = candidates.time_after(candidates.driving_minutes + resting + stop_time.most_likely)
        return Plan(
            status="optimal" if is_optimal else "feasible",
            optimality_gap=0.0 if is_optimal else rounded(self._best.gap + (shortfall or 0), 6),
            changed=self._outcome.changed,
            vehicle=trip.vehicle,
            places=course.places,
            currency=candidates.offers.prices.currency,
            fuel=trip.tank.fuel,
            fuel_unit=UNITS[trip.tank.fuel],
            distance_km=distance_km,
            start_km=rounded(course.start_km, 3),
            cost=rounded(cost),
            net_cost=rounded(net_cost),
            expected_cost=rounded(cost if expected is planned else self._cost(indexes, drive, expected)),
            consumption_factor=course.on_the_way.consumption_factor,
            wait_score=rounded(drive.wait_score),
            satisfaction=self._satisfaction(drive),
            ideal=self._ideal,
            stops=stops,
            fuel_bought=rounded(sum(drive.amounts)),
            fuel_on_arrival=rounded(planned.arrivals[-1]),
            expected_fuel_on_arrival=rounded(expected.arrivals[-1]),
            backup_used=self._in_backup_units(sum(planned.backup)),
            backup_km=self._stops.backup_km(planned.backup[-1]),
            expected_consumption_per_100km=expected_per_100km(course),
            consumption=self._consumption,
            fuel_levels=self._levels.of(indexes, planned),
            departure=trip.departure,
            arrival_time=arrival,
            local_departure=self._local(trip.departure, course.start_km),
            local_arrival_time=self._local(arrival, distance_km),
            driving_minutes=rounded(candidates.driving_minutes),
            break_minutes=rounded(resting),
            rests=rests,
            stop_time=FuzzyTime(membership=stop_time.membership, non_membership=stop_time.non_membership),
            trip_minutes=rounded(trip_minutes),
            saving=self._saving(drive, net_cost, planned),
            settings=self._settings,
            solver=self._solver,
            previous=Previous(
                stops=[PreviousStop(station_id=stop.station_id, km=stop.km) for stop in stops],
                distance_km=distance_km,
                value_per_hour=None if value_per_hour is None else rounded(value_per_hour, 6),
                learning=course.on_the_way.learning,
            ),
            warnings=[
                *self._request_warnings,
                *fuel_warnings(self._solved, indexes, planned),
                *stop_warnings(candidates, list(map(self._costs.option, indexes, bought)), stops),
                *hours_warnings(candidates, stops, stop_time.most_likely, trip_minutes),
                *choice_warnings(Solved(formulation, self._best), indexes, drive),
                *([] if shortfall is None else [held_warning(self._outcome.changed is None)]),
            ],
        )

    def _write_stops(
        self,
        indexes: list[int],
        lost: list[FuzzyMinutes],
        planned: Timeline,
        bought: list[Purchase],
        likely: list[Purchase],
    ) -> list[Stop]:
        backup = self._problem.backup
        stops, spare = [], backup.amount if backup else 0.0
        for place, index in enumerate(indexes):
            spare -= planned.backup[place]
            stops.append(
                self._stops.write(
                    Visit(index, bought[place], likely[place], lost[place], planned.backup[place], spare)
                )
            )
        return stops

    def _local(self, moment: datetime, km: float) -> datetime:
        route = self._candidates.course.route
        return (
            moment if route is None else local_time(moment, *route.positions_at(np.array([km]))[0].tolist())
        )

    def _paid(self, indexes: list[int], drive: Drive, planned: Timeline) -> float:
        """What the fuel costs. The drive's own cost is net of refunds and of the fuel left."""
        is_net = self._problem.leftover_price or self._candidates.offers.refunds
        return self._cost(indexes, drive, planned) if is_net or self._formulation.tariffs else drive.cost

    def _cost(self, indexes: list[int], drive: Drive, log: Timeline) -> float:
        backup = self._problem.backup
        charges = map(self._costs.charge, indexes, self._costs.purchases(indexes, drive, log))
        return sum(charge.cost for charge in charges) + (backup.price * sum(log.backup) if backup else 0)

    def _in_backup_units(self, amount: float) -> float:
        given, worth = self._candidates.trip.tank.backup, self._problem.backup
        return rounded(amount * given.level / worth.amount) if given and worth else 0.0

    def _degrees(self, drive: Drive) -> tuple[float, float, float]:
        ideal, weight = self._best.ideal, self._formulation.choice.wait_weight
        cost, wait = ideal.cost.satisfaction(drive.cost), ideal.wait.satisfaction(drive.wait_score)
        return cost, wait, (1 - weight) * cost + weight * wait

    def _satisfaction(self, drive: Drive) -> Satisfaction:
        cost, wait, overall = self._degrees(drive)
        return Satisfaction(
            cost=rounded(cost),
            wait=rounded(wait),
            overall=rounded(overall),
            distance_to_ideal=rounded(1 - overall),
        )

    def _shortfall(self, drive: Drive) -> float | None:
        """The overall satisfaction that holding to the previous stops gives up. None if they are no worse."""
        best = self._best.chosen
        is_no_worse = drive.cost <= best.cost + TOLERANCE and drive.wait_score <= best.wait_score + TOLERANCE
        if self._solution is self._best or is_no_worse:
            return None
        weight = self._formulation.choice.on_scale(self._best.ideal).wait_weight
        (best_cost, best_wait, _), (cost, wait, _) = self._degrees(best), self._degrees(drive)
        return max((1 - weight) * (best_cost - cost) + weight * (best_wait - wait), 0.0)

    def _saving(self, drive: Drive, net_cost: float, planned: Timeline) -> Saving | None:
        if self._baseline is None:
            return None
        baseline, own_stops, timeline = self._baseline
        options = self._candidates.options
        money = (
            self._costs.net_total(self._outcome.best.formulation, own_stops, baseline, timeline) - net_cost
        )
        price = self._candidates.leftover_price
        if price is None:
            indexes = self._solution.network.stations_at(drive.nodes)
            price = self._last_price(
                *((own_stops, baseline, timeline) if own_stops else (indexes, drive, planned))
            )
            money += price * (planned.arrivals[-1] - timeline.arrivals[-1])
        return Saving(
            money=rounded(money),
            minutes=rounded((baseline.wait_score - drive.wait_score) * 60 / SCORE_PER_HOUR),
            leftover_price=rounded(price, 6),
            baseline_cost=rounded(self._paid(own_stops, baseline, timeline)),
            baseline_stops=[options[index].station_id for index in own_stops],
        )

    def _last_price(self, indexes: list[int], drive: Drive, log: Timeline) -> float:
        """The net price of a unit in the tank at a drive's last stop, or 0 if it has none."""
        if not indexes:
            return 0.0
        option = self._costs.option(indexes[-1], self._costs.purchases(indexes, drive, log)[-1])
        return option.net_price * (1 + self._candidates.trip.tank.charging_loss)

    @cached_property
    def _baseline(self) -> tuple[Drive, list[int], Timeline] | None:
        """The plain driver's plan, its stops, and its tank's timeline."""
        formulation, network = self._outcome.best.formulation, self._best.network
        baseline = network.fill.baseline()
        if baseline is None:
            return None
        stops = network.stations_at(baseline.nodes)
        return baseline, stops, as_planned(formulation, stops, baseline)

    @cached_property
    def _consumption(self) -> PlannedConsumption:
        return planned_consumption(self._candidates.trip, self._candidates.course)

    @cached_property
    def _request_warnings(self) -> list[Notice]:
        return request_warnings(self._candidates)

    @cached_property
    def _ideal(self) -> Ideal:
        cost, wait = (Span(best=rounded(span.best), worst=rounded(span.worst)) for span in self._best.ideal)
        return Ideal(cost=cost, wait=wait)

    @cached_property
    def _solver(self) -> SolverReport:
        return SolverReport(
            name=self._formulation.choice.solver,
            seconds=rounded(sum(attempt.seconds for attempt in self._outcome.attempts.trace), 6),
            stations=self._best.network.station_count,
            arcs=self._best.arcs,
        )

    @cached_property
    def _settings(self) -> SettingsInForce:
        formulation, problem, choice = self._formulation, self._problem, self._formulation.choice
        trip, preferences = formulation.trip, formulation.trip.preferences
        wait, deadline = problem.wait_confidence, problem.deadline_confidence
        leftover = self._candidates.leftover_price
        return SettingsInForce(
            defaults=preferences.defaults,
            units=trip.words.system,
            capacity=problem.capacity,
            consumption_margin=formulation.margin,
            reserve=problem.reserve,
            min_on_arrival=problem.min_on_arrival,
            fill=problem.fill,
            crisp_form=problem.crisp_form,
            scale=choice.scale,
            method=choice.method,
            wait_weight=choice.wait_weight,
            gamma=preferences.gamma,
            value_per_hour=rounded(self._rate or 0, 6) if choice.rate_band else preferences.value_per_hour,
            wait_confidence=ConfidenceInForce(belief=wait.belief, doubt=wait.doubt),
            deadline_confidence=ConfidenceInForce(belief=deadline.belief, doubt=deadline.doubt),
            optimism=problem.optimism,
            min_purchase=formulation.min_purchase,
            leftover_price=None if leftover is None else rounded(leftover, 6),
            stop_minutes=preferences.stop_minutes,
            max_stops=preferences.max_stops,
            average_speed_kmh=trip.schedule.average_speed_kmh,
            driving_hours=trip.schedule.driving_hours and trip.schedule.driving_hours.rules,
            max_trip_minutes=formulation.max_trip_minutes,
        )
