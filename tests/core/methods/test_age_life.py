import numpy as np
import pytest
from scipy import stats

from fleetlife.core.methods._age_life import AgeLaw, survivor_shift

LAW = stats.weibull_min(2.5, scale=100)


def left_at(age, probability):
    return LAW.isf(LAW.sf(age) * (1 - probability)) - age


@pytest.mark.parametrize("oldest", [np.inf, 150, 60])
def test_the_life_left_is_that_of_the_law_however_young_the_fleet(oldest):
    life = LAW.rvs(4000, random_state=0)
    lives = AgeLaw.fit(np.minimum(life, oldest), life <= oldest).predict([0, 50])
    for probability in (0.1, 0.5, 0.9):
        expected = left_at(np.array([0, 50]), probability)
        assert lives.quantile(probability) == pytest.approx(expected, rel=0.1)


def test_a_unit_older_than_every_failure_still_has_some_life():
    lower, upper = AgeLaw.fit([99, 100, 101]).predict([300]).interval(0.9)
    assert 0 < lower < 30 < upper < 1000


def test_survivors_shift_the_law_only_in_a_young_fleet():
    life = LAW.rvs(500, random_state=0)
    assert survivor_shift(np.minimum(life, 50), life <= 50) > 1
    assert survivor_shift(np.minimum(life, 180), life <= 180) < 0.1
