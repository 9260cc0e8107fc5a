"""The terms of `unit_rates` that do not change with age: the level, the columns and the size."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetlife.core.methods._arrays import Floats, Indices
from fleetlife.core.methods.unit_records import Covariates


@dataclass(frozen=True)
class Design:
    """Units in order of kind. Those of a kind have the same columns, and may differ in size.

    A register has far fewer kinds than units, so products with the columns are taken by kind.
    """

    units: Indices | None
    """Those that it holds, in its order. None for all, as they were given."""
    firsts: Indices
    """Where each kind begins among them, and at last their number."""
    kinds: Floats
    """[term, kind]: 1 for the level, and then the columns."""
    log_size: Floats | None

    @classmethod
    def of(cls, covariates: Covariates, weights: Floats | None = None) -> Self:
        """Without the units whose weight is 0."""
        columns, _, log_size = covariates
        units = None if weights is None else np.flatnonzero(weights)
        if not len(columns):
            count = columns.shape[1] if units is None else units.size
            firsts, kinds = np.array([0, count]), np.ones((1, 1))
        else:
            # Units with other columns have the same mix of them only by a chance of 1 in 10^15.
            mix = np.random.default_rng(0).random(len(columns)) @ columns
            units = np.argsort(mix) if units is None else units[np.argsort(mix[units])]
            firsts = np.flatnonzero(np.diff(mix[units], prepend=-np.inf, append=np.inf))
            kinds = np.vstack([np.ones(firsts.size - 1), columns[:, units[firsts[:-1]]]])
        if log_size is not None and units is not None:
            log_size = log_size[units]
        return cls(units, firsts, kinds, log_size)

    def log_scale(self, coefficients: Floats) -> Floats:
        """[record, term] gives [record, unit]. The size's coefficient is its power less 1."""
        terms = len(self.kinds)
        level = np.repeat(coefficients[:, :terms] @ self.kinds, np.diff(self.firsts), axis=1)
        if self.log_size is not None:
            level += (1 + coefficients[:, terms, None]) * self.log_size
        return level

    def sums(self, values: Floats) -> Floats:
        """The sum of each term times the values: [..., unit] gives [..., term]."""
        sums = self._by_kind(values) @ self.kinds.T
        if self.log_size is None:
            return sums
        return np.concatenate([sums, (values @ self.log_size)[..., None]], axis=-1)

    def squares(self, weights: Floats) -> Floats:
        """The weighted sums of the terms' products: [record, unit] gives [record, term, term]."""
        rooted = (self.kinds * roots for roots in np.sqrt(self._by_kind(weights)))
        squares = np.array([each @ each.T for each in rooted])
        if self.log_size is None:
            return squares
        by_size = self.sums(weights * self.log_size)
        return np.block([[squares, by_size[:, :-1, None]], [by_size[:, None]]])

    def _by_kind(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.firsts[:-1], axis=-1)
