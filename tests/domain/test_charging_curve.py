"""The minutes along a charging curve."""

import tracemalloc

import numpy as np
import pytest

from tankplan.domain.charging_curve import ChargingCurve, ChargingTimes


def power_at(curve, levels):
    known, powers = np.array(curve.points).T
    if curve.shape == "linear":
        return np.interp(levels, known, powers)
    return powers[np.maximum(known.searchsorted(levels, side="right") - 1, 0)]


@pytest.mark.parametrize("shape", ["linear", "steps"])
@pytest.mark.parametrize("seed", range(10))
def test_the_minutes_are_those_of_charging_in_small_steps(seed, shape):
    random = np.random.default_rng(seed)
    # Few distinct values, so that there are jumps, level pieces and limits that touch the curve.
    points = zip(
        np.sort(random.choice(range(0, 60, 10), 6)), random.choice([20, 50, 90, 150], 6), strict=True
    )
    curve = ChargingCurve(tuple((float(level), float(kw)) for level, kw in points), shape)
    limits, is_ac = np.array([11, 35, 50, 120, np.inf, 43]), np.array([True, *[False] * 4, True])
    middles = (np.arange(60_000) + 0.5) / 1000
    power = np.where(is_ac[:, None], limits[:, None], np.minimum(power_at(curve, middles), limits[:, None]))
    stepwise = (60 / power).cumsum(axis=1)[:, 2499::2500] / 1000

    times = ChargingTimes(curve, limits, is_ac)
    assert times.minutes_to(np.arange(6)[:, None], np.arange(1, 25) * 2.5) == pytest.approx(
        stepwise, rel=1e-6
    )
    levels = np.arange(-2, 130) / 2
    for outlet in range(6):
        assert times.at(outlet)(levels) == pytest.approx(times.minutes_to(outlet, levels), abs=1e-10)
    assert (times.least_per_kwh <= 60 / power.max(axis=1) + 1e-9).all()
    assert (times.most_per_kwh >= 60 / power.min(axis=1) - 1e-9).all()


def test_memory_grows_no_faster_than_the_distinct_powers():
    zigzag = ChargingCurve(tuple((point / 10, 50.0 + 50 * (point % 2)) for point in range(500)))
    powers = np.linspace(51, 99, 2000)
    tracemalloc.start()
    times = ChargingTimes(zigzag, powers, np.zeros(len(powers), dtype=bool))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20e6
    assert times.minutes_to(1999, np.array([40.0])) == pytest.approx(zigzag.minutes(0, 40, 99))
