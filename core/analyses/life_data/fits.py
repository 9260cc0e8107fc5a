"""The `life_fits` and `life_curves` tables, and the fitted laws as later steps take them."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.lifetimes import lives_by_type, usable_records
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import sentences
from fleetlife.core.methods.life_fit import Draws, LifeFit, fit_life_law, survival_band, weigh_laws
from fleetlife.core.methods.life_laws import LAWS
from fleetlife.core.methods.life_misfit import lack_of_fit
from fleetlife.core.methods.life_prediction import PlausibleLaws
from fleetlife.core.methods.life_sample import LifeSample
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.life_data import LawDraws, LifeCurves, LifeFits, LifeTypes, Lives

_MISFIT_LEVEL, _MISFIT_SIZE = 0.001, 0.2  # in a large fleet, even a harmless misfit is significant
_FIGURES = ("shape", "scale", "mean", "b10")
_THIN_BELOW, _NOTED_BELOW = 3, 10
_MIN_WEIGHT = 1e-3
_CURVE_AGES = np.linspace(0, 1.25, 51)


def fit_laws(context: Context, lives: Tables) -> Tables:
    types = lives[LifeTypes]
    if types.is_empty():
        return Tables()
    sample = _sample(lives)
    types = types.with_columns(
        context.settings_frame(types["asset_type"], "confidence")["confidence"],
        units=np.rint(sample.listed).astype(int),
        failures=np.rint(sample.failed.units).astype(int),
    )
    fits = [fit_life_law(law, sample, types["confidence"].to_numpy()) for law in LAWS]
    rows, curves, draws = [], [], []
    for fit, best, weight in zip(fits, *weigh_laws(fits), strict=True):
        labels = types.with_columns(distribution=pl.lit(fit.law), recommended=best, weight=weight)
        drawn = fit.draws()
        rows.append(labels.with_columns(**_figures(fit)))
        curves.append(_curves(labels, fit, drawn, sample.oldest * sample.typical))
        draws.append(_draw_rows(labels, drawn, best | (weight > _MIN_WEIGHT)))
    table = pl.concat(rows).sort("asset_type", maintain_order=True)
    return Tables(
        {
            LifeFits: _explained(context, table, _poorly_fitted(lives, table)),
            LifeCurves: pl.concat(curves).sort("asset_type", maintain_order=True),
            LawDraws: pl.concat(draws),
        }
    )


@dataclass(frozen=True)
class FittedLaw:
    """A type's recommended law."""

    name: str
    shape: float
    scale: float
    failures: int
    fits_poorly: bool
    own: PlausibleLaws
    """Its plausible parameters."""
    rivals: PlausibleLaws
    """Those of all the laws, by their Akaike weights."""

    @property
    def points(self) -> int:
        """How many draws stand for all. The more failures, the less they differ."""
        return 100 if self.failures < 200 else 36

    def weakness(self, context: Context) -> tuple[str, str | None]:
        """The status and note of whatever is drawn from this law."""
        if self.fits_poorly:
            return Status.POOR_FIT, notes.FIT_STATUS[Status.POOR_FIT].text(context.language)
        note = notes.THIN_EVIDENCE.text(context.language, count=self.failures)
        status = Status.THIN_EVIDENCE if self.failures < _THIN_BELOW else Status.OK
        return status, note if self.failures < _NOTED_BELOW else None


def fitted_laws(laws: Tables) -> dict[str, FittedLaw]:
    """By type, for the types that have one."""
    weights = {
        row[:2]: row[2] for row in laws[LifeFits]["asset_type", "distribution", "weight"].rows()
    }
    drawn: dict[str, dict[str, Draws]] = {}
    parts = laws[LawDraws].partition_by("asset_type", "distribution", as_dict=True)
    for (name, law), part in parts.items():
        drawn.setdefault(name, {})[law] = Draws(*(part[each].to_numpy() for each in Draws._fields))
    fitted = {}
    for fit in laws[LifeFits].filter("recommended").iter_rows(named=True):
        name, best = fit["asset_type"], fit["distribution"]
        total = sum(weights[name, law] for law in drawn[name])
        rivals = {
            law: each._replace(weight=each.weight * weights[name, law] / total)
            for law, each in drawn[name].items()
        }
        fitted[name] = FittedLaw(
            best,
            fit["shape"],
            fit["scale"],
            fit["failures"],
            fits_poorly=fit["status"] == Status.POOR_FIT,
            own=PlausibleLaws({best: drawn[name][best]}),
            rivals=PlausibleLaws(rivals),
        )
    return fitted


def _sample(lives: Tables) -> LifeSample:
    rows = lives[LifeTypes]["rows"].to_numpy()
    group = np.repeat(np.arange(rows.size), rows)[lives[Lives]["usable"].to_numpy()]
    age, failed, entry_age, count = usable_records(lives[Lives])
    return LifeSample.of(age, failed, entry_age, count, group, groups=rows.size)


def _figures(fit: LifeFit) -> dict[str, pl.Series]:
    figures = {"status": fit.status, "log_likelihood": fit.log_likelihood, "aicc": fit.aicc}
    for name in _FIGURES:
        figures |= zip((name, f"{name}_lower", f"{name}_upper"), getattr(fit, name), strict=True)
    return {name: pl.Series(values) for name, values in figures.items()}


def _poorly_fitted(lives: Tables, fits: pl.DataFrame) -> list[str]:
    """Types whose best law misses their failures by more than chance, and by enough to matter."""
    best = fits.filter("recommended").select("asset_type", "distribution", "shape", "scale")
    law_of = {name: law for name, *law in best.rows()}
    # Failures all at one age leave only the exponential law, which they plainly do not follow.
    alike = fits.filter(pl.col("status") == Status.NO_SPREAD, pl.col("failures") >= _THIN_BELOW)
    poor = alike["asset_type"].to_list()
    for kind, units in lives_by_type(lives):
        if law := law_of.get(kind["asset_type"]):
            misfit = lack_of_fit(*law, *usable_records(units))
            if misfit.p_value < _MISFIT_LEVEL and misfit.size > _MISFIT_SIZE:
                poor.append(kind["asset_type"])
    return poor


def _explained(context: Context, fits: pl.DataFrame, poor: list[str]) -> pl.DataFrame:
    status, failures, language = pl.col("status"), pl.col("failures"), context.language
    fits = fits.with_columns(
        fitted=status == Status.OK,
        status=pl.when(status != Status.OK)
        .then(status)
        .when("recommended", pl.col("asset_type").is_in(poor))
        .then(pl.lit(Status.POOR_FIT))
        .when(pl.col("aicc").is_nan())
        .then(pl.lit(Status.FEW_UNITS))
        .when(pl.any_horizontal(pl.col("^.*_(lower|upper)$").is_nan()))
        .then(pl.lit(Status.UNBOUNDED))
        .otherwise(status),
    )
    texts = {str(code): phrase.text(language) for code, phrase in notes.FIT_STATUS.items()}
    return fits.with_columns(
        note=sentences(
            status.replace_strict(texts, default=None),
            pl.when("fitted", failures < _NOTED_BELOW).then(
                notes.THIN_EVIDENCE.expr(language, count=failures)
            ),
            pl.col("note"),
        ),
        status=pl.when("fitted", failures < _THIN_BELOW)
        .then(pl.lit(Status.THIN_EVIDENCE))
        .when("fitted", ~pl.col("registered"))
        .then(pl.lit(Status.NO_REGISTER))
        .otherwise(status),
    )


def _curves(labels: pl.DataFrame, fit: LifeFit, drawn: Draws, oldest: np.ndarray) -> pl.DataFrame:
    ages, law = oldest[:, None] * _CURVE_AGES, LAWS[fit.law]
    shape, scale = fit.shape.value[:, None], fit.scale.value[:, None]
    best, band = labels["recommended"].to_numpy(), np.full((2, *ages.shape), np.nan)
    if best.any():
        chosen = Draws(*(each[:, best] for each in drawn))
        band[:, best] = survival_band(
            fit.law, chosen, ages[best], labels["confidence"].filter(best)
        )
    survival = np.exp(law.log_sf(ages, shape, scale))
    rows = labels.select("asset_type", "distribution", "unit", "recommended")
    return (
        rows[np.repeat(np.arange(labels.height), _CURVE_AGES.size)]
        .with_columns(
            age=ages.ravel(),
            survival=survival.ravel(),
            survival_lower=np.minimum(band[0], survival).ravel(),
            survival_upper=np.maximum(band[1], survival).ravel(),
            hazard=law.hazard(ages, shape, scale).ravel(),
        )
        .filter(np.repeat(np.isfinite(fit.scale.value), _CURVE_AGES.size))
    )


def _draw_rows(labels: pl.DataFrame, drawn: Draws, wanted: np.ndarray) -> pl.DataFrame:
    group, point = np.nonzero((drawn.weight.T > 1e-7) & wanted[:, None])
    columns = {name: values[point, group] for name, values in drawn._asdict().items()}
    return labels.select("asset_type", "distribution")[group].with_columns(**columns)
