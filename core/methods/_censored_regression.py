"""Many small normal regressions at once, where some responses are known only to exceed a value."""

import numpy as np
from scipy.special import log_ndtr

from fleetlife.core.methods._arrays import Flags, Floats

_NEWTON_STEPS = 10
_LEAST_SCATTER = 0.02  # one more residual of this size, so that identical rows promise no certainty
_LEAST_FREEDOM = 1.5


def predict_at_origin(
    x: Floats, y: Floats, exact: Flags, weight: Floats, prior_sd: Floats
) -> tuple[Floats, Floats, Floats]:
    """The centre, scale and degrees of freedom of Student's law for a new response at x = 0.

    `x` is (regression, row, covariate), and the rest (regression, row). A response that is not
    `exact` is censored on the right; a row of weight 0 is padding. Each slope has a normal prior
    about 0. The likelihood is concave in slopes / sd and 1 / sd (Olsen 1978), so Newton's method
    works on those. Every regression needs some exact responses.
    """
    total = weight.sum(axis=1)
    mean = (weight * y).sum(axis=1) / total
    y = y - mean[:, None]
    rows = np.concatenate([-np.ones_like(y)[..., None], -x, y[..., None]], axis=2)
    estimate = np.zeros((len(rows), rows.shape[2]))
    estimate[:, -1] = np.sqrt(total / ((weight * y**2).sum(axis=1) + _LEAST_SCATTER**2))
    observed = (weight * exact).sum(axis=1)
    freedom, censored = np.maximum(observed - 1, _LEAST_FREEDOM), ~exact & (weight > 0)
    diagonal, penalty = np.arange(rows.shape[2]), np.zeros_like(estimate)
    penalty[:, -1] = _LEAST_SCATTER**2
    for _ in range(_NEWTON_STEPS):
        precision = estimate[:, -1]
        penalty[:, 1:-1] = (prior_sd * precision[:, None]) ** -2
        pull, curvature = (rows @ estimate[..., None])[..., 0], np.ones_like(y)
        score = np.minimum(pull[censored], 30)
        pull[censored] = hazard = np.exp(-(score**2) / 2 - log_ndtr(-score)) / np.sqrt(2 * np.pi)
        curvature[censored] = hazard * (hazard - score)

        gradient = -((weight * pull)[:, None] @ rows)[:, 0] - penalty * estimate
        gradient[:, -1] += freedom / precision
        information = (rows * (weight * curvature)[..., None]).swapaxes(1, 2) @ rows
        information[:, diagonal, diagonal] += penalty
        information[:, -1, -1] += freedom / precision**2
        covariance = np.linalg.inv(information)
        step = (covariance @ gradient[..., None])[..., 0]
        # 1 / sd must stay positive: a step may at most halve it.
        estimate = estimate + step / np.maximum(-2 * step[:, -1:] / precision[:, None], 1)
        given_sd = np.linalg.inv(information[:, :-1, :-1])[:, diagonal[:-1], diagonal[:-1]]
        fitted = (1 - penalty[:, :-1] * given_sd).sum(axis=1)
        freedom = np.maximum(observed - fitted, _LEAST_FREEDOM)
    sd = 1 / estimate[:, -1]
    return mean + estimate[:, 0] * sd, sd * np.sqrt(1 + given_sd[:, 0]), freedom
