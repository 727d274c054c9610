"""Builds the network of a problem."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.planning.backup import BackupFuel
from tankplan.planning.clock import Clock, is_open
from tankplan.planning.drive import COST, LATEST, STOPS, WAIT
from tankplan.planning.fills.full import FullFills
from tankplan.planning.fills.levels.expansion import with_levels
from tankplan.planning.fills.levels.hills import fuel_to_reach
from tankplan.planning.fills.partial.model import PartialFills
from tankplan.planning.network import Cap, Network, NoPlanError
from tankplan.planning.opening import ever_open
from tankplan.planning.problem import PlanningProblem
from tankplan.planning.rests.legs import KEPT_IN_LABEL, Legs
from tankplan.planning.rests.model import Resting
from tankplan.planning.rests.road import fewest_rests
from tankplan.planning.tolerances import FUEL_NOISE

# With no price for leftover fuel, the end takes any reach.
# Unlike infinity, this gives 0 when it is multiplied by the end's price.
_BOUNDLESS = 1e30


class _OnReserve(NamedTuple):
    """Where a vehicle may go first, when it can reach nothing with its reserve intact."""

    stations: Flags
    to_end: bool
    reach: float
    """What counts as enough to get there."""


def build_network(
    problem: PlanningProblem,
    usable: Flags | None = None,
    stops: Sequence[Sequence[int]] = (),
    limits: Sequence[tuple[Flags, int]] = (),
) -> Network:
    """The network of the options that are ever open and, if given, `usable`. This chooses the fill model.

    A plan must stop at one of each of `stops`, and buy as at any stop. Raises NoPlanError where it cannot.
    `limits` are sets of last resorts, each with the most stops that a plan may make among them.
    """
    options, rules = problem.options, problem.rules
    usable = ever_open(problem) if usable is None else ever_open(problem) & usable
    usable[list(rules.avoid | rules.excluded_by_brand)] = False
    need = options.burn_to_turning + options.burn_in
    end_need = problem.total_burn + problem.min_on_arrival - problem.reserve
    on_reserve = _on_reserve(problem, usable, need)
    if on_reserve and on_reserve.to_end:
        usable[:] = False
    if on_reserve and problem.hills is None:
        need = np.where(on_reserve.stations, on_reserve.reach, need)
        end_need = on_reserve.reach if on_reserve.to_end else end_need

    top = np.full(len(need), problem.capacity)
    if options.max_level is not None:
        top = np.minimum(top, options.max_level)
    must_stop = [[index for index in passes if usable[index]] for passes in rules.must_stop_at]
    if not all(must_stop) or not all(usable[list(choices)].any() for choices in stops):
        raise NoPlanError
    capped = sorted({index for passes in must_stop for index in passes if top[index] < problem.capacity})
    has_levels = problem.level_step is not None or (problem.fill == "full" and bool(capped or problem.backup))

    station = np.flatnonzero(usable)
    if capped and not has_levels:
        station = np.sort(np.append(station, capped))
    idle = np.zeros(len(station) + 1, dtype=bool)
    idle[1:-1] = station[1:] == station[:-1]

    def by_node(values: Floats, at_end: float = 0.0) -> Floats:
        return np.append(values[station], at_end)

    full_at_end = (
        problem.total_burn + problem.capacity - problem.reserve if problem.leftover_price else _BOUNDLESS
    )
    full = by_node(options.burn_to_turning - options.burn_out + top - problem.reserve, full_at_end)
    price = by_node(options.price, problem.leftover_price)
    if idle.any():
        full[idle] += (problem.capacity - by_node(top))[idle]
        # Dearer than any other, so that the cheapest amounts buy nothing here if they can.
        price[idle] = 1 + 2 * max(price.max(), problem.backup.price if problem.backup else 0)

    exempt, required = np.zeros_like(idle), np.zeros_like(idle)
    exempt[-1] = True
    columns, caps, line_columns = _totals(problem, station)
    for number, passes in enumerate((*must_stop, *stops)):
        among = np.isin(station, passes)
        exempt[:-1] |= among & (number < len(must_stop))
        if among.sum() == 1:
            required[:-1] |= among
        else:
            caps.append(Cap(f"must_stop_at_{len(columns)}", len(columns), -1))
            columns.append(np.where(among, -1.0, 0.0))
    for number, (members, most) in enumerate(limits, 1):
        caps.append(Cap(f"last_resorts_{number}", len(columns), most))
        columns.append(members[station].astype(float))

    backup = None
    if problem.backup:
        to_end = problem.min_on_arrival <= problem.reserve or bool(on_reserve and on_reserve.to_end)
        backup = BackupFuel(
            problem.backup.amount, problem.backup.price, len(columns), len(columns) + 1, to_end
        )
        caps.append(Cap("backup", backup.column, backup.amount))
        columns += [np.zeros(len(station)), 1.0 * ((price > backup.price) & ~idle)[:-1] * (not has_levels)]

    legs = problem.rests and Legs(problem, problem.rests)
    columns += [np.zeros(len(station))] * (KEPT_IN_LABEL if legs else 0)
    stop_totals = np.zeros((len(idle), len(columns)))
    stop_totals[:-1] = np.array(columns).T
    stop_totals[-1, COST] -= problem.leftover_price * (problem.capacity - problem.level)
    # The rests that the path needs anyway are no time lost.
    stop_totals[-1, WAIT] -= 2 * legs.fewest.minutes if legs else 0
    hours = options.windows
    windows = {node: hours[at] for node, at in enumerate(station.tolist()) if at in hours} if hours else {}
    network = Network(
        station=station,
        need=by_node(need, end_need),
        full=full,
        detour=by_node(options.burn_in + options.burn_out),
        price=price,
        least=np.where(exempt, 0.0, rules.min_purchase),
        exempt=exempt,
        idle=idle,
        required=required,
        stop_totals=stop_totals,
        caps=tuple(caps),
        clock=Clock(windows, line_columns, len(columns), legs.at_start() if legs else None),
        start=problem.level - problem.reserve,
        fills_up=problem.fill == "full",
        fill_model=FullFills if problem.fill == "full" else PartialFills,
        reserve_used=on_reserve is not None,
        backup=backup,
    )
    if has_levels:
        first = None if on_reserve is None else np.append(on_reserve.stations[station], on_reserve.to_end)
        network = with_levels(problem, network, top[station], first)
    return replace(network, fill_model=partial(Resting, network.fill_model, legs)) if legs else network


def _on_reserve(problem: PlanningProblem, usable: Flags, need: Floats) -> _OnReserve | None:
    """Where the vehicle may go on its reserve. None if it can reach a station or the end without it."""
    to_station, to_end = (need, problem.total_burn) if problem.hills is None else fuel_to_reach(problem)
    start, backup = problem.level - problem.reserve, problem.backup.amount if problem.backup else 0.0
    within_reserve = max(start, 0) + backup if backup else start

    # Those that are open for a vehicle that has not stopped before.
    first_stops = usable.copy()
    rested = fewest_rests(problem.rests).usual_before(problem.rests.places) if problem.rests else 0 * need
    for index, windows in problem.options.windows.items():
        first_stops[index] &= is_open(windows, rested[index], rested[index])
    nearest = to_station[first_stops].min(initial=np.inf)
    if min(nearest, to_end) <= within_reserve + FUEL_NOISE:
        return None
    if nearest > problem.level + backup + FUEL_NOISE:
        return _OnReserve(first_stops & False, to_end <= problem.level + backup + FUEL_NOISE, within_reserve)
    # Of several that are as near, one that lies past a required stop is no first stop.
    passes_usable = ([index for index in passes if usable[index]] for passes in problem.rules.must_stop_at)
    first_stops[min((own[0] + 1 for own in passes_usable if len(own) == 1), default=len(need)) :] = False
    return _OnReserve(first_stops & (to_station <= nearest + FUEL_NOISE), False, within_reserve)


def _totals(problem: PlanningProblem, station: Ints) -> tuple[list[Floats], list[Cap], tuple[int, ...]]:
    """What a stop at each station adds to each total, the side rows on them, and the deadline's columns."""
    options = problem.options
    # The order is that of the column constants.
    columns = [
        np.zeros(len(options.price)) if options.session_fee is None else options.session_fee,
        problem.scores,
        np.ones(len(options.price)),
        options.stop_time[:, 0],
        options.stop_time[:, -1],
        *_lines_that_can_bind(problem.deadline_lines),
    ]
    line_columns = tuple(range(LATEST + 1, len(columns)))
    caps = []
    if problem.max_trip_minutes is not None:
        spare = problem.max_trip_minutes - problem.driving_minutes
        caps += [Cap(f"deadline_{number}", column, spare) for number, column in enumerate(line_columns, 1)]
    if problem.rules.max_stops is not None:
        caps.append(Cap("max_stops", STOPS, problem.rules.max_stops))
    return list(np.array(columns)[:, station]), caps, line_columns


def _lines_that_can_bind(lines: Floats) -> list[Floats]:
    """The deadline's lines, less each that is nowhere above another."""
    kept: list[Floats] = []
    for line in lines[np.argsort(-lines.sum(axis=1), kind="stable")]:
        if not any((line <= other).all() for other in kept):
            kept.append(line)
    return kept
