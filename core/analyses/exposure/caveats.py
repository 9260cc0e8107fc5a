"""What a reader must know about the records behind the operating time."""

import polars as pl

from fleetlife.core.analyses.exposure import notes
from fleetlife.core.analyses.exposure.fleet_records import as_date, of_unit
from fleetlife.core.analyses.exposure.register import usable_totals
from fleetlife.core.analyses.exposure.windows import Windows
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import Phrase, Readable, readable_expr
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Severity
from fleetlife.schemas.exposure import EdgeSource
from fleetlife.schemas.inputs import Totals

LONG_REPAIR_DAYS = 90
AGES_MAY_DIFFER = 1.25
MANY_UNREGISTERED = 0.05  # fewer are likelier slips in ids
_WARN, _INFO = Severity.WARNING, Severity.INFO


def type_caveats(context: Context, facts: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    """A `message` for each weakness of a type's records, and for each thing assumed of them.

    Those with a `severity` are input problems too, and warnings stand beside every figure.
    """

    def say(
        rows: pl.DataFrame,
        severity: Severity | None,
        phrase: Phrase,
        *when: pl.Expr | str,
        **values: pl.Expr | Readable,
    ) -> pl.LazyFrame:
        return (
            rows.lazy()
            .filter(*when)
            .select(
                "asset_type",
                "site",
                message=phrase.expr(context.language, **values),
                severity=pl.lit(severity, pl.String),
            )
        )

    def day(name: str) -> pl.Expr:
        return as_date(name).dt.date()

    def has(name: str) -> pl.Expr:
        return pl.col(name).is_not_null()

    def counted(severity: Severity, phrase: Phrase, name: str, *when: pl.Expr) -> pl.LazyFrame:
        return say(types, severity, phrase, pl.col(name) > 0, *when, count=pl.col(name))

    types = facts.with_columns(site=pl.lit(None, pl.String))
    sites = sites.join(facts.select("type_row", "asset_type"), on="type_row").sort("site")
    site, is_silent = pl.col("site"), pl.col("moved_to").is_infinite()
    ratio = pl.col("stated_age") * pl.col("unit_hours") / pl.col("dated_age")
    from_entry = (pl.col("start_source") == EdgeSource.FIRST_ENTRY) & has("since")
    is_listed = ~pl.col("dated") | pl.col("units_dated") & pl.col("registered")
    has_ages = pl.col("units_aged") & ~pl.col("dated") | (pl.col("by_age") > 0)
    is_unlogged, ends = pl.col("claims") == 0, pl.col("end_source")
    has_log = facts["claims"].sum() > 0
    lost_share = pl.col("unregistered") / pl.col("rows")
    months, share = readable_expr(pl.col("warranty_months")), pl.col("reported_share")
    messages = [
        say(types, _WARN, notes.NO_REGISTER, ~pl.col("registered")),
        say(
            types,
            _WARN,
            notes.SURVIVORS_ONLY,
            lost_share > MANY_UNREGISTERED,
            count=pl.col("unregistered"),
        ),
        say(types, _WARN, notes.LOG_START, from_entry, date=day("since")),
        say(types, _WARN, notes.LATE_LOG, has("moved_from"), date=day("moved_from")),
        say(types, _WARN, notes.DOUBTFUL_START, "doubtful_start", date=day("doubtful_from")),
        say(types, _WARN, notes.STALE_LOG, has("stopped_on"), date=day("stopped_on")),
        say(
            types,
            _INFO,
            notes.LAST_ENTRY,
            ends == EdgeSource.LAST_ENTRY,
            ~has("stopped_on"),
            date=day("log_end"),
        ),
        say(sites, _WARN, notes.LATE_SITE, has("moved_from"), site=site, date=day("moved_from")),
        say(sites, _WARN, notes.STALE_SITE, ~is_silent, site=site, date=day("moved_to")),
        say(sites, _WARN, notes.SILENT_SITE, is_silent, site=site),
        say(types, _WARN, notes.CLAIMS_DROP, has("found_months"), months=months),
        say(
            types,
            _WARN,
            notes.NEEDS_DATES,
            has("warranty_months") | has("stated_lag"),
            ~pl.col("dated"),
        ),
        counted(_WARN, notes.WARRANTY_START_UNKNOWN, "warranty_unknown"),
        counted(_WARN, notes.START_IGNORED, "start_ignored"),
        counted(_WARN, notes.UNDATED_UNITS, "guessed", is_listed),
        counted(_WARN, notes.LEFT_UNDATED, "lost"),
        counted(_WARN, notes.HOUR_METERS, "meters"),
        say(
            types,
            _WARN,
            notes.NO_DELAY,
            "dated",
            pl.col("imputed") > 0,
            ~has("commissioning_delay_days"),
        ),
        say(
            types,
            _WARN,
            notes.AGES_DISAGREE,
            "dated",
            pl.col("dated_age") > 0,
            ~ratio.is_between(1 / AGES_MAY_DIFFER, AGES_MAY_DIFFER),
            ratio=readable_expr(ratio),
        ),
        say(types, _WARN, notes.AGES_NOT_CUT, has_ages, "is_cut"),
        say(types, _WARN, notes.NOT_IN_LOG, is_unlogged, "timed", pl.lit(has_log)),
        say(
            types,
            _WARN,
            notes.EMPTY_LOG,
            "dated",
            ends == EdgeSource.AS_OF,
            pl.lit(context.as_of_is_now and not has_log),
        ),
        say(types, _WARN, notes.RENEWED, "renewal_inferred", "renewed"),
        counted(_WARN, notes.EARLY_FAILURES, "early"),
        counted(_INFO, notes.LATE_FAILURES, "late"),
        counted(_INFO, notes.MERGED, "merged"),
        say(types, None, notes.TOTALS, ~pl.col("timed")),
        say(types, None, notes.CLAIMS_COMPLETE, "by_shipment", share == 1, ~has("warranty_months")),
        say(types, None, notes.WARRANTY, has("warranty_months"), "dated", months=months),
        say(types, None, notes.SHARE, share < 1, share=readable_expr(100 * share)),
        say(types, None, notes.LAG, pl.col("lag") > 0, days=readable_expr(pl.col("lag") / 24)),
    ]
    return pl.concat(messages).collect()


def doubtful_records(context: Context, windows: Windows) -> pl.DataFrame:
    """A problem for each record that is not counted, or that contradicts its unit's others."""
    units, at, language = windows.units, pl.col("at"), context.language
    is_dated = of_unit(units, "commissioning_source") != "unknown"
    is_unborn = (is_dated & (at < of_unit(units, "first"))).fill_null(False)
    is_deep = pl.col("acknowledged") & (pl.col("stop_from") - at > LONG_REPAIR_DAYS * 24)
    is_early = ((at < of_unit(units, "since")) & ~is_unborn).fill_null(False)
    is_missed = pl.col("is_failure") & ~pl.col("counted")
    is_late = (
        is_missed & pl.col("in_service") & (at > of_unit(units, "covered_to")).fill_null(False)
    )
    asset = of_unit(units, "asset_id")
    return windows.events.filter(is_missed | is_deep, ~is_early).select(
        "file",
        "row",
        of_unit(units, "asset_type"),
        column=pl.when("dated").then(pl.lit("failed_on")).otherwise(pl.lit("age")),
        severity=pl.when(is_late).then(pl.lit(_INFO)).otherwise(pl.lit(_WARN)),
        message=pl.when(is_unborn)
        .then(notes.BEFORE_COMMISSIONING.expr(language, asset=asset))
        .when(is_late)
        .then(notes.AFTER_THE_WINDOW.expr(language, asset=asset))
        .when(is_missed)
        .then(notes.OUT_OF_SERVICE.expr(language, asset=asset))
        .otherwise(notes.WHILE_DOWN.expr(language, asset=asset, days=pl.lit(LONG_REPAIR_DAYS))),
    )


def unused_totals(context: Context, inputs: Tables) -> pl.DataFrame:
    totals = inputs[Totals]
    totals = totals.filter(~usable_totals(inputs)) if totals.height else totals
    return totals.unique(["file", "asset_type"], keep="first").select(
        "file",
        "row",
        "asset_type",
        severity=pl.lit(_WARN),
        message=notes.TOTALS_UNUSED.expr(context.language),
    )
