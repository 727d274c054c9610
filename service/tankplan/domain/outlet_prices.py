"""How a station's one price for a fuel and the prices of that fuel's outlets are kept in step."""

from datetime import datetime

from tankplan.domain.outlets import Outlet

Outlets = tuple[Outlet, ...]
DatedPrice = tuple[float | None, datetime | None]


def leading_outlet(outlets: Outlets) -> Outlet | None:
    """The outlet whose price stands for the station's: the cheapest, of those for a car if there are any."""
    priced = [outlet for outlet in outlets if outlet.price is not None]
    return min(
        priced,
        key=lambda outlet: (
            outlet.vehicle_class in ("bicycle", "boat"),
            outlet.unavailable is not None,
            outlet.vehicle_class == "lorry",
            outlet.price,
        ),
        default=None,
    )


def is_premium(outlet: Outlet | None) -> bool:
    """Its grade is a better one than the plain one, such as `e5-98`."""
    grade = (outlet and outlet.grade) or ""
    return "-" in grade or grade in ("midgrade", "super", "premium")


def at_station_price(outlets: Outlets, amount: float | None, observed_at: datetime | None) -> Outlets:
    """The outlets that the station's price stands for: of the plain grade if one is priced, and no others."""
    priced = tuple(outlet for outlet in outlets if outlet.price is not None)
    plain = tuple(outlet for outlet in priced if not is_premium(outlet)) or priced
    leader = leading_outlet(plain)
    # A dearer outlet may have the same price by chance, but then from another time.
    return (
        tuple(outlet for outlet in plain if (outlet.price, outlet.observed_at) == (amount, observed_at))
        or tuple(outlet for outlet in plain if outlet.price == amount)
        or tuple(outlet for outlet in plain if leader and outlet.price == leader.price)
    )


def repriced(outlets: Outlets, old: DatedPrice, new: DatedPrice) -> Outlets:
    """The outlets after the station's price has changed, with nothing said of them. Others keep their own."""
    changed = at_station_price(outlets, *old)
    return tuple(
        outlet._replace(price=new[0], observed_at=new[1], tariffs=()) if outlet in changed else outlet
        for outlet in outlets
    )


def with_other_grades(outlets: Outlets, price: DatedPrice, told: Outlets, told_price: DatedPrice) -> Outlets:
    """The outlets of a station whose price is newer than a file's, with the file's news of its other outlets.

    The station's newer price says nothing of those, even where it has been copied to them.
    """
    as_station = at_station_price(told, *told_price)
    others = {_unpriced(it): it for it in told if it.price is not None and it not in as_station}
    if others.keys() >= (priced_anew := set(unpriced(at_station_price(outlets, *price)))):
        # The newer price was given for these very outlets.
        others = {kind: it for kind, it in others.items() if kind not in priced_anew}

    def latest(own: Outlet) -> Outlet:
        other = others.get(_unpriced(own))
        if other is None or own.price is None:
            return own
        is_newer = other.observed_at and own.observed_at and other.observed_at > own.observed_at
        return other if is_newer or (own.price, own.observed_at) == price else own

    return tuple(map(latest, outlets))


def _unpriced(outlet: Outlet) -> Outlet:
    return unpriced((outlet,))[0]


def unpriced(outlets: Outlets) -> Outlets:
    """The outlets without their tariffs."""
    return tuple(
        outlet._replace(
            price=None,
            observed_at=None,
            price_per_minute=None,
            session_fee=None,
            price_is_estimate=False,
            tariffs=(),
        )
        for outlet in outlets
    )
