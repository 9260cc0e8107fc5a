"""A repairable type's rows of `effects`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fleetlife.core.analyses.attributes import SIZE, is_wild
from fleetlife.core.analyses.risk.fleet import Fleet
from fleetlife.core.language.phrases import Phrase, joined
from fleetlife.core.methods.unit_rates import UnitRates
from fleetlife.schemas.codes import Status

_FEW_FAILURES = 5
SHRUNK = Phrase(
    "There are few failures to go on, so the ratio is kept near its usual value. Go by its bounds.",
    "Отказов мало, поэтому отношение приближено к обычному значению. Ориентируйтесь на границы.",
)
WILD = Phrase(
    "A ratio beyond a thousand, either way, is not given.",
    "Отношение больше тысячи или меньше одной тысячной не указывается.",
)


def effect_rows(fleet: Fleet, fit: UnitRates) -> Iterator[dict[str, Any]]:
    log, description, counts = fleet.log, fleet.description, fit.record.counts
    if not description.tells_units_apart:
        return
    columns, terms = description.covariates.columns, description.terms
    rows: list[dict[str, Any]] = []
    contrasts, compared = [], []
    picks = np.eye(len(terms) + 1)  # the last stands for the power of size
    everything = {"units": counts.size, "failures": int(counts.sum())}
    for name, part in description.attributes.items():
        if (first := terms[part.start]).level is None:
            rows.append(everything | {"attribute": name, "note": first.note(log.context.language)})
            contrasts.append(picks[part.start] * first.step)
            compared.append((counts.sum(),) * 2)
            continue
        has_level = columns[part] == 1
        units, failures = has_level.sum(axis=1).tolist(), (has_level @ counts).astype(int).tolist()
        for at, term in enumerate(terms[part][1:], start=1):
            own = {"level": term.level, "units": units[at], "failures": failures[at]}
            rows.append(own | {"attribute": name, "note": term.note(log.context.language)})
            contrasts.append(picks[part.start + at] - picks[part.start])
            compared.append((failures[at], failures[0]))
    if description.covariates.log_size is not None:
        rows.append(everything | {"attribute": SIZE, "note": None})
        contrasts.append(picks[-1] * np.log(2))
        compared.append((counts.sum(),) * 2)

    ratios = fit.ratios(np.array(contrasts), log.settings.confidence)
    for row, (own, other), ratio, lower, upper in zip(rows, compared, *ratios, strict=True):
        if is_wild(ratio):
            yield row | {"status": Status.UNBOUNDED, "note": joined(row["note"], log.say(WILD))}
            continue
        is_thin = min(own, other) < _FEW_FAILURES
        yield row | {
            "ratio": ratio,
            # Only the prior keeps a level that never failed from a rate of 0.
            "ratio_lower": lower if own else 0.0,
            "ratio_upper": upper if other else None,
            "status": Status.FEW_FAILURES if is_thin else Status.OK,
            "note": joined(row["note"], log.say(SHRUNK) if is_thin else None),
        }
