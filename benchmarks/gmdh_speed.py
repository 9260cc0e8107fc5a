"""GMDH on 10,000 simulated series, beside a loop of least squares over the same candidates."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from benchmarks.harness import best_time, print_table
from fleetlife.core.methods.gmdh import fit_gmdh
from fleetlife.core.methods.gmdh_candidates import CANDIDATES, POWERS
from fleetlife.core.methods.inspection_series import Series

SERIES = 10_000


def select_by_lstsq(age: NDArray, value: NDArray) -> tuple[int, NDArray, float]:
    """The best candidate for one series of distinct ages, its coefficients and its check error."""
    design, trained = (age[:, None] / age[-1]) ** POWERS, round(0.6 * age.size)
    best = (0, np.empty(0), np.inf)
    for index in np.flatnonzero(CANDIDATES.sum(axis=1) <= trained):
        columns = design[:, CANDIDATES[index]]
        weights = np.linalg.lstsq(columns[:trained], value[:trained])[0]
        misses = columns[trained:] @ weights - value[trained:]
        if (error := misses @ misses) < best[2]:
            best = (index, weights, error)
    index, weights, error = best
    coefficients = weights / age[-1] ** POWERS[CANDIDATES[index]]
    return index, coefficients, error / (value[trained:] @ value[trained:])


def noisy_series(count: int, readings: int) -> tuple[NDArray, NDArray]:
    """Ages in hours up to about 100,000, and values that drift as various powers of age."""
    generator = np.random.default_rng(readings)
    age = generator.uniform(0.5, 1.5, (count, readings)).cumsum(axis=1) * 1e5 / readings
    drift = 20 * (age / 1e5) ** generator.choice([0.5, 1, 2], (count, 1))
    return age, 285 - drift + generator.normal(0, 1, age.shape)


def _compare(readings: int) -> list[object]:
    age, value = noisy_series(SERIES, readings)
    group = np.repeat(np.arange(SERIES), readings)
    ours, fit = cpu_time(lambda: fit_gmdh(Series.of(age.ravel(), value.ravel(), group)))
    theirs, answers = cpu_time(lambda: list(map(select_by_lstsq, age, value)))
    index, coefficients, errors = zip(*answers, strict=True)
    np.testing.assert_array_equal(fit.mean.terms, CANDIDATES[list(index)])
    np.testing.assert_allclose(fit.check_error, errors, rtol=1e-5)
    used = fit.mean.coefficients[fit.mean.terms]
    np.testing.assert_allclose(used, np.concatenate(coefficients), rtol=1e-5)
    return [readings, ours, theirs, theirs / ours]


cpu_time = partial(best_time, repeats=1, cpu=True)


def main() -> None:
    print("Ours also selects the variance model; the loop selects only the mean.\n")
    header = ["Readings per series", "fleetlife, CPU s", "lstsq loop, CPU s", "Times faster"]
    print_table(header, [_compare(readings) for readings in (10, 30, 100)])
