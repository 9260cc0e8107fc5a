"""Least squares for all 128 GMDH candidates of many series at once.

Two things make it fast. Each part of a series is first reduced to eight rows by a QR
factorisation, which changes no fit and no difference between errors. And candidates share their
first terms, so one modified Gram-Schmidt sweep serves them all. Normal equations are never formed:
they would square a condition number that powers up to the fifth already make large.
"""

from functools import cached_property
from typing import Literal

import numpy as np

from fleetlife.core.methods._arrays import Flags, Floats
from fleetlife.core.methods.inspection_series import Panel

Criterion = Literal["regularity", "minimum_bias"]

POWERS = np.array([0, 1 / 3, 1 / 2, 1, 2, 3, 4, 5])
CANDIDATES: Flags = (2 * np.arange(128)[:, None] + 1) >> np.arange(8) & 1 == 1
"""Which of `POWERS` each candidate uses."""

TRAINING, CHECK, BOTH = slice(0, 8), slice(8, 16), slice(0, 16)
"""The reduced rows that stand for each part."""

_SIZES = CANDIDATES.sum(axis=1)[:, None]
_DEPENDENT = 1e-20  # a term with less than this share of its square left adds only rounding error


def powers_of(age: Floats) -> Floats:
    """`POWERS` of an array, along a new first axis."""
    square = age * age
    higher = (square, square * age, square * square, square * square * age)
    return np.stack([np.ones_like(age), np.cbrt(age), np.sqrt(age), age, *higher])


def examined_visits(visits: Floats, share: float) -> Floats:
    """How many of the latest ages are kept for the examination."""
    return np.ceil(visits * share - 1e-9)


class SplitPanel:
    """A panel whose readings are divided, by age, into training, check and examination parts."""

    def __init__(self, panel: Panel, training_share: float, examination_share: float) -> None:
        visit = (np.diff(panel.age, axis=0, prepend=np.nan) != 0).cumsum(axis=0)
        used = visit[-1] - examined_visits(visit[-1], examination_share)
        trained = np.clip(np.floor(used * training_share + 0.5), 2, used - 1)
        self.training = panel.real & (visit <= trained)
        self.check = panel.real & (visit > trained) & (visit <= used)
        self.examination = panel.real & (visit > used)
        self._visits = np.stack([trained, used - trained])
        self._design = powers_of(panel.age / panel.age[-1])
        self._parts = [_Factored(self._design, part) for part in (self.training, self.check)]
        self._columns = np.concatenate([part.triangle for part in self._parts], axis=1)

    def compress(self, value: Floats) -> Floats:
        """Values (reading, series) as the 16 reduced rows that `select` and `fit` take."""
        return np.concatenate([part.project(value) for part in self._parts])

    def curve(self, weights: Floats) -> Floats:
        """The values at the readings' ages of polynomials with weights (series, power)."""
        return np.einsum("sp,pns->ns", weights, self._design)

    def select(self, reduced: Floats, criterion: Criterion) -> Flags:
        """The terms of the best candidate for each series; of equals, the shortest."""
        misses, usable, judged = self._early.residuals(reduced), self._early.usable, CHECK
        if criterion == "minimum_bias":
            misses -= self._late.residuals(reduced)
            usable, judged = usable & self._late.usable, BOTH
        errors = np.einsum("mns,mns->ms", misses[:, judged], misses[:, judged])
        errors += _DEPENDENT * (reduced[judged] ** 2).sum(axis=0) * _SIZES
        return CANDIDATES[np.where(usable, errors, np.inf).argmin(axis=0)]

    def fit(self, reduced: Floats, terms: Flags, part: slice) -> Floats:
        """Least-squares weights (series, power) of given terms; NaN where `part` is too short."""
        columns = self._columns[:, part] * terms.T[:, None]
        factored = _Factored(columns, np.ones(columns.shape[1:], bool))
        weights, triangle = factored.project(reduced[part]), factored.triangle
        for index in range(7, -1, -1):
            weights[index] *= _reciprocal(triangle[index, index])
            weights[:index] -= triangle[index, :index] * weights[index]
        visits = self._visits[part.start // 8 : part.stop // 8].sum(axis=0)
        return np.where(terms.sum(axis=1) <= visits, weights, np.nan).T

    @cached_property
    def _early(self) -> "_Sweep":
        return _Sweep(self._columns, TRAINING, self._visits[0])

    @cached_property
    def _late(self) -> "_Sweep":
        return _Sweep(self._columns, CHECK, self._visits[1])


class _Factored:
    """QR by modified Gram-Schmidt of columns (power, reading, series), over the rows of a part."""

    def __init__(self, columns: Floats, part: Flags) -> None:
        used = np.flatnonzero(part.any(axis=1))
        self._rows = slice(used[0], used[-1] + 1)
        self._part = part[self._rows]
        self._basis = columns[:, self._rows] * self._part
        self.triangle = np.zeros((8, 8, part.shape[1]))
        """R, as (power, reduced row, series)."""
        for index, direction in enumerate(self._basis):
            length = np.sqrt(np.einsum("ns,ns->s", direction, direction))
            direction *= _reciprocal(length)
            rest = self._basis[index + 1 :]
            along = np.einsum("ns,cns->cs", direction, rest)
            rest -= along[:, None] * direction
            self.triangle[index, index], self.triangle[index + 1 :, index] = length, along

    def project(self, value: Floats) -> Floats:
        # One direction at a time, which is stable even where they are not quite orthogonal.
        left, reduced = value[self._rows] * self._part, np.empty(self.triangle.shape[1:])
        for index, direction in enumerate(self._basis):
            reduced[index] = np.einsum("ns,ns->s", direction, left)
            left -= reduced[index] * direction
        return reduced


class _Sweep:
    """Each power, less its fit by every subset of the powers before it, over the rows of `part`."""

    def __init__(self, columns: Floats, part: slice, visits: Floats) -> None:
        self._part = part
        self._terms: list[tuple[Floats, Floats]] = []
        usable = np.ones((1, columns.shape[2]), bool)
        for index, column in enumerate(columns):
            term = self.residuals(column)
            norm = np.einsum("mns,mns->ms", term[:, part], term[:, part])
            independent = norm > _DEPENDENT * (column[part] ** 2).sum(axis=0)
            self._terms.append((term, -_reciprocal(norm * independent)))
            if index:
                usable = np.concatenate([usable, usable & independent])
        self.usable = usable & (visits >= _SIZES)
        """Whether the part determines each candidate: (candidate, series)."""

    def residuals(self, column: Floats) -> Floats:
        """What each subset of the terms so far leaves of a column: (subset, row, series)."""
        left = np.empty((2 ** max(len(self._terms) - 1, 0), *column.shape))
        left[0] = column
        for index, (term, scale) in enumerate(self._terms):
            without = left[: len(term)]
            slope = np.einsum("mns,mns->ms", term[:, self._part], without[:, self._part]) * scale
            if index:
                with_term = np.multiply(slope[:, None], term, out=left[len(term) : 2 * len(term)])
                with_term += without
            else:  # every candidate has the constant
                without += slope[:, None] * term
        return left


def _reciprocal(values: Floats) -> Floats:
    return 1 / np.where(values > 1e-150, values, np.inf)
