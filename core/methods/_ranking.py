"""An order of risks that rounding does not decide."""

import numpy as np
from numpy.typing import NDArray

from fleetlife.core.methods._arrays import Floats, Indices


def coarse_key(values: Floats) -> NDArray[np.int64]:
    """A whole number under 2^31 that rises with a value's size, to seven digits: its bits."""
    return abs(values).astype(np.float32).view(np.int32).astype(np.int64)


def riskiest_first(expected: Floats, tie_break: NDArray[np.int64]) -> Indices:
    """Where risks differ only by rounding, the greater `tie_break` (within ±2^31) comes first."""
    return np.argsort(-((coarse_key(expected) << 32) + tie_break), kind="stable")
