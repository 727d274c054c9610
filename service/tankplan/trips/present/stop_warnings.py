"""What a driver should know about the stops of a plan: their prices, pumps and fallbacks."""

from collections.abc import Iterator
from datetime import timedelta

from tankplan.schemas.plan import Notice, Stop
from tankplan.trips.prepare.candidates import Candidates
from tankplan.trips.prepare.outlets import unverified
from tankplan.trips.prepare.stop_option import Doubt, Rank, StopOption

_NO_OTHER_WAY = "No plan can do without such a stop."
_MUCH_SLOWER = "A plan without such a stop is impossible or much slower."
# Shares of the tank. A battery's stops are many and short by nature.
_TRIFLE, _ELECTRIC_TRIFLE = 0.1, 0.05


def stop_warnings(candidates: Candidates, options: list[StopOption], stops: list[Stop]) -> Iterator[Notice]:
    for option in options:
        yield from filter(None, (_doubt(candidates, option, doubt) for doubt in option.doubts))
    yield from _prices(candidates, options)
    yield from _pumps(candidates, options)
    yield from _purchases(candidates, stops)
    yield from _fallbacks(candidates, stops)
    yield from _idle_fees(candidates, stops)
    yield from _lapsed_contracts(candidates, stops)


def _lapsed_contracts(candidates: Candidates, stops: list[Stop]) -> Iterator[Notice]:
    """A contract is judged before the stops are known, and the time at them may run past its end."""
    contracts = candidates.course.stored_terms.contracts
    for stop in stops:
        if stop.contract and not contracts[stop.contract].holds_at(stop.arrival_time):
            message = (
                f"The contract {stop.contract} is probably not valid when the vehicle gets to "
                f"{stop.station_id}, so that stop may cost more than is shown."
            )
            yield Notice(code="contract_not_valid", message=message)


def _idle_fees(candidates: Candidates, stops: list[Stop]) -> Iterator[Notice]:
    currency = candidates.offers.prices.currency
    for stop in stops:
        if stop.idle_fee >= 0.01:
            fee = f"{stop.idle_fee:.2f} {currency or ''}".strip()
            message = f"Staying plugged in at {stop.station_id} costs {fee}. Move the vehicle to save that."
            yield Notice(code="idle_fee", message=message)


def _doubt(candidates: Candidates, option: StopOption, doubt: Doubt) -> Notice | None:
    words, prices, name = candidates.trip.words, candidates.offers.prices, option.station_id
    match doubt:
        case Doubt.STALE_PRICE:
            fault = f"The price at {name} dates from {option.observed_at:%Y-%m-%d} (UTC)."
        case Doubt.SUSPECT_PRICE:
            own, usual = words.price(option.price), words.price(prices.usual)
            fault = f"The price at {name} is {own}, where {usual} is usual."
        case Doubt.UNSTAFFED:
            fault = f"The pump at {name} needs staff, who may be away at night and on Sundays and holidays."
        case Doubt.OUT_OF_ORDER:
            fault = f"{name} was out of order for this vehicle when it was last heard from."
        case Doubt.FAR_SIDE:
            fault = f"{name} may be a service area that cannot be reached from this carriageway. Check a map."
        case Doubt.NO_LORRY_LANE:
            fault = f"{name} is not known to have room for a lorry, as other stations on the path are."
        case Doubt.UNCONFIRMED:
            fault = f"The data does not confirm that {name} sells {words.fuel_name} to this vehicle."
        case _:
            return None
    is_mild = doubt.rank == Rank.PRICE and candidates.trip.rules.ranks_doubts
    return Notice(code=doubt.value, message=f"{fault} {_MUCH_SLOWER if is_mild else _NO_OTHER_WAY}")


def _prices(candidates: Candidates, options: list[StopOption]) -> Iterator[Notice]:
    trip, offers = candidates.trip, candidates.offers
    stored = [option for option in options if option.observed_at]
    if candidates.course.uses_catalogue and (newest := offers.prices.outdated(None)):
        message = f"Even the newest stored price on the path dates from {newest:%Y-%m-%d}. Import fresh ones."
        yield Notice(code="old_prices", message=message)
    else:
        for feed in dict.fromkeys(option.passing.offer.feed for option in stored):
            if newest := offers.prices.outdated(feed):
                message = (
                    f"The feed {feed} has no price on the path after {newest:%Y-%m-%d}. Import it again."
                )
                yield Notice(code="old_prices", message=message)

    yield from _old_contract_prices(candidates, stored)
    if offers.has_no_prices:
        message = (
            "No station on the path has a price to go by, so this is the quickest plan, and its cost of 0 is "
            "not real. Set preferences.assumed_price for an estimate."
        )
        yield Notice(code="no_prices", message=message)
    elif assumed := _names([option for option in options if option.price_is_assumed]):
        median = f"the median on the path, {trip.words.price(offers.prices.usual)}"
        basis = median if trip.preferences.assumed_price is None else "assumed_price"
        yield Notice(
            code="assumed_price", message=f"The price at {assumed} is unknown; the cost uses {basis}."
        )
    if rough := _names([option for option in options if option.outlet and option.outlet.price_is_estimate]):
        message = f"The tariff at {rough} has terms that a plan cannot count, so the cost is an estimate."
        yield Notice(code="estimated_tariff", message=message)


def _old_contract_prices(candidates: Candidates, dated: list[StopOption]) -> Iterator[Notice]:
    trip, deals = candidates.trip, candidates.course.stored_terms.deals
    oldest = trip.departure - timedelta(days=trip.preferences.max_price_age_days)
    old = {
        deal.contract: deal.observed_at
        for option in dated
        for deal in deals.get(option.station_id, ())
        if deal.contract == option.contract and deal.can_age and option.observed_at == deal.observed_at
        if deal.observed_at and deal.observed_at < oldest
    }
    for contract, date in old.items():
        message = (
            f"The plan uses a price of the contract {contract} from {date:%Y-%m-%d}. Import its latest list."
        )
        yield Notice(code="contract_price_old", message=message)


def _pumps(candidates: Candidates, options: list[StopOption]) -> Iterator[Notice]:
    trip, tank = candidates.trip, candidates.trip.tank
    open_to_doubt = [
        option
        for option in options
        if trip.rules.doubts_access and unverified(option.passing.offer, option.outlet, tank)
    ]
    if open_to_doubt:
        what = dict.fromkeys(
            name for option in open_to_doubt for name in unverified(option.passing.offer, option.outlet, tank)
        )
        message = (
            f"The {' and '.join(what)} at {_names(open_to_doubt)} could not be verified. Check before you go."
        )
        yield Notice(code="outlet_unverified", message=message)
    if tank.fuel != "electricity":
        return
    if tank.charging_curve is None:
        message = (
            "The time to charge is not counted, so a slow post looks as quick as a fast charger. "
            "Give tank.charging_curve, or use the `driver` defaults."
        )
        yield Notice(code="charging_time_unknown", message=message)
        return
    if trip.rules.bounds_rate and (slow := _names([own for own in options if own.power and own.power.is_ac])):
        yield Notice(code="slow_charger", message=f"The charger at {slow} is a slow one, on AC.")
    if trip.curve_is_assumed:
        message = "The charging times are those of a typical car. Give tank.charging_curve for this one's."
        yield Notice(code="curve_assumed", message=message)
    guesses = [f"{e.power.kw:g} kW at {e.station_id}" for e in options if e.power and e.power.is_assumed]
    if guesses:
        message = f"The data has no power for a charger, so the plan assumes {', '.join(guesses)}."
        yield Notice(code="power_assumed", message=message)


def _purchases(candidates: Candidates, stops: list[Stop]) -> Iterator[Notice]:
    trip, tank = candidates.trip, candidates.trip.tank
    trifle = tank.capacity * (_ELECTRIC_TRIFLE if tank.fuel == "electricity" else _TRIFLE) - 1e-4
    small = [
        f"{trip.words.amount(stop.fuel_bought)} at {stop.station_id}"
        for stop in stops
        if stop.fuel_bought < trifle and stop.station_id not in trip.preferences.must_stop_at
    ]
    if small:
        message = f"A stop buys very little: {', '.join(small)}."
        advice = "" if trip.preferences.min_purchase else " preferences.min_purchase sets a least amount."
        yield Notice(code="small_purchase", message=message + advice)


def _fallbacks(candidates: Candidates, stops: list[Stop]) -> Iterator[Notice]:
    trip = candidates.trip
    if alone := ", ".join(stop.station_id for stop in stops if stop.fallback is None):
        message = f"If the pump is dry or shut at {alone}, the fuel left reaches no other station."
        yield Notice(code="no_fallback", message=message)
    thin = [
        f"{trip.words.amount(stop.fallback.fuel_on_arrival)} from {stop.station_id}"
        for stop in stops
        if stop.fallback and stop.fallback.fuel_on_arrival < trip.tank.reserve / 2 - 1e-4
    ]
    if thin:
        message = f"Going on to the fallback leaves under half the reserve: {', '.join(thin)}."
        yield Notice(code="thin_fallback", message=message)


def _names(options: list[StopOption]) -> str:
    return ", ".join(option.station_id for option in options)
