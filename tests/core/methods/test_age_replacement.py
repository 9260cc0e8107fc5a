import numpy as np
import pytest

from fleetlife.core.methods.age_replacement import best_replacement, replacement_cost_rate
from fleetlife.core.methods.life_laws import LAWS


def test_only_a_rising_failure_rate_has_a_best_age():
    policy = best_replacement("weibull", [0.8, 1, 2.5], 1000, 1, 5)
    assert policy.replace_at == pytest.approx([np.inf, np.inf, 493.047], abs=5e-4)
    assert policy.cost_rate[1] == pytest.approx(5 / 1000)
    # At the best age the cost rate equals the difference in cost times the hazard.
    assert policy.cost_rate[2] == pytest.approx(4 * 2.5 / 1000 * 0.493047**1.5, rel=1e-5)


def test_a_dip_that_is_no_better_than_running_to_failure_is_not_offered():
    rates = replacement_cost_rate("lognormal", np.geomspace(50, 5000, 200), 1.0, 1000, 1, 13)
    assert (np.diff(rates) > 0).any()
    assert best_replacement("lognormal", 1.0, 1000, 1, 13).replace_at == np.inf


def test_a_cheap_failure_is_waited_for():
    assert best_replacement("weibull", 4, 1000, 5, [5, 2]).replace_at.tolist() == [np.inf] * 2


@pytest.mark.parametrize(
    ("law", "shape"), [("weibull", 3), ("lognormal", 0.4), ("normal", 0.45), ("dn", 0.4)]
)
def test_the_policy_is_the_cheapest_for_simulated_parts(law, shape):
    life = LAWS[law].quantile((np.arange(5000) + 0.5) / 5000, shape, 1000)
    life = life[life > 0]

    def spent(age):
        return np.where(life < age, 8, 1).sum() / np.minimum(life, age).sum()

    policy = best_replacement(law, shape, 1000, 1, 8)
    assert policy.cost_rate == pytest.approx(spent(policy.replace_at), rel=2e-3)
    assert policy.cost_rate == pytest.approx(min(map(spent, range(100, 2000, 10))), rel=2e-3)
    assert policy.run_to_failure_rate == pytest.approx(spent(np.inf), rel=2e-3)
