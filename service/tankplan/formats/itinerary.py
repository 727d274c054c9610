"""A plan as plain text that a driver can follow."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from textwrap import wrap

from tankplan.domain.words import counted, number, rounded_up
from tankplan.formats import wording
from tankplan.formats.wording import money
from tankplan.schemas.plan import Alternatives, Plan, Saving, Stop
from tankplan.schemas.rests import Rest

_WIDTH = 100
_CAUSES = {"wet": "for a wet road", "drag": "for extra drag", "learned": "as learned on the way"}


def itinerary(plan: Plan) -> str:
    """In the trip's own `units`."""
    return _text(_summary(plan), _stops(plan), _outcome(plan), _warnings(plan), _estimates(plan))


def alternatives_text(alternatives: Alternatives) -> str:
    """A line for each efficient plan, and then the itinerary of the chosen one."""
    plans = alternatives.plans
    rows = [
        (
            "*" if plan.chosen else "",
            money(plan, plan.cost),
            number(plan.wait_score / 2),
            ", ".join(map(wording.station, plan.stops)) or "none",
        )
        for plan in plans
    ]
    title = f"{counted(alternatives.total, 'efficient plan')}, the cheapest first. The chosen one has a *."
    table = _columns([("", "Cost", "Minutes at stops", "Stops"), *rows])
    chosen = next(plan for plan in plans if plan.chosen)
    return f"{_text([title], table, _warnings(alternatives))}\n{itinerary(chosen)}"


def _text(*sections: Iterable[str]) -> str:
    texts = ("\n".join(wording.printable(line) for line in section) for section in sections)
    return "\n\n".join(text for text in texts if text) + "\n"


def _summary(plan: Plan) -> Iterator[str]:
    words = wording.words(plan)
    start = f" from {words.place(plan.start_km).removesuffix('.0')}" if plan.start_km else ""
    trip = f"{words.distance(plan.distance_km - plan.start_km)}{start} on {words.fuel_name}"
    if plan.places:
        names = (
            f"{place.name} ({place.country})" if place.name else f"{place.lat:.4f}, {place.lon:.4f}"
            for place in plan.places
        )
        trip = f"{' to '.join(names)}, {trip}"
    if plan.stops:
        cost = f"for {money(plan, plan.cost)}" if wording.has_prices(plan) else "at unknown prices"
        yield f"{trip}: {counted(len(plan.stops), 'stop')}, {words.amount(plan.fuel_bought)} {cost}"
    else:
        yield f"{trip}: no stop is needed"
    departure, end = plan.local_departure or plan.departure, plan.local_arrival_time or plan.arrival_time
    zones = {
        time.utcoffset()
        for time in (
            departure,
            end,
            *map(_local_time, plan.stops),
            *(rest.local_start_time for rest in plan.rests),
        )
    }
    note = f"all times are {_zone(departure)}" if len(zones) == 1 else f"{_zone(departure)}; times are local"
    yield f"Leave   {_clock(departure, '%a %d %b %Y %H:%M')} ({note})"
    arrival = _clock(end, "%a %d %b %Y %H:%M") + (f" ({_zone(end)})" if len(zones) > 1 else "")
    left = wording.level(plan, plan.fuel_on_arrival)
    if plan.settings.consumption_margin:
        left = f"{left} left at least, and probably {wording.level(plan, plan.expected_fuel_on_arrival)}"
    yield f"Arrive  {arrival} or so, with {left}{'' if plan.settings.consumption_margin else ' left'}"
    if plan.changed:
        yield from _wrapped(f"The stops have changed. {plan.changed}")


def _stops(plan: Plan) -> Iterator[str]:
    if not plan.stops and not plan.rests:
        return
    words, is_battery = wording.words(plan), plan.fuel == "electricity"
    left = "Left" if is_battery else f"Left, {words.unit}"
    head = ("#", words.distance_unit, "Arrive", left, f"Buy, {words.unit}", "Price", "Cost", "Station")
    events = list(wording.in_order(plan))
    rows = [
        _stop_row(plan, count, own) if isinstance(own, Stop) else _rest_row(plan, own)
        for count, own in events
    ]
    title, *lines = _columns([head, *rows])
    yield title
    for (_, own), line in zip(events, lines, strict=True):
        yield line
        for note in _notes(plan, own) if isinstance(own, Stop) else ():
            yield from _wrapped(note, indent=len(str(len(plan.stops))) + 4)


def _stop_row(plan: Plan, position: int, stop: Stop) -> tuple[str, ...]:
    words = wording.words(plan)
    return (
        str(position),
        f"{words.in_distance_unit(stop.km):,.1f}",
        _clock(_local_time(stop), "%a %H:%M"),
        wording.level(plan, stop.fuel_on_arrival)
        if plan.fuel == "electricity"
        else f"{stop.fuel_on_arrival / words.unit_size:z,.2f}",
        _bought(plan, stop),
        f"{stop.price * words.unit_size:,.3f}" if wording.has_prices(plan) else "?",
        f"{stop.cost:,.2f}" if wording.has_prices(plan) else "?",
        wording.station(stop),
    )


def _rest_row(plan: Plan, rest: Rest) -> tuple[str, ...]:
    place, begins = wording.words(plan).in_distance_unit(rest.km), _clock(rest.local_start_time, "%a %H:%M")
    return "", f"{place:,.1f}", begins, "", "", "", "", f"{wording.rest(rest)}: {wording.rest_place(rest)}"


def _bought(plan: Plan, stop: Stop) -> str:
    """The amount as the instruction has it, where that is the one thing to do."""
    words = wording.words(plan)
    figure = rounded_up(stop.fuel_bought / words.unit_size, 1)
    return (
        figure
        if stop.instruction == f"Buy {figure} {words.unit}"
        else f"{stop.fuel_bought / words.unit_size:,.2f}"
    )


def _local_time(stop: Stop) -> datetime:
    return stop.local_arrival_time or stop.arrival_time


def _columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Names go in the last column: they are the one cell whose width on a terminal is not its length."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in rows]


def _notes(plan: Plan, stop: Stop) -> Iterator[str]:
    words = wording.words(plan)
    yield f"{stop.instruction}."
    yield wording.outlet(stop)
    yield wording.wait(stop.wait)
    if stop.status:
        yield f"Status: {stop.status.summary}."
    if stop.backup_km:
        yield f"The last {words.distance(stop.backup_km)} to here are on the second fuel."
    if stop.price_source == "assumed" and wording.has_prices(plan):
        yield "The price is assumed: the station's own is unknown."
    elif stop.price_observed_at:
        yield f"Price as of {stop.price_observed_at.astimezone(_local_time(stop).tzinfo):%d %b %Y}."
    yield from wording.contract(plan, stop)
    if stop.address and stop.address not in (stop.name or ""):
        yield f"{stop.address}."
    if stop.lat is not None and stop.lon is not None:
        yield f"At latitude {stop.lat:.5f}, longitude {stop.lon:.5f}."
    if stop.detour_km or stop.detour_minutes:
        guess = " (estimated from the straight line)" if stop.detour_source == "estimated" else ""
        detour = f"{words.distance(stop.detour_km, 2)} off the route, {number(stop.detour_minutes)} min"
        yield f"{detour} there and back{guess}."
    if _local_time(stop).utcoffset() != (plan.local_departure or plan.departure).utcoffset():
        yield f"The time there is {_zone(_local_time(stop))}."
    if stop.opening_hours:
        yield f"Open {stop.opening_hours} (local time)."
    yield wording.fallback(plan, stop)


def _outcome(plan: Plan) -> Iterator[str]:
    yield from _consumption(plan)
    if margin := plan.settings.consumption_margin:
        expected = f" At the expected one it costs {money(plan, plan.expected_cost)}." if plan.cost else ""
        yield f"The plan allows for {margin:.0%} more than the expected consumption.{expected}"
    if refunds := sum(stop.cost - stop.net_cost for stop in plan.stops if plan.net_cost):
        yield f"Tax refunds: {money(plan, refunds)}."
    if (worth := plan.settings.leftover_price) is not None:
        words = wording.words(plan)
        each = f"{money(plan, worth * words.unit_size, 3)}/{words.unit}"
        yield f"Net cost: {money(plan, plan.net_cost)}, with the change in the tank's level valued at {each}."
    if plan.backup_used:
        distance = wording.words(plan).distance(plan.backup_km + sum(stop.backup_km for stop in plan.stops))
        yield f"The second fuel drives {distance}, and its cost is counted."
    if plan.stops:
        score = number(plan.wait_score, 2)
        yield f"Time at stops: {wording.likely_minutes(plan.stop_time)} (wait score {score})."
    if law := plan.settings.driving_hours:
        yield f"Rests by {law.upper()} rules: {wording.duration(plan.break_minutes)}. This is no tachograph."
    elif plan.break_minutes:
        yield f"Breaks: {number(plan.break_minutes)} min."
    if (limit := plan.settings.max_trip_minutes) is not None:
        belief = plan.settings.deadline_confidence.belief
        yield f"Deadline: {number(plan.trip_minutes)} of {number(limit)} min, at a belief of {belief:g}."
    if plan.saving and plan.saving.baseline_stops and wording.has_prices(plan):
        yield from _wrapped(_saving(plan, plan.saving))
    degrees = plan.satisfaction
    yield f"Satisfaction: cost {degrees.cost:.1%}, wait {degrees.wait:.1%}, overall {degrees.overall:.1%}."
    if (degrees.cost, degrees.wait) == (0, 1):
        yield "  0% for cost means that this is the quickest plan: each cheaper one takes longer."
    elif (degrees.cost, degrees.wait) == (1, 0):
        yield "  0% for wait means that this is the cheapest plan: each quicker one costs more."
    if plan.status != "optimal":
        yield "The plan works, but is not proved to be the best."


def _consumption(plan: Plan) -> Iterator[str]:
    planned, words = plan.consumption, wording.words(plan)
    if planned is None:
        return
    expected, stated = map(words.consumption, (plan.expected_consumption_per_100km, planned.stated_per_100km))
    # Miles to the gallon fall as the consumption rises, so there the percentages must say what they are of.
    of_what = "" if words.system == "metric" else " energy" if plan.fuel == "electricity" else " fuel"
    effects = [
        f"{effect.factor - 1:+.0%}{of_what} {_CAUSES.get(effect.cause, f'for {effect.cause}')}"
        for effect in planned.effects
        if abs(effect.factor - 1) > 0.005
    ]
    why = f": {stated.split()[0]} stated, {', '.join(effects)}" if effects else ", as stated"
    yield from _wrapped(f"Consumption {expected}{why}.")
    if planned.stated_at_kmh and all(effect.cause != "speed" for effect in planned.effects):
        yield f"That is at {words.speed(planned.stated_at_kmh)}. If you drive faster, give --speed."
    if planned.max_speed_kmh:
        yield f"Driven at {words.speed(planned.max_speed_kmh)} at most."
    if celsius := [place.temperature_c for place in planned.forecast if place.temperature_c is not None]:
        ends = dict.fromkeys(map(words.temperature, (min(celsius), max(celsius))))
        yield f"Forecast: {' to '.join(ends)}. Weather data by Open-Meteo.com."
    if planned.charging_loss and plan.stops:
        yield f"The cost counts {planned.charging_loss:.0%} more than the battery gains, for charging losses."


def _saving(plan: Plan, saving: Saving) -> str:
    cost = _compared(round(saving.money, 2), money(plan, abs(saving.money)), "the same cost")
    time = _compared(round(saving.minutes, 1), f"{number(abs(saving.minutes))} min", "the same time")
    return f"Against filling up at the last station in reach: {cost}, {time} at stops."


def _compared(saved: float, size: str, same: str) -> str:
    return same if saved == 0 else f"{size} {'less' if saved > 0 else 'more'}"


def _warnings(answer: Plan | Alternatives) -> Iterator[str]:
    for warning in answer.warnings:
        yield from _wrapped(f"Warning ({warning.code}): {warning.message}")


def _estimates(plan: Plan) -> Iterator[str]:
    yield "Times, waits and fuel levels are estimates: watch the gauge."
    if plan.stops:
        yield "Prices may have changed, and a station with no hours shown is taken to be open."


def _wrapped(text: str, indent: int = 0) -> list[str]:
    margin = " " * indent
    return wrap(text, _WIDTH, initial_indent=margin, subsequent_indent=margin + "  ", break_on_hyphens=False)


def _clock(time: datetime, layout: str) -> str:
    return f"{time + timedelta(seconds=30):{layout}}"


def _zone(time: datetime) -> str:
    offset = f"{time:%z}"
    return f"UTC{offset[:3]}:{offset[3:5]}" if time.utcoffset() else "UTC"
