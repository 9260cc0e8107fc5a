"""How well remaining life was predicted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Scores:
    units: int
    predictions: int
    rmse: float
    rmse_within_horizon: float
    rmse_standard_error: float
    median_relative_error: float
    coverage: float
    width: float
    nasa_score: float


def nasa_score(predicted: ArrayLike, truth: ArrayLike) -> float:
    """Sum of exp(-d/13) - 1 over early predictions and exp(d/10) - 1 over late ones.

    d is predicted less true life, in cycles (Saxena et al. 2008).
    """
    late_by = np.asarray(predicted, float) - np.asarray(truth, float)
    with np.errstate(over="ignore"):
        return float(np.expm1(np.where(late_by < 0, -late_by / 13, late_by / 10)).sum())


def score_predictions(
    *,
    unit: ArrayLike,
    truth: ArrayLike,
    rul: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    within_horizon: ArrayLike,
    horizon: float,
) -> Scores:
    """Score at least one prediction. Infinity stands for a life or bound that has no limit.

    Predictions for one `unit` are not independent, so the standard error of the RMSE treats units
    as the sample: se(MSE) is cluster-robust, and se(RMSE) = se(MSE) / (2 RMSE).
    """
    truth, rul, lower, upper, within_horizon = (
        np.asarray(values, float) for values in (truth, rul, lower, upper, within_horizon)
    )
    labels, cluster = np.unique(unit, return_inverse=True)
    squared = (within_horizon - np.minimum(truth, horizon)) ** 2
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        by_unit = np.bincount(cluster, squared - squared.mean())
        variance = (by_unit**2).sum() * labels.size / (labels.size - 1) / truth.size**2
        return Scores(
            units=labels.size,
            predictions=truth.size,
            rmse=float(np.sqrt(np.mean((rul - truth) ** 2))),
            rmse_within_horizon=float(np.sqrt(squared.mean())),
            rmse_standard_error=float(np.sqrt(variance / squared.mean()) / 2),
            median_relative_error=float(
                np.median(np.where(rul == truth, 0, np.abs(rul - truth) / truth))
            ),
            coverage=float(np.mean((lower <= truth) & (truth <= upper))),
            width=float(np.median(np.where(np.isinf(upper), np.inf, upper - lower))),
            nasa_score=nasa_score(rul, truth),
        )
