"""Weibull fits with attributes, and with intervals, with their 90% bounds, beside lifelines.

The data are simulated. Each library goes from the same arrays to the same numbers.
"""

import warnings
from functools import partial

import lifelines
import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.harness import best_time, print_table
from fleetlife.core.methods.life_fit import fit_life_law
from fleetlife.core.methods.life_sample import LifeSample

SIDES = ndtri(0.95) * np.array([[0], [-1], [1]])


def our_ratios(age: np.ndarray, failed: np.ndarray, x: np.ndarray) -> np.ndarray:
    fit = fit_life_law("weibull", LifeSample.of(age, failed, attributes=x))
    return np.array(fit.regression.life_ratio)[..., 0]


def their_ratios(age: np.ndarray, failed: np.ndarray, x: np.ndarray) -> np.ndarray:
    names = [f"x{k}" for k in range(x.shape[1])]
    table = pd.DataFrame(x, columns=names).assign(age=age, failed=failed)
    fit = lifelines.WeibullAFTFitter().fit(table, "age", "failed")
    slopes, errors = (
        each["lambda_"][names].to_numpy() for each in (fit.params_, fit.standard_errors_)
    )
    return np.exp(slopes + SIDES * errors)


def our_shapes(sound: np.ndarray, found: np.ndarray) -> np.ndarray:
    failed, group = np.isfinite(found).ravel(), np.repeat(np.arange(len(sound)), sound.shape[1])
    age = np.where(failed, found.ravel(), sound.ravel())
    sample = LifeSample.of(age, failed, group=group, last_good_age=sound.ravel())
    return np.array(fit_life_law("weibull", sample).shape)


def their_shapes(sound: np.ndarray, found: np.ndarray) -> np.ndarray:
    fits = [
        lifelines.WeibullFitter().fit_interval_censoring(*ages)
        for ages in zip(sound, found, strict=True)
    ]
    shape, error = np.transpose(
        [(each.rho_, np.sqrt(each.variance_matrix_.iloc[1, 1])) for each in fits]
    )
    return shape * np.exp(SIDES * error / shape)


def main() -> None:
    warnings.simplefilter("ignore")  # the peer's optimiser warns on its way to the answer
    random, rows = np.random.default_rng(0), []
    x = random.normal(size=(100_000, 5))
    life = 1000 * random.weibull(2, len(x)) * np.exp(x @ np.linspace(-0.4, 0.4, 5))
    seen = random.uniform(0, 2000, len(x))
    sound = np.minimum(1000 * random.weibull(2, (200, 200)) // 200 * 200, 1200)
    works = {
        "100,000 units, 5 attributes": (
            our_ratios,
            their_ratios,
            np.minimum(life, seen),
            life <= seen,
            x,
        ),
        "200 inspected groups of 200": (
            our_shapes,
            their_shapes,
            sound,
            np.where(sound < 1200, sound + 200, np.inf),
        ),
    }
    for work, (our_fit, their_fit, *data) in works.items():
        (ours, answers), (theirs, others) = (
            best_time(partial(fit, *data), cpu=True, budget=6) for fit in (our_fit, their_fit)
        )
        rows.append([work, ours, theirs, theirs / ours, float(np.abs(others / answers - 1).max())])
    print_table(
        ["work", "our CPU seconds", "lifelines'", "times ours", "greatest relative gap"], rows
    )
    if not all(row[-1] < 1e-3 for row in rows):
        raise SystemExit("The answers do not agree.")
