"""The tail of the normal law, in which the life laws spend most of their time.

scipy works it out one number at a time. Read from a table it has 13 digits, in half the time.
NaN and infinity pass through as they should, but callers must silence numpy's warnings of them.
"""

from functools import cache

import numpy as np
from scipy.special import erfcx

from fleetlife.core.methods._arrays import Floats

LOG_PHI_AT_0 = -0.5 * np.log(2 * np.pi)
_PIECES, _KNEE = 8192, 3.0


def any_mills(x: Floats) -> Floats:
    """Mills's ratio (1 - Phi(x)) / phi(x), to all digits and for any x."""
    return np.sqrt(np.pi / 2) * erfcx(x / np.sqrt(2))


def mills(x: Floats) -> Floats:
    """The same from the table, for x >= 0.

    With t = 1 / (x + 3), the ratio over t is smooth up to x = infinity, where it is 1. It is taken
    as a parabola in each of many equal pieces of t.
    """
    t = 1 / (x + _KNEE)
    piece = (t * (_KNEE * _PIECES)).astype(np.intp)  # NaN reads any piece, and stays NaN
    highest, *lower = _parabolas()
    ratio = highest.take(piece, mode="clip") * t
    for coefficients in lower:
        ratio += coefficients.take(piece, mode="clip")
        ratio *= t
    return ratio


def log_tail(z: Floats) -> Floats:
    """ln(1 - Phi(z))."""
    return _log_by_side(z, mills(abs(z)))


def log_tail_less_mirror(z: Floats, w: Floats) -> Floats:
    """ln(1 - Phi(z) - phi(z) x mills(w)) for w > z, as in the DN law. It cancels as w nears z."""
    mirror = mills(abs(w))
    if (is_low := w < 0).any():
        mirror = np.where(is_low, np.exp(w * w / 2 - LOG_PHI_AT_0) - mirror, mirror)
    return _log_by_side(z, mills(abs(z)) - np.copysign(mirror, z))


def _log_by_side(z: Floats, ratio: Floats) -> Floats:
    """With p = phi(z) x `ratio`: ln p where z is positive, and ln(1 - p) where it is negative."""
    log_p = np.log(ratio) - 0.5 * z * z + LOG_PHI_AT_0
    return np.where(np.signbit(z), np.log1p(-np.exp(log_p)), log_p)


@cache
def _parabolas() -> tuple[Floats, Floats, Floats]:
    """The coefficients of t^2, t and 1 in each piece, through its three Chebyshev points."""
    nodes = (1 - np.cos(np.pi * (np.arange(3) + 0.5) / 3)) / 2
    t = (np.arange(_PIECES + 1) + nodes[:, None]) / (_KNEE * _PIECES)
    values = any_mills(1 / t - _KNEE) / t
    slopes = np.diff(values, axis=0) / np.diff(t, axis=0)
    square = (slopes[1] - slopes[0]) / (t[2] - t[0])
    linear = slopes[0] - square * (t[0] + t[1])
    return square, linear, values[0] - (square * t[0] + linear) * t[0]
