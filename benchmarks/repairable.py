"""How often service terms are safe and forecasts cover, in simulated fleets of known ageing."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.harness import print_table
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.failure_rate import fit_log_linear
from fleetlife.core.methods.limit_age import LimitAge
from fleetlife.core.methods.repair_forecast import forecast_failures
from fleetlife.core.methods.strelnikov import split_record

AGE_NOW, AGE_AT_LIMIT, LIMIT, FIRST_MTBF = 8.0, 16.0, 1.0, 3.5  # years
SLOPE = np.log(FIRST_MTBF / LIMIT) / AGE_AT_LIMIT
METHODS = ("published", "corrected", "likelihood")
SIZES = (4, 20, 100)


class Truth(NamedTuple):
    """A unit's expected failures by each age, its inverse, and how failures depart from Poisson."""

    cumulative: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    cluster: int = 1
    frailty_cv: float = 0.0


CONSTANT = Truth(lambda age: age / FIRST_MTBF, lambda count: count * FIRST_MTBF)
AGEING = Truth(
    lambda age: np.expm1(SLOPE * age) / (SLOPE * FIRST_MTBF),
    lambda count: np.log1p(count * SLOPE * FIRST_MTBF) / SLOPE,
)
TRUTHS = {
    "constant": CONSTANT,
    "log-linear ageing": AGEING,
    "power law, shape 2": Truth(lambda age: (age / 4) ** 2, lambda count: 4 * np.sqrt(count)),
    "power law, shape 0.6": Truth(lambda age: age**0.6, lambda count: count ** (1 / 0.6)),
    "ageing, unequal units": AGEING._replace(frailty_cv=0.7),
    "ageing, failures in threes": AGEING._replace(cluster=3),
}


class Fleet(NamedTuple):
    failure_ages: Floats
    counts: NDArray[np.int64]
    exposure: Exposure
    next_year: int


def simulate(rng: np.random.Generator, truth: Truth, units: int, staggered: bool) -> Fleet:
    """A fleet whose oldest unit is 8 years old. If staggered, the others are 2 to 8."""
    ages = np.full(units, AGE_NOW)
    if staggered:
        ages[1:] = rng.uniform(2, AGE_NOW, units - 1)
    variance = truth.frailty_cv**2
    frailty = rng.gamma(1 / variance, variance, units) if variance else 1.0
    so_far = truth.cumulative(ages)
    counts = rng.poisson(frailty * so_far)
    failure_ages = truth.inverse(rng.random(counts.sum()) * np.repeat(so_far, counts))
    next_year = rng.poisson(frailty * (truth.cumulative(ages + 1) - so_far)).sum()
    return Fleet(
        np.repeat(failure_ages, truth.cluster),
        counts * truth.cluster,
        Exposure.of(0, ages),
        int(next_year) * truth.cluster,
    )


def term(method: str, fleet: Fleet, guarantee: float) -> float:
    """The term in years, before any cap; NaN where the method gives none."""
    if method == "likelihood":
        fit = fit_log_linear(fleet.failure_ages, fleet.exposure)
        if not fit or fit.failures < 3:
            return np.nan
        return float(LimitAge(fit, LIMIT, AGE_NOW).bound(guarantee)) - AGE_NOW
    record = split_record(fleet.failure_ages, fleet.exposure)
    first, second = record.first, record.second
    if (
        min(first.failures, second.failures) < 5
        or min(first.end, second.end - first.end) < 1
        or guarantee >= record.confidence()
    ):
        return np.nan
    served = AGE_NOW if method == "corrected" else 0
    return record.residual_life(LIMIT, guarantee / record.confidence(), served=served).term


def safety(method: str, units: int, staggered: bool, guarantee: float, fleets: int) -> float:
    """The share of the terms given that end before the MTBF truly meets its limit."""
    rng = np.random.default_rng([units, staggered])
    terms = np.array(
        [term(method, simulate(rng, AGEING, units, staggered), guarantee) for _ in range(fleets)]
    )
    given = terms[~np.isnan(terms)]
    return float(np.mean(given <= AGE_AT_LIMIT - AGE_NOW)) if given.size else np.nan


def coverage(truth: Truth, units: int, staggered: bool, fleets: int) -> float:
    """The share of 90% intervals that hold the next year's failures."""
    rng = np.random.default_rng([units, staggered])
    held = 0
    for _ in range(fleets):
        ages, counts, past, next_year = simulate(rng, truth, units, staggered)
        future = Exposure.of(past.end, past.end + 1)
        forecast = forecast_failures(ages, counts, past, future)
        held += (
            forecast.lower <= next_year <= (np.inf if forecast.upper is None else forecast.upper)
        )
    return held / fleets


def _percent(share: float) -> str:
    return "no term" if np.isnan(share) else f"{share:.1%}"


def main() -> None:
    starts = {False: "together", True: "staggered"}
    rows = []
    for guarantee, units, staggered in product((0.7, 0.9), SIZES, starts):
        safe = {method: safety(method, units, staggered, guarantee, 4000) for method in METHODS}
        assert safe["likelihood"] >= guarantee - 0.03
        rows.append([guarantee, units, starts[staggered], *map(_percent, safe.values())])
    print_table(["Guarantee", "Units", "Starts", *METHODS], rows)

    cases = list(product(SIZES, starts))
    print_table(
        ["True rate", *(f"{units}, {starts[staggered]}" for units, staggered in cases)],
        (
            [name, *(_percent(coverage(truth, *case, fleets=4000)) for case in cases)]
            for name, truth in TRUTHS.items()
        ),
    )
