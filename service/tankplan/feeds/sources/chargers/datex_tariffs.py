"""A DATEX II energy rate, put into OCPI's terms so that it is read and priced as those tariffs are."""

from datetime import datetime

from tankplan.domain.outlets import Outlet
from tankplan.feeds.sources.chargers.datex_tree import field, first
from tankplan.feeds.sources.chargers.ocpi_tariffs import OcpiTariff
from tankplan.feeds.sources.chargers.sites import FlatTariff, optional_number
from tankplan.parsing.cells import key, yes_or_no
from tankplan.parsing.documents import Element, Record

# OCPI's dimension, and how many of DATEX II's units its price is for.
_DIMENSIONS = {
    "priceperkwh": ("ENERGY", 1),
    "priceperminute": ("TIME", 60),
    "baseprice": ("FLAT", 1),
    "flatrate": ("FLAT", 1),
    "free": ("ENERGY", 0),
}
# Each limit of a price, as OCPI's restriction and the factor to its unit. A limit of 0 is none.
_LIMITS = {
    "fromMinute": ("min_duration", 60),
    "toMinute": ("max_duration", 60),
    "fromKWh": ("min_kwh", 1),
    "toKWh": ("max_kwh", 1),
}


def ad_hoc_rate(*owners: Element) -> Element | None:
    """The price without a contract, of the first of a point, its station and its site that has one."""
    rates = (
        rate for it in owners for energy in it.all("electricEnergy") for rate in energy.all("energyRate")
    )
    return next((rate for rate in rates if key(field(rate, "ratePolicy")) in ("adhoc", "")), None)


def tariff_of(rate: Element, outlet: Outlet, published_at: datetime) -> FlatTariff | None:
    """Raises `BadValueError`. Of prices by the time of day, the dearest is taken, as an estimate."""
    prices = rate.all("energyPrice")
    elements = sorted(map(_element, prices), key=lambda it: -(it["price_components"][0]["price"] or 0))
    tariff = OcpiTariff({"currency": field(rate, "applicableCurrency"), "elements": elements}, published_at)
    if not (flat := tariff.summed_up(outlet)):
        return None
    whole, is_timed = tariff.whole(outlet), any(price.all("overallPeriod") for price in prices)
    is_limited = any(it.depends_on_session for it in whole.rates)
    return flat._replace(
        is_estimate=flat.is_estimate or is_timed,
        observed_at=published_at,
        tariffs=(whole._replace(is_estimate=whole.is_estimate or is_timed),) if is_limited else (),
    )


def _element(price: Element) -> Record:
    dimension, units = _DIMENSIONS.get(key(field(price, "priceType")), ("OTHER", 1))
    amount = optional_number(field(price, "value") or None) if units else 0
    is_net = yes_or_no(field(price, "taxIncluded")) is False
    component = {
        "type": dimension,
        "price": amount and amount * units,
        "vat": (field(price, "taxRate") or None) if is_net else 0,
    }
    limits = {name: optional_number(first(price, tag) or None) for tag, (name, _) in _LIMITS.items()}
    restrictions = {name: limit * factor for name, factor in _LIMITS.values() if (limit := limits[name])}
    return {"price_components": [component], "restrictions": restrictions}
