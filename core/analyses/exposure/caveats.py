"""What a reader must know about the records behind the operating time."""

import polars as pl

from fleetlife.core.analyses.exposure import notes
from fleetlife.core.analyses.exposure.fleet_records import FleetRecords, hours_between, of_unit
from fleetlife.core.analyses.exposure.windows import Windows
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr
from fleetlife.core.methods.mtbf import quiet_spell_probability
from fleetlife.schemas.codes import Severity

IMPROBABLE = 0.001
LONG_REPAIR_DAYS = 90
AGES_MAY_DIFFER = 1.25


def type_caveats(
    context: Context, records: FleetRecords, windows: Windows, is_cut: bool
) -> pl.DataFrame:
    """A row of `asset_type` and `message` for each weakness of a type's records.

    `is_cut` says that `as_of` left some failures out.
    """
    facts, language = _facts(records, windows), context.language
    ends_early, starts_late = (
        pl.Series(
            quiet_spell_probability(facts[spell], facts["exposure"], facts["failures"]) < IMPROBABLE
        )
        for spell in ("quiet", "unlogged")
    )
    ratio = pl.col("stated_age") * pl.col("unit_hours") / pl.col("dated_age")
    may_be_cut = pl.col("claims").is_null() | (pl.col("claims") > pl.col("undated"))
    from_log_start = pl.col("dated") & ~(pl.col("units_dated") & pl.col("registered"))
    messages = [
        pl.when(~pl.col("registered")).then(notes.NO_REGISTER.expr(language)),
        pl.when(from_log_start, pl.col("guessed") > 0, pl.col("log_start").is_not_null()).then(
            notes.LOG_START.expr(language, date=pl.col("log_start").dt.date())
        ),
        pl.when(~from_log_start, pl.col("guessed") > 0).then(
            notes.UNDATED_UNITS.expr(language, count=pl.col("guessed"))
        ),
        pl.when(
            "dated", "imputed", pl.coalesce("commissioning_delay_days", "delay").is_null()
        ).then(notes.NO_DELAY.expr(language)),
        pl.when("dated", ends_early).then(
            notes.QUIET_LOG.expr(language, date=pl.col("last_failure").dt.date())
        ),
        pl.when("dated", starts_late).then(
            notes.LATE_LOG.expr(language, date=pl.col("log_start").dt.date())
        ),
        pl.when(
            "dated",
            pl.col("dated_age") > 0,
            ~ratio.is_between(1 / AGES_MAY_DIFFER, AGES_MAY_DIFFER),
        ).then(notes.AGES_DISAGREE.expr(language, ratio=readable_expr(ratio))),
        pl.when(pl.lit(is_cut), ~pl.col("dated"), "units_aged", may_be_cut).then(
            notes.AGES_NOT_CUT.expr(language)
        ),
        pl.when(pl.col("claims").is_null(), pl.lit(records.failures.height > 0)).then(
            notes.NOT_IN_LOG.expr(language)
        ),
        pl.when(pl.col("early") > 0).then(
            notes.EARLY_FAILURES.expr(language, count=pl.col("early"))
        ),
    ]
    return pl.concat(facts.select("asset_type", message=each) for each in messages).drop_nulls()


def doubtful_failures(context: Context, windows: Windows) -> pl.DataFrame:
    """A warning for each acknowledged failure that contradicts its unit's record."""
    units, failed_on = windows.units, pl.col("failed_on")
    is_early = (failed_on < pl.col("observed_from")).fill_null(False)
    is_unborn = is_early & (failed_on < of_unit(units, "commissioned_on")).fill_null(False)
    is_down = hours_between(failed_on, pl.col("down_from")) > LONG_REPAIR_DAYS * 24
    doubtful = windows.claims.filter("acknowledged", ~pl.col("counted") | is_down).filter(
        is_unborn | ~is_early
    )
    asset, language = pl.col("asset_id"), context.language
    return doubtful.select(
        "file",
        "row",
        "asset_type",
        column=pl.when("dated").then(pl.lit("failed_on")).otherwise(pl.lit("age")),
        severity=pl.lit(Severity.WARNING),
        message=pl.when(is_unborn)
        .then(notes.BEFORE_COMMISSIONING.expr(language, asset=asset))
        .when("counted")
        .then(notes.WHILE_DOWN.expr(language, asset=asset, days=pl.lit(LONG_REPAIR_DAYS)))
        .otherwise(notes.AFTER_THE_END.expr(language, asset=asset)),
    ).sort("file", "row")


def _facts(records: FleetRecords, windows: Windows) -> pl.DataFrame:
    failed_on, units = pl.col("failed_on"), windows.units
    is_early = (
        pl.col("acknowledged")
        & (failed_on < pl.col("observed_from"))
        & (failed_on >= of_unit(units, "commissioned_on")).fill_null(True)
    )
    log = (
        windows.claims.select("type_row", last=pl.when("counted").then(failed_on), early=is_early)
        .group_by("type_row")
        .agg(pl.sum("early"), claims=pl.len(), last_failure=pl.max("last"))
    )
    types = records.types.join(log, on="type_row", how="left", maintain_order="left")
    # A failure with a date and no time may have come at the end of that day.
    last = pl.col("last_failure")
    latest = pl.when(last == last.dt.truncate("1d")).then(last.dt.offset_by("1d")).otherwise(last)
    last_failure = pl.lit(types.select(latest).to_series()).gather(pl.col("type_row"))
    quiet = hours_between(pl.max_horizontal("observed_from", last_failure), pl.col("observed_to"))
    # Operation before the log's first date, of the units whose start nobody vouched for.
    log_start = pl.min_horizontal(records.of_type("log_start"), "observed_to")
    unlogged = pl.when(~pl.col("start_stated")).then(
        hours_between(pl.col("observed_from"), log_start)
    )
    is_spent = ~pl.col("repairable") & pl.col("has_failed")
    is_unaged = ~pl.col("dated") & pl.col("stated_age").is_null() & pl.col("registered") & ~is_spent
    fleet = (
        units.select(
            "type_row",
            "exposure",
            "failures",
            "delay",
            quiet=pl.col("duty") * quiet.clip(0),
            unlogged=pl.col("duty") * unlogged.clip(0),
            stated_age=pl.when(pl.col("age").is_not_null()).then("stated_age"),
            dated_age=pl.when(pl.col("stated_age").is_not_null()).then("age"),
            guessed=pl.col("start_guessed") | is_unaged,
            imputed=pl.col("commissioning_source") == "imputed",
        )
        .group_by("type_row")
        .agg(
            pl.sum(
                "exposure", "failures", "quiet", "unlogged", "guessed", "stated_age", "dated_age"
            ),
            pl.mean("delay"),
            pl.any("imputed"),
        )
    )
    return types.join(fleet, on="type_row", how="left", maintain_order="left")
