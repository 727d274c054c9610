"""A charger's tariff, whole: prices that depend on the hour, the date, and the session's length."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple, Self

Per = Literal["kwh", "minute", "idle_minute", "session"]
"""`minute` is one of charging, and `idle_minute` one of standing plugged in afterwards."""
Weekday = Literal["mo", "tu", "we", "th", "fr", "sa", "su"]
WEEKDAYS: tuple[Weekday, ...] = ("mo", "tu", "we", "th", "fr", "sa", "su")

MAX_RATES = 1000
MAX_TARIFFS = 20


class Rate(NamedTuple):
    """One price, and when it applies. Each range includes its start and leaves out its end."""

    per: Per
    price: float
    step: float | None = None
    """The session's total of kWh or minutes is rounded up to a multiple of this."""
    days: tuple[Weekday, ...] = ()
    """Empty for every day."""
    start_time: str | None = None
    end_time: str | None = None
    """Local, as `HH:MM`. An end that is not after the start lies in the next day."""
    start_date: str | None = None
    end_date: str | None = None
    """Local, as `YYYY-MM-DD`."""
    min_minutes: float | None = None
    max_minutes: float | None = None
    """Since the session began. For an `idle_minute`, since the charging ended."""
    min_kwh: float | None = None
    max_kwh: float | None = None
    min_kw: float | None = None
    max_kw: float | None = None
    """This end is included: "up to 22 kW" is meant for a 22 kW post."""

    @property
    def depends_on_clock(self) -> bool:
        return bool(self.days or self.start_time or self.end_time or self.start_date or self.end_date)

    @property
    def limits(self) -> tuple[float, float, float, float, float, float]:
        """The ranges of minutes, kWh and kW, with no end left open."""
        return (
            *(self.min_minutes or 0, self.max_minutes or math.inf),
            *(self.min_kwh or 0, self.max_kwh or math.inf),
            *(self.min_kw or 0, self.max_kw or math.inf),
        )

    @property
    def depends_on_session(self) -> bool:
        return self.limits != (0, math.inf) * 3

    def holds_on(self, date: str) -> bool:
        return (self.start_date or "") <= date < (self.end_date or "~")

    def holds_at(self, weekday: int, clock: str) -> bool:
        """`weekday` counts from 0 for Monday, and `clock` is `HH:MM`."""
        start, end = self.start_time or "00:00", self.end_time or "00:00"
        in_hours = start <= clock < end if start < end else not end <= clock < start
        return in_hours and (not self.days or WEEKDAYS[weekday] in self.days)


class Tariff(NamedTuple):
    """At each moment of a session, the first rate of each kind that applies is paid, if any does."""

    rates: tuple[Rate, ...]
    valid_from: datetime | None = None
    valid_to: datetime | None = None
    """A session that begins between these two keeps the tariff to its end."""
    min_cost: float | None = None
    max_cost: float | None = None
    """Of a whole session."""
    is_estimate: bool = False
    """The bill may differ, as when VAT is unstated or a fee depends on how busy the site is."""

    @classmethod
    def of(cls, fields: dict[str, Any]) -> Self:
        """From its fields by name, with each rate's fields by name too."""
        rates = (Rate(**rate | {"days": tuple(rate.get("days", ()))}) for rate in fields["rates"])
        return cls(**fields)._replace(rates=tuple(rates))

    def as_fields(self) -> dict[str, Any]:
        """What `of` takes, less the fields that have their default."""
        return _stated(self) | {"rates": [_stated(rate) for rate in self.rates]}

    def is_valid_at(self, time: datetime) -> bool:
        return (not self.valid_from or self.valid_from <= time) and not self.has_ended_by(time)

    def has_ended_by(self, time: datetime) -> bool:
        return self.valid_to is not None and self.valid_to <= time


def in_force(tariffs: Sequence[Tariff], time: datetime) -> Tariff:
    """The first that is valid then. Failing that, the nearest in time, as an estimate."""
    if valid := next((tariff for tariff in tariffs if tariff.is_valid_at(time)), None):
        return valid

    def seconds_away(tariff: Tariff) -> float:
        return min(abs((end - time).total_seconds()) for end in (tariff.valid_from, tariff.valid_to) if end)

    return min(tariffs, key=seconds_away)._replace(is_estimate=True)


def depend_on_clock(tariffs: Sequence[Tariff]) -> bool:
    """Whether a session's cost depends on when it begins."""
    return len(tariffs) > 1 or any(rate.depends_on_clock for tariff in tariffs for rate in tariff.rates)


def _stated(value: Rate | Tariff) -> dict[str, Any]:
    defaults = value._field_defaults
    return {name: it for name, it in value._asdict().items() if name not in defaults or it != defaults[name]}
