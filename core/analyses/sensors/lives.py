"""The remaining life of each unit with sensors, and how well each method does."""

from dataclasses import asdict

import numpy as np
import polars as pl

from fleetlife.core.analyses.sensors import notes
from fleetlife.core.analyses.sensors.condition_notes import UNSEEN_CONDITIONS
from fleetlife.core.analyses.sensors.fleets import (
    Frames,
    gather_types,
    sensor_fleets,
    slices_by_type,
)
from fleetlife.core.analyses.sensors.methods import Answer, Case, Remark, follow_paths, follow_trend
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import readable_expr, sentences
from fleetlife.core.methods._arrays import Flags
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
    SensorBacktest,
    SensorMethod,
    SensorStatus,
)


def predict_lives(context: Context, readings: Tables, index: Tables) -> Tables:
    condition, weights, its = (
        slices_by_type(index[table]) for table in (Condition, ItsWeights, ItsReadings)
    )
    found = []
    for fleet in sensor_fleets(readings):
        asset_type = fleet.asset_type
        judged = condition[asset_type].select(
            "asset_id", "its", "driver", "starts_worn", index_status="status"
        )
        units = fleet.units.join(judged, "asset_id", "left", maintain_order="left")
        case = Case(context, fleet, units, pl.DataFrame(), np.empty(0))
        if asset_type in its:
            channels = weights[asset_type].filter(status=Status.OK)
            case = Case(context, fleet, units, channels, its[asset_type]["its"].to_numpy())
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
    model = None
    if case.channels.is_empty():
        trend = path = Answer(remarks=[(True, SensorStatus.NO_INDEX, case.say(notes.NO_INDEX))])
    else:
        path, model = follow_paths(case)
        trend = follow_trend(case, model)
    answers: dict[str, Answer] = {SensorMethod.PATH: path, SensorMethod.ITS_TREND: trend}
    if not model or (path.backtest and trend.backtest and trend.backtest.loss < path.backtest.loss):
        answers = {SensorMethod.ITS_TREND: trend, SensorMethod.PATH: path}
    tables = _backtests(case, answers)
    if model:
        tables[PathModels] = _candidates(case, model)
    if case.serving.size:
        best, other = (_estimates(case, *answer) for answer in answers.items())
        passed_on = best["rul"].is_null() & other["rul"].is_not_null()
        both = [best.with_columns(chosen=~passed_on), other.with_columns(chosen=passed_on)]
        tables[LifeEstimates] = pl.concat(both).sort("asset_id", "method")
    return tables


def _estimates(case: Case, method: str, answer: Answer) -> pl.DataFrame:
    remarks = [*answer.remarks, *_caveats(case)] if answer.figures else answer.remarks

    def where(applies: Flags | bool) -> pl.Expr:
        return pl.lit(pl.Series(np.broadcast_to(applies, case.serving.shape)))

    statuses = [pl.when(where(on)).then(pl.lit(status)) for on, status, _ in remarks if status]
    rows = case.units[case.serving].with_columns(
        **answer.figures,
        parameter=pl.lit("sensors"),
        method=pl.lit(method),
        horizon=case.horizon,
        status=pl.coalesce(*statuses, pl.lit(Status.OK)),
        note=sentences(*(pl.when(where(on)).then(note) for on, _, note in remarks)),
    )
    return conform(LifeEstimates, rows)


def _caveats(case: Case) -> list[Remark]:
    """What weakens a figure by either method."""
    gap = case.fleet.unread_for[case.serving]
    shown = readable_expr(pl.lit(pl.Series(gap, nan_to_null=True)))
    stale = notes.STALE.expr(case.context.language, gap=shown, unit=pl.col("unit"))
    unseen = case.fleet.unseen_conditions[case.serving]
    return [
        (unseen, SensorStatus.UNSEEN_CONDITIONS, case.say(UNSEEN_CONDITIONS)),
        (gap > 0, None, stale),
    ]


def _backtests(case: Case, answers: dict[str, Answer]) -> Frames:
    """The methods come best first."""
    language, rows, points = case.context.language, [], []
    for place, (method, answer) in enumerate(answers.items()):
        row: dict[str, object] = {"method": method, "test": "backtest", "unit": case.fleet.unit}
        if answer.backtest:
            points.append(_points(case, answer.backtest).with_columns(method=pl.lit(method)))
            row |= _score(points[-1], case.horizon) | {"chosen": place == 0}
            if method == SensorMethod.ITS_TREND:
                row["note"] = notes.CAPPED.text(language, span=case.longest, unit=case.fleet.unit)
            if case.fleet.unit != "cycles":  # the score's constants are in cycles
                row["nasa_score"] = None
        else:
            note = notes.NO_BACKTEST.text(language)
            row |= {
                "units": 0,
                "predictions": 0,
                "chosen": False,
                "status": Status.FEW_FAILURES,
                "note": note,
            }
        rows.append(row)
    tables: Frames = {Accuracy: _accuracy(case.context, rows)}
    return tables | ({SensorBacktest: pl.concat(points)} if points else {})


def _points(case: Case, backtest: Backtest) -> pl.DataFrame:
    cuts, lives = backtest.cuts, backtest.lives
    lower, upper = lives.interval(case.settings.confidence)
    return case.units.select("asset_id", "unit")[cuts.unit].with_columns(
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
