"""The remaining life of each unit with sensors, by every method."""

from functools import reduce

import numpy as np
import polars as pl

from fleetlife.core.analyses.sensors import notes
from fleetlife.core.analyses.sensors.accuracy import backtest_tables, path_candidates
from fleetlife.core.analyses.sensors.case import Answer, Case, Remark
from fleetlife.core.analyses.sensors.condition_notes import SINCE_REPAIR, UNSEEN_CONDITIONS
from fleetlife.core.analyses.sensors.contest import hold_contest
from fleetlife.core.analyses.sensors.fleets import (
    Frames,
    gather_types,
    listed,
    sensor_fleets,
    slices_by_type,
)
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr, sentences
from fleetlife.core.methods._departures import find_departures
from fleetlife.core.tables import Tables, conform
from fleetlife.schemas.codes import Status
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.sensors import (
    Condition,
    ItsReadings,
    ItsWeights,
    PathModels,
    RunStarts,
    SensorMethod,
    SensorStatus,
)


def predict_lives(context: Context, readings: Tables, index: Tables) -> Tables:
    condition, weights, its, worn = (
        slices_by_type(index[table]) for table in (Condition, ItsWeights, ItsReadings, RunStarts)
    )
    found = []
    for fleet in sensor_fleets(context, readings):
        asset_type = fleet.asset_type
        judged = condition[asset_type].select("asset_id", "driver", index_status="status")
        units = fleet.units.join(judged, "asset_id", "left", maintain_order="left")
        channels, index_at = pl.DataFrame(), np.full(fleet.is_read.size, np.nan)
        if asset_type in its:
            channels = weights[asset_type].filter(status=Status.OK)
            index_at[fleet.is_read] = its[asset_type]["its"].to_numpy()
        starts_worn = worn[asset_type]["starts_worn"].to_numpy()
        case = Case(context, fleet, units, channels, index_at, starts_worn)
        found.append((asset_type, _predict_type(case)))
    return gather_types(found)


def _predict_type(case: Case) -> Frames:
    contest = hold_contest(case)
    tables = backtest_tables(case, contest)
    if contest.model:
        tables[PathModels] = path_candidates(case, contest.model)
    if case.serving.size:
        calls = _calls_to_inspect(case)
        rows = pl.concat(_estimates(case, *answer, calls) for answer in contest.answers.items())
        place = pl.int_range(pl.len()) + rows.height * pl.col("rul").is_null()
        rows = rows.with_columns(place=place)
        chosen = pl.col("place") == pl.min("place").over("asset_id")
        called = reduce(np.logical_or, (call.applies for call in calls))
        is_called = pl.Series(np.tile(called, len(contest.answers)))
        tables[LifeEstimates] = rows.with_columns(
            chosen=chosen, inspect_in=pl.when(chosen & is_called).then(0.0)
        ).sort("asset_id", "method")
    return tables


def _estimates(case: Case, method: str, answer: Answer, calls: list[Remark]) -> pl.DataFrame:
    remarks = [*answer.remarks, *_caveats(case)] if answer.figures else answer.remarks
    void = np.zeros(case.serving.size, bool)
    for remark in remarks:
        void |= remark.applies & remark.voids
    # A row with no figure says only why.
    remarks = [*calls, *(r if r.voids else r._replace(applies=r.applies & ~void) for r in remarks)]
    remarks = [each for each in remarks if np.any(each.applies)]

    def where(remark: Remark) -> pl.Expr:
        return pl.lit(pl.Series(np.broadcast_to(remark.applies, void.shape)))

    statuses = [pl.when(where(each)).then(pl.lit(each.status)) for each in remarks if each.status]
    figures = {
        name: pl.when(pl.Series(~void)).then(pl.Series(values))
        for name, values in answer.figures.items()
    }
    rows = case.units[case.serving].with_columns(
        **figures | ({"driver": pl.lit(None)} if method == SensorMethod.AGE else {}),
        parameter=pl.lit("sensors"),
        method=pl.lit(method),
        horizon=case.horizon,
        status=pl.coalesce(*statuses, pl.lit(Status.OK)),
        note=sentences(pl.lit(None, pl.String), *(pl.when(where(r)).then(r.note) for r in remarks)),
    )
    return conform(LifeEstimates, rows)


def _calls_to_inspect(case: Case) -> list[Remark]:
    """What needs a look now, whatever the life: a faulty sensor, or readings that are odd."""
    fleet, serving, language = case.fleet, case.serving, case.context.language
    marks = [
        (fleet.faults.stepped[serving], SensorStatus.SENSOR_FAULT, notes.STEPPED),
        (fleet.faults.dead[serving], SensorStatus.SENSOR_FAULT, notes.DEAD),
    ]
    if not case.teaches.any():
        histories = fleet.histories
        odd = find_departures(
            histories.take(serving),
            fleet.year[histories.rows_of(serving)],
            fleet.smoothing(case.settings),
        )
        unlimited = ~np.isin(fleet.channels, case.channels.get_column("channel", default=[]))
        marks += [
            (odd.from_past & unlimited, SensorStatus.DEPARTS, notes.FROM_PAST),
            (odd.from_peers & unlimited, SensorStatus.DEPARTS, notes.FROM_PEERS),
        ]
    return [
        Remark(
            np.asarray(flags.any(axis=1)),
            status,
            say.expr(language, channels=listed(fleet.channels, flags)),
        )
        for flags, status, say in marks
    ]


def _caveats(case: Case) -> list[Remark]:
    """What weakens a figure by any method."""
    gap = case.fleet.unread_for[case.serving]
    shown = readable_expr(pl.lit(pl.Series(gap, nan_to_null=True)))
    stale = notes.STALE.expr(case.context.language, gap=shown, unit=pl.col("unit"))
    unseen = case.fleet.unseen_conditions[case.serving]
    return [
        Remark(unseen, SensorStatus.UNSEEN_CONDITIONS, case.say(UNSEEN_CONDITIONS)),
        Remark(gap > 0, None, stale),
        Remark(case.units["run"].to_numpy()[case.serving] > 0, None, case.say(SINCE_REPAIR)),
    ]
