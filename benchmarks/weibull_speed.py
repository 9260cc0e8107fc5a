"""A censored Weibull fit with 90% bounds on shape and scale, beside four other libraries.

The data are simulated. Each library goes from the same arrays to the same six numbers a group.
"""

import warnings
from collections.abc import Callable
from typing import Any

import lifelines
import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from relife.lifetime_models import Weibull
from scipy.special import ndtri

from benchmarks.harness import best_time, print_table
from fleetlife.core.methods.life_fit import fit_life_law
from fleetlife.core.methods.life_sample import LifeSample

Z = ndtri(0.95)


def ours(age: np.ndarray, failed: np.ndarray) -> np.ndarray:
    group = np.repeat(np.arange(age.shape[0]), age.shape[1])
    fit = fit_life_law("weibull", LifeSample.of(age.ravel(), failed.ravel(), group=group))
    return np.transpose([*fit.shape, *fit.scale])


def with_surpyval(age: np.ndarray, failed: np.ndarray) -> list[float]:
    fit = surpyval.Weibull.fit(age, c=(~failed).astype(int))
    shape, scale = (fit.param_cb(name, alpha_ci=0.1) for name in ("beta", "alpha"))
    return [fit.beta, *shape, fit.alpha, *scale]


def with_relife(age: np.ndarray, failed: np.ndarray) -> list[float]:
    # Without `entry` relife builds an n by n array.
    fit = Weibull().fit(age, event=failed, entry=np.zeros(age.size)).fitting_results
    (shape, rate), errors = fit.optimal_params, np.sqrt(np.diag(fit.covariance_matrix))
    return [*_bounded(shape, errors[0] / shape), *_bounded(1 / rate, errors[1] / rate)]


def with_lifelines(age: np.ndarray, failed: np.ndarray) -> list[float]:
    fit = lifelines.WeibullFitter().fit(age, failed)
    errors = np.sqrt(np.diag(fit.variance_matrix_)) / [fit.lambda_, fit.rho_]
    return [*_bounded(fit.rho_, errors[1]), *_bounded(fit.lambda_, errors[0])]


def with_reliability(age: np.ndarray, failed: np.ndarray) -> list[float]:
    fit = Fit_Weibull_2P(
        age[failed], age[~failed], CI=0.9, show_probability_plot=False, print_results=False
    )
    return [fit.beta, fit.beta_lower, fit.beta_upper, fit.alpha, fit.alpha_lower, fit.alpha_upper]


PEERS = {
    "surpyval": with_surpyval,
    "relife": with_relife,
    "lifelines": with_lifelines,
    "reliability": with_reliability,
}


def _bounded(value: float, relative_error: float) -> np.ndarray:
    return value * np.exp(Z * relative_error * np.array([0, -1, 1]))


def _timed(fit: Callable[..., Any], age: np.ndarray, failed: np.ndarray) -> tuple[float, Any]:
    """The least CPU time of three runs, or of one if it is slow, and the answers."""
    seconds, answers = best_time(
        lambda: fit(age, failed) if fit is ours else list(map(fit, age, failed)), cpu=True, budget=6
    )
    return seconds, np.array(answers)


def main() -> None:
    warnings.simplefilter("ignore")  # the peers' optimisers warn on their way to the answer
    random, rows = np.random.default_rng(0), []
    for work, size in {"200 groups of 200": (200, 200), "one of a million": (1, 10**6)}.items():
        life, seen = 1000 * random.weibull(2, size), random.uniform(0, 2000, size)
        age, failed = np.minimum(life, seen), life <= seen
        our_time, our_answers = _timed(ours, age, failed)
        rows.append([work, "fleetlife", our_time, 1.0, 0.0])
        for name, peer in PEERS.items():
            peer_time, answers = _timed(peer, age, failed)
            gap = float(np.abs(answers / our_answers - 1).max())
            rows.append([work, name, peer_time, peer_time / our_time, gap])
    print_table(["work", "library", "CPU seconds", "times ours", "greatest relative gap"], rows)
    if not all(row[-1] < 1e-4 for row in rows):
        raise SystemExit("The answers do not agree.")
