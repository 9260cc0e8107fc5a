"""How well remaining life is predicted from sensors. Every figure comes from a whole run."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

import fleetlife
from benchmarks.harness import print_table, public_data
from benchmarks.simulated_sensors import LAWS, simulate_fleet
from benchmarks.turbofans import HORIZON, by_number, find_file, load_engines, write_fold
from fleetlife.core.methods.scoring import Scores, score_predictions


def score(lives: pl.DataFrame, horizon: float) -> Scores:
    """Score rows of `remaining_life` that have `engine` and `truth` beside them."""
    return score_predictions(
        unit=lives["engine"].to_numpy(),
        truth=lives["truth"].to_numpy(),
        rul=lives["rul"].to_numpy(),
        lower=lives["rul_lower"].to_numpy(),
        upper=lives["rul_upper"].fill_null(np.inf).to_numpy(),
        within_horizon=lives["rul_within_horizon"].to_numpy(),
        horizon=horizon,
    )


def cross_validate(name: str) -> list[object]:
    """Five runs, each blind to a fifth of the engines when it chooses, fits and calibrates."""
    engines, found = load_engines(public_data(), f"train_{name}"), []
    for fold in range(5):
        with TemporaryDirectory() as folder:
            truth = write_fold(Path(folder), engines, fold, cuts=8)
            lives = fleetlife.assess(folder)["remaining_life"].filter("recommended")
        found.append(by_number(lives).with_columns(engine=truth[:, 0], truth=truth[:, 1]))
    scores = score(pl.concat(found), HORIZON)
    error = f"{scores.rmse_within_horizon:.2f} ± {scores.rmse_standard_error:.2f}"
    return [name, scores.units, error, scores.rmse, scores.coverage, scores.width]


def simulate(law: str, failed: int, fleets: int) -> tuple[Scores, str]:
    """The scores of `path` over several fleets, each a type, and the family chosen most."""
    running = 600 // fleets
    parts = [simulate_fleet(law, failed, running, seed) for seed in range(fleets)]
    sensors, truth = (
        pl.concat(frame.with_columns(asset_type=pl.lit(f"T{n}")) for n, frame in enumerate(frames))
        for frames in zip(*parts, strict=True)
    )
    with TemporaryDirectory() as folder:
        sensors.write_csv(Path(folder) / "sensors.csv")
        results = fleetlife.assess(folder)
    lives = results["remaining_life"].filter(method="path").join(truth, ["asset_type", "asset_id"])
    families = results["path_models"].filter("chosen")["family"]
    return score(lives.with_row_index("engine"), np.inf), families.mode().sort()[0]


def score_test_set(name: str) -> list[list[object]]:
    with TemporaryDirectory() as folder:
        for part in ("train", "test", "RUL"):
            shutil.copy(find_file(public_data(), f"{part}_{name}"), folder)
        rows = fleetlife.assess(folder)["accuracy"].filter(pl.col("test") != "backtest")
    return [
        [
            *(name, row["method"], row["test"], row["units"]),
            f"{row['rmse_within_horizon']:.2f} ± {row['rmse_standard_error']:.2f}",
            *(row["rmse"], f"{row['nasa_score']:.4g}", row["coverage"]),
        ]
        for row in rows.filter("chosen").sort("test").to_dicts()
    ]


def main() -> None:
    rows = []
    for law in LAWS:
        many, family = simulate(law, failed=60, fleets=6)
        few = [simulate(law, failed, fleets=20)[0].coverage for failed in (5, 2)]
        rows.append([law, family, many.median_relative_error, many.coverage, *few])
    header = ["Wear", "Family chosen", "Median relative error", "Coverage, 60 failed"]
    print_table([*header, "5 failed", "2 failed"], rows)
    print_table(
        ["Training set", "Engines", "RMSE within horizon", "RMSE, raw", "Coverage", "Width"],
        [cross_validate(f"FD00{number}") for number in (1, 2, 3, 4)],
    )
    header = ["Test set", "Method", "Test", "Engines", "RMSE within horizon", "RMSE of `rul`"]
    print_table(
        [*header, "NASA score", "Coverage"], score_test_set("FD001") + score_test_set("FD002")
    )
