"""Five laws of life, each written in a `shape` that has no unit and a `scale` in the unit of age.

    law          shape                       scale
    exponential  always 1                    the mean
    weibull      beta                        eta, the age by which 63.2% have failed
    lognormal    the deviation of ln(life)   the median
    normal       the CV: deviation / mean    the mean
    dn           the CV                      the mean

`limited_weibull` is the Weibull law of a weak share of units. The others never fail.

Every function broadcasts its arguments.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammaln, log_ndtr, ndtri

from fleetlife.core.methods import dn_law
from fleetlife.core.methods._arguments import (
    amount,
    checked,
    share,
)
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._normal_tail import any_mills, log_tail, log_tail_less_mirror

LIMITED = "limited_weibull"

_Formula = Callable[[ArrayLike, ArrayLike, ArrayLike], Floats]


@dataclass(frozen=True)
class LifeLaw:
    """The formulas of one law. Each takes (age, shape, scale); `quantile` a probability first."""

    parameters: int
    log_sf: _Formula
    hazard: _Formula
    quantile: _Formula
    mean_residual_life: _Formula
    mean: Callable[[ArrayLike, ArrayLike], Floats]


def life_law(name: str) -> LifeLaw:
    """The law of this name: exponential, weibull, lognormal, normal or dn."""
    if name not in LAWS:
        raise ValueError(f"There is no life law {name!r}. Choose from {', '.join(LAWS)}.")
    return LAWS[name]


@checked(
    law="The name of a life law, as in `life_fits`.",
    age="The ages to survive.",
    shape=amount("Its shape, as in `life_fits`."),
    scale=amount("Its scale."),
    weak_share=share("For `limited_weibull`: the share that can fail."),
)
def log_survival(
    law: str,
    age: ArrayLike,
    shape: ArrayLike,
    scale: ArrayLike,
    weak_share: ArrayLike | None = None,
) -> Floats:
    """ln S under any law. `limited_weibull` needs its `weak_share`, and has S = 1 - share x F."""
    return _log_survival(law, age, shape, scale, weak_share)


def _log_survival(
    law: str, age: ArrayLike, shape: ArrayLike, scale: ArrayLike, weak_share: ArrayLike | None
) -> Floats:
    """For our own figures, on which the checks would cost more than the formula."""
    log_sf = _of_weak(law).log_sf(age, shape, scale)
    if law != LIMITED:
        return log_sf
    return np.log1p(np.asarray(weak_share, dtype=float) * np.expm1(log_sf))


def _of_weak(law: str) -> LifeLaw:
    """The law of those units that can fail."""
    return life_law("weibull" if law == LIMITED else law)


def _law(parameters: int, *formulas: Callable[..., Floats]) -> LifeLaw:
    """Let the formulas take lists, and reach their limits at 0 and infinity without a warning."""

    def on_arrays(formula: Callable[..., Floats]) -> Callable[..., Floats]:
        @np.errstate(all="ignore")
        def evaluate(*arguments: ArrayLike) -> Floats:
            return formula(*[np.asarray(each, dtype=float) for each in arguments])

        return evaluate

    return LifeLaw(parameters, *map(on_arrays, formulas))


def _weibull_mean(shape: Floats, scale: Floats) -> Floats:
    return scale * np.exp(gammaln(1 + 1 / shape))


def _weibull_residual(age: Floats, shape: Floats, scale: Floats) -> Floats:
    spent, power = (age / scale) ** shape, 1 / shape
    near = _weibull_mean(shape, scale) * gammaincc(power, spent) * np.exp(spent)
    # Where exp(spent) would overflow, the incomplete gamma function has an asymptotic series.
    far = age * power / spent * (1 + (power - 1) / spent * (1 + (power - 2) / spent))
    return np.where(spent < 600, near, far)


def _lognormal_hazard(age: Floats, shape: Floats, scale: Floats) -> Floats:
    return np.where(age == 0, 0.0, 1 / (shape * age * any_mills(np.log(age / scale) / shape)))


def _lognormal_residual(age: Floats, shape: Floats, scale: Floats) -> Floats:
    z = np.log(age / scale) / shape
    return scale * np.exp(shape**2 / 2 + log_ndtr(shape - z) - log_ndtr(-z)) - age


def _normal_residual(age: Floats, shape: Floats, scale: Floats) -> Floats:
    z = (age / scale - 1) / shape
    return shape * scale * (1 / any_mills(z) - z)


def _dn_log_sf(age: Floats, shape: Floats, scale: Floats) -> Floats:
    """The plain formula is several times faster. `dn_law` takes over where it cancels."""
    root = np.sqrt(age / scale)
    drift, barrier = root / shape, (1 / shape) / root
    log_sf = np.asarray(log_tail_less_mirror(drift - barrier, drift + barrier))
    if (lost := 1e4 * barrier < drift + 1).any():
        ages, cvs, means = (each[lost] for each in np.broadcast_arrays(age, shape, scale))
        log_sf[lost] = dn_law.log_sf(ages, means, cvs)
    return log_sf


_WEIBULL = (
    lambda age, shape, scale: -((age / scale) ** shape),
    lambda age, shape, scale: shape / scale * (age / scale) ** (shape - 1),
    lambda share, shape, scale: scale * (-np.log1p(-share)) ** (1 / shape),
    _weibull_residual,
    _weibull_mean,
)

LAWS = {
    "exponential": _law(1, *_WEIBULL),
    "weibull": _law(2, *_WEIBULL),
    "lognormal": _law(
        2,
        lambda age, shape, scale: log_tail((np.log(age) - np.log(scale)) / shape),
        _lognormal_hazard,
        lambda share, shape, scale: scale * np.exp(shape * ndtri(share)),
        _lognormal_residual,
        lambda shape, scale: scale * np.exp(shape**2 / 2),
    ),
    "normal": _law(
        2,
        lambda age, shape, scale: log_tail((age / scale - 1) / shape),
        lambda age, shape, scale: 1 / (shape * scale * any_mills((age / scale - 1) / shape)),
        lambda share, shape, scale: scale * (1 + shape * ndtri(share)),
        _normal_residual,
        lambda shape, scale: scale * np.ones_like(shape),
    ),
    "dn": _law(
        2,
        _dn_log_sf,
        lambda age, shape, scale: dn_law.hazard(age, scale, shape),
        lambda share, shape, scale: dn_law.quantile(share, scale, shape),
        lambda age, shape, scale: dn_law.mean_residual_life(age, scale, shape),
        lambda shape, scale: scale * np.ones_like(shape),
    ),
}
