import numpy as np
import pytest

from benchmarks.drift_accuracy import LAWS, simulate
from fleetlife.core.methods._reading_slips import find_slips
from fleetlife.core.methods.inspection_series import Series

WALL = {"lower": 6, "only_falls": True}


@pytest.mark.parametrize(
    ("values", "about", "slips"),
    [
        ([10, 9.4, 8.8, 8.2, 7.6, 70], WALL, [70]),
        ([10, 9.4, 88, 8.2, 7.6], WALL, [88]),
        ([100, 9.4, 8.8, 8.2], WALL, [100]),
        ([10, 9.4, 8.8, 2.8, 7.6, 7], WALL, [2.8]),
        ([10, 9.4, 8.8, 0.82], WALL, [0.82]),
        ([10, 9.4, 8.8, 18.2], WALL, [18.2]),
        ([10, 94], WALL, [94]),
        ([284, 283, 285, 248, 284, 283], {"lower": 255}, [248]),
        ([2.1, 2.0, 2.2, 2.1, 9999], {"upper": 11}, [9999]),
        ([10, 9.8, 9.7, 9.5, 2.9], WALL, []),  # a pit
        ([2.1, 2.0, 2.2, 2.1, 14], {"upper": 11}, []),  # a sudden fault
        ([0, 0.11, 0.12, 0.12, 0.13], {"upper": 0.4}, []),  # running in
        ([74, 73, 72, 71, 98, 97], {"lower": 70}, []),  # a repair
        ([10, 1], {"lower": 0}, []),
    ],
)
def test_slips_are_told_from_real_changes(values, about, slips):
    series = Series.of(np.arange(len(values)), values)
    assert list(series.value[find_slips(series, **about)]) == slips


def test_a_filler_is_a_slip_wherever_it_stands_and_its_neighbours_are_not():
    rated = [[75, 0, 74, 74], [80, 79, 0, 78], [72, 0, 72, 71], [77, 0, 0, 76], [0, 89, 0, 0]]
    rated += [[76, 75, 75, 73]] * 5
    series = Series(np.tile(np.arange(4.0), 10), np.ravel(rated).astype(float), np.full(10, 4))
    assert list(find_slips(series, lower=70)) == list(series.value == 0)


@pytest.mark.parametrize("law", LAWS)
def test_honest_readings_are_left_alone(law):
    whole, life = simulate(law, 500, seed=0)
    series = whole.take(np.arange(500), whole.total(whole.age < life[whole.owner]).astype(int) + 1)
    for kind in (0, np.arange(500)):
        assert find_slips(series, lower=0, kind=kind).mean() < 0.001
