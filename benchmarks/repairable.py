"""How often service terms are safe and forecasts cover, in simulated fleets of known ageing."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.harness import print_table
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.failure_rate import fit_log_linear
from fleetlife.core.methods.limit_age import LimitAge
from fleetlife.core.methods.repair_forecast import forecast_failures
from fleetlife.core.methods.strelnikov import split_record

Floats = NDArray[np.float64]
AGE_NOW, AGE_AT_LIMIT, LIMIT, FIRST_MTBF = 8.0, 16.0, 1.0, 3.5  # years
SLOPE = np.log(FIRST_MTBF / LIMIT) / AGE_AT_LIMIT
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


def safety(units: int, staggered: bool, guarantee: float, fleets: int) -> dict[str, float]:
    """By method, the share of the terms given that end before the MTBF truly meets its limit."""
    rng = np.random.default_rng([units, staggered])
    terms: dict[str, list[float]] = {"published": [], "corrected": [], "likelihood": []}
    for _ in range(fleets):
        ages, _, exposure, _ = simulate(rng, AGEING, units, staggered)
        if ages.size >= 3 and (fit := fit_log_linear(ages, exposure)):
            end = float(LimitAge(fit, LIMIT, AGE_NOW).bound(guarantee))
            terms["likelihood"].append(end - AGE_NOW)
        record = split_record(ages, exposure)
        first, second = record.first, record.second
        if (
            min(first.failures, second.failures) >= 5
            and min(first.end, second.end - first.end) >= 1
            and first.mtbf > second.mtbf
            and guarantee < record.confidence()
        ):
            probability = guarantee / record.confidence()
            terms["published"].append(record.residual_life(LIMIT, probability).term)
            terms["corrected"].append(record.residual_life(LIMIT, probability, served=AGE_NOW).term)
    return {
        method: float(np.mean(np.array(given) <= AGE_AT_LIMIT - AGE_NOW)) if given else np.nan
        for method, given in terms.items()
    }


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
        safe = safety(units, staggered, guarantee, fleets=4000)
        assert safe["likelihood"] >= guarantee - 0.03
        rows.append([guarantee, units, starts[staggered], *map(_percent, safe.values())])
    print_table(["Guarantee", "Units", "Starts", "published", "corrected", "likelihood"], rows)

    cases = list(product(SIZES, starts))
    print_table(
        ["True rate", *(f"{units}, {starts[staggered]}" for units, staggered in cases)],
        (
            [name, *(_percent(coverage(truth, *case, fleets=1000)) for case in cases)]
            for name, truth in TRUTHS.items()
        ),
    )
