"""What lies inside each unit's window: its spells, failures, downtime and lives."""

from typing import NamedTuple

import numpy as np
import polars as pl

from fleetlife.core.analyses.exposure.coverage import commissioned_of_run, covered_to
from fleetlife.core.analyses.exposure.events import IS_CLAIM, unit_rows
from fleetlife.core.analyses.exposure.fleet_records import FleetRecords, as_date, in_hours, of_unit
from fleetlife.core.analyses.exposure.service import Service
from fleetlife.core.methods._reporting import fade_out
from fleetlife.schemas.table import UNIT_KEY


class Windows(NamedTuple):
    units: pl.DataFrame
    """With the columns of `operating_time`, and the window as `since` and `until`."""
    events: pl.DataFrame
    """With `counted`, `life`, `born`, and `age` as the operating age."""
    spells: pl.DataFrame
    runs: pl.DataFrame


def observe(records: FleetRecords, service: Service, units: pl.DataFrame) -> Windows:
    """Exposure = duty x time run within the window, weighted by the chance of a report."""
    units = _bound_windows(units.with_row_index("unit_row"))
    since, until, at = of_unit(units, "since"), of_unit(units, "until"), pl.col("at")
    stop_end = pl.col("stop_from") + pl.col("stop_hours")
    down = pl.min_horizontal(stop_end, until) - pl.max_horizontal("stop_from", since)
    is_covered = (at >= since) & (at <= of_unit(units, "covered_to")).fill_null(True)
    spell_from, spell_to = _window_of_spell(records, service.events, "at")
    is_covered &= (at >= spell_from).fill_null(True) & (at <= spell_to).fill_null(True)
    events = service.events.with_columns(
        counted=pl.col("is_failure") & pl.col("in_service") & is_covered.fill_null(False),
        down=pl.when(IS_CLAIM).then(down.clip(0)).fill_null(0),
    )
    if not records.types.select(pl.any_horizontal("repairable", "renewed").all()).item():
        is_first = pl.when("counted").then("unit_row").is_first_distinct()
        goes_on = of_unit(units, "repairable") | of_unit(units, "renewed")
        events = events.with_columns(pl.col("counted") & (goes_on | is_first))
    units = units.with_columns(
        failures=pl.coalesce(
            "total_failures", _sums(units, events, pl.col("counted")).cast(pl.Int64)
        ),
        parts=pl.coalesce(
            "total_failures",
            _sums(units, events, pl.col("count") * pl.col("counted")).cast(pl.Int64),
        ),
        downtime=_sums(units, events, pl.col("down")),
    )
    units = _with_head_start(units)
    runs, likely = (_aged(records, units, each) for each in (service.runs, service.likely_runs))

    run = runs[events["run"]].with_columns(events["at"])
    events = events.with_columns(*run.select("life", "born", age=_age_at(at)))
    spells = _spells(records, units, likely)
    return Windows(_with_ages(units, events, runs, spells), events, spells, runs)


def logged_lives(records: FleetRecords, windows: Windows) -> pl.DataFrame:
    """The lives of types that are not repairable: those observed, and each unit's latest."""
    units, failed = windows.units, pl.col("failed")
    if records.types["repairable"].all():
        return pl.DataFrame()
    ends = windows.events.filter("counted").select("unit_row", "life", "mode", failed_age="age")
    # A survivor is known to be sound only until its failure would have been reported.
    lag = pl.lit(records.types["lag"]).gather(of_unit(units, "type_row"))
    until = pl.min_horizontal(of_unit(units, "until"), of_unit(units, "log_to") - lag)
    return (
        windows.runs.filter(~of_unit(units, "repairable"))
        .with_columns(entry=_age_at(of_unit(units, "since")), exit=_age_at(until))
        .with_columns(
            pl.when(pl.col("end") >= of_unit(units, "since")).then("entry").alias("entered"),
            pl.when(pl.col("start") <= until).then("exit").alias("left"),
        )
        .group_by("unit_row", "life", maintain_order=True)
        .agg(entry_age=pl.coalesce(pl.min("entered"), pl.max("entry")), age=pl.max("left"))
        .join(ends, on=["unit_row", "life"], how="left", maintain_order="left")
        .with_columns(
            failed=pl.col("failed_age").is_not_null(),
            age=pl.coalesce("failed_age", pl.max_horizontal("age", "entry_age")),
            is_latest=pl.col("unit_row").is_last_distinct(),
        )
        .filter(failed | pl.col("is_latest") | (pl.col("age") > pl.col("entry_age")))
        .with_columns(
            *(of_unit(units, name) for name in (*UNIT_KEY, "duty")),
            pl.when(of_unit(units, "first").is_not_null()).then(pl.col("entry_age", "age")),
            in_service=pl.col("is_latest") & of_unit(units, "in_service"),
            undated=of_unit(units, "undated") & (pl.col("life") == 0),
        )
        .with_columns(age_now=pl.when("in_service").then(of_unit(units, "age")))
    )


def _bound_windows(units: pl.DataFrame) -> pl.DataFrame:
    is_placed = pl.col("first").is_not_null()
    return units.with_columns(
        since=pl.when(is_placed).then(pl.max_horizontal("first", "log_from")),
        covered_to=covered_to(units, pl.col("first")),
    ).with_columns(
        until=pl.when(is_placed).then(
            pl.max_horizontal("since", pl.min_horizontal("last", "covered_to"))
        )
    )


def _sums(units: pl.DataFrame, rows: pl.DataFrame, value: pl.Expr) -> pl.Expr:
    values = rows.select(value.cast(pl.Float64).fill_null(0)).to_series()
    return pl.lit(pl.Series(np.bincount(unit_rows(rows), values, units.height), dtype=pl.Float64))


def _with_head_start(units: pl.DataFrame) -> pl.DataFrame:
    """The time to add to a unit's first life, so that its age is the one that can be vouched for.

    With no date, an age counts from the start of the window. So does that of a renewed position,
    whose earlier renewals are not on record. A stated age is operation, with no downtime in it.
    """
    source, unwatched = pl.col("commissioning_source"), pl.col("since") - pl.col("first")
    is_unseen = pl.col("renewed") & (unwatched > 0)
    undated = pl.col("dated") & pl.col("first").is_not_null() & ((source == "unknown") | is_unseen)
    is_aged = (source == "age") & ~pl.col("is_meter")
    return units.with_columns(
        undated=undated,
        head_start=pl.when(undated).then(-unwatched).when(is_aged).then("downtime").otherwise(0.0),
    )


def _window_of_spell(records: FleetRecords, rows: pl.DataFrame, moment: str) -> list[pl.Expr]:
    """Where a unit has several spells, each has its own stated window, or else its site's."""
    edges = {"observed_from": "moved_from", "observed_to": "moved_to"}
    return [
        records.of_spell(rows, moment, pl.coalesce(in_hours(stated), moved))
        for stated, moved in edges.items()
    ]


def _aged(records: FleetRecords, units: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """The runs with `pace`, their operation per step of time, and `zero`, their age at `start`."""
    own_duty = records.of_spell(runs, "start", pl.coalesce("duty", records.of_type("duty")))
    duty = pl.coalesce(own_duty, of_unit(units, "duty"))
    head_start = pl.when(pl.col("life") == 0).then(of_unit(units, "head_start")).otherwise(0.0)
    runs = runs.with_columns(pace=pl.when(of_unit(units, "dated")).then(duty).otherwise(1.0))
    pace, zero = pl.col("pace"), pl.col("pace") * (pl.col("served") + head_start)
    if records.spells.height:
        ran = pace * (pl.col("end") - pl.col("start"))
        summed = (zero.first() + ran.cum_sum() - ran).over("unit_row", "life")
        zero = pl.when(own_duty.is_not_null()).then(summed).otherwise(zero)
    return runs.with_columns(
        zero=zero,
        born=pl.col("born") - head_start + pl.col("away"),
        commissioned=commissioned_of_run(units),
    )


def _age_at(moment: pl.Expr) -> pl.Expr:
    """A run's age at a moment, or at its end that is nearer to it."""
    within = moment.clip(pl.col("start"), pl.col("end")) - pl.col("start")
    return (pl.col("zero") + pl.col("pace") * within).clip(0)


def _spells(records: FleetRecords, units: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    type_row = of_unit(units, "type_row")
    spell_from, spell_to = _window_of_spell(records, runs, "start")
    spells = runs.with_columns(
        since=pl.max_horizontal("start", of_unit(units, "log_from"), spell_from),
        until=pl.min_horizontal("end", covered_to(units, pl.col("commissioned")), spell_to),
        lag=pl.lit(records.types["lag"].fill_null(0)).gather(type_row),
        weight=pl.col("weight") * pl.lit(records.types["reported_share"]).gather(type_row),
    ).filter(pl.col("until") > pl.col("since"))
    if (lagging := spells.filter(pl.col("lag") > 0)).height:
        bounds = lagging.select("since", "until", of_unit(units, "log_to"), "lag")
        spell, since, until, reported = fade_out(*(each.to_numpy() for each in bounds))
        pieces = lagging[spell].with_columns(
            since=since, until=until, weight=pl.col("weight") * pl.Series(reported)
        )
        spells = pl.concat([spells.filter(lag=0), pieces]).sort("unit_row", maintain_order=True)
    return spells.with_columns(
        from_age=_age_at(pl.col("since")), to_age=_age_at(pl.col("until"))
    ).filter(pl.col("to_age") > pl.col("from_age"))


def _with_ages(
    units: pl.DataFrame, events: pl.DataFrame, runs: pl.DataFrame, spells: pl.DataFrame
) -> pl.DataFrame:
    is_placed, dated = pl.col("first").is_not_null(), pl.col("dated")
    latest = np.cumsum(np.bincount(unit_rows(runs), minlength=units.height)) - 1
    present = runs[latest].select(
        "away",
        "life",
        age=_age_at(pl.col("end")),
        renewed_on=pl.when(pl.col("life") > 0).then(as_date(pl.col("born") - pl.col("away"))),
    )
    is_of_present_life = pl.col("counted") & (pl.col("life") == of_unit(present, "life"))
    # The first run that reaches the window; the last, if none does.
    is_earlier = runs.select(pl.col("end") < of_unit(units, "since")).to_series().fill_null(False)
    earliest = np.append(0, latest + 1)[:-1]
    entered = earliest + np.bincount(unit_rows(runs), is_earlier, units.height).astype(np.intp)
    entry = runs[np.minimum(entered, latest)].select(_age_at(of_unit(units, "since"))).to_series()
    exposure = pl.col("weight") * (pl.col("to_age") - pl.col("from_age"))
    return units.with_columns(
        stated_age="age",
        between_spells=present["away"],
        failures_in_life=_sums(units, events, is_of_present_life).cast(pl.Int64),
        age=pl.when(is_placed).then(present["age"]),
        entry_age=pl.when(is_placed).then(entry),
        exposure=pl.when(is_placed).then(_sums(units, spells, exposure)),
        renewed_on=pl.when(dated).then(present["renewed_on"]),
        observed_from=pl.when(dated).then(as_date("since")),
        observed_to=pl.when(dated).then(as_date("until")),
    )
