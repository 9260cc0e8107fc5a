"""Remaining life on real equipment, against plain rivals on the same folds.

Each fold hides some units from a whole run with default settings, and puts their records in
service, cut at 30, 50 and 70% of life. The rivals share no code with the product.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import fleetlife
from benchmarks import real_inspections
from benchmarks.harness import print_table, public_data

FOLDS = {"hust_cells": 2, "hnei_cells": 2, "esslingen_filters": 3, "paderborn_bearings": 3}
SHARES = (0.3, 0.5, 0.7)
SEEDS = (3, 4, 5)  # of the splits into folds; the methods were developed on 0, 1 and 2
WINDOW = 10
LIFE = pl.max("age").over("asset_id")


@dataclass(frozen=True)
class Fold:
    failed: pl.DataFrame
    serving: pl.DataFrame
    truth: pl.DataFrame


def split(name: str, seed: int) -> Iterator[Fold]:
    rows = pl.read_csv(public_data() / "sensors" / f"{name}.csv", infer_schema_length=None)
    units = np.random.default_rng(seed).permutation(rows["asset_id"].unique().sort().to_list())
    for fold in range(FOLDS[name]):
        is_hidden = pl.col("asset_id").is_in(units[fold :: FOLDS[name]].tolist())
        hidden = rows.filter(is_hidden).with_columns(life=LIFE, failed=False)
        serving = pl.concat(
            hidden.filter(pl.col("age") <= share * pl.col("life")).with_columns(
                pl.col("asset_id") + f" at {share}"
            )
            for share in SHARES
        )
        truth = serving.group_by("asset_id", maintain_order=True).agg(
            truth=pl.max("life") - pl.max("age")
        )
        yield Fold(rows.filter(~is_hidden), serving.drop("life"), truth)


def assess(folds: list[Fold]) -> pl.DataFrame:
    """Every row of `remaining_life`, with its truth. Each fold is a type of its own."""
    typed = [
        (pl.concat([fold.failed, fold.serving]), fold.truth, pl.lit(f"fold {number}"))
        for number, fold in enumerate(folds)
    ]
    with TemporaryDirectory() as folder:
        sensors = pl.concat(rows.with_columns(asset_type=name) for rows, _, name in typed)
        sensors.write_csv(Path(folder) / "sensors.csv")
        lives = fleetlife.assess(folder)["remaining_life"]
    truth = pl.concat(truth.with_columns(asset_type=name) for _, truth, name in typed)
    return lives.join(truth, ["asset_type", "asset_id"])


def window_features(rows: pl.DataFrame) -> pl.DataFrame:
    """Age, and each channel's trailing mean, its change since the start, and its recent change."""
    channels = pl.exclude("asset_id", "age", "failed")
    level = channels.rolling_mean(WINDOW, min_samples=1)
    return rows.select(
        "age",
        level.over("asset_id"),
        (level - channels.head(WINDOW).mean()).over("asset_id").name.suffix(" moved"),
        (level - level.shift(WINDOW)).over("asset_id").fill_null(0).name.suffix(" lately"),
    )


def by_age(fold: Fold) -> np.ndarray:
    """The median of what was left to the failed units that lived so long."""
    lives = fold.failed.group_by("asset_id").agg(pl.max("age"))["age"].to_numpy()
    ages = fold.serving.filter(pl.col("asset_id").is_last_distinct())["age"]
    return np.array([np.median(lives[lives > a]) - a if a < lives.max() else 0 for a in ages])


def by_regression(model: ExtraTreesRegressor) -> Callable[[Fold], np.ndarray]:
    def predict(fold: Fold) -> np.ndarray:
        left = fold.failed.select(LIFE - pl.col("age")).to_series()
        model.fit(window_features(fold.failed).to_numpy(), left.to_numpy())
        is_last = fold.serving["asset_id"].is_last_distinct()
        return np.asarray(model.predict(window_features(fold.serving).filter(is_last).to_numpy()))

    return predict


RIVALS = {
    "age": by_age,
    "extra trees": by_regression(ExtraTreesRegressor(100, min_samples_leaf=3, random_state=0)),
    "boosting": by_regression(HistGradientBoostingRegressor(random_state=0)),
    "neighbours": by_regression(make_pipeline(StandardScaler(), KNeighborsRegressor(15))),
}


def rival_errors(folds: list[Fold]) -> dict[str, float]:
    truth = np.concatenate([fold.truth["truth"] for fold in folds])
    return {
        name: float(np.abs(np.concatenate([rival(fold) for fold in folds]) - truth).mean())
        for name, rival in RIVALS.items()
    }


def score(lives: pl.DataFrame) -> tuple[float, float]:
    """The mean absolute error, and the share of intervals that held."""
    truth = pl.col("truth")
    held = truth.is_between("rul_lower", pl.col("rul_upper").fill_null(np.inf))
    return lives.select((pl.col("rul") - truth).abs().mean(), held=held.mean()).row(0)


def score_sensors() -> None:
    rows = []
    for name in FOLDS:
        folds = [fold for seed in SEEDS for fold in split(name, seed)]
        lives, rivals = assess(folds).filter("recommended"), rival_errors(folds)
        error, coverage = score(lives)
        chosen = lives["method"].value_counts(normalize=True).sort("proportion", "method")
        methods = ", ".join(f"{method} {share:.0%}" for method, share in chosen.reverse().rows())
        rows.append(
            [name, error, coverage, error / min(rivals.values()), methods, *rivals.values()]
        )
    print_table(["Data", "Error", "Coverage", "Error / best rival's", "Chosen", *RIVALS], rows)


def main() -> None:
    score_sensors()
    real_inspections.main()
