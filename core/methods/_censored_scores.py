"""Judge forecasts of life on units of which some have not ended: those last at least `seen`."""

import numpy as np

from fleetlife.core.methods._arrays import Flags, Floats


def brier_losses(
    chance: Floats, spans: Floats, seen: Floats, ended: Flags, weight: Floats
) -> Floats:
    """Each case's mean squared error of the `chance` (..., case, span) of ending within `spans`.

    A survivor counts only for the spans over which it was seen. A case that ended counts for a
    later span by the chance that it would still have been watched then (Graf et al. 1999), or
    forecasts that are too short would be favoured.
    """
    order = np.lexsort((~ended, seen))
    at_risk = np.cumsum(weight[order][::-1])[::-1]
    watched = np.append(1, np.cumprod(1 - (weight * ~ended)[order] / at_risk))
    at_span, at_end = (watched[np.searchsorted(seen[order], each)] for each in (spans, seen))
    is_over = ended[:, None] & (seen[:, None] <= spans)
    counts = np.where(is_over, at_span / at_end[:, None], seen[:, None] >= spans)
    return np.mean(counts * (chance - is_over) ** 2, axis=-1)


def missed_shares(
    lower: Floats,
    upper: Floats,
    chance_by_then: Floats,
    seen: Floats,
    ended: Flags,
    weight: Floats,
    tail: float,
) -> tuple[float, float]:
    """The shares of lives that fell short of their lower bound, and that outran their upper one.

    A survivor not yet at its lower bound has run only a part of that bound's risk, `tail`, and
    counts by that part. It tests its upper bound only once it is past it.
    """
    early, late = ended & (seen < lower), seen > upper
    tried = np.where(ended | (seen >= lower), 1, np.minimum(chance_by_then / tail, 1))
    by_upper = np.where(ended | late, 1, np.minimum(chance_by_then / (1 - tail), 1))
    return (
        float(weight @ early / np.maximum(weight @ tried, 1e-9)),
        float(weight @ late / np.maximum(weight @ by_upper, 1e-9)),
    )
