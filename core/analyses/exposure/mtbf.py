"""The `mtbf` table."""

import polars as pl

from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, readable_expr, sentences
from fleetlife.core.methods.mtbf import estimate_mtbf, scatter_of_counts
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
SCATTERED = Phrase(
    "The units' failure counts vary {dispersion} times as much as chance allows, so the bounds are "
    "widened.",
    "Дисперсия числа отказов по изделиям больше случайной (отношение {dispersion}), поэтому "
    "границы расширены.",
)


def fleet_totals(
    operating_time: pl.DataFrame, logged_types: pl.DataFrame, lifetimes: pl.DataFrame
) -> pl.DataFrame:
    """Each type's units, exposure and failures, with what must be said about its records.

    A type with lifetimes and no failure log is left out: its lifetimes give its MTBF.
    """
    reported = ~pl.col("commissioning_source").is_in(["imputed", "age", "unknown"])
    totals = operating_time.group_by("asset_type").agg(
        pl.col("exposure", "failures").sum(),
        pl.col("unit").first(),
        assets=pl.len(),
        dates_known=reported.mean(),
    )
    totals = totals.sort("asset_type")
    group = operating_time["asset_type"].cast(pl.Enum(totals["asset_type"])).to_physical()
    counts = operating_time["exposure"].fill_null(0), operating_time["failures"]
    totals = totals.with_columns(dispersion=scatter_of_counts(group, *counts))
    logs = logged_types.select(
        *("asset_type", "dated", "repairable", "doubtful_start", "parts", "mttr", "availability"),
        note=sentences(pl.col("note"), pl.col("assumed")),
        logged=True,
    )
    has_lifetimes = pl.col("asset_type").is_in(lifetimes["asset_type"].unique().implode())
    totals = totals.join(logs, on="asset_type", how="left")
    return totals.filter(pl.col("logged").is_not_null() | ~has_lifetimes).with_columns(
        pl.col("logged", "doubtful_start").fill_null(False),
        # Units that fail once differ in exposure because they failed, which is no scatter.
        dispersion=pl.when("repairable").then("dispersion").otherwise(1.0),
        dates_known=pl.when(pl.col("dated").fill_null(True)).then("dates_known"),
    )


def mtbf_table(context: Context, totals: pl.DataFrame) -> pl.DataFrame:
    """Rows of `mtbf` from each type's `assets`, `exposure`, `unit` and `failures`.

    `totals` may also carry the table's other columns, `doubtful_start`, and `logged`, which is
    false for a type whose failures nobody records.
    """
    optional = {"logged": pl.lit(True), "note": pl.lit(None, pl.String)}
    optional |= {"dispersion": pl.lit(1.0), "doubtful_start": pl.lit(False)}
    totals = (
        totals.with_columns(**{k: v for k, v in optional.items() if k not in totals.columns})
        .join(context.settings_frame(totals["asset_type"], "confidence"), on="asset_type")
        .sort("asset_type")
    )
    exposure, failures = (totals[name] / totals["dispersion"] for name in ("exposure", "failures"))
    estimate = estimate_mtbf(exposure * totals["logged"], failures, totals["confidence"])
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
        .when("doubtful_start")
        .then(pl.lit(Status.DOUBTFUL_START))
        .otherwise(pl.lit(Status.OK)),
    ).with_columns(
        note=sentences(
            pl.when(status == ExposureStatus.NO_FAILURE_LOG).then(NO_LOG.expr(language)),
            pl.when(status == Status.NO_EXPOSURE).then(NO_EXPOSURE.expr(language)),
            pl.when(status == Status.NO_FAILURES).then(NO_FAILURES.expr(language)),
            pl.when(pl.col("dispersion") > 1).then(
                SCATTERED.expr(language, dispersion=readable_expr(pl.col("dispersion")))
            ),
            pl.col("note"),
        )
    )
