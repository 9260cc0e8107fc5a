"""How well the drift methods predict: on simulated fleets at half life, and in their backtests."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

import fleetlife
from benchmarks.harness import print_table, public_data
from benchmarks.real_inspections import recommended
from fleetlife.core.methods.corrosion import measure_wall_loss
from fleetlife.core.methods.gmdh import fit_gmdh, published_lives
from fleetlife.core.methods.gmdh_ensemble import fit_ensemble
from fleetlife.core.methods.inspection_series import Series
from fleetlife.core.methods.life_draws import quantile
from fleetlife.core.methods.peers import learn_peers

LAWS: dict[str, Callable[[NDArray], NDArray]] = {
    "line": lambda share: share,
    "square root": np.sqrt,
    "square": np.square,
    "exponential": lambda share: np.expm1(2 * share) / np.expm1(2),
    "knee": lambda share: 0.15 * share + 0.85 * share**5,
    "random walk": lambda share: share,
}
"""The share of the margin that is lost at a share of life."""

PUBLIC = {
    "alloya": ("specimen", "megacycles", "inches", 1.6),
    "gaaslaser": ("unit", "hours", "increase", 6),
}
"""The columns of id, age and value, and the upper limit."""

_NOISE, _WALK, _PEERS, _FINE_STEPS = 0.02, 0.1, 8, 400


def simulate(law: str, units: int, seed: int) -> tuple[Series, NDArray]:
    """Values that fall from 1 and pass a lower limit of 0, and the true age at which they do.

    A unit of typical life is read 14 times in it, with an error of 2% of the margin.
    """
    generator = np.random.default_rng(seed)
    pace = generator.lognormal(0, 0.2, (units, 1))
    age = np.linspace(0, 4, 4 * _FINE_STEPS + 1)
    path = 1 - LAWS[law](age * pace)
    if law == "random walk":
        path += generator.normal(0, _WALK / np.sqrt(_FINE_STEPS), path.shape).cumsum(axis=1)
    read = slice(None, None, _FINE_STEPS // 14)
    value = path[:, read] + generator.normal(0, _NOISE, path[:, read].shape)
    sizes = np.full(units, value.shape[1])
    return Series(np.tile(age[read], units), value.ravel(), sizes), age[(path < 0).argmax(axis=1)]


def _at_half_life(law: str, units: int) -> tuple[Series, NDArray]:
    whole, life = simulate(law, units, seed=1)
    known = whole.total(whole.age <= life[whole.owner] / 2).astype(np.intp)
    series = whole.take(np.arange(units), known)
    return series, life - series.age[series.last]


def score_recommended(law: str, fleets: int, finished: int) -> tuple[float, float, float]:
    """As `score_at_half_life`, for the row that a whole run recommends.

    Each fleet has ten units at half life, and so many `finished` ones.
    """

    def frame(series: Series, size: int, prefix: str) -> pl.DataFrame:
        unit = pl.Series(series.owner)
        return pl.DataFrame({"age": series.age, "value": series.value}).with_columns(
            asset_type=unit // size, asset_id=prefix + unit.cast(pl.String)
        )

    series, truth = _at_half_life(law, 10 * fleets)
    frames = [frame(series, 10, "")]
    if finished:
        old = frame(simulate(law, finished * fleets, seed=2)[0], finished, "old ")
        was_within = pl.col("value").shift(fill_value=1).cum_min().over("asset_id") > 0
        frames.append(old.filter(was_within))
    lives = recommended(pl.concat(frames), 'unit = "years"\nparameter.x.lower = 0')
    lives = lives.filter(~pl.col("asset_id").str.starts_with("old"))
    low, middle, high = lives.select("rul_lower", "rul", "rul_upper").fill_null(np.inf).to_numpy().T
    return _scores(low, middle, high, truth[lives["asset_id"].cast(int).to_numpy()])


def _scores(
    low: NDArray, middle: NDArray, high: NDArray, true: NDArray
) -> tuple[float, float, float]:
    covered = (low <= true) & (true <= high)
    return float(np.median(np.abs(middle / true - 1))), covered.mean(), np.mean(low <= true)


def score_at_half_life(law: str, units: int) -> dict[str, tuple[float, float, float]]:
    """By method: median relative error, coverage of 90% intervals, and of their lower bounds."""
    series, truth = _at_half_life(law, units)
    # Each unit has peers of its own, so that the trials are independent.
    others, _ = simulate(law, units * _PEERS, seed=2)
    peers = learn_peers(others, lower=0, kind=np.arange(units * _PEERS) // _PEERS)
    forecasts = {
        "gmdh_published": published_lives(series, fit_gmdh(series), lower=0, reach=10),
        "gmdh": fit_ensemble(series).lives(lower=0, reach=10),
        "peers": peers.lives(series, lower=0, kind=np.arange(units)),
        "corrosion": measure_wall_loss(series).lives(0),
    }
    scores = {}
    for method, lives in forecasts.items():
        answered = ~np.isnan(lives[:, 0])
        low, middle, high = (quantile(lives[answered], level) for level in (0.05, 0.5, 0.95))
        scores[method] = _scores(low, middle, high, truth[answered])
    return scores


def backtest_public(name: str, data: Path, folder: Path) -> pl.DataFrame:
    """The `accuracy` table of a public data set, with default settings."""
    asset_id, age, value, limit = PUBLIC[name]
    readings = pl.read_csv(data / "degradation" / f"{name}.csv", infer_schema_length=None)
    readings = readings.select(asset_id=asset_id, age=age, value=value, parameter=pl.lit(value))
    readings.write_csv(folder / "measurements.csv")
    settings = f'[defaults]\nunit = "{age}"\nparameter.{value}.upper = {limit}\n'
    (folder / "fleet.toml").write_text(settings, encoding="utf-8")
    return fleetlife.assess(folder)["accuracy"]


def main() -> None:
    print("Simulated: median relative error / coverage of 90% intervals / of their lower bounds\n")
    scores = {law: score_at_half_life(law, 2000) for law in LAWS}
    for law, by_method in scores.items():
        by_method["recommended, 8 finished"] = score_recommended(law, 30, finished=8)
        by_method["recommended, none finished"] = score_recommended(law, 30, finished=0)
    rows = [
        [law, *(" / ".join(f"{figure:.2f}" for figure in three) for three in by_method.values())]
        for law, by_method in scores.items()
    ]
    print_table(["Law of wear", *scores["line"]], rows)

    columns = ["method", "units", "median_relative_error", "coverage", "chosen"]
    rows = []
    for name in PUBLIC:
        with tempfile.TemporaryDirectory() as folder:
            accuracy = backtest_public(name, public_data(), Path(folder))
        rows += [[name, *row] for row in accuracy.select(columns).rows()]
    print_table(["Data", *columns], rows)
