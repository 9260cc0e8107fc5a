"""Lives from a quantile function, and the scale on which their errors are alike."""

import numpy as np
from scipy import special

from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods.life_quantiles import Lives

LEVELS = special.ndtr(np.linspace(-3.5, 3.5, 57))
_KNEE = 0.1  # of a typical life, as in `Calibration`


def as_lives(quantiles: Floats) -> Lives:
    """From each record's quantiles at `LEVELS`."""
    return Lives.from_cdf(np.maximum(quantiles, 0), np.broadcast_to(LEVELS, quantiles.shape))


def to_log(remaining: Floats, life: float) -> Floats:
    return np.log1p(remaining / (_KNEE * life))


def from_log(value: Floats, life: float) -> Floats:
    return _KNEE * life * np.expm1(value)
