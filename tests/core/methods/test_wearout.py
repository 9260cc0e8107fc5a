import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm, truncnorm

from fleetlife.core.methods.forced_tests import reliability_shown, samples_needed
from fleetlife.core.methods.wearout import (
    NormalLife,
    life_with_wall_history,
    part_lives,
    simulate_material,
    thinned_life,
)


def life_step_by_step(limits, wall=lambda step: 1.0):
    """Load a part (section, element) until one of its sections has no element left."""
    strain, step = np.zeros((len(limits), 1)), 0
    while (whole := (limits > strain).sum(axis=1, keepdims=True)).all():
        strain += limits.shape[1] / whole / wall(step)
        step += 1
    return step


@pytest.mark.parametrize("seed", range(3))
def test_the_fast_simulation_agrees_with_loading_step_by_step(seed):
    limits = np.abs(np.random.default_rng(seed).normal(3000, 900, (6, 30)))
    (random,), (weak,) = part_lives(limits[None])
    assert life_step_by_step(limits) == pytest.approx(random, abs=3)
    assert life_step_by_step(np.sort(limits, axis=None).reshape(6, 30)) == pytest.approx(
        weak, abs=3
    )

    damaged = life_step_by_step(limits, lambda step: 0.8 if step >= 500 else 1)
    assert damaged == pytest.approx(thinned_life(random, 500, 0.2), abs=3)

    def measured(step):  # on from the last reading at the long-term rate, 0.2 in 1000 steps
        return np.interp(step, [0, 400, 1000, 5000], [1, 0.95, 0.8, 0])

    fast = life_with_wall_history(random, [0, 400, 1000], [1, 0.95, 0.8])
    assert life_step_by_step(limits, measured) == pytest.approx(fast, abs=3)


def test_the_reconstructed_material_shows_the_papers_pattern():
    random, weak = simulate_material(0.32)
    scale = 1024 / random.mean()
    lives = scale * np.array([random.min(), random.max(), weak.mean()])
    assert lives == pytest.approx([993, 1056, 363], rel=0.02)


def test_a_wall_above_nominal_earns_no_credit():
    assert life_with_wall_history([50, 500], [10, 100], [1.1, 1.1]) == pytest.approx([50, 500])


@pytest.mark.parametrize("age", [0, 600, 1500])
def test_life_left_is_that_of_a_truncated_normal_law(age):
    law, rest = NormalLife(678, 105), truncnorm((age - 678) / 105, np.inf, 678, 105)
    assert law.life_left(age, [0.9, 0.5]) == pytest.approx(rest.isf([0.9, 0.5]) - age)
    assert law.mean_life_left(age) == pytest.approx(quad(rest.sf, age, 2500)[0])
    assert law.survives(age, 20) == pytest.approx(rest.sf(age + 20))
    assert law.hazard(age) == pytest.approx(norm.pdf(age, 678, 105) / norm.sf(age, 678, 105))


@pytest.mark.parametrize(
    ("reliability", "confidence", "samples"), [(0.9, 0.9, 22), (0.95, 0.95, 59), (0.99, 0.9, 230)]
)
def test_success_run_sample_sizes(reliability, confidence, samples):
    assert samples_needed(reliability, confidence) == samples
    assert samples_needed(reliability_shown(samples, confidence), confidence) == samples
