"""A charging site as one station with its outlets, whichever register it comes from."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

from tankplan.domain.fuels import Fuel
from tankplan.domain.outlets import CLOSED_NETWORKS, Outlet
from tankplan.domain.tariff import Tariff
from tankplan.feeds.charge_points import merged, plausible_kw
from tankplan.feeds.listing import Entry, Listing, Pump, Quote
from tankplan.parsing.cells import key, number, text
from tankplan.parsing.dates import DateOrder, moment
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.osm_syntax import Span

ELECTRICITY: frozenset[Fuel] = frozenset(("electricity",))
TESLA_ONLY = CLOSED_NETWORKS["tesla"]

# A DC charger cannot give its highest voltage and its highest current at once, and few batteries are above
# this voltage.
_USABLE_DC_VOLTS = 500
_MOST_DC_VOLTS, _MOST_DC_AMPS = 1000, 3000
_MAX_RECKONED_KW = 350
# The voltage of several phases is given from line to neutral (230) or from line to line (400).
_MAX_PHASE_VOLTS = 300
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)")


class FlatTariff(NamedTuple):
    """What charging costs, in three prices."""

    currency: str
    per_kwh: float
    per_minute: float = 0
    session_fee: float = 0
    is_estimate: bool = False
    observed_at: datetime | None = None
    tariffs: tuple[Tariff, ...] = ()
    """The whole of what the three prices only sum up."""

    def applied_to(self, outlet: Outlet) -> Outlet:
        return outlet._replace(
            price=self.per_kwh,
            observed_at=self.observed_at,
            price_per_minute=self.per_minute or None,
            session_fee=self.session_fee or None,
            price_is_estimate=self.is_estimate,
            tariffs=self.tariffs,
        )


def add_site(
    listing: Listing, station_id: str, entry: Entry, plugs: Iterable[Outlet], currency: str | None = None
) -> None:
    """`plugs` has each charge point's plugs, with their prices in `currency`."""
    outlets = merged(plugs)
    if outlets and all(outlet.unavailable for outlet in outlets):
        entry.details["unavailable"] = entry.details.get("unavailable") or outlets[0].unavailable
    if currency:
        outlets = tuple(_quoted(listing, station_id, entry.line, outlet, currency) for outlet in outlets)
    entry.pumps["electricity"] = Pump(outlets=outlets)
    listing.stations[station_id] = entry


def _quoted(listing: Listing, station_id: str, line: int, outlet: Outlet, currency: str) -> Outlet:
    """The outlet without its price, which becomes a quote and so is checked like any other."""
    if outlet.price is None:
        return outlet
    unpriced = outlet._replace(price=None, observed_at=None)
    # The station's own price should not be the 0 a kWh of an outlet that bills by the minute.
    has_only_fees = not outlet.price and bool(outlet.price_per_minute or outlet.session_fee)
    quote = Quote(line, station_id, "electricity", outlet.price, currency, outlet.observed_at)
    listing.quotes.append(quote._replace(premium=has_only_fees or bool(outlet.unavailable), outlet=unpriced))
    return unpriced


def point_plugs(plugs: Iterable[Outlet]) -> tuple[Outlet, ...]:
    """One charge point's plugs, each kind once. A household socket counts only where it is all there is."""
    kinds = tuple(dict.fromkeys(plugs))
    return tuple(kind for kind in kinds if kind.connector != "other") or kinds


def reckoned_kw(volts: float | None, amps: float | None, phases: int | None) -> float | None:
    """The power of a plug for which none is stated. `phases` is None for DC."""
    if not (volts and amps and volts > 0 and amps > 0):
        return None
    if phases is None:
        volts = min(volts, _USABLE_DC_VOLTS)
    else:
        is_line_to_line = phases > 1 and volts > _MAX_PHASE_VOLTS
        volts *= phases / math.sqrt(3) if is_line_to_line else phases
    return plausible_kw(min(volts * amps / 1000, _MAX_RECKONED_KW))


def with_amps(outlet: Outlet, amps: float | None) -> Outlet:
    """A DC plug with its most current. One that could not carry the plug's power is a fault in the data."""
    if outlet.current != "dc" or not amps or not 1 <= amps <= _MOST_DC_AMPS:
        return outlet
    return (
        outlet._replace(max_amps=amps) if amps * _MOST_DC_VOLTS / 1000 >= (outlet.power_kw or 0) else outlet
    )


def id_by_position(prefix: str, operator: str, lat: float, lon: float) -> str:
    """For a site that has no id. Of the operator it has the first word, which outlasts a new legal form."""
    return f"{prefix}:{_first_word(operator)}_{lat:.6f}_{lon:.6f}"


@lru_cache(maxsize=16_384)
def _first_word(name: str) -> str:
    words = map(key, re.split(r"[\s,.-]+", unicodedata.normalize("NFC", name)))
    return next(filter(None, words), "site")[:40]


def optional_number(value: object) -> float | None:
    """A JSON number, or one written as text. None for anything else."""
    if value is None or isinstance(value, bool):
        return None
    try:
        return number(text(value), "value")
    except BadValueError:
        return None


def optional_time(value: object, order: DateOrder = "dmy") -> datetime | None:
    """In UTC unless it has an offset. None if it is missing or no date."""
    try:
        return moment(text(value), order, UTC) if value else None
    except BadValueError:
        return None


def optional_span(opens: object, closes: object) -> Span | None:
    """From two times that begin as `08:30`. None if either does not."""
    first, last = _CLOCK.match(text(opens)), _CLOCK.match(text(closes))
    return (int(first[1]) * 60 + int(first[2]), int(last[1]) * 60 + int(last[2])) if first and last else None
