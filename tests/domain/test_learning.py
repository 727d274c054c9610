import math
import random

import pytest

from tankplan.domain.learning import MAX_READINGS, Learner

GAUGES = {
    "exact": lambda level, _: level,
    "percent": lambda level, _: round(level, 2),
    "eighths": lambda level, _: round(level * 8) / 8,
    "eighths rounded down": lambda level, _: math.floor(level * 8) / 8,
    "twentieths": lambda level, _: round(level * 20) / 20,
    "sticks at full": lambda level, _: 1 if level > 0.88 else level,
    "sloshes": lambda level, chance: min(level + chance.uniform(-0.025, 0.025), 1),
}


def drive(gauge, thirst, seed, every=0.022, learner=None):
    """The learner after each reading, from a nearly full tank down to the reserve."""
    chance = random.Random(seed)
    level = chance.choice([1, chance.uniform(0.85, 1)])
    learner = (learner or Learner()).restart(GAUGES[gauge](level, chance))
    while level > 0.1 + every:
        level -= thirst * every
        learner = learner.observe(every, GAUGES[gauge](level, chance))
        yield learner


@pytest.mark.parametrize("gauge", GAUGES)
@pytest.mark.parametrize("every", [0.005, 0.022, 0.09])
def test_no_gauge_moves_the_factor_at_the_stated_consumption(gauge, every):
    assert max(learner.factor for seed in range(8) for learner in drive(gauge, 1, seed, every)) < 1.04


@pytest.mark.parametrize("gauge", GAUGES)
def test_one_tank_teaches_a_higher_consumption(gauge):
    for seed in range(8):
        assert list(drive(gauge, 1.25, seed))[-1].factor == pytest.approx(1.25, abs=0.1)


def test_the_first_readings_are_not_believed():
    assert Learner().restart(0.6).observe(0.02, 0.57).observe(0.02, 0.53).factor == 1


def test_a_purchase_teaches_nothing_and_keeps_what_was_learned():
    learner = list(drive("exact", 1.25, 0))[-1]
    filled = learner.observe(0.05, 0.8)
    assert len(filled.readings) == 1
    assert filled.factor == pytest.approx(learner.factor, abs=0.03)


def test_a_sudden_loss_is_believed_at_once_and_teaches_nothing():
    learner = list(drive("sloshes", 1, 0))[12].observe(0.02, 0.2)
    assert (learner.level, learner.factor) == (0.2, 1)


def test_the_stated_consumption_is_learned_again_when_it_returns():
    thirsty = list(drive("exact", 1.4, 0))[-1]
    assert list(drive("exact", 1, 0, learner=thirsty))[-1].factor < 1.1


@pytest.mark.parametrize(("margin", "reserve", "least"), [(0.1, 0.1, 0.91), (0, 0.1, 1), (0.1, 0.02, 0.98)])
def test_thrift_is_believed_only_as_far_as_is_safe(margin, reserve, least):
    assert list(drive("exact", 0.75, 0))[-1].safe_factor(margin, reserve) == least


def test_a_long_stretch_keeps_few_readings():
    assert max(len(learner.readings) for learner in drive("exact", 0.72, 0, 0.002)) <= MAX_READINGS
