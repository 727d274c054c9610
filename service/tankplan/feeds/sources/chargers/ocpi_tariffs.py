"""OCPI's tariffs, read whole, and summed up in the three prices that a station's outlet shows.

Where a tariff varies, those are the mean of a typical session at the dearest time of the week.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime

from tankplan.domain.currencies import CURRENCIES
from tankplan.domain.outlets import Current, Outlet
from tankplan.domain.tariff import MAX_RATES, WEEKDAYS, Per, Rate, Tariff
from tankplan.feeds.sources.chargers.sites import FlatTariff, optional_number, optional_time
from tankplan.parsing.cells import shown, text
from tankplan.parsing.documents import Record, as_list, as_record
from tankplan.parsing.errors import BadValueError

# For each of OCPI's dimensions: ours, how many of our units its price is for, and its steps in one of them.
_DIMENSIONS: dict[str, tuple[Per, int, int]] = {
    "ENERGY": ("kwh", 1, 1000),
    "TIME": ("minute", 60, 60),
    "PARKING_TIME": ("idle_minute", 60, 60),
    "FLAT": ("session", 1, 0),
}
_SUMMED_UP: tuple[Per, ...] = ("kwh", "minute", "session")
# A typical session by current: its minutes, the most kW that a car takes, and the volts that give its amps.
_SESSIONS = {"dc": (40, 75, 400), "ac": (180, 11, 230)}
_STEPS_OF_SESSION = 8
_MAX_FIGURE = 1e6


class OcpiTariff:
    """One tariff object. Raises BadValueError if it cannot be read."""

    def __init__(self, record: Record, now: datetime) -> None:
        self.currency = text(record.get("currency")).upper()
        if self.currency not in CURRENCIES:
            raise BadValueError(f"The tariff's currency {shown(self.currency)} is unknown.")
        self.kind = text(record.get("type")).upper()
        self.lacks_vat = False
        """It has a price to which the file adds no VAT."""
        self._has_unknown_terms = False
        self._adds_vat = text(record.get("tax_included")).upper() not in ("YES", "N/A", "TRUE")
        self._elements = [as_record(element) for element in as_list(record.get("elements"))]
        self._today = f"{now:%Y-%m-%d}"
        begins, ends = (_storable(optional_time(record.get(f"{it}_date_time"))) for it in ("start", "end"))
        least, most = _limit(record.get("min_price")), _limit(record.get("max_price"))
        if (begins and ends and ends <= begins) or (most and most < least):
            raise BadValueError("The tariff ends before it begins, or its max_price is below its min_price.")
        self._frame = Tariff((), begins, ends, least or None, most or None)
        self._by_current: dict[Current, Tariff] = {}
        self._by_session: dict[tuple[Current, float], FlatTariff | None] = {}
        self.is_in_force = self._whole("dc").is_valid_at(now)

    def whole(self, outlet: Outlet) -> Tariff:
        return self._whole(outlet.current or "ac")

    def _whole(self, current: Current) -> Tariff:
        if current not in self._by_current:
            rates = tuple(rate for it in self._elements for rate in self._rates(it, _SESSIONS[current][2]))
            if not self._elements or len(rates) > MAX_RATES:
                raise BadValueError(f"The tariff has no elements, or over {MAX_RATES:,} prices.")
            # The power that a car will take is only an estimate, and so is a price that goes by it.
            by_power = any(rate.min_kw or rate.max_kw for rate in rates)
            is_estimate = self.lacks_vat or self._has_unknown_terms or by_power
            self._by_current[current] = self._frame._replace(rates=rates, is_estimate=is_estimate)
        return self._by_current[current]

    def _rates(self, element: Record, volts: float) -> Iterator[Rate]:
        rules = as_record(element.get("restrictions") or element.get("tariff_restrictions"))
        if rules.get("reservation"):
            return
        restricted = _restricted(rules, volts)
        for component in map(as_record, as_list(element.get("price_components"))):
            price = optional_number(component.get("price"))
            if price is None or not 0 <= price < _MAX_FIGURE:
                raise BadValueError(f"The tariff's price {shown(component.get('price'))} cannot be read.")
            vat = optional_number(component.get("vat")) if self._adds_vat else 0
            if vat is not None and not 0 <= vat <= 100:
                raise BadValueError(f"The tariff's VAT {shown(vat)} is no percentage.")
            if not (dimension := _DIMENSIONS.get(text(component.get("type")).upper())):
                # Such as Tesla's fee for the minutes at a busy site.
                self._has_unknown_terms |= price > 0
                continue
            per, units, steps = dimension
            self.lacks_vat |= price > 0 and vat is None
            step = _figure(component.get("step_size")) or 1
            yield restricted._replace(
                per=per,
                price=round(price * (1 + (vat or 0) / 100) / units, 8),
                step=step / steps if steps and step > 1 else None,
            )

    def summed_up(self, outlet: Outlet) -> FlatTariff | None:
        """None where it would read as free without plainly being so."""
        current = outlet.current or "ac"
        session = current, outlet.power_kw or _SESSIONS[current][1]
        if session not in self._by_session:
            self._by_session[session] = self._summed_up(*session)
        return self._by_session[session]

    def _summed_up(self, current: Current, power_kw: float) -> FlatTariff | None:
        whole, (minutes, most_kw, _) = self._whole(current), _SESSIONS[current]
        counted = [rate for rate in whole.rates if rate.per in _SUMMED_UP]
        rates = [rate for rate in counted if rate.holds_on(self._today)]
        kwh = min(power_kw, most_kw) * minutes / 60
        is_limited = any(rate.depends_on_session for rate in rates)
        steps = _STEPS_OF_SESSION if is_limited else 1
        moments = [(minutes * (at + 0.5) / steps, kwh * (at + 0.5) / steps, power_kw) for at in range(steps)]
        choices = {_mean_prices(period, moments) for period in _periods(rates)}
        per_kwh, per_minute, fee = max(choices, key=lambda it: (it[0] * kwh + it[1] * minutes + it[2], it))
        will_change = any(max(it.start_date or "", it.end_date or "") > self._today for it in counted)
        is_estimate = bool(
            is_limited
            or len(choices) > 1
            or will_change
            or any(rate.step and rate.price for rate in rates)
            or whole.is_estimate
            or whole.min_cost
            or whole.max_cost
        )
        if not (per_kwh or per_minute or fee):
            fee = whole.min_cost or 0
            if not fee and (is_estimate or not rates):
                return None
        return FlatTariff(self.currency, round(per_kwh, 5), round(per_minute, 6), round(fee, 4), is_estimate)


def _periods(rates: list[Rate]) -> set[tuple[Rate, ...]]:
    """The rates that hold together, for each kind of time in the week."""
    clocks = {clock or "00:00" for rate in rates for clock in (rate.start_time, rate.end_time)} | {"00:00"}
    days = range(7 if any(rate.days for rate in rates) else 1)
    return {tuple(rate for rate in rates if rate.holds_at(day, clock)) for day in days for clock in clocks}


def _mean_prices(
    period: Sequence[Rate], moments: list[tuple[float, float, float]]
) -> tuple[float, float, float]:
    """For a kWh, a minute and the session. A moment is the minutes and kWh so far, and the power."""

    def price(per: Per, minutes: float, kwh: float, kw: float) -> float:
        for rate in period:
            low_minutes, high_minutes, low_kwh, high_kwh, low_kw, high_kw = rate.limits
            in_session = low_minutes <= minutes < high_minutes and low_kwh <= kwh < high_kwh
            if rate.per == per and in_session and low_kw <= kw <= high_kw:
                return rate.price
        return 0.0

    per_kwh, per_minute, fee = ([price(per, *moment) for moment in moments] for per in _SUMMED_UP)
    return sum(per_kwh) / len(moments), sum(per_minute) / len(moments), max(fee)


def _restricted(rules: Record, volts: float) -> Rate:
    """A rate with these restrictions, and no price yet. A limit on the current becomes one on the power."""

    def figure(name: str, scale: float = 1) -> float | None:
        return round(value * scale, 6) if (value := _figure(rules.get(name))) else None

    named = {text(day).lower()[:2] for day in as_list(rules.get("day_of_week"))}
    if not named <= set(WEEKDAYS):
        raise BadValueError("The tariff's day_of_week cannot be read.")
    kw = [[figure(f"{end}_power"), figure(f"{end}_current", volts / 1000)] for end in ("min", "max")]
    return Rate(
        "kwh",
        0,
        days=tuple(day for day in WEEKDAYS if day in named and len(named) < 7),
        start_time=_clock(rules.get("start_time"), is_end=False),
        end_time=_clock(rules.get("end_time"), is_end=True),
        start_date=_date(rules.get("start_date")),
        end_date=_date(rules.get("end_date")),
        min_minutes=figure("min_duration", 1 / 60),
        max_minutes=figure("max_duration", 1 / 60),
        min_kwh=figure("min_kwh"),
        max_kwh=figure("max_kwh"),
        min_kw=max(filter(None, kw[0]), default=None),
        max_kw=min(filter(None, kw[1]), default=None),
    )


def _figure(value: object) -> float | None:
    figure = optional_number(value)
    return min(figure, _MAX_FIGURE) if figure and figure > 0 else None


def _clock(time: object, *, is_end: bool) -> str | None:
    """None for midnight. An end such as 11:59 means that its last minute is included."""
    if not time:
        return None
    if not (clock := re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)(?::\d\d)?", text(time), re.ASCII)):
        raise BadValueError(f"The tariff's time {shown(time)} cannot be read.")
    minute = int(clock[1]) * 60 + int(clock[2]) + (is_end and clock[2] == "59")
    return f"{minute // 60:02}:{minute % 60:02}" if 0 < minute < 24 * 60 else None


def _date(day: object) -> str | None:
    if not day:
        return None
    if not (moment := optional_time(text(day)[:10])):
        raise BadValueError(f"The tariff's date {shown(day)} cannot be read.")
    return moment.date().isoformat()


def _storable(time: datetime | None) -> datetime | None:
    """Years such as 1 and 9999 stand for no limit."""
    return time if time and 1970 < time.year < 9000 else None


def _limit(price: object) -> float:
    """A session's least or greatest cost, with VAT where that is stated."""
    amounts = as_record(price)
    given = (amounts.get(name) for name in ("incl_vat", "after_taxes", "excl_vat", "before_taxes"))
    return next(
        (amount for amount in map(optional_number, (*given, price)) if amount and 0 < amount < 1e6), 0
    )
