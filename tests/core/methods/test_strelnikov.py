import math

import pytest

from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.strelnikov import Interval, TwoIntervals, split_record

PAPER = TwoIntervals(Interval(35040, 140160, 5), Interval(70080, 140160, 6))


def test_the_example_as_published():
    life = PAPER.residual_life(8760, 0.7 / PAPER.confidence())
    assert (PAPER.first.mtbf, PAPER.second.mtbf) == (28032, 23360)
    assert (PAPER.confidence(), life.cv) == pytest.approx((0.7456, 0.2104), abs=5e-5)
    assert life.term / life.mean == pytest.approx(0.7093, abs=5e-5)
    assert (life.mean / 8760, life.term / 8760) == pytest.approx((29.52, 20.94), abs=0.005)


def test_the_example_corrected():
    life = PAPER.residual_life(8760, 0.7 / PAPER.confidence(), served=70080, duty=2 / 3)
    assert life.cv == pytest.approx(0.3018, abs=5e-5)
    assert (life.mean / 8760, life.term / 8760) == pytest.approx((21.52, 13.05), abs=0.005)


def test_five_against_six_is_no_evidence():
    assert PAPER.ageing_p_value() == pytest.approx(0.5)


def test_a_rising_mtbf_gives_no_life():
    rising = TwoIntervals(Interval(4, 16, 6), Interval(8, 16, 5))
    assert math.isnan(rising.residual_life(1, 0.9).term)


def test_the_default_split_divides_failures_evenly_and_keeps_ties_together():
    spells = Exposure.of(0, [10, 4])
    assert split_record([1, 2, 4, 8], spells) == TwoIntervals((3, 6, 2), (10, 8, 2))
    assert split_record([1, 2, 2, 2, 6, 8], spells).first == (4, 8, 4)
    assert split_record([1, 2, 4, 8], spells, split=4).first.failures == 3
