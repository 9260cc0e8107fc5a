"""The maximum of `life_likelihood`, for all groups at once, and the doubt about it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from fleetlife.core.methods._arrays import Flags, Floats, Indices
from fleetlife.core.methods.life_laws import LIMITED
from fleetlife.core.methods.life_likelihood import _FORMS, _log_likelihood
from fleetlife.core.methods.life_sample import LifeSample

_MAX_STEPS = 80
_ALL_WEAK = 4.0  # a c beyond this, or a weak share of 98%, is the plain Weibull law


@dataclass(frozen=True)
class _Peak:
    point: Floats
    """NaN where no maximum was found."""
    summit: Floats
    """As from `_log_likelihood`."""
    holds_b: bool

    def take(self, groups: Indices) -> "_Peak":
        return _Peak(self.point[:, groups], self.summit[..., groups], self.holds_b)

    @property
    def root(self) -> Floats:
        """A lower triangular R, [parameter, direction, group], with R R' the covariance."""
        _, bend = _eliminated(self.summit, self.holds_b)
        root = np.zeros_like(bend)
        for k in range(len(bend)):
            root[k] = -(bend[k, :k, None] / bend[k, k] * root[:k]).sum(axis=0)
            root[k, k] = 1 / np.sqrt(-bend[k, k])
        return root


def _find_peak(law: str, sample: LifeSample, groups: Indices) -> _Peak:
    """The maximum for these groups, and NaN for the rest. Pooled ages do most of the climb."""
    pooled, holds_b = sample.pooled.take(groups), law == "exponential"
    point, summit, found = _climb(law, pooled, _start(law, pooled), holds_b)
    if sample.pooled is not sample:
        # The limited law is tried on every sample and suits few, so it gets no second chance.
        again = found if law == LIMITED else np.ones_like(found)
        groups = groups[again]
        point, summit, found = _climb(law, sample.take(groups), point[:, again], holds_b)
    whole = [np.full((*each.shape[:-1], sample.typical.size), np.nan) for each in (point, summit)]
    for into, values in zip(whole, (point, summit), strict=True):
        into[..., groups[found]] = values[..., found]
    return _Peak(whole[0], whole[1], holds_b)


def _start(law: str, sample: LifeSample) -> Floats:
    squares = sum(each.total(each.middle.log_age**2) for each in sample._failures)
    deviation = np.sqrt(squares / sample.failures)
    b = 1 / np.maximum(deviation, np.log(sample.oldest) / 2)
    if law == "exponential":
        own = [np.ones_like(b), np.log(sample.exposure / sample.typical / sample.failures)]
    elif law == LIMITED:
        older = sample.running.total((sample.running.age > 1).astype(float))
        share = np.minimum(sample.failures / (sample.failures + older), 0.9)
        own = [1 / np.maximum(deviation, 0.02), np.zeros_like(b), logit(share)]
    else:
        own = [b, _FORMS[law].start(sample.failed_share / 2, b)]
    effects = 0 if sample.effect_spread is None else len(sample.effect_spread)
    return np.vstack([own, np.zeros((effects, b.size))])


def _climb(
    law: str, sample: LifeSample, start: Floats, holds_b: bool, tolerance: float = 1e-5
) -> tuple[Floats, Floats, Flags]:
    """Newton's method, shortening each step that fails to climb: the point, summit and success.

    A group stops when it has arrived, so its answer owes nothing to the others.
    """
    point, summit = start.copy(), _log_likelihood(law, sample, start)
    found, reach = np.zeros(start.shape[1:], bool), np.ones(start.shape[1:])
    part, groups = sample, np.arange(start.shape[-1])
    for _ in range(_MAX_STEPS):
        step, concave = _newton_step(summit, holds_b)
        gain = (summit[0, 1:] * step).sum(axis=0) / 2
        small = (abs(step) < tolerance * (1 + abs(point))).all(axis=0)
        small &= abs(step[0]) < tolerance * point[0]
        arrived = ~found & concave & small & (gain < 10 * tolerance)
        point[:, arrived] += step[:, arrived]
        summit[0, 0][arrived] += gain[arrived]
        found |= arrived
        moving = ~found & (reach > 1e-9) & np.isfinite(gain)
        length = reach * np.minimum(1, 0.8 * point[0] / np.maximum(-step[0], 0))
        if law == LIMITED:
            moving &= point[2] < _ALL_WEAK
            length *= np.minimum(1, 2 / abs(step[2]))
        if not moving.any():
            break
        busy = np.flatnonzero(moving.reshape(-1, moving.shape[-1]).any(axis=0))
        if busy.size <= groups.size // 2:
            part, groups = sample.take(busy), busy
        new_point, new_summit = point + length * step, summit.copy()
        new_summit[..., groups] = _log_likelihood(law, part, new_point[..., groups])
        climbed = new_summit[0, 0] >= summit[0, 0] - 1e-12 * abs(summit[0, 0])
        climbed &= moving & np.isfinite(new_summit).all(axis=(0, 1))
        point, summit = np.where(climbed, new_point, point), np.where(climbed, new_summit, summit)
        reach = np.where(climbed, np.minimum(4 * reach, 1), reach / 3)
    return point, summit, found


def _eliminated(summit: Floats, holds_b: bool) -> tuple[Floats, Floats]:
    """Gradient and Hessian after Gauss's elimination of each parameter, from the last to b.

    Row k is then that of the likelihood maximised over all later parameters.
    """
    slope, bend = summit[0, 1:].copy(), summit[1:, 1:].copy()
    for k in range(len(slope) - 1, 0, -1):
        lean = bend[k, :k] / bend[k, k]
        slope[:k] -= lean * slope[k]
        bend[:k, :k] -= lean[:, None] * bend[k, :k]
    if holds_b:
        bend[0, 0] = -np.inf
    return slope, bend


def _newton_step(summit: Floats, holds_b: bool) -> tuple[Floats, Flags]:
    """The step, and whether ln L is concave here. Pivots are taken unsigned, so it still climbs."""
    slope, bend = _eliminated(summit, holds_b)
    step, at = np.empty_like(slope), np.arange(len(slope))
    for k in at:
        step[k] = slope[k] / abs(bend[k, k]) - (bend[k, :k] / bend[k, k] * step[:k]).sum(axis=0)
    return step, bend[at, at].max(axis=0) < 0
