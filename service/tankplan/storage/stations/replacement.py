"""What a station's rows become when a caller replaces the station, or one of its prices.

A client may know nothing of outlets and closures. It then leaves them out, or sends them back unread with the
rest of a GET's answer. Either way they are kept, and follow what it did change.
"""

from collections.abc import Mapping
from datetime import datetime, timedelta

from tankplan.domain.errors import invalid
from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.outlet_prices import Outlets, at_station_price, leading_outlet, repriced, unpriced
from tankplan.domain.outlets import Closure, Outlet, closed_because
from tankplan.geo.regions.lookup import region_of
from tankplan.schemas.catalogue.outlet import NewOutlet
from tankplan.schemas.catalogue.station import NewPrice, NewStation
from tankplan.storage.stations.rows import PumpRow, StationRow

Pumps = Mapping[Fuel, PumpRow]

# A closure may end between a GET and the PUT that sends its answer back.
_EDITING_TIME = timedelta(minutes=10)


def station_row(stored: StationRow, station: NewStation, now: datetime) -> StationRow:
    """A client that knows nothing of `motorway` or `unavailable` must not reopen a station by renaming it."""
    unavailable, closures = _availability(stored, station, None, now)
    return stored._replace(
        name=station.name,
        brand=station.brand,
        lat=station.lat,
        lon=station.lon,
        region=_stated_region(stored, station),
        address=station.address if "address" in station.model_fields_set else stored.address,
        parking_type=(station if "parking_type" in station.model_fields_set else stored).parking_type,
        takes_lorries=(station if "takes_lorries" in station.model_fields_set else stored).takes_lorries,
        opening_hours=station.opening_hours,
        motorway=station.motorway if "motorway" in station.model_fields_set else stored.motorway,
        unavailable=unavailable,
        closures=closures,
    )


def _stated_region(stored: StationRow, station: NewStation) -> str | None:
    """A GET shows the region of the position. Sent back, that must not stick when the station is moved."""
    given = station.model_fields_set
    is_sent_back = "feed" in given and station.region == region_of(stored.region, stored.lon, stored.lat)
    return station.region if "region" in given and not is_sent_back else stored.region


def pump_rows(station_id: str, stored: Pumps, station: NewStation, now: datetime) -> dict[Fuel, PumpRow]:
    """The fuels that the station sells from now on."""
    pumps = {}
    for fuel in FUELS:
        before = stored.get(fuel) or PumpRow(station_id, fuel, sold=False)
        outlets = before.outlets
        if "outlets" in station.model_fields_set:
            outlets = tuple(
                _as_meant(given, before.outlets) for given in station.outlets if given.fuel == fuel
            )
        # Only a GET's answer has a reason to hold the read-only `feed`.
        is_unread = outlets == before.outlets and (
            "outlets" not in station.model_fields_set or "feed" in station.model_fields_set
        )
        is_named = fuel in (*station.fuels, *station.prices, *station.unavailable_fuels)
        if not is_named and (is_unread or not outlets):
            continue
        price = station.prices.get(fuel)
        if not is_unread:
            pump = _with_outlets(before, outlets, price, stored, now)
        elif price:
            pump = with_price(before, price, stored, now)
        else:
            pump = before if before.amount is None else without_price(before)
        unavailable, closures = _availability(before, station, fuel, now)
        pumps[fuel] = pump._replace(sold=True, unavailable=unavailable, closures=closures)
    for index, closure in enumerate(station.closures):
        if closure.fuel and closure.fuel not in pumps and closure.fuel not in stored:
            raise invalid(f"/closures/{index}/fuel", f"The station does not sell {closure.fuel}")
    return pumps


def _as_meant(given: NewOutlet, stored: Outlets) -> Outlet:
    """A client that knows nothing of tariffs keeps them with the prices, and drops them by changing those."""
    outlet = given.outlet()
    twins = [it for it in stored if it.tariffs and unpriced((it,)) == unpriced((outlet,))]
    same = next((it for it in twins if _prices(it) == _prices(outlet)), None)
    if same and "tariffs" not in given.model_fields_set:
        return outlet._replace(tariffs=same.tariffs)
    is_sent_back = any(it.tariffs == outlet.tariffs for it in twins)
    return outlet._replace(tariffs=()) if is_sent_back and not same else outlet


def _prices(outlet: Outlet) -> tuple[float | None, ...]:
    return outlet.price, outlet.price_per_minute, outlet.session_fee


def with_price(pump: PumpRow, price: NewPrice, stored: Pumps, now: datetime) -> PumpRow:
    """The pump with a new price, of which its outlets take their share."""
    priced = _with_station_price(pump, price, stored, now)
    if priced == pump:
        return pump
    if pump.currency not in (None, priced.currency):
        return priced._replace(outlets=unpriced(pump.outlets))
    return priced._replace(outlets=repriced(pump.outlets, pump.dated_price, priced.dated_price))


def without_price(pump: PumpRow) -> PumpRow:
    return pump._replace(amount=None, currency=None, observed_at=None, outlets=unpriced(pump.outlets))


def in_stock(pump: PumpRow, now: datetime) -> PumpRow:
    """The pump, sold and with no shortage now. One that is announced for later stays."""
    outlets = tuple(
        outlet._replace(unavailable=None) if outlet.unavailable == pump.unavailable else outlet
        for outlet in pump.outlets
    )
    # Of the grades that are lacking, only the one whose price is being replaced is known to be back.
    back = {None, *(outlet.grade for outlet in at_station_price(pump.outlets, *pump.dated_price))}
    closures = tuple(each for each in pump.closures if not (each.holds_at(now) and each.grade in back))
    return pump._replace(sold=True, unavailable=None, outlets=outlets, closures=closures)


def _with_station_price(pump: PumpRow, price: NewPrice, stored: Pumps, now: datetime) -> PumpRow:
    currencies = {other.currency for other in stored.values() if other.currency}
    currency = price.currency or pump.currency or (currencies.pop() if len(currencies) == 1 else None)
    return pump._replace(amount=price.amount, currency=currency, observed_at=price.observed_at or now)


def _with_outlets(
    pump: PumpRow, outlets: Outlets, price: NewPrice | None, stored: Pumps, now: datetime
) -> PumpRow:
    """The pump with outlets that the caller wrote. The station's price is the one given, or else theirs."""
    seen = (price and price.observed_at) or now
    outlets = tuple(
        outlet._replace(observed_at=None if outlet.price is None else outlet.observed_at or seen)
        for outlet in outlets
    )
    leader = leading_outlet(outlets)
    if price is None:
        if leader is None or leader.price is None:
            return without_price(pump)._replace(outlets=outlets)
        price = NewPrice(amount=leader.price, observed_at=leader.observed_at)
    elif leader and all(outlet.price != price.amount for outlet in outlets):
        # The station's price can only be that of the outlets which have none of their own.
        outlets = tuple(
            outlet._replace(price=price.amount, observed_at=seen) if outlet.price is None else outlet
            for outlet in outlets
        )
    return _with_station_price(pump, price, stored, now)._replace(outlets=outlets)


def _availability(
    stored: StationRow | PumpRow, station: NewStation, fuel: Fuel | None, now: datetime
) -> tuple[str | None, tuple[Closure, ...]]:
    """The lasting reason why the station or one fuel is unavailable, and its closures.

    A GET shows a closure that holds now as such a reason. Sent back, that must not make it last for ever.
    """
    given, closures = station.model_fields_set, stored.closures
    if "closures" in given:
        closures = tuple(each.closure() for each in station.closures if each.fuel == fuel)
    if ("unavailable_fuels" if fuel else "unavailable") not in given:
        return stored.unavailable, closures
    reason = station.unavailable_fuels.get(fuel) if fuel else station.unavailable
    if reason is None and "closures" not in given:
        return None, tuple(each for each in closures if each.grade or not each.holds_at(now))
    shown = {closed_because(stored.closures, time) for time in (now, now - _EDITING_TIME)}
    is_sent_back = "feed" in given or "closures" not in given
    was_shown = is_sent_back and stored.unavailable is None and reason in shown
    return None if was_shown else reason, closures
