import numpy as np
import polars as pl
import pytest

from fleetlife.core.methods.its_threshold import check_normality, find_threshold, share_reaching
from tests.support import DEMO

TABLE_2 = pl.read_csv(DEMO / "its_turbofan_table2.csv")["its"].to_numpy()


def test_the_papers_threshold_and_both_intervals():
    found = find_threshold(TABLE_2)
    assert (found.value, found.lower, found.upper) == (43.306, 43.050, 44.922)
    assert found.published_margin == pytest.approx(1.018, abs=0.001)


def test_table_3():
    levels = [100, 46.2, 45, 43.31, 42.2, 41.7, 40.5, 37.97, 36.7, 34.97, 33.5, 31, 30.5, 0]
    printed = [1, 0.99, 0.96, 0.9, 0.78, 0.76, 0.67, 0.5, 0.39, 0.23, 0.1, 0.01, 0, 0]
    assert share_reaching(TABLE_2, levels).tolist() == printed


def test_normality_passes_on_the_papers_bins_and_fails_with_tails():
    papers, ours = check_normality(TABLE_2, 30.5 + 2 * np.arange(9)), check_normality(TABLE_2)
    assert (papers.chi_square, ours.chi_square) == pytest.approx((9.72, 11.48), abs=0.005)
    assert ours.critical == pytest.approx(11.07, abs=0.005)


def test_only_the_order_statistic_interval_keeps_its_confidence():
    samples = np.random.default_rng(0).exponential(size=(1500, 100))
    found, truth = [find_threshold(sample) for sample in samples], np.log(10)
    assert np.mean([each.lower <= truth <= each.upper for each in found]) >= 0.9
    assert np.mean([abs(each.value - truth) <= each.published_margin for each in found]) < 0.75


@pytest.mark.parametrize(("units", "bounded"), [(1, False), (28, False), (29, True)])
def test_an_upper_bound_needs_29_units(units, bounded):
    assert np.isfinite(find_threshold(np.arange(units)).upper) == bounded  # 0.9^29 < 0.05
