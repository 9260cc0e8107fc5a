"""The fitted laws on their way from the fits to the predictions: `LawDraws`, written and read."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.parts import Batch
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import joined
from fleetlife.core.methods._life_units import TypeLaws
from fleetlife.core.methods.life_draws import levels
from fleetlife.core.methods.life_fit import FullDraws
from fleetlife.core.methods.life_laws import LAWS, LIMITED
from fleetlife.core.methods.life_prediction import PlausibleLaws
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.life_data import SLOPE, LawDraws, LifeFits, LifeStatus

NOTED_BELOW = 10
_MIN_WEIGHT = 1e-3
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
        columns = {
            "weight": (weight, drawn.weight),
            "shape": (fit.shape.value, drawn.shape),
            "scale": (fit.scale.value, drawn.scale),
        }
        if fit.weak_share and drawn.weak_share is not None:
            columns["weak_share"] = fit.weak_share.value, drawn.weak_share
        if fit.regression and drawn.slopes is not None:
            slopes = np.log(fit.regression.life_ratio.value), drawn.slopes.swapaxes(0, 1)
            # A term that was not kept has slope 0. NaN marks the end of a part's own terms.
            kept = np.full(slopes[0].shape, np.nan)
            for number, part in enumerate(batch.parts):
                kept[: part.kept.size, number] = part.kept
            first, rest = (np.where(kept == 1, each, kept) for each in slopes)
            columns |= {f"{SLOPE}{k}": (first[k], rest[:, k]) for k in range(len(kept))}
        stacked = {name: np.vstack(values).T for name, values in columns.items()}
        is_kept = stacked["weight"] > 1e-7
        is_kept[:, 0] = True
        group, point = np.nonzero(is_kept & (predicts & (best | (weight > _MIN_WEIGHT)))[:, None])
        yield labels[group].with_columns(
            distribution=pl.lit(fit.law),
            recommended=best[group],
            is_estimate=point == 0,
            **{name: values[group, point] for name, values in stacked.items()},
        )
        if fit.law == LIMITED:
            whole = predicts & (batch.labels["part"] == 0).to_numpy()
            yield from (_background(batch, each) for each in np.flatnonzero(best & whole).tolist())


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
    is_first = np.arange(scale.size) == 0
    return pl.DataFrame({"scale": scale, "is_estimate": is_first}).with_columns(
        asset_type=pl.lit(batch.parts[group].kind.name),
        part=pl.lit(1, pl.Int64),
        distribution=pl.lit("exponential"),
        recommended=False,
        shape=1.0,
        weight=np.where(is_first, 1, 1 / _BACKGROUND_DRAWS),
    )


def read_draws(draws: pl.DataFrame) -> dict[str, ModeLaws]:
    """By type: the names of its modes, and their laws."""
    shape, scale, weight, share = (draws[name].to_numpy() for name in FullDraws._fields[:4])
    terms = sum(name.startswith(SLOPE) for name in draws.columns)
    slopes = np.array([draws[f"{SLOPE}{k}"].to_numpy() for k in range(terms)])
    slopes = slopes.reshape(terms, draws.height)
    starts = np.flatnonzero(draws["is_estimate"].to_numpy())
    labels = draws["asset_type", "part", "mode", "distribution", "recommended"][starts].rows()
    found: dict[str, dict[int, list[Any]]] = {}
    for (name, part, *label), rows in zip(labels, pairwise([*starts, draws.height]), strict=True):
        found.setdefault(name, {}).setdefault(part, []).append((*label, *rows))

    def block(law: str, start: int, end: int, total: float) -> FullDraws:
        rows, own = slice(start, end), int(np.isfinite(slopes[:, start]).sum())
        weights = weight[rows] + 1e-300
        return FullDraws(
            *(shape[rows], scale[rows], weights * (total / weights.sum())),
            weak_share=share[rows] if law == LIMITED else None,
            slopes=slopes[:own, rows] if own else None,
        )

    by_type = {}
    for name, parts in found.items():
        names, estimate, own, rivals = [], [], [], []
        for _, laws in sorted(parts.items()):
            total, drawn = sum(weight[start] for *_, start, _ in laws), {}
            for mode, law, recommended, start, end in laws:
                drawn[law] = block(law, start + 1, end, weight[start] / total)
                if recommended:
                    names.append(mode)
                    estimate.append(PlausibleLaws({law: block(law, start, start + 1, 1)}))
                    own.append(PlausibleLaws({law: block(law, start + 1, end, 1)}))
            rivals.append(PlausibleLaws(drawn))
        by_type[name] = ModeLaws(names, TypeLaws(estimate, own, rivals, _points(0)))
    return by_type
