"""Each unit's date of commissioning: reported, or imputed from its shipment."""

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.fleet_records import (
    FleetRecords,
    hours_after,
    hours_between,
    of_unit,
    per_unit,
)
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase
from fleetlife.core.methods._reporting import DELAY_SHARES, delay_pairs, delay_strata
from fleetlife.schemas.codes import Severity

CONFLICT = Phrase(
    "Unit {asset}: this {source} gives {given}, but {used} ({trusted}) is used. "
    "Correct the one that is wrong.",
    "Изделие {asset}: здесь ({source}) указана дата {given}, но принята {used} ({trusted}). "
    "Исправьте неверную.",
)
_MANY_UNITS = 500  # so many cover the delays evenly with two each, which is far quicker
_HOUR = 1.0  # delays that differ by less are one delay
SOURCES = pl.Enum(["notification", "inquiry", "claim"])
"""In order of trust, after the register."""


def date_commissioning(context: Context, records: FleetRecords) -> pl.DataFrame:
    """The units with `commissioned_on`, `commissioning_source`, `first_failure` and `delay`.

    An undated unit is given its shipment plus `commissioning_delay_days`; else plus the mean delay
    of its type's dated units, apart for those with and without an acknowledged claim (formulas 3
    and 4 of the relay paper); else plus the type's mean. That never falls after its first failure.
    """
    units, trust = records.units, pl.col("source").cast(SOURCES).to_physical()
    best = per_unit(units, records.reports, trust, np.fmin)
    is_best = trust == pl.lit(best).gather(pl.col("unit_row"))
    acknowledged = pl.when("acknowledged")
    units = units.with_columns(
        reported_by=SOURCES.categories.gather(best),
        reported_on=per_unit(
            units, records.reports, pl.when(is_best).then("commissioned_on"), np.fmin
        ),
        first_failure=per_unit(units, records.failures, acknowledged.then("failed_on"), np.fmin),
        has_failed=per_unit(units, records.failures, acknowledged.then(1), np.fmax).is_not_null(),
    )
    known = pl.coalesce("commissioned_on", "reported_on")
    delay = hours_between(pl.col("shipped_on"), known)
    units = units.with_columns(delay=pl.when(delay >= 0, known <= context.as_of).then(delay))
    usual_delay = pl.coalesce(
        records.of_type("commissioning_delay_days") * 24,
        pl.col("delay").mean().over(2 * pl.col("type_row") + pl.col("has_failed")),
        pl.col("delay").mean().over("type_row"),
        0.0,
    )
    imputed = pl.min_horizontal(hours_after(pl.col("shipped_on"), usual_delay), "first_failure")
    is_shipped = pl.col("shipped_on").is_not_null()
    return units.with_columns(
        commissioned_on=pl.coalesce(known, pl.when(is_shipped).then(imputed)),
        commissioning_source=pl.coalesce(
            pl.when(pl.col("commissioned_on").is_not_null()).then(pl.lit("register")),
            "reported_by",
            pl.when(is_shipped).then(pl.lit("imputed")),
            pl.lit("unknown"),
        ),
    )


def spread_delays(records: FleetRecords, units: pl.DataFrame, is_quiet: pl.Series) -> pl.DataFrame:
    """`unit_row`, `delay` and `weight`: the delays that each imputed, `is_quiet` unit may have had.

    Failed units bring true dates and survivors do not. Starting all survivors at the mean delay
    would leave the first failures with no operation beside them. So each is spread over the known
    delays of its type, scaled to the mean that gave its `commissioned_on`.
    """
    is_imputed = pl.col("commissioning_source") == "imputed"
    imputed = units.with_row_index("unit_row").filter(is_imputed, is_quiet)
    known = units.select("type_row", "delay").drop_nulls()
    type_row, delay = known["type_row"].to_numpy().astype(np.intp), known["delay"].to_numpy()
    strata = delay_strata(type_row, delay, records.types.height)
    varies = strata[:, -1] - strata[:, 0] > _HOUR
    imputed = imputed.filter(varies[imputed["type_row"]])
    imputed = imputed.select(
        "unit_row",
        group=pl.col("type_row").cast(pl.Int64),
        number=pl.int_range(pl.len()).over("type_row"),
        scale=hours_between(pl.col("shipped_on"), pl.col("commissioned_on"))
        / pl.lit(pl.Series(strata @ DELAY_SHARES)).gather("type_row"),
        is_many=pl.len().over("type_row") >= _MANY_UNITS,
    )
    few, many = imputed.filter(~pl.col("is_many")), imputed.filter("is_many")
    each = strata[few["group"]], np.tile(DELAY_SHARES, (few.height, 1))
    pairs = delay_pairs(strata, many["group"].to_numpy(), many["number"].to_numpy())
    return pl.concat(
        pl.DataFrame(
            {
                "unit_row": rows["unit_row"].to_numpy().repeat(delays.shape[1]),
                "delay": (delays * rows["scale"].to_numpy()[:, None]).ravel(),
                "weight": weights.ravel(),
            }
        )
        for rows, (delays, weights) in ((few, each), (many, pairs))
    ).filter(pl.col("weight") > 0)


def conflicting_reports(
    context: Context, reports: pl.DataFrame, units: pl.DataFrame
) -> pl.DataFrame:
    """A warning for each report whose day differs from the one that is used."""
    given, used = pl.col("commissioned_on").dt.date(), of_unit(units, "commissioned_on").dt.date()
    return reports.filter(given != used).select(
        "file",
        "row",
        "asset_type",
        column=pl.lit("commissioned_on"),
        value=given.cast(pl.String),
        severity=pl.lit(Severity.WARNING),
        message=CONFLICT.expr(
            context.language,
            asset=pl.col("asset_id"),
            source=pl.col("source"),
            given=given,
            used=used,
            trusted=of_unit(units, "commissioning_source"),
        ),
    )
