"""The forecast of each repairable type and unit, and the tables that account for it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from fleetlife.core.analyses.repairable.failure_logs import (
    FailureLog,
    analyse_logs,
    moment_at,
    rows_frame,
)
from fleetlife.core.analyses.risk.description import describe, describing_columns
from fleetlife.core.analyses.risk.effects import effect_rows
from fleetlife.core.analyses.risk.fleet import Fleet
from fleetlife.core.analyses.risk.forecast import Outlook, forecast_type
from fleetlife.core.analyses.risk.units import unit_columns
from fleetlife.core.context import Context
from fleetlife.core.lookup import rows_at
from fleetlife.core.methods._track_record import bounds
from fleetlife.core.tables import Tables
from fleetlife.schemas.codes import Severity
from fleetlife.schemas.exposure import CountedFailures, LoggedUnits
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.inputs import InputProblems
from fleetlife.schemas.risk import Effects, Modes, TrackRecord, UnitRisk
from fleetlife.schemas.table import Table


def forecast_types(context: Context, operation: Tables) -> Tables:
    return analyse_logs(context, operation, _forecast)


def _forecast(block: Tables, logs: list[FailureLog]) -> Tables:
    if not (logs := [log for log in logs if log.repairable]):
        return Tables()
    rows: dict[type[Table], list[dict[str, Any]]] = {
        table: [] for table in (Forecast, Effects, TrackRecord, InputProblems)
    }
    described, ids = describing_columns(block[LoggedUnits]), block[LoggedUnits]["asset_id"]
    units, exposures = [], []
    for log in logs:
        fleet = Fleet(log, describe(log, described))
        outlook = forecast_type(fleet)
        for table, own in {
            Forecast: [outlook.row],
            Effects: effect_rows(fleet, outlook.fit) if outlook.fit else [],
            TrackRecord: _track_rows(outlook, log.settings.confidence),
            InputProblems: [
                {"severity": Severity.WARNING, "message": message}
                for message in fleet.description.warnings
            ],
        }.items():
            rows[table] += [row | {"asset_type": log.asset_type} for row in own]
        units.append(pl.DataFrame(unit_columns(fleet, outlook, ids)))
        exposures.append(fleet.spells.total)

    frames = {table: rows_frame(table, own) for table, own in rows.items()}
    types = frames[Forecast].with_columns(exposure=pl.Series(exposures, dtype=pl.Float64))
    frames[UnitRisk] = _unit_risk(units, types, block[LoggedUnits])
    frames[Modes] = _modes(block[CountedFailures], types)
    return Tables(frames)


def _unit_risk(parts: list[pl.DataFrame], types: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """The types' rows as one frame, with what each unit and its type's forecast add to them."""
    rows = pl.concat(parts, how="diagonal", rechunk=True)
    type_rows = np.repeat(np.arange(len(parts)), [part.height for part in parts])
    own = rows_at(units.select("asset_id", "site"), rows["row"])
    shared = types.select("asset_type", "unit", "method", "status")
    return rows.with_columns(*own, *shared[type_rows])


def _track_rows(outlook: Outlook, confidence: float) -> Iterator[dict[str, Any]]:
    """Each forecast has the bounds that the trials before it would have given."""
    if not (track := outlook.track):
        return
    for method, trials in track.trials.items():
        for known, (origin, trial) in enumerate(zip(track.origins, trials, strict=True)):
            widening = track.widening(method, confidence, known)
            lower, upper = bounds(trial.expected, trial.evidence, confidence, widening)
            yield {
                "method": str(method),
                "origin": moment_at(origin),
                "expected": trial.expected,
                "lower": lower,
                "upper": upper,
                "actual": trial.actual,
                "caught": trial.caught,
                "chosen": method == outlook.row["method"],
            }


def _modes(failures: pl.DataFrame, types: pl.DataFrame) -> pl.DataFrame:
    """For the types of which some failure has a mode."""
    if failures["mode"].null_count() == failures.height:
        return pl.DataFrame()
    count = pl.col("failures")
    return (
        failures.group_by(pl.col("asset_type").cast(pl.String), "mode")
        .agg(
            failures=pl.len(),
            downtime=pl.when(pl.col("downtime").count() > 0).then(pl.col("downtime").sum()),
        )
        .filter(pl.col("mode").count().over("asset_type") > 0)
        .join(types.select("asset_type", "exposure", "unit"), on="asset_type")
        .with_columns(
            share=count / count.sum().over("asset_type"),
            mtbf=pl.when(pl.col("exposure") > 0).then(pl.col("exposure") / count),
        )
        .sort("asset_type", "failures", "mode", descending=[False, True, False], nulls_last=True)
    )
