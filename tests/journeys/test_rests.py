"""A journey keeps the driver's counts, and knows which breaks are over."""

from datetime import datetime

import pytest

from tests.journeys.conftest import TRIP, seen

FULL = TRIP["tank"] | {"capacity": 100, "level": 100}


@pytest.fixture
def lorry(begin):
    """It needs no fuel, and has 170 minutes of driving left before a break."""
    hours = {"rules": "eu", "driven_since_break_minutes": 100}
    return begin(tank=FULL, schedule=TRIP["schedule"] | {"driving_hours": hours})


def on(km, minute):
    return seen(km, 100 - km / 10, minute)


def test_driving_on_time_leaves_the_rests_alone(lorry):
    due = lorry.progress["next_rest"]
    assert lorry.send([on(km, km) for km in range(10, 100, 10)])["next_rest"] == due and lorry.solves == 0


def test_time_in_a_jam_is_driving_and_brings_the_break_forward(lorry):
    progress = lorry.send([on(50, 50), *(on(50 + step, 50 + 10 * step) for step in range(1, 7))])
    assert progress["next_rest"]["km"] <= 56 + 60 + 0.3


@pytest.mark.parametrize(("minutes", "furthest_km"), [(30, 170), (45, 50 + 270)])
def test_only_a_halt_of_full_length_is_a_break(lorry, minutes, furthest_km):
    lorry.send([on(50, 50), on(50, 50 + minutes), on(51, 51 + minutes)])
    assert lorry.progress["next_rest"]["km"] == pytest.approx(furthest_km, abs=1)


def test_a_night_with_the_device_off_is_a_daily_rest(lorry):
    progress = lorry.send([on(100, 100), on(110, 100 + 12 * 60)])
    assert [rest["kind"] for rest in lorry.read()["plan"]["rests"]] == ["break"]
    assert progress["next_rest"]["km"] > 300


def test_a_break_that_was_taken_in_its_stretch_is_not_planned_again(begin):
    ride = begin(
        tank=FULL, schedule=TRIP["schedule"] | {"breaks": [{"between_km": [100, 300], "minutes": 40}]}
    )
    assert ride.send([on(120, 120), on(120, 130), on(121, 131)])["next_rest"]["minutes"] == 40
    assert ride.send([on(130, 140), on(130, 180), on(131, 181)])["next_rest"] is None


def test_a_break_at_a_station_lasts_beyond_the_filling(begin):
    ride = begin(schedule=TRIP["schedule"] | {"breaks": [{"station_id": "b", "minutes": 120}]})

    def minutes_late(update):
        arrivals = ride.send(update)["arrival_time"], ride.plan["arrival_time"]
        expected, planned = map(datetime.fromisoformat, arrivals)
        return (expected - planned).total_seconds() / 60

    ride.send(seen(150, 12, north=-0.05))
    for minute in (158, 200):
        assert minutes_late(seen(150, 40, minute, north=-0.05)) == pytest.approx(0, abs=10)
        assert ride.progress["next_rest"]["minutes"] == 120
    # The driver leaves an hour early.
    assert minutes_late(seen(160, 39, 229)) == pytest.approx(-60, abs=3)
    assert ride.progress["next_rest"] is None
