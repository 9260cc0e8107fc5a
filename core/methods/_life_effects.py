"""Which attributes earn a place in a type's predictions."""

import numpy as np

from fleetlife.core.methods._arrays import Flags, Floats, Indices

USUAL_SPREAD = 1.1
"""The `effect_spread` of a level, or of a number in standard deviations: before the data are
seen, it is as likely as not to change the failure rate by a factor of 2.6 or more."""
_LEAST_EVIDENCE = 1.5  # ln of odds of 4.5 to 1, which about 2% of useless attributes reach


def telling_effects(effect: Floats, covariance: Floats, attribute: Indices, forced: Flags) -> Flags:
    """Which of a regression's effects to keep. Those of one `attribute` stay or go together.

    The odds that an attribute matters are the density at 0 of its prior, divided by that of its
    posterior (Savage and Dickey), taken as Gaussian. The weakest is dropped and the rest are
    judged again, so that of two attributes that say the same, one stays. The `forced` all stay.
    """
    kept = np.ones(effect.size, bool)
    while (judged := np.unique(attribute[kept & ~forced])).size:
        evidence = []
        for each in judged:
            own = attribute == each
            doubt = covariance[np.ix_(own, own)]
            distance = effect[own] @ np.linalg.solve(doubt, effect[own])
            evidence.append((distance + np.linalg.slogdet(doubt / USUAL_SPREAD**2)[1]) / 2)
        if min(evidence) >= _LEAST_EVIDENCE:
            break
        gone = attribute == judged[np.argmin(evidence)]
        lean = np.linalg.solve(covariance[np.ix_(gone, gone)], covariance[gone]).T
        effect, covariance = effect - lean @ effect[gone], covariance - lean @ covariance[gone]
        kept &= ~gone
    return kept
