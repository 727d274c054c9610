"""What charging sessions cost under a tariff, by OCPI's rules. Many are billed at once, as arrays."""

from datetime import UTC, datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.domain.tariff import Per, Rate, Tariff

_DAY_MINUTES = 1440
# A vehicle that stands longer goes on paying the rate of that moment.
_MOST_DAYS = 32
_NOISE = 1e-9
_FEW_CHANGES = 12
# A tariff with hundreds of rates cuts a session into as many pieces, which must not all be held at once.
_PIECES_AT_ONCE = 1_000_000


class Profile(NamedTuple):
    """How a vehicle charges from empty at an outlet: the kWh that are billed, and the minutes to each."""

    kwh: Floats
    minutes: Floats
    outlet_kw: float

    @property
    def power_kw(self) -> Floats:
        """Between each two points."""
        return (60 * np.diff(self.kwh) / np.diff(self.minutes)).round(6)


class Sessions(NamedTuple):
    """Sessions that begin at the same time. `first` and `last` are places on a profile, in its kWh."""

    first: Floats
    last: Floats
    charging_minutes: Floats
    standing_minutes: Floats
    """From the start until the plug is pulled, if that is later than the end of charging."""


class Bill(NamedTuple):
    """What each session costs."""

    total: Floats
    energy: Floats
    idle: Floats
    """The parts for the kWh, and for standing on, before any least or greatest cost is applied."""


class Terms(NamedTuple):
    """A cost that is linear in a session's energy and minutes."""

    per_kwh: float
    per_minute: float
    session_fee: float


class Biller:
    """A tariff, for the sessions at one outlet that begin at one local time."""

    def __init__(self, tariff: Tariff, begins: datetime, profile: Profile) -> None:
        self._tariff, self._profile = tariff, profile
        self._rates = {
            per: _Rates([rate for rate in tariff.rates if rate.per == per], begins, profile.outlet_kw)
            for per in get_args(Per)
        }

    def bill(self, sessions: Sessions) -> Bill:
        charging = sessions.charging_minutes
        if len(charging) > 1 and len(charging) * len(self._tariff.rates) > _PIECES_AT_ONCE:
            halves = (Sessions._make(own[half] for own in sessions) for half in _halves(len(charging)))
            return Bill._make(map(np.concatenate, zip(*map(self.bill, halves), strict=True)))
        start, end = np.zeros(len(charging)), np.maximum(sessions.standing_minutes, charging)
        energy, energy_step = self._metered("kwh", sessions, start, charging)
        minutes, minutes_step = self._metered("minute", sessions, start, charging)
        idle, idle_step = self._metered("idle_minute", sessions, charging, end)
        energy, idle = energy + energy_step, idle + idle_step
        # Time is rounded up once: the idle time if any is paid for, and otherwise the charging time.
        total = energy + minutes + np.maximum(idle, minutes_step) + self._fee(sessions, start, end)
        return Bill(total.clip(self._tariff.min_cost, self._tariff.max_cost or np.inf), energy, idle)

    @cached_property
    def at_start(self) -> Terms:
        """The prices of a session's first moment, at the most power that the vehicle takes."""
        return Terms(*(self._at_start(per, self._powers(per)[-1]) for per in ("kwh", "minute", "session")))

    def _at_start(self, per: Per, kw: float) -> float:
        rates, zero = self._rates[per], np.zeros(1)
        return rates.prices_at(zero, zero, zero, zero + kw).item() if rates.prices.any() else 0.0

    def _powers(self, per: Per) -> list[float]:
        """Those of the profile, rising, if the rates go by the power."""
        return sorted(set(self._profile.power_kw.tolist())) if self._rates[per].thresholds[2].size else [0.0]

    @cached_property
    def floor(self) -> Terms:
        """Terms by which no session costs more than its bill."""
        per_kwh, (per_minute, _) = self._least_mean_price(), self._price_ranges[1]
        fee = min(self._at_start("session", kw) for kw in self._powers("session"))
        most = per_kwh * self._profile.kwh[-1] + per_minute * self._profile.minutes[-1] + fee
        share = min(1.0, (self._tariff.max_cost or np.inf) / most) if most else 1.0
        return Terms(per_kwh * share, per_minute * share, fee * share)

    def _least_mean_price(self) -> float:
        """For a kWh. If the price only falls later in a session, no session pays the lowest price throughout.

        The closer a floor is to the bills, the quicker a search that is bounded by it.
        """
        (low, high), rates, (kwh, minutes, _) = self._price_ranges[0], self._rates["kwh"], self._profile
        changes = rates.clock(minutes[-1])[0]
        if low == high or any(own.size for own in rates.thresholds) or len(changes) > _FEW_CHANGES:
            return low
        # From each level, the mean is least for a session that ends as the price changes, or at the top.
        first = np.linspace(0, kwh[-1], 200, endpoint=False)[:, None]
        begun = np.interp(first, kwh, minutes)
        charging = np.minimum(np.append(changes, np.inf), minutes[-1] - begun)
        last = np.interp(begun + charging, minutes, kwh)
        sessions = Sessions(*(own.ravel() for own in np.broadcast_arrays(first, last, charging, 0.0)))
        cost, _ = self._metered("kwh", sessions, sessions.standing_minutes, sessions.charging_minutes)
        # The margin allows for the levels between those that were tried.
        return max(low, float((cost / (sessions.last - sessions.first)).min()) - 0.02 * (high - low))

    def is_linear(self, *, may_stand: bool) -> bool:
        """Whether every bill is that of the `floor`. `may_stand` says that the car may stay plugged in."""
        tariff = self._tariff
        has_other_terms = any(
            rate.step
            or (rate.per == "idle_minute" and may_stand)
            or (rate.per == "session" and (rate.depends_on_clock or rate.depends_on_session))
            for rate in tariff.rates
        )
        is_constant = all(low == high for low, high in self._price_ranges)
        return is_constant and not (has_other_terms or tariff.min_cost or tariff.max_cost)

    @cached_property
    def _price_ranges(self) -> list[tuple[float, float]]:
        """The lowest and highest price that a session may meet, for a kWh and for a minute."""
        return [self._rates[per].price_range(self._profile) for per in ("kwh", "minute")]

    def _metered(self, per: Per, sessions: Sessions, since: Floats, until: Floats) -> tuple[Floats, Floats]:
        """The cost between these minutes of each session, and what rounding up to a step adds."""
        rates = self._rates[per]
        if not rates.prices.any() or not (until > since).any():
            return np.zeros(len(since)), np.zeros(len(since))
        edges, index = self._pieces(rates, sessions, since, until)
        amounts = np.diff(self._charged(sessions, edges) if per == "kwh" else edges) * (index >= 0)
        cost = (amounts * rates.prices[index]).sum(axis=1)
        if not rates.steps.any():
            return cost, np.zeros(len(cost))
        # The total is rounded by the step of the last rate that applied, and at its price.
        last_piece = amounts.shape[1] - 1 - (amounts[:, ::-1] > _NOISE).argmax(axis=1)
        last, total = index[np.arange(len(index)), last_piece], amounts.sum(axis=1)
        step = rates.steps[last]
        rounded = np.ceil(total / np.where(step > 0, step, 1) - 1e-6) * step
        return cost, np.maximum(rounded - total, 0) * rates.prices[last]

    def _fee(self, sessions: Sessions, since: Floats, until: Floats) -> Floats:
        """It is paid once. Of several that apply in the course of a session, the highest."""
        rates = self._rates["session"]
        if not rates.prices.any():
            return np.zeros(len(since))
        edges, index = self._pieces(rates, sessions, since, np.maximum(until, 2 * _NOISE))
        fees: Floats = (rates.prices[index] * (np.diff(edges) > _NOISE)).max(axis=1)
        return fees

    def _pieces(
        self, rates: "_Rates", sessions: Sessions, since: Floats, until: Floats
    ) -> tuple[Floats, Ints]:
        """Cuts each session wherever its rate may change. Gives the cuts' minutes, and each piece's rate."""
        profile, since, until = self._profile, since[:, None], until[:, None]
        first, (minutes, kwh, kw) = sessions.first[:, None], rates.thresholds
        begun = np.interp(first, profile.kwh, profile.minutes)
        power = profile.power_kw if kw.size else np.zeros(len(profile.kwh) - 1)
        band = kw.searchsorted(power) + kw.searchsorted(power, side="right")
        cuts = (
            since,
            until,
            rates.clock(until.max())[0] + 0 * since,
            since + minutes,
            np.interp(first + kwh, profile.kwh, profile.minutes) - begun,
            profile.minutes[1:-1][np.diff(band) != 0] - begun,
        )
        edges = np.sort(np.hstack(cuts).clip(since, until), axis=1)
        middles = (edges[:, :-1] + edges[:, 1:]) / 2
        power_then = power[profile.minutes[1:-1].searchsorted(begun + middles)]
        return edges, rates.index_at(middles, middles - since, self._charged(sessions, middles), power_then)

    def _charged(self, sessions: Sessions, minutes: Floats) -> Floats:
        """The kWh by these minutes of each session."""
        profile, first, last = self._profile, sessions.first[:, None], sessions.last[:, None]
        reached = np.interp(
            np.interp(first, profile.kwh, profile.minutes) + minutes, profile.minutes, profile.kwh
        )
        return np.where(minutes < sessions.charging_minutes[:, None], reached.clip(first, last), last) - first


def _halves(count: int) -> tuple[slice, slice]:
    return slice(count // 2), slice(count // 2, None)


class _Rates:
    """A tariff's rates of one kind. An index of -1 means that none applies, and has the price 0."""

    def __init__(self, rates: list[Rate], begins: datetime, outlet_kw: float) -> None:
        self._rates, self._begins, self._outlet_kw = rates, begins, outlet_kw
        self.prices = np.array([*(rate.price for rate in rates), 0.0])
        self.steps = np.array([*(rate.step or 0 for rate in rates), 0.0])
        self.thresholds = [
            np.array(
                sorted({it for rate in rates for it in rate.limits[at : at + 2]} - {0, np.inf}), dtype=float
            )
            for at in (0, 2, 4)
        ]
        """The minutes, kWh and kW at which a rate starts or ends."""
        self._clock: tuple[Floats, Flags] = np.zeros(0), np.ones((len(rates), 1), dtype=bool)
        self._days_read = 0 if any(rate.depends_on_clock for rate in rates) else _MOST_DAYS

    def clock(self, horizon: float) -> tuple[Floats, Flags]:
        """The minutes up to `horizon` at which the hour or date changes the rates, and which hold between."""
        days = min(int(horizon // _DAY_MINUTES) + 1, _MOST_DAYS)
        if days > self._days_read:
            self._clock, self._days_read = self._read_clock(days), days
        changes, holds = self._clock
        count = changes.searchsorted(horizon)
        return changes[:count], holds[:, : count + 1]

    def _read_clock(self, days: int) -> tuple[Floats, Flags]:
        begins, zone = self._begins, self._begins.tzinfo
        clocks = {it or "00:00" for rate in self._rates for it in (rate.start_time, rate.end_time, None)}
        moments = {
            datetime.combine(begins.date() + timedelta(days=day), time.fromisoformat(clock), zone).timestamp()
            for day in range(days + 2)
            for clock in clocks
        }
        start = begins.timestamp()
        times = [start, *sorted(moment for moment in moments if moment > start)]
        columns = []
        for local in (datetime.fromtimestamp(moment, zone or UTC) for moment in times):
            date, weekday, clock = (
                local.date().isoformat(),
                local.weekday(),
                f"{local.hour:02}:{local.minute:02}",
            )
            columns.append([rate.holds_on(date) and rate.holds_at(weekday, clock) for rate in self._rates])
        holds = np.array(columns).T
        changes = np.append(True, (holds[:, 1:] != holds[:, :-1]).any(axis=0))
        return (np.array(times)[changes][1:] - start) / 60, holds[:, changes]

    def index_at(self, minutes: Floats, duration: Floats, kwh: Floats, kw: Floats) -> Ints:
        """The first rate that applies at each of these moments of a session."""
        changes, holds = self.clock(minutes.max() + _NOISE)
        period = changes.searchsorted(minutes, side="right")
        index = np.full(minutes.shape, -1)
        # Where a car's own power is in no rate's range, the operator goes by the outlet's rating.
        for power in (self._outlet_kw, kw) if self.thresholds[2].size else (kw,):
            for at in np.flatnonzero(holds.any(axis=1))[::-1].tolist():
                applies = holds[at][period]
                if (rate := self._rates[at]).depends_on_session:
                    min_minutes, max_minutes, min_kwh, max_kwh, min_kw, max_kw = rate.limits
                    applies &= (min_minutes <= duration) & (duration < max_minutes) & (min_kwh <= kwh)
                    applies &= (kwh < max_kwh) & (min_kw <= power) & (power <= max_kw)
                index[applies] = at
        return index

    def prices_at(self, minutes: Floats, duration: Floats, kwh: Floats, kw: Floats) -> Floats:
        return self.prices[self.index_at(minutes, duration, kwh, kw)]

    def price_range(self, profile: Profile) -> tuple[float, float]:
        """The lowest and highest price that a session on the profile may meet."""
        if not self.prices.any():
            return 0.0, 0.0
        (minutes, kwh, kw), longest = self.thresholds, profile.minutes[-1]
        moments = np.concatenate(([0.0], self.clock(longest)[0], minutes[minutes < longest]))
        energies = np.append(0.0, kwh[kwh < profile.kwh[-1]])
        powers = np.unique(profile.power_kw) if kw.size else np.zeros(1)
        if moments.size * energies.size * powers.size > 1e5:
            return 0.0, float(self.prices.max())
        moment, energy, power = np.meshgrid(moments, energies, powers)
        prices = self.prices_at(moment, moment, energy, power)
        return float(prices.min()), float(prices.max())
