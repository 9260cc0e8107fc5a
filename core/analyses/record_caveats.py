"""What a reader must know about the records behind the operating time."""

import polars as pl

from fleetlife.core.analyses.fleet_records import FleetRecords, hours_between, of_unit
from fleetlife.core.analyses.service_windows import Windows
from fleetlife.core.basis import Basis
from fleetlife.core.methods.mtbf import quiet_spell_probability
from fleetlife.core.phrases import Phrase

IMPROBABLE = 0.001

NO_REGISTER = Phrase(
    "There is no register, so units that never failed are unseen and the MTBF may be too low. "
    "List all units in an assets file.",
    "Реестра нет, поэтому изделия без отказов не видны и наработка на отказ может быть занижена. "
    "Перечислите все изделия в файле assets.",
)
LOG_START = Phrase(
    "No start of observation is given, so it is the log's first date, {date}. Set observed_from.",
    "Начало наблюдения не задано, поэтому взята первая дата журнала, {date}. "
    "Задайте observed_from.",
)
UNDATED_UNITS = Phrase(
    "{count} unit(s) have no date or final age: only their operation between failures on record "
    "counts. Complete the register.",
    "У {count} изд. нет ни даты, ни итоговой наработки: учтена только наработка, подтверждённая "
    "отказами. Дополните реестр.",
)
NO_DELAY = Phrase(
    "No commissioning date is known, so units count from their shipment and the MTBF may be too "
    "high. Set commissioning_delay_days.",
    "Даты ввода неизвестны, поэтому наработка считается от отгрузки и может быть завышена. "
    "Задайте commissioning_delay_days.",
)
QUIET_LOG = Phrase(
    "No failure since {date}, which is improbable at this rate (p < 0.001): the log has probably "
    "ended, and then the MTBF is too high. Set as_of to the end of the log.",
    "Отказов нет с {date}, что маловероятно при такой интенсивности (p < 0,001): журнал, вероятно, "
    "закончился, и тогда наработка на отказ завышена. Задайте as_of равным концу журнала.",
)
NOT_IN_LOG = Phrase(
    "The failure log never names this type. Check that it covers the type.",
    "Этот тип в журнале отказов не встречается. Проверьте, что журнал его охватывает.",
)
EARLY_FAILURES = Phrase(
    "{count} failure(s) before observed_from are not counted.",
    "Отказы до observed_from не учтены: {count}.",
)
BEFORE_COMMISSIONING = Phrase(
    "Unit {asset} failed before its commissioning, so this failure is not counted. "
    "If it failed in service, correct one of the dates.",
    "Изделие {asset} отказало до ввода в эксплуатацию, поэтому отказ не учтён. "
    "Если он случился в работе, исправьте одну из дат.",
)
AFTER_THE_END = Phrase(
    "This failure of unit {asset} is not counted: its service or observation had ended. "
    "Check the record, and whether the type is repairable.",
    "Этот отказ изделия {asset} не учтён: его эксплуатация или наблюдение уже закончились. "
    "Проверьте запись и то, восстанавливаемый ли это тип.",
)


def type_caveats(basis: Basis, records: FleetRecords, windows: Windows) -> pl.DataFrame:
    """A row of `asset_type` and `message` for each weakness of a type's records."""
    facts, language = _facts(records, windows), basis.language
    is_quiet = quiet_spell_probability(facts["quiet"], facts["exposure"], facts["failures"])
    from_log_start = pl.col("dated") & ~(pl.col("units_dated") & pl.col("registered"))
    messages = [
        pl.when(~pl.col("registered")).then(NO_REGISTER.expr(language)),
        pl.when(from_log_start, pl.col("guessed") > 0, pl.col("log_start").is_not_null()).then(
            LOG_START.expr(language, date=pl.col("log_start").dt.date())
        ),
        pl.when(~from_log_start, pl.col("guessed") > 0).then(
            UNDATED_UNITS.expr(language, count=pl.col("guessed"))
        ),
        pl.when(
            "dated", "imputed", pl.coalesce("commissioning_delay_days", "delay").is_null()
        ).then(NO_DELAY.expr(language)),
        pl.when("dated", pl.Series(is_quiet < IMPROBABLE)).then(
            QUIET_LOG.expr(language, date=pl.col("last_failure").dt.date())
        ),
        pl.when(pl.col("claims").is_null(), pl.lit(records.failures.height > 0)).then(
            NOT_IN_LOG.expr(language)
        ),
        pl.when(pl.col("early") > 0).then(EARLY_FAILURES.expr(language, count=pl.col("early"))),
    ]
    return pl.concat(facts.select("asset_type", message=each) for each in messages).drop_nulls()


def doubtful_failures(basis: Basis, windows: Windows) -> pl.DataFrame:
    """A warning for each acknowledged failure that contradicts its unit's record."""
    units, failed_on = windows.units, pl.col("failed_on")
    is_early = (failed_on < pl.col("observed_from")).fill_null(False)
    is_unborn = is_early & (failed_on < of_unit(units, "commissioned_on")).fill_null(False)
    doubtful = windows.claims.filter("acknowledged", ~pl.col("counted")).filter(
        is_unborn | ~is_early
    )
    asset, language = pl.col("asset_id"), basis.language
    return doubtful.select(
        "file",
        "row",
        "asset_type",
        column=pl.when("dated").then(pl.lit("failed_on")).otherwise(pl.lit("age")),
        severity=pl.lit("warning"),
        message=pl.when(is_unborn)
        .then(BEFORE_COMMISSIONING.expr(language, asset=asset))
        .otherwise(AFTER_THE_END.expr(language, asset=asset)),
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
    is_unaged = ~pl.col("dated") & pl.col("stated_age").is_null() & pl.col("registered")
    fleet = (
        units.select(
            "type_row",
            "exposure",
            "failures",
            "delay",
            quiet=pl.col("duty") * quiet.clip(0),
            guessed=pl.col("start_guessed") | is_unaged,
            imputed=pl.col("commissioning_source") == "imputed",
        )
        .group_by("type_row")
        .agg(
            pl.sum("exposure", "failures", "quiet", "guessed"), pl.mean("delay"), pl.any("imputed")
        )
    )
    return types.join(fleet, on="type_row", how="left", maintain_order="left")
