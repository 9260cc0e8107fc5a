"""The methods that give equally likely lives: gmdh and corrosion, and all on simulated fleets."""

import numpy as np
import pytest
from scipy.stats import expon

from benchmarks.drift_accuracy import LAWS, score_at_half_life
from fleetlife.core.methods.corrosion import measure_wall_loss
from fleetlife.core.methods.gmdh_candidates import POWERS
from fleetlife.core.methods.gmdh_ensemble import fit_ensemble
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.life_draws import allow_for_unseen_bends, levels, quantile, shortest


@pytest.mark.parametrize("law", [law for law in LAWS if law != "knee"])
def test_intervals_hold_on_simulated_fleets(law):
    scores = score_at_half_life(law, 400)
    _, covered, lower_held = scores["gmdh"]
    # Wear that speeds up beyond what its record shows is outside the model, as the manual says.
    assert covered >= (0.75 if law == "exponential" else 0.87)
    assert lower_held >= (0.75 if law == "exponential" else 0.92)
    assert 0.87 <= scores["peers"][1] <= 0.98
    assert scores["gmdh_published"][1] < 0.5
    if law == "line":
        assert scores["corrosion"][2] >= 0.93


def test_gmdh_refits_on_all_readings_and_recovers_a_known_law():
    age = np.linspace(0, 1e5, 15)
    noise = np.random.default_rng(0).normal(0, 1e-3, 15)
    ensemble = fit_ensemble(Series.of(age, 3 + 2e-10 * age**2 + noise))
    model, probability = ensemble.likeliest()
    assert list(POWERS[model.terms[0]]) == [0, 2]
    assert model.coefficients[model.terms] == pytest.approx([3, 2e-10], rel=1e-3)
    assert probability[0] > 0.5
    assert quantile(ensemble.lives(upper=11, reach=5e5), 0.5) == pytest.approx(1e5, rel=5e-3)


def test_gmdh_copes_with_a_short_window_late_in_life():
    age = 1e5 + np.arange(8) * 10.0
    lives = fit_ensemble(Series.of(age, 10 - (age - 1e5) / 70.1)).lives(lower=5, reach=5e5)
    assert quantile(lives, 0.5) == pytest.approx(280.5, rel=0.01)


def test_three_round_readings_on_a_line_prove_no_exact_life():
    lives = fit_ensemble(Series.of([0, 1, 2], [20, 19, 18])).lives(lower=14, reach=50)
    assert quantile(lives, 0.05) < 3 < quantile(lives, 0.5) < 5 < quantile(lives, 0.95)


@pytest.mark.parametrize(
    ("wall", "life"),
    [([20, 19.5, 18], 20), ([20, 18.5, 18], 30), ([20, 20, 20], np.inf), ([14, 13, 12], 0)],
)
def test_a_wall_lasts_its_margin_over_the_larger_rate(wall, life):
    lives = measure_wall_loss(Series.of([0, 5, 10], wall)).lives(12)
    assert quantile(lives, 0.5) == pytest.approx(life)
    assert (lives[0, :-1] <= lives[0, 1:]).all()


def test_the_thinnest_point_of_a_survey_counts():
    loss = measure_wall_loss(Series.of([0, 0, 10, 10], [20, 21, 19.9, 18]))
    assert (loss.thickness, loss.long_term_rate) == pytest.approx((18, 0.2))


def test_independent_parameters_multiply_their_survival():
    lives = expon.ppf(levels(401)) / np.array([[1], [2], [3], [1]])
    combined = shortest(lives, np.array([0, 3]))
    for span in (0.02, 0.1, 0.3):
        assert np.mean(combined[0] > span) == pytest.approx(np.exp(-6 * span), abs=0.015)
    assert list(combined[1]) == list(lives[3])


def test_an_untested_life_allows_for_a_pace_that_grows_e_fold_in_a_third_of_the_age():
    lives = allow_for_unseen_bends(np.full((2, 401), [[20], [0.1]]), np.full(2, 10), np.full(2, 50))
    lower = quantile(lives, 0.05)
    assert 10 / 3 * np.expm1(lower[0] * 0.3) == pytest.approx(20, rel=0.01)  # the wear done by then
    assert lower[1] == pytest.approx(0.1, rel=0.02)
    assert list(quantile(lives, 0.5)) == [20, 0.1]
