"""The remaining life of each unit with sensors, and how well each method does."""

from dataclasses import asdict
from functools import reduce

import numpy as np
import polars as pl

from fleetlife.core.analyses.sensors import notes
from fleetlife.core.analyses.sensors.case import Answer, Case, Remark
from fleetlife.core.analyses.sensors.condition_notes import SINCE_REPAIR, UNSEEN_CONDITIONS
from fleetlife.core.analyses.sensors.contest import Contest, hold_contest
from fleetlife.core.analyses.sensors.fleets import (
    Frames,
    gather_types,
    listed,
    sensor_fleets,
    slices_by_type,
)
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr, sentences
from fleetlife.core.methods.departures import find_departures
from fleetlife.core.methods.life_quantiles import Backtest
from fleetlife.core.methods.path_life import PathModel
from fleetlife.core.methods.scoring import score_predictions
from fleetlife.core.tables import Tables, conform
from fleetlife.schemas.codes import Status
from fleetlife.schemas.inputs import TrueLives
from fleetlife.schemas.remaining_life import Accuracy, LifeEstimates
from fleetlife.schemas.sensors import (
    Condition,
    ItsReadings,
    ItsWeights,
    PathModels,
    RunStarts,
    SensorBacktest,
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


def score_lives(context: Context, inputs: Tables, paths: Tables) -> Tables:
    """Score the predictions against supplied true lives, raw and capped at the horizon."""
    truth = inputs[TrueLives].select("asset_type", "asset_id", truth="rul")
    scored = paths[LifeEstimates].join(truth, ["asset_type", "asset_id"], maintain_order="left")
    picked = set(paths[Accuracy].filter("chosen").select("asset_type", "method").rows())
    rows = []
    for key, offered in scored.group_by("asset_type", "method", "unit", maintain_order=True):
        given = offered.drop_nulls(["rul", "rul_within_horizon"])
        if given.is_empty():
            continue
        horizon, left_out = given["horizon"][0], offered.height - given.height
        for test, cap in (("truth", np.inf), ("truth_capped", horizon)):
            scores = _score(given, horizon)
            capped = _score(given.with_columns(pl.col("rul", "truth").clip(0, cap)), horizon)
            rows.append(
                capped
                | dict(zip(("asset_type", "method", "unit"), key, strict=True))
                | {"coverage": scores["coverage"], "test": test, "chosen": key[:2] in picked}
                | {
                    "note": notes.UNANSWERED.text(context.language, count=left_out)
                    if left_out
                    else None
                }
            )
    return Tables({Accuracy: _accuracy(context, rows)}) if rows else Tables()


def _predict_type(case: Case) -> Frames:
    contest = hold_contest(case)
    tables = _backtests(case, contest)
    if contest.model:
        tables[PathModels] = _candidates(case, contest.model)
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


def _backtests(case: Case, contest: Contest) -> Frames:
    language, rows, points = case.context.language, [], []
    for place, (method, answer) in enumerate(contest.answers.items()):
        row: dict[str, object] = {"method": method, "test": "backtest", "unit": case.fleet.unit}
        row["chosen"] = place == 0 and bool(answer.backtest or answer.figures)
        if why := contest.rejected.get(method):
            row |= {"chosen": False, "status": why.status, "note": pl.select(why.note).item()}
        elif not answer.backtest:
            row |= {"status": Status.FEW_FAILURES, "note": notes.NO_BACKTEST.text(language)}
        elif method == SensorMethod.AGE and contest.sensors_add_nothing:
            row |= {"status": SensorStatus.BLIND_SENSORS, "note": notes.BLIND.text(language)}
        elif method == SensorMethod.ITS_TREND:
            row["note"] = notes.CAPPED.text(language, span=case.longest, unit=case.fleet.unit)
        # Scores on spans that are no lives would be read as an accuracy that it does not have.
        if answer.backtest and row.get("status") != SensorStatus.UNKNOWN_START:
            points.append(_points(case, answer.backtest).with_columns(method=pl.lit(method)))
            row |= _score(points[-1], case.horizon)
            if case.fleet.unit != "cycles":  # the score's constants are in cycles
                row["nasa_score"] = None
        rows.append({"units": 0, "predictions": 0} | row)
    tables: Frames = {Accuracy: _accuracy(case.context, rows)}
    return tables | ({SensorBacktest: pl.concat(points)} if points else {})


def _points(case: Case, backtest: Backtest) -> pl.DataFrame:
    cuts, lives = backtest.cuts, backtest.lives
    lower, upper = lives.interval(case.settings.confidence)
    return case.units.select("asset_id", "run", "unit")[cuts.unit].with_columns(
        age=case.ends[cuts.unit] - cuts.truth,
        truth=cuts.truth,
        rul=lives.quantile(0.5),
        rul_lower=lower,
        rul_upper=upper,
        rul_within_horizon=lives.mean(case.horizon),
    )


def _score(points: pl.DataFrame, horizon: float) -> dict[str, object]:
    scores = score_predictions(
        unit=points["asset_id"].rank("dense").to_numpy(),
        truth=points["truth"].to_numpy(),
        rul=points["rul"].to_numpy(),
        lower=points["rul_lower"].to_numpy(),
        upper=points["rul_upper"].fill_null(np.inf).to_numpy(),
        within_horizon=points["rul_within_horizon"].to_numpy(),
        horizon=horizon,
    )
    return asdict(scores)


def _accuracy(context: Context, rows: list[dict[str, object]]) -> pl.DataFrame:
    frame = pl.DataFrame([{"parameter": "sensors", "status": Status.OK} | row for row in rows])
    frame = conform(Accuracy, frame)
    endless = pl.col("width").is_null() & (pl.col("status") == Status.OK)
    return frame.with_columns(
        status=pl.when(endless).then(pl.lit(Status.NO_UPPER_BOUND)).otherwise("status"),
        note=sentences(
            pl.col("note"), pl.when(endless).then(notes.OPEN_ENDED.expr(context.language))
        ),
    )


def _candidates(case: Case, model: PathModel) -> pl.DataFrame:
    losses = model.losses or {model.candidate: np.nan}
    rows = pl.DataFrame(
        [
            asdict(each) | {"loss": loss, "chosen": each == model.candidate}
            for each, loss in losses.items()
        ]
    ).with_columns(units=sum(mode.units for mode in model.modes))
    if not model.backtest:
        return rows.with_columns(
            status=pl.lit(Status.FEW_FAILURES), note=case.say(notes.NO_BACKTEST)
        )
    calibration = model.backtest.calibration
    return rows.with_columns(
        shift=pl.when("chosen").then(calibration.shift),
        stretch_below=pl.when("chosen").then(calibration.below),
        stretch_above=pl.when("chosen").then(calibration.above),
    )
