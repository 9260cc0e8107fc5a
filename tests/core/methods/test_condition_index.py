from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import spearmanr

from fleetlife.core.methods.condition_index import index_channels, index_unit, scale_channels
from fleetlife.core.methods.histories import Histories, find_spikes, find_stuck, trailing_mean
from fleetlife.core.methods.regimes import correct_for_conditions


def wearing(units=20, life=100, noise=0.02):
    unit, age = np.divmod(np.arange(units * life), life)
    wear = (age / life) ** 2 + np.random.default_rng(0).normal(0, noise, age.size)
    return Histories.from_readings(unit, age, wear, failed=True)


def test_formulas_1_to_3_by_hand():
    histories = Histories.from_readings(["a", "a"], [2, 1], [[70, 9, 130], [60, 12, 100]])
    scales = scale_channels(histories, best=[60, 12, 100], worst=[100, 8, 120])
    channels = index_channels(histories, scales, smoothing=1)
    assert channels.tolist() == [[100, 100, 100], [75, 25, 0]]
    its, nodes = index_unit(channels, [0, 0, 1], [3, 1, 1], [0.8, 0.2])
    assert nodes[1].tolist() == [62.5, 0]
    assert its.tolist() == pytest.approx([100, 50])


def test_weights_are_rescaled_over_what_was_read():
    its, _ = index_unit([[np.nan, 40, 80], [np.nan] * 3], [0, 0, 1], [3, 1, 1], [1, 1])
    np.testing.assert_allclose(its, [60, np.nan])


def test_correlation_is_spearmans_with_ties():
    histories = wearing()
    rounded = histories.with_values(histories.values.round(1))
    expected = spearmanr(rounded.values[:, 0], 99 - rounded.age).statistic
    assert scale_channels(rounded).correlation[0] == pytest.approx(expected)


@pytest.mark.parametrize("seen", [1, 4, 10, 50])
def test_the_index_never_looks_ahead(seen):
    histories = wearing()
    scales = scale_channels(histories)
    units, counts = np.arange(20), np.full(20, seen)
    whole = index_channels(histories, scales)[histories.rows_of(units, counts)]
    np.testing.assert_allclose(index_channels(histories.take(units, counts), scales), whole, 1e-5)


def test_trailing_mean_skips_gaps_and_stays_within_a_unit():
    histories = Histories.from_readings([1, 1, 1, 1, 2], range(5), [1, 3, np.nan, np.nan, 10])
    found = trailing_mean(histories, histories.values[:, 0], 2)
    np.testing.assert_allclose(found, [1, 2, 3, np.nan, 10])


def test_spikes_are_found_but_not_a_step_or_a_last_reading_in_service():
    histories = wearing()
    values = histories.values[:, 0].copy()
    values[[50, 100, 299]] = -9999
    values[350:400] += 5
    values[420:423] = -50
    running = replace(histories, failed=~histories.failed)
    assert np.flatnonzero(find_spikes(running, values)).tolist() == [50, 100, 420, 421, 422]
    assert find_spikes(histories, values)[299]


def test_a_jump_that_precedes_most_failures_is_kept():
    histories = wearing()
    values = histories.values[:, 0] + 9 * (histories.position >= 97)
    assert not find_spikes(histories, values).any()


def test_a_frozen_sensor_is_found_but_not_a_coarse_one():
    histories = wearing()
    values = histories.values[:, 0].copy()
    assert not find_stuck(histories, values.round()).any()
    values[60:100] = values[60]
    assert np.flatnonzero(find_stuck(histories, values)).tolist() == list(range(60, 100))


@pytest.mark.parametrize("kind", ["regimes", "continuous", "rising with age", "fixed per unit"])
def test_the_effect_of_settings_is_removed_and_wear_is_kept(kind):
    histories, random = wearing(), np.random.default_rng(1)
    load = {
        "regimes": random.integers(4, size=2000) + random.normal(0, 1e-4, 2000),
        "continuous": random.uniform(0, 3, 2000),
        "rising with age": histories.age / 50 + random.uniform(0, 1, 2000),
        "fixed per unit": random.uniform(0, 3, 20)[histories.unit],
    }[kind]
    effect = 5 * np.cos(2 * load.round()) if kind == "regimes" else 4 * load - load**2
    loaded = histories.with_values(np.column_stack([histories.values[:, 0] + effect, effect]))
    corrected = correct_for_conditions(loaded, load).values
    assert np.std(corrected[:, 0] - histories.values[:, 0]) < 0.01
    assert np.ptp(corrected[:, 1]) == 0


def test_settings_with_no_effect_change_nothing():
    histories = wearing()
    corrected = correct_for_conditions(histories, np.random.default_rng(1).integers(5, size=2000))
    assert np.array_equal(corrected.values, histories.values)
    assert not corrected.regime.any()
