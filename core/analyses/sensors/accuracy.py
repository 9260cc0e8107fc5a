"""How well each method predicted: in the backtest, and against a supplied truth."""

from dataclasses import asdict

import numpy as np
import polars as pl

from fleetlife.core.analyses.sensors import notes
from fleetlife.core.analyses.sensors.case import Case
from fleetlife.core.analyses.sensors.contest import Contest
from fleetlife.core.analyses.sensors.fleets import (
    Frames,
)
from fleetlife.core.context import Context
from fleetlife.core.language.phrases import sentences
from fleetlife.core.methods.life_quantiles import Backtest
from fleetlife.core.methods.path_life import PathModel
from fleetlife.core.methods.scoring import score_predictions
from fleetlife.core.tables import Tables, conform
from fleetlife.schemas.codes import Status
from fleetlife.schemas.inputs import TrueLives
from fleetlife.schemas.remaining_life import Accuracy, LifeEstimates
from fleetlife.schemas.sensors import (
    SensorBacktest,
    SensorMethod,
    SensorStatus,
)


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


def backtest_tables(case: Case, contest: Contest) -> Frames:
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


def path_candidates(case: Case, model: PathModel) -> pl.DataFrame:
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
