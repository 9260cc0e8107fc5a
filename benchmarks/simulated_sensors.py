"""Simulated fleets with sensors, whose wear follows laws other than the turbofans'."""

from collections.abc import Callable

import numpy as np
import polars as pl

Random = np.random.Generator
_AGES = np.arange(1, 1501)


def _pace(random: Random, units: int, scatter: float = 0.25) -> np.ndarray:
    """Age in lives, for units that live about 150 readings."""
    return _AGES / random.lognormal(np.log(150), scatter, (units, 1))


def _wiener(random: Random, units: int) -> np.ndarray:
    return _pace(random, units, 0.1) + random.normal(0, 0.02, (units, _AGES.size)).cumsum(axis=1)


def _shocks(random: Random, units: int) -> np.ndarray:
    shape = (units, _AGES.size)
    return (random.exponential(1 / 20, shape) * (random.random(shape) < 20 / 150)).cumsum(axis=1)


def _late_fault(random: Random, units: int) -> np.ndarray:
    onset = 30 + 100 * random.weibull(2, (units, 1))
    return np.maximum(_AGES - onset, 0) / random.lognormal(np.log(40), 0.2, (units, 1))


def _crack(random: Random, units: int) -> np.ndarray:
    """Paris's law with exponent 3."""
    return (np.maximum(1 - 0.75 * _pace(random, units), 0.01) ** -2 - 1) / 15


def _three_stages(random: Random, units: int) -> np.ndarray:
    pace = _pace(random, units)
    return 0.25 * -np.expm1(-15 * pace) + 0.25 * pace + 0.5 * pace**8


LAWS: dict[str, Callable[[Random, int], np.ndarray]] = {
    "linear": _pace,
    "square root": lambda random, units: np.sqrt(_pace(random, units)),
    "crack growth": _crack,
    "run-in, steady, runaway": _three_stages,
    "late fault": _late_fault,
    "Wiener process": _wiener,
    "gamma process": lambda random, units: random.gamma(0.2, 1 / 30, (units, 1500)).cumsum(axis=1),
    "shocks": _shocks,
}
"""Wear at each age; a unit fails where it passes about 1."""


def simulate_fleet(
    law: str, failed: int, running: int, seed: int = 0, noise: float = 0.08
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A `sensors` table with three channels of wear and one of noise, and the true lives left.

    The units in service are seen up to a share of their life between 0.1 and 0.98.
    """
    random, units = np.random.default_rng(seed), failed + running
    wear = LAWS[law](random, units)
    life = np.maximum((wear >= random.normal(1, 0.03, (units, 1))).argmax(axis=1) + 1, 10)
    share = np.concatenate([np.ones(failed), random.uniform(0.1, 0.98, running)])
    seen = (life * share).astype(int)
    unit, step = np.nonzero(seen[:, None] >= _AGES)
    ids = pl.Series("asset_id", [f"P{number:05}" for number in range(units)])

    def channel(new: float, worn: float, gain: float = 1) -> np.ndarray:
        error = random.normal(0, noise, unit.size) + random.normal(0, noise / 2, units)[unit]
        return new + (worn - new) * (gain * wear[unit, step] + error)

    sensors = pl.DataFrame(
        {
            "asset_id": ids.gather(unit),
            "age": step + 1.0,
            "failed": step + 1 == life[unit],
            "temperature": channel(60, 85),
            "pressure": channel(12, 9),
            "vibration": channel(2, 7),
            "voltage": channel(400, 420, gain=0),
        }
    )
    return sensors, pl.DataFrame([ids, pl.Series("truth", life - seen, pl.Float64)])[failed:]
