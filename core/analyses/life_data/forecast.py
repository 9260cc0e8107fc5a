"""The rows of `remaining_life`, `unit_risk` and `forecast` for types that fail once."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleetlife.core.analyses.attributes import SITE
from fleetlife.core.analyses.life_data import notes
from fleetlife.core.analyses.life_data.fits import FARTHEST_MEAN
from fleetlife.core.analyses.life_data.laws import fitted_laws
from fleetlife.core.analyses.life_data.outlook import FIGURES, LIVES, Outlook, outlook_of
from fleetlife.core.analyses.life_data.records import lives_by_type
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, joined, sentences
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Status
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.inputs import ATTRIBUTE
from fleetlife.schemas.life_data import LifeMethod, LifeTypes, Lives
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.risk import UnitRisk
from fleetlife.schemas.table import UNIT_KEY

_AGE_MATTERS = 1.25  # a unit's failure rate over a new one's
_SURE = 4.6  # the cumulative hazard at which 99% have failed
_ATTRIBUTE_MATTERS = 0.05  # in ln(life), against the type's average unit


def forecast_lives(context: Context, lives: Tables, laws: Tables) -> Tables:
    if lives[LifeTypes].is_empty():
        return Tables()
    fitted = fitted_laws(laws)
    outlooks = [
        outlook_of(context, kind, fitted.get(kind.name)) for kind in lives_by_type(context, lives)
    ]
    units = _units(lives, outlooks)
    forecasts = [each.forecast for each in outlooks if not each.kind.facts["repaired"]]
    return Tables(
        {
            LifeEstimates: _estimates(context, units, outlooks),
            UnitRisk: _risks(context, units, outlooks),
            Forecast: pl.DataFrame(forecasts, infer_schema_length=None),
        }
    )


def _units(lives: Tables, outlooks: Sequence[Outlook]) -> pl.DataFrame:
    """A row for each unit in service, with its figures and the number of its `kind`."""
    failures = pl.lit(0)
    if lives[LifeTypes]["renewed"].any():
        failures = (pl.col("failed") * pl.col("count")).sum().over(UNIT_KEY)
    units = lives[Lives].select(*UNIT_KEY, SITE, "count", age="age_now", failures=failures)
    values = np.concatenate([each.figures for each in outlooks], axis=1)
    kind = np.repeat(np.arange(len(outlooks)), [each.running.size for each in outlooks])
    modes = [
        each.law.modes if each.law and len(each.law.modes) > 1 else [None] for each in outlooks
    ]
    first = np.cumsum([0, *map(len, modes)])[kind]
    names = pl.Series([name for each in modes for name in each], dtype=pl.String)
    return units.filter(lives[Lives]["in_service"]).with_columns(
        *(pl.Series(name, each) for name, each in zip(FIGURES, values, strict=True)),
        kind=kind,
        horizon=np.concatenate([each.horizons for each in outlooks]),
        driver=names[first + np.nan_to_num(values[FIGURES.index("mode")]).astype(int)],
    )


def _with_cases(
    units: pl.DataFrame,
    outlooks: Sequence[Outlook],
    said: Sequence[Sequence[tuple[str, str | None]]],
    case: np.ndarray,
) -> pl.DataFrame:
    """Give each unit a status and note of those `said` of its type: no text is built per unit."""
    cases = pl.DataFrame(
        [
            (
                each.law.name if each.law else LifeMethod.NONE.value,
                each.kind.facts["unit"],
                str(status),
                note,
            )
            for each, of_type in zip(outlooks, said, strict=True)
            for status, note in of_type
        ],
        schema=dict.fromkeys(["method", "unit", "status", "note"], pl.String),
        orient="row",
    )
    return units.hstack(cases[len(said[0]) * units["kind"].to_numpy() + case])


def _estimates(context: Context, units: pl.DataFrame, outlooks: Sequence[Outlook]) -> pl.DataFrame:
    language, kind, age = context.language, units["kind"].to_numpy(), units["age"].to_numpy()
    said = [
        [
            (each.status, each.note),
            (
                each.status,
                joined(each.note, notes.BEYOND_RECORDS.text(language, age=each.kind.oldest)),
            ),
            (
                Status.UNBOUNDED,
                joined(notes.FIT_STATUS[Status.UNBOUNDED].text(language), each.note),
            ),
            (Status.NO_AGE, notes.NO_AGE.text(language)),
        ]
        for each in outlooks
    ]
    oldest = np.array([each.kind.oldest for each in outlooks])[kind]
    needed = [name for name in LIVES if name != "rul_mean"]
    is_bounded = units.select(pl.all_horizontal(pl.col(needed).is_finite())).to_series().to_numpy()
    unbounded = np.array([each.has_shape for each in outlooks])[kind] & ~is_bounded
    rul, mean = units["rul"].to_numpy(), units["rul_mean"].to_numpy()
    is_far = age + mean > FARTHEST_MEAN * oldest
    case = np.select([np.isnan(age), unbounded, is_far | (age + rul > oldest)], [3, 2, 1])
    units = _with_cases(units, outlooks, said, case).with_columns(
        rul_mean=np.where(is_far, np.nan, mean), parameter=pl.lit("lifetimes"), chosen=True
    )
    return _with_group(context, units, "note", notes.GROUP_ROW)


def _with_group(context: Context, units: pl.DataFrame, column: str, phrase: Phrase) -> pl.DataFrame:
    """Say so in this column where a row stands for several units."""
    if not (units["count"] > 1).any():
        return units
    group = pl.when(pl.col("count") > 1).then(phrase.expr(context.language, count=pl.col("count")))
    return units.with_columns(sentences(group, pl.col(column)).alias(column))


def _risks(context: Context, units: pl.DataFrame, outlooks: Sequence[Outlook]) -> pl.DataFrame:
    with np.errstate(all="ignore"):
        now, new = (-np.log1p(-units[name].to_numpy()) for name in ("p_fail", "p_if_new"))
    by_age = {
        notes.LONG_HORIZON: np.minimum(now, new) > _SURE,
        notes.WORN: now > _AGE_MATTERS * new,
        notes.RUN_IN: _AGE_MATTERS * now < new,
        notes.AS_NEW: np.ones(now.size, bool),
    }
    language, said = context.language, []
    for each in outlooks:
        doubt = notes.DOES_NOT_FIT.text(language) if each.status == Status.POOR_FIT else None
        reasons = (
            joined(by.text(language), doubt) if each.has_shape else each.note for by in by_age
        )
        ageless: tuple[str, str | None] = Status.NO_AGE, notes.NO_AGE.text(language)
        said.append([ageless, *((each.status, reason) for reason in reasons)])
    case = np.argmax([units["age"].is_null().to_numpy(), *by_age.values()], axis=0)
    units = _with_cases(units, outlooks, said, case)
    reason, mode = pl.col("note"), pl.col("driver")
    if any(each.law and each.law.is_scaled for each in outlooks):
        reason = sentences(
            pl.lit(pl.concat([_by_attribute(context, each) for each in outlooks])), reason
        )
    if units["driver"].is_not_null().any():
        reason = sentences(
            reason, pl.when(mode.is_not_null()).then(notes.LIKELIEST_MODE.expr(language, mode=mode))
        )
    is_logged_apart = np.array([each.kind.facts["repaired"] for each in outlooks])
    units = units.with_columns(
        pl.col("expected", "expected_if_new") * pl.col("count"),
        pl.col("rank").fill_nan(None).cast(pl.Int64),
        reason=reason,
        units="count",
    ).filter(~is_logged_apart[units["kind"].to_numpy()])
    return _with_group(context, units, "reason", notes.GROUP_RISK)


def _by_attribute(context: Context, outlook: Outlook) -> pl.Series:
    """For each unit, the attribute that most sets its life apart, in words."""
    nothing = pl.Series("reason", dtype=pl.String).extend_constant(None, outlook.running.size)
    if not outlook.law or not outlook.law.is_scaled or not nothing.len():
        return nothing
    kind, terms = outlook.kind, outlook.kind.design.terms
    slopes = np.array(
        [np.zeros(len(terms)) if each is None else each for each in outlook.law.slopes]
    )
    mode = np.nan_to_num(outlook.figures[FIGURES.index("mode")]).astype(int)
    x = kind.design.matrix
    unusual = x[outlook.running] - np.average(x, axis=0, weights=kind.column("count"))
    names, owner = np.unique([term.attribute for term in terms], return_inverse=True)
    shifts = (unusual * slopes[mode]) @ np.eye(names.size)[owner]
    most = abs(shifts).argmax(axis=1)
    shift = pl.lit(pl.Series(shifts[np.arange(most.size), most]))
    columns = [ATTRIBUTE + name if ATTRIBUTE + name in kind.lives else SITE for name in names]
    values = pl.concat([kind.lives[each].cast(pl.String).rename("") for each in columns])
    value = pl.lit(values[most * kind.lives.height + outlook.running].str.strip_suffix(".0"))
    gaps = {"name": pl.lit(pl.Series(names)[most]), "value": value}
    reason = (
        pl.when(value.is_null() | (shift.abs() < _ATTRIBUTE_MATTERS))
        .then(None)
        .when(shift < 0)
        .then(notes.SHORTENS.expr(context.language, **gaps))
        .otherwise(notes.LENGTHENS.expr(context.language, **gaps))
    )
    return pl.select(reason=reason).to_series()
