"""The fitted laws on their way from the fits to the predictions: `LawDraws`, written and read."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise, starmap
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.parts import Batch
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import joined
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._life_units import TypeLaws
from fleetlife.core.methods.life_draws import levels
from fleetlife.core.methods.life_fit import FullDraws
from fleetlife.core.methods.life_laws import LAWS, LIMITED
from fleetlife.core.methods.life_prediction import PlausibleLaws
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.life_data import LawDraws, LifeFits, LifeStatus

NOTED_BELOW = 10
_MIN_WEIGHT, _MIN_DRAW_WEIGHT = 1e-3, 1e-7
_LIST, _FITTED = pl.List(pl.Float64), np.zeros(1, np.intp)
_BACKGROUND_DRAWS = 100


class ModeLaws(NamedTuple):
    names: list[str | None]
    laws: TypeLaws


@dataclass(frozen=True)
class FittedLaw:
    """What a type's predictions rest on."""

    fit: dict[str, Any]
    """Its recommended row of `life_fits`."""
    modes: list[str | None]
    laws: TypeLaws

    @property
    def name(self) -> str:
        return self.fit["distribution"]

    @property
    def slopes(self) -> list[np.ndarray | None]:
        """Each mode's fitted slopes of ln(life), if its attributes matter."""
        found = (
            FullDraws(*best).slopes for mode in self.laws.estimate for best in mode.draws.values()
        )
        return [None if each is None else each[:, 0] for each in found]

    @property
    def is_scaled(self) -> bool:
        return any(each is not None for each in self.slopes)

    def weakness(self, context: Context) -> tuple[str, str | None]:
        """The status and note of whatever is drawn from this law."""
        status, failures, share = (self.fit[name] for name in ("status", "failures", "weak_share"))
        if status in (Status.POOR_FIT, Status.NO_SPREAD):
            return status, notes.FIT_STATUS[status].text(context.language)
        note = joined(
            share and notes.WEAK_SHARE.text(context.language, share=100 * share),
            notes.THIN_EVIDENCE.text(context.language, count=failures) * (failures < NOTED_BELOW),
        )
        is_weak = status in (Status.THIN_EVIDENCE, Status.DOUBTFUL_START, LifeStatus.MEAN_ONLY)
        return status if is_weak else Status.OK, note


def fitted_laws(laws: Tables) -> dict[str, FittedLaw]:
    """By type, for the types that have one."""
    by_type = read_draws(laws[LawDraws])
    return {
        fit["asset_type"]: FittedLaw(fit, names, own._replace(points=_points(fit["failures"])))
        for fit in laws[LifeFits].filter("recommended").iter_rows(named=True)
        for names, own in [by_type[fit["asset_type"]]]
    }


def no_law(context: Context, failures: int) -> tuple[str, str]:
    """The status and note of a type to which no law could be fitted."""
    status = LifeStatus.NO_MAXIMUM if failures else Status.NO_FAILURES
    return status, notes.FIT_STATUS[status].text(context.language)


def _points(failures: int) -> int:
    """The more failures, the less the draws differ."""
    return 100 if failures < 200 else 36


def draw_rows(batch: Batch) -> Iterator[pl.DataFrame]:
    """The rows of `LawDraws` for the parts that predict."""
    labels = batch.labels.select("asset_type", "part", "mode")
    predicts = batch.labels["predicts"].to_numpy()
    for fit, drawn, best, weight in zip(
        batch.fits, batch.draws, batch.best, batch.weight, strict=True
    ):
        groups = np.flatnonzero(predicts & (best | (weight > _MIN_WEIGHT)))
        columns = {
            "shape": (fit.shape.value, drawn.shape),
            "scale": (fit.scale.value, drawn.scale),
            "weight": (weight, drawn.weight),
        }
        if fit.weak_share and drawn.weak_share is not None:
            columns["weak_share"] = fit.weak_share.value, drawn.weak_share
        lists = {name: _lists(np.vstack(each).T[groups]) for name, each in columns.items()}
        if fit.regression and drawn.slopes is not None:
            fitted = np.log(fit.regression.life_ratio.value)
            slopes = np.concatenate([fitted[:, None], drawn.slopes], axis=1)
            kept = {group: batch.parts[group].kept[:, None] for group in groups.tolist()}
            own = [
                np.where(each, slopes[: each.size, :, at], 0).ravel() for at, each in kept.items()
            ]
            lists["slopes"] = pl.Series(own, dtype=_LIST)
        yield labels[groups].with_columns(
            distribution=pl.lit(fit.law), recommended=best[groups], **lists
        )
        if fit.law == LIMITED:
            whole = predicts & (batch.labels["part"] == 0).to_numpy()
            yield from (_background(batch, each) for each in np.flatnonzero(best & whole).tolist())


def _lists(rows: Floats) -> pl.Series:
    return pl.Series(rows).cast(_LIST)


def _background(batch: Batch, group: int) -> pl.DataFrame:
    """The constant rate at which sound units might yet fail, for all that the records show.

    It is a mode with no recommended law, so it enters only the bounds. Its rate is that after no
    failure in all the operation beyond the weak units' median life, with Jeffreys's prior.
    """
    fit, records = batch.winner(group), batch.records[group]
    assert fit
    median = LAWS["weibull"].quantile(0.5, fit.shape.value[group], fit.scale.value[group])
    quiet = records.count @ (records.age - np.maximum(records.entry_age, median)).clip(0)
    scale = quiet / gammaincinv(0.5, np.r_[0.5, levels(_BACKGROUND_DRAWS)])
    weight = np.where(np.arange(scale.size) == 0, 1, 1 / _BACKGROUND_DRAWS)
    lists = {"shape": np.ones(scale.size), "scale": scale, "weight": weight}
    return pl.DataFrame({name: _lists(each[None]) for name, each in lists.items()}).with_columns(
        asset_type=pl.lit(batch.parts[group].kind.name),
        part=pl.lit(1, pl.Int64),
        distribution=pl.lit("exponential"),
        recommended=False,
    )


def read_draws(draws: pl.DataFrame) -> dict[str, ModeLaws]:
    """By type: the names of its modes, and their laws."""
    labels = draws.select("asset_type", "part", "mode", "distribution", "recommended").rows()
    lists = zip(*(_arrays(draws[name]) for name in FullDraws._fields), strict=True)
    found: dict[str, dict[int, list[Any]]] = {}
    for (name, part, *label), drawn in zip(labels, starmap(FullDraws, lists), strict=True):
        if drawn.slopes is not None:
            drawn = drawn._replace(slopes=drawn.slopes.reshape(-1, drawn.weight.size))
        found.setdefault(name, {}).setdefault(part, []).append((*label, drawn))

    by_type = {}
    for name, parts in found.items():
        names, estimate, own, rivals = [], [], [], []
        for _, laws in sorted(parts.items()):
            total, weighed = sum(drawn.weight[0] for *_, drawn in laws), {}
            for mode, law, recommended, drawn in laws:
                plausible = drawn.take(1 + np.flatnonzero(drawn.weight[1:] > _MIN_DRAW_WEIGHT))
                weighed[law] = _weighed(plausible, drawn.weight[0] / total)
                if recommended:
                    names.append(mode)
                    estimate.append(PlausibleLaws({law: _weighed(drawn.take(_FITTED), 1)}))
                    own.append(PlausibleLaws({law: _weighed(plausible, 1)}))
            rivals.append(PlausibleLaws(weighed))
        by_type[name] = ModeLaws(names, TypeLaws(estimate, own, rivals, _points(0)))
    return by_type


def _arrays(lists: pl.Series) -> list[Any]:
    """Each row's list as an array, or None."""
    values, lengths = lists.drop_nulls().explode().to_numpy(), lists.list.len().fill_null(0)
    edges = pairwise(accumulate(lengths, initial=0))
    return [values[start:end] if end > start else None for start, end in edges]


def _weighed(drawn: FullDraws, total: float) -> FullDraws:
    weights = drawn.weight + 1e-300
    return drawn._replace(weight=weights * (total / weights.sum()))
