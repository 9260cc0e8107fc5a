"""Downtime, counted once where repairs overlap."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Downtime(NamedTuple):
    start: NDArray[np.float64]
    """Where each spell starts to add downtime that no earlier spell covers."""
    added: NDArray[np.float64]
    """The downtime that it adds from there."""
    before: NDArray[np.float64]
    """The unit's downtime up to the moment at which the spell began."""


def merge_downtime(unit: ArrayLike, down_from: ArrayLike, down_to: ArrayLike) -> Downtime:
    """Cut spells, sorted by integer `unit` and then `down_from`, into pieces that never overlap.

    A spell adds max(0, to - max(from, latest end of the unit's earlier spells)).
    """
    unit = np.asarray(unit)
    down_from, down_to = np.asarray(down_from, float), np.asarray(down_to, float)
    is_first = np.diff(unit, prepend=-1) != 0
    # Complex numbers compare by real part first, so this running maximum restarts at each unit.
    latest_end = np.maximum.accumulate(unit + 1j * down_to).imag
    start = np.where(is_first, down_from, np.maximum(down_from, np.roll(latest_end, 1)))
    added = np.maximum(down_to - start, 0)
    earlier = np.cumsum(added) - added
    earlier -= earlier[is_first][np.cumsum(is_first) - 1]
    return Downtime(start, added, np.maximum(earlier - (start - down_from), 0))
