"""Rows of `lifetimes` as they stood at an `as_of` that lies in the past."""

from datetime import timedelta

import polars as pl

from fleetlife.core.analyses.life_data import notes
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.core.units import hours_in
from fleetlife.schemas.codes import Severity
from fleetlife.schemas.inputs import InputFiles, Lifetimes
from fleetlife.schemas.table import UNIT_KEY

_SLACK_HOURS = 24  # dates are seldom known to the hour


def as_known_then(
    context: Context, inputs: Tables, register: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows, cut at the age that each unit had at `as_of`, and rows of `input_problems`.

    Nothing is cut or said unless the records show that `as_of` is past: some were left out as
    later, or a unit is older than the calendar allows. Rows with one id follow each other.
    """
    stated = inputs[Lifetimes]
    is_today = context.as_of > context.started_at - timedelta(hours=_SLACK_HOURS)
    if context.as_of_is_now or is_today or stated.is_empty():
        return stated, pl.DataFrame()
    is_past = bool(inputs[InputFiles]["after_as_of"].sum())
    dated = register.filter(~pl.col("commissioning_source").is_in(["unknown", "age"])).drop_nulls(
        "commissioned_on"
    )
    if dated.is_empty() and not is_past:
        return stated, pl.DataFrame()

    names = stated["asset_type"].unique()
    hours = [hours_in(context.of_type(name).unit) for name in names]
    per_unit = pl.col("asset_type").replace_strict(names, hours, return_dtype=pl.Float64)
    calendar = (context.as_of - pl.col("commissioned_on")).dt.total_seconds() / 3600
    age, entry_age, failed = pl.col("age"), pl.col("entry_age"), pl.col("failed")
    ran = entry_age.first().over(UNIT_KEY) + (age - entry_age).cum_sum().over(UNIT_KEY)
    rows = stated.join(
        dated.select(*UNIT_KEY, _calendar=calendar, _duty="duty"),
        on=UNIT_KEY,
        how="left",
        maintain_order="left",
    ).with_columns(
        _impossible=ran * per_unit > pl.col("_calendar") + _SLACK_HOURS,
        _then=age - ran + pl.col("_calendar") * pl.col("_duty") / per_unit,
    )
    if not is_past and not rows["_impossible"].any():
        return stated, pl.DataFrame()

    then = pl.col("_then")
    is_later = (age > then * (1 + 1e-9)).fill_null(False)
    cases = (
        (Severity.INFO, is_later, notes.CUT_AT_AS_OF),
        (Severity.WARNING, then.is_null(), notes.NOT_CUT),
    )
    problems = pl.concat(
        rows.filter(applies)
        .group_by("file", maintain_order=True)
        .len()
        .select(
            "file",
            severity=pl.lit(severity),
            message=phrase.expr(context.language, count=pl.col("len")),
        )
        for severity, applies, phrase in cases
    )
    cut = rows.filter(~is_later | (then >= entry_age)).with_columns(
        pl.when(~is_later).then(pl.col("mode", "last_good_age")),
        # A failure that was found later leaves the unit as it was last seen.
        age=pl.when(is_later).then(pl.min_horizontal(then, "last_good_age")).otherwise(age),
        failed=failed & ~is_later,
    )
    return cut.select(stated.columns), problems
