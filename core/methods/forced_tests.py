"""Forced tests in which no sample failed, after Belov and Golyakov."""

import math

from scipy.special import ndtri

from fleetlife.core.methods._arguments import (
    checked,
    positive,
    probability,
)


@checked(
    samples=positive("Samples that all survived."),
    confidence=probability("The one-sided confidence."),
)
def reliability_shown(samples: int, confidence: float) -> float:
    """The one-sided lower bound of reliability: (1 - confidence)^(1 / samples)."""
    return math.exp(math.log1p(-confidence) / samples)


@checked(
    reliability=probability("The reliability to show."),
    confidence=probability("The one-sided confidence."),
)
def samples_needed(reliability: float, confidence: float) -> int:
    """The fewest samples whose survival shows the given reliability."""
    return max(math.ceil(math.log1p(-confidence) / math.log(reliability) - 1e-9), 1)


def forcing_coefficient(
    shown: float, normal_reliability: float, cv: float, *, transport: bool = False
) -> float:
    """How much harder than normal a test must be, for `shown` there to prove `normal_reliability`.

    K = [(1 + cv z(1 - shown)) / (1 + cv z(1 - normal_reliability))]^s, with z the normal quantile
    and s = 2 for transport tests, else 1. The acting factor is taken to be normal.
    """
    forced, normal = (1 - cv * float(ndtri(level)) for level in (shown, normal_reliability))
    if min(forced, normal) <= 0:
        raise ValueError("cv is too large: a term of the forcing ratio is not positive")
    return (forced / normal) ** (2 if transport else 1)
