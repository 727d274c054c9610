from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tankplan.domain.fuels import DEFAULT_WAITS
from tankplan.domain.fuzzy import Confidence, crisp_lines
from tankplan.waits.estimator.estimate import estimate
from tankplan.waits.estimator.history import History
from tankplan.waits.profile import hour_and_time, pack, wait_in_hour, zone_named

MONDAY = datetime(2025, 6, 2, tzinfo=UTC)
NOW = MONDAY.timestamp()
LPG = DEFAULT_WAITS["lpg"]


def reports(minutes, rng, hours=range(168), vehicle=None, weeks_ago=(1, 2, 3, 4)):
    """Spread over these hours of these weeks."""
    return [
        (wait, int(NOW + 3600 * (rng.choice(hours) - 168 * rng.choice(weeks_ago) + rng.random())), vehicle)
        for wait in minutes
    ]


def learn(rows, zone="UTC"):
    minutes, times, vehicles = zip(*rows, strict=True)
    return pack(
        estimate(History.of(minutes, times, vehicles, zone_named(zone)), LPG), zone, len(rows), max(times)
    )


def wait(rows, hour=12, days_later=0):
    return wait_in_hour(learn(rows), LPG, hour, NOW + days_later * 86400)[0]


def week(rows):
    profile = learn(rows)
    return np.array([wait_in_hour(profile, LPG, hour, NOW)[0] for hour in range(168)])


def hesitation(wait):
    return wait.outer_4 - wait.a4 + wait.a1 - wait.outer_1


@pytest.fixture
def rng():
    return np.random.default_rng(6)


def test_the_membership_follows_the_observed_spread(rng):
    assert wait(reports(rng.uniform(10, 30, 1000), rng)).membership == pytest.approx((11, 20, 24, 29), abs=1)
    assert wait(reports([15] * 200, rng)).membership == pytest.approx((15, 15, 15, 15), abs=0.25)


@pytest.mark.parametrize("typical", [0, 2, 10, 40])
def test_hesitation_narrows_as_reports_come_in(rng, typical):
    widths = [hesitation(wait(reports(typical * rng.uniform(0.8, 1.2, n), rng))) for n in (5, 50, 500)]
    assert widths[0] > 1.3 * widths[1] > 2.6 * widths[2] > 0


def test_the_wait_moves_smoothly_from_the_default_to_the_reports(rng):
    rows = reports([11] * 40, rng, weeks_ago=[1])
    cores = [wait(rows[:n]).a2 for n in (1, 2, 3, 5, 10, 40)]
    assert cores == sorted(cores)
    assert LPG.a2 < cores[0] < LPG.a2 + 1
    assert cores[-1] == pytest.approx(11, abs=0.3)


def test_rush_hours_and_quiet_weekends_are_found(rng):
    rush = [day * 24 + hour for day in range(5) for hour in (7, 8)]
    rest = [hour for hour in range(168) if hour not in rush]
    cores = week(reports(rng.normal(30, 3, 60), rng, rush) + reports(rng.uniform(1, 3, 400), rng, rest))[:, 2]
    assert cores[rush] == pytest.approx(30, rel=0.25)
    assert cores[[14, 2 * 24 + 22, 5 * 24 + 8, 6 * 24 + 7]] == pytest.approx(2, abs=1)


def test_one_busy_hour_a_week_is_not_taken_for_wild_reports(rng):
    friday_17 = 4 * 24 + 17
    rest = [hour for hour in range(168) if hour != friday_17]
    rows = reports(rng.normal(40, 3, 12), rng, [friday_17]) + reports(rng.uniform(1, 3, 500), rng, rest)
    assert wait(rows, friday_17).a2 > 30
    assert wait(rows, 17).a4 < 5


def test_scatter_alone_makes_no_rush_hour(rng):
    for count in (50, 500):
        swings = [np.ptp(week(reports(rng.exponential(5, count), rng))[:, 2]) for _ in range(9)]
        assert np.median(swings) < 1.5


def test_an_hour_with_no_reports_gets_the_stations_whole_spread_and_more_hesitation(rng):
    rows = reports(rng.normal(25, 1, 50), rng, range(8, 168, 24)) + reports([2] * 50, rng, range(14, 168, 24))
    night, afternoon = wait(rows, 1), wait(rows, 14)
    assert night.a1 < 4 and night.a4 > 22
    assert afternoon.a4 < 4
    assert hesitation(night) > 3 * hesitation(afternoon)


@pytest.mark.parametrize("honest", [0, 1, 2, 5, 20, 200])
@pytest.mark.parametrize("wild", [20, 60, 720])
def test_one_wild_report_hardly_moves_the_wait(rng, honest, wild):
    rows = reports(rng.uniform(2, 6, honest), rng)
    before = week(rows) if rows else np.array(LPG)
    shift = week(rows + reports([wild], rng, weeks_ago=[1])) - before
    assert np.abs(shift[:, 2:4]).max() < (2 if honest < 5 else 0.5)
    assert np.abs(shift).max() < (5 if honest < 5 else 1.5)


@pytest.mark.parametrize("claim", [0, 15, 120])
@pytest.mark.parametrize("fleet", [[None], list("abcdefgh")])
def test_a_faulty_vehicle_is_outvoted_however_much_it_sends(rng, claim, fleet):
    rows = [row for name in fleet for row in reports(rng.uniform(4, 8, 64 // len(fleet)), rng, vehicle=name)]
    faulty = reports([claim] * 2000, rng, vehicle="faulty")
    assert np.abs(week(rows + faulty) - week(rows))[:, 2:].max() < 1.5


def test_a_vehicle_that_nobody_confirms_stays_near_the_default(rng):
    assert wait(reports([120] * 500, rng, vehicle="faulty")).a3 < LPG.a3 + 2.5


@pytest.mark.parametrize("hours", [[150], range(142, 147)], ids=["in an hour", "across midnight"])
def test_a_burst_of_reports_that_name_no_vehicle_is_outvoted_by_other_days(rng, hours):
    rows = reports(rng.uniform(2, 6, 80), rng)
    burst = reports([90] * 300, rng, hours, weeks_ago=[1])
    assert np.abs(week(rows + burst) - week(rows))[:, 2:].max() < 3


@pytest.mark.parametrize("vehicle", [None, "faulty"])
@pytest.mark.parametrize("fleet", [[None], list("abcde")])
@pytest.mark.parametrize(("usual", "claim"), [(4, 90), (25, 0)])
@pytest.mark.parametrize(("count", "hours"), [(1, [150]), (300, [150]), (300, range(110, 168))])
def test_a_fault_of_up_to_three_days_is_outvoted_either_way(rng, vehicle, fleet, usual, claim, count, hours):
    waits = usual * rng.uniform(0.7, 1.3, (len(fleet), 50 // len(fleet)))
    rows = [row for name, own in zip(fleet, waits, strict=True) for row in reports(own, rng, vehicle=name)]
    faulty = reports([claim] * count, rng, hours, vehicle, weeks_ago=[1])
    assert np.abs(week(rows + faulty) - week(rows))[:, 2:5].max() < 2


def test_on_a_stations_first_day_a_burst_is_outvoted_by_other_hours(rng):
    rows = reports(rng.uniform(2, 6, 40), rng, range(150, 162), weeks_ago=[1])
    burst = reports([90] * 100, rng, [161], weeks_ago=[1])
    assert np.abs(week(rows + burst) - week(rows))[:, 2:].max() < 2


@pytest.mark.parametrize(("usual", "claim", "count"), [(5, 120, 15), (5, 120, 70), (25, 0, 15)])
def test_a_scattered_minority_of_wild_reports_is_set_aside(rng, usual, claim, count):
    rows = reports(usual * rng.uniform(0.6, 1.4, 100), rng)
    assert np.abs(week(rows + reports([claim] * count, rng)) - week(rows))[:, 2:].max() < 1.5


def around(typical, count, rng, days, ago=0, vehicle=None):
    """Waits near `typical` in a span of `days` that ended `ago` days ago."""
    times = NOW - 86400 * (ago + days * rng.random(count))
    return [(typical * rng.uniform(0.7, 1.3), int(time), vehicle) for time in times]


def stuck_at(claim, rows):
    return [(claim, time, vehicle) for _, time, vehicle in rows]


def with_rush_hours(rows):
    """Ten times the wait from 07:00 to 10:00."""
    return [(wait * (10 if 7 <= time // 3600 % 24 < 10 else 1), time, name) for wait, time, name in rows]


@pytest.mark.parametrize(("usual", "claim"), [(5, 30), (5, 90), (5, 700), (25, 0), (25, 120)])
@pytest.mark.parametrize(("count", "days", "ago"), [(20, 5, 0), (30, 4, 0), (30, 28, 0), (25, 7, 10)])
def test_a_far_off_third_with_no_id_is_set_aside_while_sound_reports_go_on(
    rng, usual, claim, count, days, ago
):
    rows = around(usual, 60, rng, 28)
    faulty = stuck_at(claim, around(claim, count, rng, days, ago))
    assert np.abs(week(rows + faulty) - week(rows))[:, 2:5].max() < usual / 10


def test_a_far_off_minority_is_set_aside_and_the_rush_hour_beside_it_is_kept(rng):
    points = week(with_rush_hours(around(3, 200, rng, 28)) + around(120, 60, rng, 6))
    assert points[8::24, 2] == pytest.approx(30, rel=0.2)
    assert points[14::24, 4].max() < 6


def test_a_new_rush_hour_is_not_taken_for_a_fault(rng):
    points = week(around(4, 150, rng, 14, ago=14) + with_rush_hours(around(4, 150, rng, 14)))
    assert points[8::24, 4].min() > 30
    assert points[14::24, 4].max() < 8


@pytest.mark.parametrize("vehicle", [None, "faulty"])
def test_a_flood_among_widely_spread_waits_is_not_taken_for_a_change(rng, vehicle):
    rows = [row for name in "abcde" for row in reports(rng.exponential(30, 24), rng, vehicle=name)]
    assert wait(rows + around(0, 60, rng, 5, vehicle=vehicle)).a2 > 0.6 * wait(rows).a2


@pytest.mark.parametrize(("then", "now"), [(30, 4), (4, 30)])
@pytest.mark.parametrize("ago", [60, 90, 200, 365])
@pytest.mark.parametrize(("old", "new", "days"), [(200, 40, 7), (200, 40, 1), (200, 12, 2), (1000, 20, 7)])
def test_new_reports_replace_any_number_of_old_ones_that_they_contradict(rng, then, now, ago, old, new, days):
    points = week(around(then, old, rng, 30, ago) + around(now, new, rng, days))
    assert points[:, 2] == pytest.approx(now, rel=0.2)
    assert points[:, 4].max() < 1.5 * now


@pytest.mark.parametrize(("then", "now"), [(40, 4), (5, 90)])
def test_a_change_is_learned_in_a_week_though_a_few_earlier_waits_were_like_it(rng, then, now):
    earlier = around(then, 60, rng, 28, ago=7) + around(now, 3, rng, 28, ago=14)
    assert week(earlier + around(now, 20, rng, 7))[:, 2] == pytest.approx(now, rel=0.2)


def test_faded_days_do_not_hold_down_the_weight_of_fresh_ones(rng):
    rows = around(5, 200, rng, 30, ago=200) + around(5, 40, rng, 7)
    minutes, times, vehicles = zip(*rows, strict=True)
    history = History.of(minutes, times, vehicles, UTC)
    assert estimate(history, LPG).evidence == pytest.approx(history.weights.sum(), rel=0.1)


def test_a_long_queue_that_has_lasted_a_week_is_believed(rng):
    rows = reports([3] * 60, rng, weeks_ago=(2, 3, 4)) + reports([60] * 30, rng, weeks_ago=[1])
    assert wait(rows).a2 > 15 and wait(rows).a4 > 50


def test_reports_from_months_ago_cannot_outvote_todays(rng):
    rows = reports([3] * 100, rng, weeks_ago=range(26, 30)) + reports([30] * 60, rng, [160], weeks_ago=[1])
    assert wait(rows, 160).a2 == pytest.approx(30, rel=0.15)


def test_the_rush_hours_of_a_single_week_are_found(rng):
    rush, calm = ([day * 24 + hour for day in range(5)] for hour in (8, 14))
    rows = reports([60] * 25, rng, rush, weeks_ago=[1]) + reports([2] * 40, rng, calm, weeks_ago=[1])
    assert (wait(rows, 32).a2, wait(rows, 38).a2) == pytest.approx((60, 2), rel=0.15)


def test_many_reports_from_a_single_first_day_are_believed(rng):
    assert wait(reports(rng.normal(30, 2, 50), rng, [160], weeks_ago=[1]), 160).a2 == pytest.approx(
        30, abs=1.5
    )


@pytest.mark.parametrize(("then", "now"), [(30, 3), (3, 30)])
def test_new_reports_outweigh_more_old_ones(rng, then, now):
    rows = reports([then] * 100, rng, weeks_ago=range(42, 50)) + reports([now] * 30, rng, weeks_ago=[1, 2])
    assert wait(rows).a2 == pytest.approx(now, rel=0.15)


def test_without_new_reports_the_wait_fades_to_the_default(rng):
    rows = reports([30] * 50, rng)
    cores = [wait(rows, days_later=days).a2 for days in (0, 120, 240, 360)]
    assert cores == sorted(set(cores), reverse=True)
    assert hesitation(wait(rows, days_later=120)) > hesitation(wait(rows))
    assert wait(rows, days_later=1000) == pytest.approx(LPG, abs=0.1)


def test_the_rush_hour_keeps_to_the_local_clock_across_a_clock_change():
    rome = ZoneInfo("Europe/Rome")
    winter = [datetime(2025, 2, 1, tzinfo=rome) + timedelta(days=day) for day in range(55)]
    rows = [
        (25 if hour == 8 else 2, int(day.replace(hour=hour).timestamp()), None)
        for day in winter
        for hour in (7, 8, 9)
    ]
    profile = learn(rows, "Europe/Rome")
    summer = [
        wait_in_hour(profile, LPG, *hour_and_time(profile, datetime(2025, 4, 2, hour, 30, tzinfo=UTC)))[0].a2
        for hour in (5, 6, 7)
    ]
    assert summer == pytest.approx([2, 25, 2], abs=1)


@pytest.mark.parametrize("belief", [0.5, 0.8, 0.95])
@pytest.mark.parametrize("stops", [1, 4])
def test_the_time_allowed_for_skewed_waits_suffices_as_often_as_believed(rng, belief, stops):
    def draw(size):
        return rng.exponential(8, size) * (rng.random(size) < 0.7)

    in_time = []
    for _ in range(30):
        total = np.sum([wait(reports(draw(50), rng)) for _ in range(stops)], axis=0)
        allowed = crisp_lines(total[None], Confidence(belief, 1 - belief), 0.5, "exact").max()
        in_time.append(np.mean(draw((2000, stops)).sum(axis=1) <= allowed))
    assert np.mean(in_time) >= belief


def test_any_reports_give_ordered_finite_points(rng):
    for _ in range(150):
        count = rng.choice([1, 2, 3, 4, 8, 60])
        minutes = rng.choice([0, 0.01, 3, 50, 720], count, p=rng.dirichlet(np.ones(5) / 2))
        times = NOW - rng.random(count) * rng.choice([0, 3600, 86400 * 30, 86400 * 365 * 50])
        vehicles = rng.choice([None, "a", "b"], count, p=rng.dirichlet(np.ones(3) / 2))
        with np.errstate(all="raise", under="ignore"):
            points = week(list(zip(minutes, times.astype(int).tolist(), vehicles, strict=True)))
        assert (points >= 0).all() and (np.diff(points) >= 0).all()
        assert points[:, 4].max() <= max(minutes.max() * 1.03, LPG.a4) + 0.1


@pytest.mark.parametrize(
    ("name", "minutes"), [("+05:45", 345), ("-03:30", -210), ("-00:30", -30), ("UTC", 0)]
)
def test_a_zone_may_be_a_fixed_offset(name, minutes):
    assert MONDAY.astimezone(zone_named(name)).utcoffset() == timedelta(minutes=minutes)
