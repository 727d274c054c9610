"""A charger's whole tariff at the time of a stop, in the terms that a planning problem takes.

Those are a linear cost that no session falls below, and a surcharge that makes up each session's true bill.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.domain.billing import Biller, Profile, Sessions, Terms
from tankplan.domain.charging_curve import ChargingCurve, ChargingTimes
from tankplan.domain.tariff import Tariff, in_force
from tankplan.planning.drive import Pause
from tankplan.trips.fleet.best_price import Paid
from tankplan.trips.fleet.terms import NO_REFUND, Refund
from tankplan.trips.prepare.outlets import Power
from tankplan.trips.prepare.settled_trip import SettledTank

_PROFILE_POINTS = 401
# Of the highest level: where the sample sessions begin, and where each ends.
_SAMPLE_SHARES = np.array([0.1, 0.3, 0.55, 0.8, 1])


class Purchase(NamedTuple):
    """The level on arrival at a stop, what is bought there, and when."""

    level: float
    amount: float
    minutes_lost: float = 0.0
    """At the stops and rests before, most likely."""
    standing_minutes: float = 0.0
    """The rest that is taken while plugged in."""


def standing_minutes(pauses: Iterable[Pause], stop_number: int) -> float:
    return sum((pause.minutes for pause in pauses if pause.at_stop and pause.leg == stop_number), 0.0)


class Charge(NamedTuple):
    """What one session costs, in the plan's currency."""

    cost: float
    net_cost: float
    price: float
    """The mean for a kWh."""
    idle_fee: float


@dataclass(frozen=True)
class OutletTariffs:
    """An outlet's tariffs, and how their listed prices become those that this trip pays."""

    listed: tuple[Tariff, ...]
    exchange_rate: float = field(compare=False)
    pay: Callable[[float], Paid] = field(compare=False)
    """From a listed price for a kWh, with discounts and contracts."""

    def paid(self, tariff: Tariff) -> Tariff:
        return _converted(tariff, lambda price: self.pay(price).price, self.exchange_rate)


class TimedTariff:
    """The tariff of one outlet, for a vehicle that plugs in at one local time."""

    def __init__(
        self,
        tariffs: OutletTariffs,
        begins: datetime,
        tank: SettledTank,
        power: Power,
        rating_kw: float | None,
        refund: Refund,
    ) -> None:
        self._tariffs, self._begins, self._tank = tariffs, begins, tank
        self._tariff = in_force(tariffs.listed, begins)
        self._billed = 1 + tank.charging_loss
        levels, minutes = _charging_times(tank.charging_curve, tank.max_level, power.kw, power.is_ac)
        self._profile = Profile(levels * self._billed, minutes, rating_kw or power.kw)
        paid = tariffs.paid(self._tariff)
        self._paid = self._net = Biller(paid, begins, self._profile)
        if refund is not NO_REFUND:
            self._net = Biller(_converted(paid, refund.net, refund.net_share), begins, self._profile)

    @property
    def is_estimate(self) -> bool:
        """With no charging curve, a session has no length, so what depends on that cannot be counted."""
        is_untimed = self._tank.charging_curve is None and not self._paid.is_linear(may_stand=False)
        return self._tariff.is_estimate or is_untimed

    @cached_property
    def listed(self) -> Terms:
        """The prices at the session's start, in the station's currency and before any discount."""
        return Biller(self._tariff, self._begins, self._profile).at_start

    @property
    def at_start(self) -> Paid:
        return self._tariffs.pay(self.listed.per_kwh)

    @cached_property
    def terms(self) -> Terms:
        """The linear part of the net cost. Its kWh are those that are billed."""
        return self._terms(self._net)

    def _terms(self, biller: Biller) -> Terms:
        if self._tank.charging_curve:
            return biller.floor
        # The mean for half a battery at the outlet's power.
        kwh, minutes = self._profile.kwh[-1:] / 2, self._profile.minutes[-1:] / 2
        energy = biller.bill(Sessions(0 * kwh, kwh, minutes, 0 * kwh)).energy
        return Terms((energy / kwh).item(), 0.0, biller.at_start.session_fee)

    def sample_costs(self, standing_minutes: float) -> Floats:
        """What a few sessions from short to long would cost, to compare two times of arrival by."""
        kwh, minutes, _ = self._profile
        levels = kwh[-1] * _SAMPLE_SHARES
        times = np.interp(levels, kwh, minutes)
        first, standing = np.full(len(levels) - 1, levels[0]), np.full(len(levels) - 1, standing_minutes)
        return self._net.bill(Sessions(first, levels[1:], times[1:] - times[0], standing)).total

    def needs_surcharge(self, *, may_stand: bool) -> bool:
        return not self._net.is_linear(may_stand=may_stand)

    def surcharge(self, level: Floats, until: Floats, charging: Floats, standing: Floats) -> Floats:
        """What each session's net cost is above the linear part."""
        sessions = Sessions(level * self._billed, until * self._billed, charging, standing)
        per_kwh, per_minute, fee = self.terms
        linear = per_kwh * (sessions.last - sessions.first) + per_minute * charging + fee
        return np.maximum(self._net.bill(sessions).total - linear, 0)

    def charge(self, purchase: Purchase, charging_minutes: float) -> Charge:
        kwh = purchase.amount * self._billed
        if self._tank.charging_curve is None or kwh <= 0:
            paid, net = self._terms(self._paid), self.terms
            price = paid.per_kwh if kwh > 0 else self.at_start.price
            return Charge(
                paid.per_kwh * kwh + paid.session_fee, net.per_kwh * kwh + net.session_fee, price, 0.0
            )
        first = purchase.level * self._billed
        sessions = Sessions(
            *np.array([[first], [first + kwh], [charging_minutes], [purchase.standing_minutes]])
        )
        bill = self._paid.bill(sessions)
        net_bill = bill if self._net is self._paid else self._net.bill(sessions)
        return Charge(bill.total.item(), net_bill.total.item(), bill.energy.item() / kwh, bill.idle.item())


def _converted(tariff: Tariff, per_kwh: Callable[[float], float], factor: float) -> Tariff:
    """With each price for a kWh put through a function, and every other amount multiplied."""
    rates = tuple(
        rate
        if (price := per_kwh(rate.price) if rate.per == "kwh" else rate.price * factor) == rate.price
        else rate._replace(price=price)
        for rate in tariff.rates
    )
    least, most = (cost and cost * factor for cost in (tariff.min_cost, tariff.max_cost))
    return tariff._replace(rates=rates, min_cost=least, max_cost=most)


@lru_cache(maxsize=256)
def _charging_times(curve: ChargingCurve | None, top: float, kw: float, is_ac: bool) -> tuple[Floats, Floats]:
    """Levels from empty to `top`, and the minutes to each."""
    if curve is None or is_ac:
        return np.array([0.0, top]), np.array([0.0, 60 * top / kw])
    corners = [level for level, _ in curve.points if level < top]
    levels = np.unique(np.append(np.linspace(0, top, _PROFILE_POINTS), corners).round(6))
    return levels, ChargingTimes(curve, np.array([kw]), np.array([False])).minutes_to(0, levels)
