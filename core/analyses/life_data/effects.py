"""The rows of `effects` and `modes` for types that fail once."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from fleetlife.core.analyses.attributes import Term, is_wild
from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.parts import THIN_BELOW, Batch, Part
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import joined
from fleetlife.core.methods._arrays import Flags
from fleetlife.core.methods.life_fit import LifeFit
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Code, Status
from fleetlife.schemas.life_data import LifeStatus, LifeTypes, Lives

_SIDES = "", "_lower", "_upper"


def effect_rows(context: Context, batches: Sequence[Batch]) -> pl.DataFrame:
    rows = [
        {"asset_type": part.kind.name, "mode": part.mode if part.number else None} | row
        for batch in batches
        for group, part in enumerate(batch.parts)
        if part.predicts and part.records.failures and not part.kind.facts["repaired"]
        for row in _of_part(context, batch, group)
    ]
    table = pl.DataFrame(rows, infer_schema_length=None)
    return table.sort("asset_type", maintain_order=True) if rows else table


def mode_rows(lives: Tables) -> pl.DataFrame:
    """For the types in which some failure names its mode."""
    count, failed = pl.col("count"), pl.col("failed")
    named = lives[Lives].filter(failed, pl.col("mode").is_not_null())["asset_type"].unique()
    types = lives[LifeTypes].filter(
        ~pl.col("repaired"), pl.col("asset_type").is_in(named.implode())
    )
    watched = (pl.mean_horizontal("age", "last_good_age") - pl.col("entry_age")).clip(0)
    return (
        lives[Lives]
        .join(types.select("asset_type", "unit", "reported_share"), on="asset_type")
        .with_columns(
            exposure=(count * watched * pl.col("reported_share")).sum().over("asset_type")
        )
        .filter(failed)
        .group_by("asset_type", "mode")
        .agg(pl.first("unit", "exposure"), failures=count.sum())
        .with_columns(
            share=pl.col("failures") / pl.sum("failures").over("asset_type"),
            mtbf=pl.col("exposure") / pl.col("failures"),
        )
        .sort("asset_type", "failures", "mode", descending=[False, True, False])
    )


def _of_part(context: Context, batch: Batch, group: int) -> Iterator[dict[str, Any]]:
    """A row for each term, and before an attribute's other levels one for the commonest."""
    part = batch.parts[group]
    terms, x = part.kind.design.terms, part.attributes
    weibull = next(fit for fit in batch.fits if fit.law == "weibull")
    for k, term in enumerate(terms):
        own = _tally(part, x[:, k] == 1 if term.level is not None else np.ones(len(x), bool))
        fewest = own["failures"] if part.vouched[k] or not term.declared else 0
        if term.level is not None:
            levels = [each.attribute == term.attribute for each in terms]
            commonest = _tally(part, x[:, levels].sum(axis=1) == 0)
            fewest = min(fewest, commonest["failures"])
            if k == levels.index(True):
                ones = {name + side: 1.0 for name in ("ratio", "life_ratio") for side in _SIDES}
                named = {"attribute": term.attribute, "level": term.commonest}
                yield named | commonest | ones | {"status": Status.OK.value}
        status: Code = Status.FEW_FAILURES if fewest < THIN_BELOW else Status.OK
        if part.trial is None:
            status, figures = Status.TOO_FEW_FAILURES, {}
        elif part.kept[k]:
            figures = _figures(term, k, weibull, batch.winner(group) or weibull, group)
        else:
            status = LifeStatus.NOT_SHOWN
            figures = _figures(term, k, part.trial[0], *part.trial)
        withheld = [name for name in ("ratio", "life_ratio") if is_wild(figures.get(name, 1))]
        if withheld:
            status = Status.UNBOUNDED
        if part.kind.facts["mean_only"]:
            withheld.append("ratio")  # that of the rates at one age depends on the shape
        figures = {
            name: each for name, each in figures.items() if not name.startswith(tuple(withheld))
        }
        said = notes.EFFECT_STATUS.get(status)
        note = joined(term.note(context.language), said.text(context.language) if said else None)
        named = {"attribute": term.attribute, "level": term.level}
        yield named | own | figures | {"status": str(status), "note": note}


def _tally(part: Part, chosen: Flags) -> dict[str, int]:
    count = part.kind.column("count")[part.records.row[chosen]]
    return {"units": int(count.sum()), "failures": int(count @ part.records.failed[chosen])}


def _figures(term: Term, k: int, weibull: LifeFit, best: LifeFit, group: int) -> dict[str, float]:
    """Only under Weibull's law is the ratio of failure rates the same at all ages."""
    assert weibull.regression
    assert best.regression
    rate = np.log(weibull.regression.rate_ratio)[:, k, group]
    life = np.log(best.regression.life_ratio)[:, k, group]
    with np.errstate(over="ignore"):
        found = {"ratio": np.exp(rate * term.step), "life_ratio": np.exp(life * term.step)}
    if term.level is None:
        found["coefficient"] = life / term.spread
    return {
        name + side: float(each)
        for name, (value, *bounds) in found.items()
        for side, each in zip(_SIDES, (value, *sorted(bounds)), strict=True)
    }
