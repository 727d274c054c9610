"""Bills against the worked examples of OCPI 2.2.1, and against a meter that is read every second."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tankplan.domain.billing import Biller, Profile, Sessions
from tankplan.domain.outlets import Outlet
from tankplan.domain.tariff import WEEKDAYS, Rate, Tariff
from tankplan.feeds.sources.chargers.ocpi_tariffs import OcpiTariff
from tests.support.chargers import element, tariff

ZONE = ZoneInfo("Europe/Amsterdam")
MONDAY, SATURDAY = "2025-03-10", "2025-03-15"
WORKDAYS = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY"]

ENERGY, START_FEE = element(energy=0.25, vat=10), element(flat=0.5, vat=20)
CAPPED = tariff(START_FEE, ENERGY, max_price={"excl_vat": 10, "incl_vat": 11})
COMPLEX = tariff(
    element(flat=2.5, vat=15),
    element({"max_current": 32}, time=1, vat=20, step_size=900),
    element({"min_current": 32, "day_of_week": WORKDAYS}, time=2, vat=20, step_size=600),
    element({"min_current": 32, "day_of_week": ["SATURDAY", "SUNDAY"]}, time=1.25, vat=20, step_size=600),
    element({"start_time": "09:00", "end_time": "18:00", "day_of_week": WORKDAYS}, 10, 300, parking_time=5),
    element(
        {"start_time": "10:00", "end_time": "17:00", "day_of_week": ["SATURDAY"]}, 10, 300, parking_time=6
    ),
)
FIRST_HOUR_FREE = tariff(
    element({"max_duration": 3600}, parking_time=0, step_size=60),
    element({"min_duration": 3600, "max_duration": 10800}, parking_time=2, step_size=60),
    element({"min_duration": 10800}, parking_time=3, step_size=60),
    element({"max_kwh": 1}, energy=0),
    element({"min_kwh": 1}, energy=0.2),
)


def at_five(before, after, step_size, later_step=None):
    early = element({"end_time": "17:00"}, step_size=step_size, **before)
    return tariff(early, element(step_size=later_step or step_size, **after))


def bill(record, *phases, idle=0, begins=f"{MONDAY} 12:00"):
    """A phase is so many kWh in so many minutes."""
    kwh, minutes = np.cumsum([(0, 0), *phases], axis=0, dtype=float).T
    whole = OcpiTariff(record, datetime(2025, 1, 1, tzinfo=UTC)).whole(Outlet("electricity", current="ac"))
    biller = Biller(whole, datetime.fromisoformat(begins).replace(tzinfo=ZONE), Profile(kwh, minutes, 50))
    return biller.bill(Sessions(kwh[:1], kwh[-1:], minutes[-1:], minutes[-1:] + idle)).total.item()


@pytest.mark.parametrize(
    ("record", "phases", "more", "cost"),
    [
        (tariff(ENERGY), [(20, 60)], {}, 5.50),
        (tariff(START_FEE, ENERGY), [(20, 60)], {}, 6.10),
        (tariff(ENERGY, min_price={"excl_vat": 0.5, "incl_vat": 0.55}), [(20, 60)], {}, 5.50),
        (tariff(ENERGY, min_price={"excl_vat": 0.5, "incl_vat": 0.55}), [(1.5, 10)], {}, 0.55),
        (tariff(START_FEE, ENERGY, element(None, 20, 900, parking_time=2)), [(20, 60)], {"idle": 40}, 7.90),
        (CAPPED, [(50, 60)], {}, 11),
        (CAPPED, [(30, 60)], {}, 8.85),
        (tariff(element(None, 10, 60, time=2)), [(20, 150)], {"idle": 30}, 5.50),
        (
            tariff(element(None, 10, 60, time=3), element(None, 20, 300, parking_time=5)),
            [(20, 150)],
            {"idle": 42},
            12.75,
        ),
        (tariff(element(None, 5.2, 300, time=1.9)), [(20, 150)], {}, 5.00),
        (tariff(element(None, 10, 100, energy=0.22)), [(20.45, 60)], {}, 4.96),
        (tariff(element(flat=0)), [(20, 60)], {}, 0),
        (FIRST_HOUR_FREE, [(20, 120)], {"idle": 165}, 7.30),
        (
            tariff(
                element({"max_power": 16}, energy=0.2),
                element({"max_power": 32}, energy=0.35),
                element(energy=0.5),
            ),
            [(1, 10), (40, 50), (0.5, 7.5)],
            {},
            20.30,
        ),
        (
            tariff(
                element({"max_duration": 1800}, energy=0),
                element({"max_duration": 3600}, energy=0.25),
                element(energy=0.4),
            ),
            [(5, 30), (1.2, 10)],
            {},
            0.30,
        ),
        (at_five({"time": 1.2}, {"time": 2.4}, 1800, 900), [(5, 35)], {"begins": f"{MONDAY} 16:35"}, 1.30),
        # The module on charge detail records gives the amounts that are billed, and these are their prices.
        (
            at_five({"energy": 0.2}, {"energy": 0.27}, 500),
            [(4.3, 43), (1.1, 11)],
            {"begins": f"{MONDAY} 16:17"},
            4.3 * 0.2 + 1.2 * 0.27,
        ),
        (
            at_five({"time": 5}, {"time": 7}, 600),
            [(5, 28)],
            {"begins": f"{MONDAY} 16:54"},
            (6 * 5 + 24 * 7) / 60,
        ),
        (tariff(element(step_size=600, time=1, parking_time=2)), [(5, 21)], {"idle": 16}, (21 + 20 * 2) / 60),
        # By that module's rule, charging time that is followed by paid parking is not rounded up.
        (COMPLEX, [(9, 147)], {"idle": 42, "begins": f"{MONDAY} 09:30"}, 2.875 + 147 * 0.02 + 45 * 5.5 / 60),
        (COMPLEX, [(19, 114)], {"idle": 71, "begins": f"{SATURDAY} 13:30"}, 2.875 + 114 * 0.025 + 75 * 0.11),
    ],
)
def test_the_specifications_worked_examples(record, phases, more, cost):
    assert bill(record, *phases, **more) == pytest.approx(cost, abs=0.005)


def test_a_power_that_no_rate_covers_is_billed_by_the_outlets_rating():
    assert bill(tariff(element({"min_power": 50}, energy=0.6)), (10, 20)) == pytest.approx(6)


def random_rate(rng):
    def maybe(*choices):
        return rng.choice(choices) if rng.random() < 0.2 else None

    return Rate(
        rng.choice(["kwh", "kwh", "minute", "idle_minute", "session"]),
        rng.choice([0, 0.1, 0.3, 0.7]),
        days=tuple(rng.sample(WEEKDAYS, 4)) if rng.random() < 0.2 else (),
        start_time=maybe("01:30", "03:00", "23:15"),
        end_time=maybe("00:30", "03:10", "23:45"),
        start_date=maybe("2025-03-30"),
        min_minutes=maybe(10, 45),
        max_minutes=maybe(20, 60),
        min_kwh=maybe(5, 20),
        max_kwh=maybe(10, 30),
    )


def metered(rates, begins, kwh_at, charging, standing):
    """Each sixth of a minute is billed by the first rate of each kind that applies at its middle."""
    cost, fee = 0, 0
    for tick in range(round(6 * max(charging, standing))):
        minute = (tick + 0.5) / 6
        local = (begins.astimezone(UTC) + timedelta(minutes=minute)).astimezone(ZONE)
        clock, kwh = local.strftime("%H:%M"), kwh_at(min(minute, charging))
        for per in ("kwh", "minute", "session") if minute < charging else ("idle_minute", "session"):
            since = minute - charging * (per == "idle_minute")
            for rate in (it for it in rates if it.per == per):
                start, end = rate.start_time or "00:00", rate.end_time or "24:00"
                if (
                    (start <= clock < end if start < end else clock >= start or clock < end)
                    and WEEKDAYS[local.weekday()] in (rate.days or WEEKDAYS)
                    and str(local.date()) >= (rate.start_date or "")
                    and (rate.min_minutes or 0) <= since < (rate.max_minutes or 1e9)
                    and (rate.min_kwh or 0) <= kwh < (rate.max_kwh or 1e9)
                ):
                    amount = kwh_at((tick + 1) / 6) - kwh_at(tick / 6) if per == "kwh" else 1 / 6
                    fee, cost = (
                        (max(fee, rate.price), cost)
                        if per == "session"
                        else (fee, cost + rate.price * amount)
                    )
                    break
    return cost + fee


@pytest.mark.parametrize("seed", range(30))
def test_a_bill_agrees_with_a_meter_and_is_never_below_its_floor(seed):
    """The sessions run over midnight, and over the start of summer time."""
    rng = random.Random(seed)
    rates = tuple(random_rate(rng) for _ in range(8))
    begins = datetime(2025, 3, 29, 23, tzinfo=ZONE) + timedelta(minutes=rng.randrange(170))
    profile = Profile(np.array([0.0, 40, 60]), np.array([0.0, 40, 100]), 60)
    first, last, standing = rng.choice([0, 10, 30]), rng.choice([35, 50, 60]), rng.choice([0, 45, 150])
    begun, ended = np.interp([first, last], *profile[:2])

    def kwh_at(minute):
        return min(begun + minute, 40) + max(begun + minute - 40, 0) / 3 - first

    biller = Biller(Tariff(rates), begins, profile)
    total = biller.bill(Sessions(*np.array([[first], [last], [ended - begun], [standing]]))).total.item()
    assert total == pytest.approx(metered(rates, begins, kwh_at, ended - begun, standing))
    floor = np.dot(biller.floor, (last - first, ended - begun, 1))
    assert total >= floor - 1e-9
    assert not biller.is_linear(may_stand=True) or total == pytest.approx(floor)


@pytest.mark.parametrize("minutes_to_the_fall", [1, 7, 25, 60, 95])
def test_the_floor_under_a_price_that_falls_is_close_below_the_cheapest_session(
    minutes_to_the_fall, monkeypatch
):
    monkeypatch.setattr("tankplan.domain.billing._PIECES_AT_ONCE", 3000)
    rates = Rate("kwh", 0.2, start_time="20:00"), Rate("kwh", 0.6)
    begins = datetime(2025, 3, 10, 20, tzinfo=ZONE) - timedelta(minutes=minutes_to_the_fall)
    profile = Profile(np.array([0.0, 40, 60]), np.array([0.0, 20, 100]), 120)
    biller = Biller(Tariff(rates), begins, profile)
    first, last = np.sort(np.random.default_rng(1).uniform(0, 70, (2, 5000)), axis=0) * [[6 / 7], [1]]
    last = last.clip(max=60)
    minutes = np.interp(last, *profile[:2]) - np.interp(first, *profile[:2])
    means = biller.bill(Sessions(first, last, minutes, 0 * first)).total / (last - first)
    assert means.min() - 0.02 < biller.floor.per_kwh <= means.min()
