"""Weibull fits with attributes, and with intervals, with their 90% bounds, beside two libraries.

The data are simulated. Each library goes from the same arrays to the same numbers.
"""

import warnings
from functools import partial

import lifelines
import numpy as np
import pandas as pd
import surpyval
from scipy.special import ndtri

from benchmarks.harness import best_time, print_table
from fleetlife.core.methods.life_fit import fit_life_law
from fleetlife.core.methods.life_sample import LifeSample

SIDES = ndtri(0.95) * np.array([[0], [-1], [1]])
ATTRIBUTES = 10


def our_ratios(age: np.ndarray, failed: np.ndarray, x: np.ndarray) -> np.ndarray:
    fit = fit_life_law("weibull", LifeSample.of(age, failed, attributes=x))
    return np.array(fit.regression.life_ratio)[..., 0]


def lifelines_ratios(age: np.ndarray, failed: np.ndarray, x: np.ndarray) -> np.ndarray:
    names = [f"x{k}" for k in range(x.shape[1])]
    table = pd.DataFrame(x, columns=names).assign(age=age, failed=failed)
    fit = lifelines.WeibullAFTFitter().fit(table, "age", "failed")
    slopes, errors = (
        each["lambda_"][names].to_numpy() for each in (fit.params_, fit.standard_errors_)
    )
    return np.exp(slopes + SIDES * errors)


def surpyval_ratios(age: np.ndarray, failed: np.ndarray, x: np.ndarray) -> np.ndarray:
    fit = surpyval.WeibullAFT.fit(x=age, Z=x, c=(~failed).astype(int))
    # Its slopes speed ageing up, where ours stretch life.
    return np.exp(-fit.params[2:] + SIDES * np.asarray(fit.standard_errors())[2:])


def our_shapes(sound: np.ndarray, found: np.ndarray) -> np.ndarray:
    failed, group = np.isfinite(found).ravel(), np.repeat(np.arange(len(sound)), sound.shape[1])
    age = np.where(failed, found.ravel(), sound.ravel())
    sample = LifeSample.of(age, failed, group=group, last_good_age=sound.ravel())
    return np.array(fit_life_law("weibull", sample).shape)


def lifelines_shapes(sound: np.ndarray, found: np.ndarray) -> np.ndarray:
    fits = [
        lifelines.WeibullFitter().fit_interval_censoring(*ages)
        for ages in zip(sound, found, strict=True)
    ]
    shape, error = np.transpose(
        [(each.rho_, np.sqrt(each.variance_matrix_.iloc[1, 1])) for each in fits]
    )
    return shape * np.exp(SIDES * error / shape)


def surpyval_shapes(sound: np.ndarray, found: np.ndarray) -> np.ndarray:
    fits = [surpyval.Weibull.fit(xl=low, xr=high) for low, high in zip(sound, found, strict=True)]
    return np.transpose([(each.beta, *each.param_cb("beta", alpha_ci=0.1)) for each in fits])


def described_lives(units: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    random = np.random.default_rng(0)
    x = random.normal(size=(units, ATTRIBUTES))
    life = 1000 * random.weibull(2, units) * np.exp(x @ np.linspace(-0.4, 0.4, ATTRIBUTES))
    seen = random.uniform(0, 2000, units)
    return np.minimum(life, seen), life <= seen, x


def inspected_lives() -> tuple[np.ndarray, np.ndarray]:
    """No age is alike, as when each unit has its own days of inspection."""
    random = np.random.default_rng(0)
    life, step = 1000 * random.weibull(2, (200, 200)), random.uniform(150, 250, (200, 200))
    looks = np.minimum(life // step, 6)
    return looks * step, np.where(looks < 6, (looks + 1) * step, np.inf)


def main() -> None:
    warnings.simplefilter("ignore")  # the peers' optimisers warn on their way to the answer
    ratios = our_ratios, lifelines_ratios, surpyval_ratios
    shapes = our_shapes, lifelines_shapes, surpyval_shapes
    works = {
        f"20,000 units, {ATTRIBUTES} attributes": (ratios, described_lives(20_000)),
        f"1M units, {ATTRIBUTES} attributes": (ratios, described_lives(1_000_000)),
        "200 inspected groups of 200": (shapes, inspected_lives()),
    }
    rows = []
    for work, (fits, data) in works.items():
        timed = [best_time(partial(fit, *data), cpu=True, budget=6) for fit in fits]
        (ours, answers), *peers = timed
        for name, (theirs, others) in zip(("lifelines", "surpyval"), peers, strict=True):
            gap = float(np.abs(others / answers - 1).max())
            rows.append([work, name, ours, theirs, theirs / ours, gap])
    header = ["work", "library", "our CPU seconds", "its", "times ours", "greatest relative gap"]
    print_table(header, rows)
    if not all(row[-1] < 1e-3 for row in rows):
        raise SystemExit("The answers do not agree.")
