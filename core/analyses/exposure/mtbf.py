"""The `mtbf` table."""

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, sentences
from fleetlife.core.methods.mtbf import estimate_mtbf
from fleetlife.schemas.codes import Status
from fleetlife.schemas.exposure import ExposureStatus

NO_LOG = Phrase(
    "There is no failure log, so nothing is known about failures.",
    "Журнала отказов нет, поэтому об отказах ничего не известно.",
)
NO_EXPOSURE = Phrase(
    "No operation is on record: give the units' dates or ages, or set observed_from.",
    "Наработка неизвестна: укажите даты или наработку изделий либо задайте observed_from.",
)
NO_FAILURES = Phrase(
    "No failure is on record, so the MTBF has only a lower bound.",
    "Отказов не зарегистрировано, поэтому у наработки на отказ есть только нижняя граница.",
)


def fleet_totals(
    operating_time: pl.DataFrame, logged_types: pl.DataFrame, lifetimes: pl.DataFrame
) -> pl.DataFrame:
    """Each type's units, exposure and failures, with what must be said about its records.

    A type with lifetimes and no failure log is left out: its lifetimes give its MTBF.
    """
    reported = ~pl.col("commissioning_source").is_in(["imputed", "unknown"])
    totals = operating_time.group_by("asset_type").agg(
        pl.col("exposure", "failures").sum(),
        pl.col("unit").first(),
        assets=pl.len(),
        dates_known=reported.mean(),
    )
    logs = logged_types.select("asset_type", "dated", "note", logged=True)
    has_lifetimes = pl.col("asset_type").is_in(lifetimes["asset_type"].unique().implode())
    totals = totals.join(logs, on="asset_type", how="left")
    return totals.filter(pl.col("logged").is_not_null() | ~has_lifetimes).with_columns(
        pl.col("logged").fill_null(False),
        dates_known=pl.when(pl.col("dated").fill_null(True)).then("dates_known"),
    )


def mtbf_table(context: Context, totals: pl.DataFrame) -> pl.DataFrame:
    """Rows of `mtbf` from each type's `assets`, `exposure`, `unit` and `failures`.

    `totals` may also carry `dates_known`, a `note` to pass on, and `logged`, which is false for
    a type whose failures nobody records.
    """
    optional = {"logged": pl.lit(True), "note": pl.lit(None, pl.String)}
    totals = (
        totals.with_columns(**{k: v for k, v in optional.items() if k not in totals.columns})
        .join(context.settings_frame(totals["asset_type"], "confidence"), on="asset_type")
        .sort("asset_type")
    )
    estimate = estimate_mtbf(
        totals["exposure"] * totals["logged"], totals["failures"], totals["confidence"]
    )
    status, language = pl.col("status"), context.language
    return totals.with_columns(
        mtbf=estimate.mtbf,
        mtbf_lower=estimate.lower,
        mtbf_upper=estimate.upper,
        status=pl.when(~pl.col("logged"))
        .then(pl.lit(ExposureStatus.NO_FAILURE_LOG))
        .when(pl.col("exposure") <= 0)
        .then(pl.lit(Status.NO_EXPOSURE))
        .when(pl.col("failures") == 0)
        .then(pl.lit(Status.NO_FAILURES))
        .otherwise(pl.lit(Status.OK)),
    ).with_columns(
        note=sentences(
            pl.when(status == ExposureStatus.NO_FAILURE_LOG).then(NO_LOG.expr(language)),
            pl.when(status == Status.NO_EXPOSURE).then(NO_EXPOSURE.expr(language)),
            pl.when(status == Status.NO_FAILURES).then(NO_FAILURES.expr(language)),
            pl.col("note"),
        )
    )
