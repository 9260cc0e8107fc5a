"""Spells of operation on a fine grid of ages, where any curve of age integrates in one product."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.exposure import Exposure

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_BINS = 128  # a rate that doubles ten times over the grid is then integrated to 0.1%


@dataclass(frozen=True)
class AgeBins:
    """Bins that widen with age, since a rate changes fastest in new units."""

    youngest: float
    oldest: float

    @cached_property
    def edges(self) -> Floats:
        return self.youngest + (self.oldest - self.youngest) * (np.arange(_BINS + 1) / _BINS) ** 2

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def middles(self) -> Floats:
        return self.edges[:-1] + self.widths / 2

    def of(self, ages: Floats) -> Indices:
        share = np.maximum(ages - self.youngest, 0) / (self.oldest - self.youngest)
        return np.minimum((np.sqrt(share) * _BINS).astype(np.intp), _BINS - 1)


@dataclass(frozen=True)
class BinnedSpells:
    """The spells of each unit, in one set or in several sets of the same units.

    A rate that is level within each bin has the integral C[bin] + rate[bin] x (age - edge) up to
    an age, where C sums the bins before. So a spell is four numbers in a sparse matrix.
    """

    bins: AgeBins
    matrix: "csr_array"

    @classmethod
    def of(cls, bins: AgeBins, spells: Exposure, per_unit: Indices) -> Self:
        """From spells in order of unit, and the number that each unit has."""
        last, weight = bins.of(spells.end), spells.duty
        columns, values = [last, last + _BINS], [weight, weight * (spells.end - bins.edges[last])]
        if spells.start.max(initial=bins.youngest) > bins.youngest:  # else the start adds nothing
            # The whole bins come first and cancel, so that an empty spell adds exactly nothing.
            first = bins.of(spells.start)
            whole = weight * (last > first)
            columns = [last, first, last + _BINS, first + _BINS]
            values = [whole, -whole, values[1], weight * (bins.edges[first] - spells.start)]
        starts = np.zeros(per_unit.size + 1, np.int32)
        np.cumsum(len(values) * per_unit, out=starts[1:])
        places = np.stack(columns, axis=1, dtype=np.int32)
        return cls(bins, _sparse(np.stack(values, axis=1).ravel(), places.ravel(), starts, 1))

    @classmethod
    def stacked(cls, sets: Sequence[Self], units: Indices | None = None) -> Self:
        """Several sets as one, with only some of the units if they are given."""
        parts = [each.matrix if units is None else each.matrix[units] for each in sets]
        if len(parts) == 1:
            return cls(sets[0].bins, parts[0])
        values = np.concatenate([part.data for part in parts])
        columns = np.concatenate([part.indices + 2 * _BINS * at for at, part in enumerate(parts)])
        lengths = np.concatenate([[0], *(np.diff(part.indptr) for part in parts)])
        return cls(
            sets[0].bins, _sparse(values, columns, lengths.cumsum(dtype=np.int32), len(parts))
        )

    def integrals(self, rates: Floats) -> Floats:
        """Each unit's integral of each rate: [rate, (set,) bin] gives [rate, (set,) unit]."""
        areas = rates * self.bins.widths
        tables = np.concatenate([areas.cumsum(axis=-1) - areas, rates], axis=-1)
        sums = self.matrix @ tables.reshape(len(rates), -1).T
        return np.ascontiguousarray(sums.T).reshape(*rates.shape[:-1], -1)

    def by_age(self, weights: Floats | None = None) -> Floats:
        """The exposure in each bin, with a weight for each unit: [(set,) unit] to [(set,) bin]."""
        if weights is None:
            sums = np.bincount(self.matrix.indices, self.matrix.data, 2 * _BINS).reshape(2, _BINS)
        else:
            sums = (self._transposed @ weights.ravel()).reshape(*weights.shape[:-1], 2, _BINS)
        ends, parts = sums[..., 0, :], sums[..., 1, :]
        later = ends[..., ::-1].cumsum(axis=-1)[..., ::-1] - ends
        return parts + later * self.bins.widths

    @cached_property
    def _transposed(self) -> "csr_array":
        return self.matrix.T


def joined_spells(spells: Exposure, *owners: Indices) -> tuple[Exposure, Indices]:
    """Spells of the same `owners` as one where their ages follow on, and the first row of each."""
    rounding = 1e-9 * spells.end.max(initial=0)
    is_first = np.ones(spells.end.size + 1, bool)
    is_first[1:-1] = abs(spells.start[1:] - spells.end[:-1]) > rounding
    for each in spells.duty, *owners:
        is_first[1:-1] |= each[1:] != each[:-1]
    edges = np.flatnonzero(is_first)
    first = edges[:-1]
    return Exposure(spells.start[first], spells.end[edges[1:] - 1], spells.duty[first]), first


def _sparse(values: Floats, columns: NDArray, row_starts: NDArray, sets: int) -> "csr_array":
    from scipy.sparse import csr_array  # only a run with a failure log pays for this import

    return csr_array((values, columns, row_starts), (row_starts.size - 1, 2 * _BINS * sets))


def floored(integrals: Floats, rates: Floats, exposure: Floats) -> Floats:
    """With the first rate's integrals no less than its least allows: rounding may leave 0."""
    np.maximum(integrals[0], exposure * rates[0].min(), out=integrals[0])
    return integrals
