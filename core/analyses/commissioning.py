"""Each unit's date of commissioning: reported, or imputed from its shipment."""

import polars as pl

from fleetlife.core.analyses.fleet_records import (
    FleetRecords,
    hours_after,
    hours_between,
    of_unit,
    per_unit,
)
from fleetlife.core.basis import Basis
from fleetlife.core.phrases import Phrase

CONFLICT = Phrase(
    "Unit {asset}: this {source} gives {given}, but {used} ({trusted}) is used. "
    "Correct the one that is wrong.",
    "Изделие {asset}: здесь ({source}) указана дата {given}, но принята {used} ({trusted}). "
    "Исправьте неверную.",
)
SOURCES = pl.Enum(["notification", "inquiry", "claim"])
"""In order of trust, after the register."""


def date_commissioning(basis: Basis, records: FleetRecords) -> pl.DataFrame:
    """The units with `commissioned_on`, `commissioning_source`, `first_failure` and `delay`.

    An undated unit is given its shipment plus `commissioning_delay_days`; else plus the mean delay
    of its type's dated units, apart for those with and without an acknowledged claim (formulas 3
    and 4 of the relay paper); else plus the type's mean. That never falls after its first failure.
    """
    reports = records.reports.sort(pl.col("source").cast(SOURCES), "commissioned_on")
    units = per_unit(
        records.units,
        reports,
        reported_on=pl.col("commissioned_on").first(),
        reported_by=pl.col("source").first(),
    )
    units = per_unit(
        units,
        records.failures.select("unit_row", "failed_on").filter(records.failures["acknowledged"]),
        first_failure=pl.col("failed_on").min(),
        claims=pl.len(),
    )
    known = pl.coalesce("commissioned_on", "reported_on")
    delay = hours_between(pl.col("shipped_on"), known)
    units = units.with_columns(delay=pl.when(delay >= 0, known <= basis.as_of).then(delay))
    usual_delay = pl.coalesce(
        records.of_type("commissioning_delay_days") * 24,
        pl.col("delay").mean().over(2 * pl.col("type_row") + pl.col("claims").is_not_null()),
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


def conflicting_reports(basis: Basis, reports: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """A warning for each report whose day differs from the one that is used."""
    given, used = pl.col("commissioned_on").dt.date(), of_unit(units, "commissioned_on").dt.date()
    return reports.filter(given != used).select(
        "file",
        "row",
        "asset_type",
        column=pl.lit("commissioned_on"),
        value=given.cast(pl.String),
        severity=pl.lit("warning"),
        message=CONFLICT.expr(
            basis.language,
            asset=pl.col("asset_id"),
            source=pl.col("source"),
            given=given,
            used=used,
            trusted=of_unit(units, "commissioning_source"),
        ),
    )
