"""Units that fail far more than their like."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc

from fleetlife.core.methods._arguments import (
    amount,
    checked,
    probability,
)
from fleetlife.core.methods._arrays import Flags

_FAR_MORE = 2.0  # with hundreds of failures a unit, a tenth more is significant but of no use


@checked(
    failures=amount("Each unit's failures."),
    expected=amount("Those of a unit like it."),
    group=amount("Its group's number, from 0."),
    false_share=probability("The share of false discoveries allowed."),
)
def find_bad_actors(
    failures: ArrayLike, expected: ArrayLike, group: ArrayLike = 0, false_share: float = 0.05
) -> Flags:
    """Whether each unit's failures are too many for a Poisson count of mean `expected`.

    Within each group, Benjamini and Hochberg's rule holds the expected share of false discoveries
    to `false_share`: the k least of m p-values are taken, for the greatest k with
    p(k) <= false_share x k / m. A unit also needs two failures, and twice those expected.
    """
    failures, expected, group = np.broadcast_arrays(
        np.asarray(failures, float), np.asarray(expected, float), np.asarray(group, np.intp)
    )
    tested = np.bincount(group)
    suspects = np.flatnonzero(failures >= np.maximum(_FAR_MORE * expected, 2))
    p_value = gammainc(failures[suspects], expected[suspects])
    order = np.lexsort((p_value, group[suspects]))
    suspects, p_value = suspects[order], p_value[order]
    own = group[suspects]
    rank = np.arange(own.size) - np.searchsorted(own, own) + 1
    taken = np.zeros(tested.size, np.intp)
    np.maximum.at(taken, own, rank * (p_value <= false_share * rank / tested[own]))
    is_bad = np.zeros(failures.size, bool)
    is_bad[suspects] = rank <= taken[own]
    return is_bad
