import math

import numpy as np
import pytest

from fleetlife.core.methods.scoring import nasa_score, score_predictions


def score(unit, truth, rul):
    return score_predictions(
        unit=unit,
        truth=truth,
        rul=rul,
        lower=np.subtract(rul, 5),
        upper=np.add(rul, 5),
        within_horizon=np.minimum(rul, 125),
        horizon=125,
    )


def test_nasa_score_punishes_ten_late_as_thirteen_early():
    assert nasa_score([110], [100]) == nasa_score([87], [100]) == pytest.approx(math.e - 1)


def test_scores_by_hand():
    scores = score([1, 2], truth=[100, 200], rul=[104, 150])
    assert scores.rmse == pytest.approx(math.sqrt((16 + 2500) / 2))
    assert scores.rmse_within_horizon == pytest.approx(math.sqrt(16 / 2))
    assert (scores.coverage, scores.width) == (0.5, 10)
    assert scores.median_relative_error == pytest.approx((0.04 + 0.25) / 2)


def test_standard_error_allows_for_errors_shared_within_a_unit():
    random, unit = np.random.default_rng(3), np.repeat(np.arange(60), 5)
    truth = np.full(unit.size, 60.0)
    trials = [score(unit, truth, truth + random.normal(0, 10, 60)[unit]) for _ in range(400)]
    spread = np.std([trial.rmse_within_horizon for trial in trials])
    assert np.mean([t.rmse_standard_error for t in trials]) == pytest.approx(spread, rel=0.12)
