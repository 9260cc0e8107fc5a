"""Remaining life from inspections of real equipment, and the timing of inspections of walls.

Every figure comes from a whole run with default settings, and from the row that it recommends.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

import fleetlife
from benchmarks.harness import print_table, public_data

CUTS = (0.3, 0.5, 0.7)
_NEIGHBOURS = 5


@dataclass(frozen=True)
class Inspected:
    file: str
    columns: tuple[str, str, str]
    """Those of id, age and value."""
    side: str
    limit: float
    folds: int
    keep: pl.Expr | bool = True


SETS = {
    "HUST cells, cycles": Inspected(
        "sensors/hust_cells.csv",
        ("asset_id", "age", "capacity"),
        "lower",
        0.89,
        folds=2,
        keep=(pl.col("age") % 100 == 1) | pl.col("failed"),
    ),
    "Lamps, hours": Inspected(
        "degradation/luminosity.csv", ("unit", "hours", "luminosity"), "lower", 0.6, folds=2
    ),
    "GaAs lasers, hours": Inspected(
        "degradation/gaaslaser.csv", ("unit", "hours", "increase"), "upper", 6, folds=5
    ),
    "Alloy-A cracks, megacycles": Inspected(
        "degradation/alloya.csv", ("specimen", "megacycles", "inches"), "upper", 1.6, folds=5
    ),
    "Milling tools, minutes": Inspected(
        "degradation/milling.csv", ("case", "time", "VB"), "upper", 0.4, folds=5
    ),
}


def recommended(readings: pl.DataFrame, settings: str) -> pl.DataFrame:
    """The recommended lives of a run on `readings`, whose parameter is named `x`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        readings.with_columns(parameter=pl.lit("x")).write_csv(folder / "measurements.csv")
        (folder / "fleet.toml").write_text(f"[defaults]\n{settings}\n", encoding="utf-8")
        return fleetlife.assess(folder)["remaining_life"].filter("recommended")


def hidden_units(data: Path, case: Inspected) -> pl.DataFrame:
    """Each unit that reached the limit, cut at 30, 50 and 70% of its life, with the `truth`.

    A fold is hidden in a type of its own for each cut, beside the whole records of the other folds.
    The plain `rival` is the mean time left of the five of those nearest in age and level.
    """
    names = dict(zip(("asset_id", "age", "value"), case.columns, strict=True))
    age, margin = pl.col("age"), (pl.col("value") - case.limit) * (-1) ** (case.side == "upper")
    crossing = age - margin * age.diff() / margin.diff()
    readings = (
        pl.read_csv(data / case.file, infer_schema_length=None)
        .filter(case.keep)
        .select(**names)
        .drop_nulls()
        .sort("asset_id", "age")
        .with_columns(
            fold=pl.col("asset_id").rle_id() % case.folds,
            life=crossing.filter(margin <= 0).first().over("asset_id"),
        )
        .with_columns(pl.col("asset_id").cast(pl.String), truth=pl.col("life") - age)
    )
    types, truths = [], []
    for fold in range(case.folds):
        training = readings.filter(pl.col("fold") != fold)
        for cut in CUTS:
            name = pl.lit(f"fold {fold} at {cut}")
            hidden = readings.filter(pl.col("fold") == fold, age <= cut * pl.col("life"))
            types.append(pl.concat([training, hidden]).with_columns(asset_type=name))
            last = hidden.unique("asset_id", keep="last", maintain_order=True)
            rival = _by_neighbours(training.filter(pl.col("truth") > 0), last)
            truths.append(last.select("asset_id", "truth", asset_type=name, rival=rival))
    lives = recommended(
        pl.concat(types).select("asset_type", *names),
        f'unit = "cycles"\nparameter.x.{case.side} = {case.limit}',
    )
    return pl.concat(truths).join(lives, on=["asset_type", "asset_id"])


def _by_neighbours(known: pl.DataFrame, wanted: pl.DataFrame) -> pl.Series:
    there, here = (each.select("age", "value").to_numpy() for each in (known, wanted))
    distance = (((here[:, None] - there) / there.std(axis=0)) ** 2).sum(axis=2)
    nearest = distance.argsort(axis=1)[:, :_NEIGHBOURS]
    return pl.Series(known["truth"].to_numpy()[nearest].mean(axis=1))


def score_hidden(lives: pl.DataFrame) -> dict[str, object]:
    """A life that is not stated counts as its lower bound, which the user is told to go by."""
    truth = pl.col("truth")
    miss = (pl.coalesce("rul", "rul_lower", 0) - truth).abs()
    covered = truth.is_between(pl.col("rul_lower"), pl.col("rul_upper").fill_null(np.inf))
    return lives.select(
        predictions=pl.len(),
        method=pl.col("method").mode().sort().first(),
        error=miss.mean(),
        neighbours=(pl.col("rival") - truth).abs().mean(),
        relative_error=(miss / truth).median(),
        coverage=covered.fill_null(False).mean(),
    ).row(0, named=True)


def score_bridges(data: Path, until: int = 2007, years: int = 6) -> dict[str, object]:
    """From the ratings up to a year: which bridges will be rated below 70 within six more?

    Those scored were rated three times by then, were above 70 at the last, and were rated again six
    years after it. The run is given the file's zeros, which mean "not rated"; the truth is not.
    """
    wide = pl.read_csv(
        data / "degradation/ontario_bridges.csv",
        skip_rows=1,
        infer_schema_length=0,
        encoding="utf8-lossy",
    )
    year, value = pl.col("year"), pl.col("value")
    ratings = (
        wide.with_row_index("asset_id")
        .unpivot(pl.selectors.digit(), index=["asset_id", "YEAR BUILT"], variable_name="year")
        .select(
            pl.col("asset_id").cast(pl.String),
            year.cast(int),
            value.cast(float),
            age=year.cast(int) - pl.col("YEAR BUILT").cast(int),
        )
        .drop_nulls()
        .filter(pl.col("age") >= 0)
        .sort("asset_id", "year")
    )
    is_past = year <= until
    end = year.filter(is_past).max() + years
    truth = (
        ratings.filter(value > 0)
        .group_by("asset_id")
        .agg(
            scored=(is_past.sum() >= 3) & (value.filter(is_past).last() > 70) & (year == end).any(),
            crossed=(~is_past & (year <= end) & (value < 70)).any(),
        )
        .filter("scored")
    )
    lives = recommended(
        ratings.filter(is_past).drop("year"),
        f'unit = "years"\nhorizon = {years}\nparameter.x.lower = 70',
    ).join(truth, on="asset_id")
    chance, crossed = lives["p_fail"].fill_null(0), lives["crossed"]
    seen = int(crossed.sum())
    ranks = float(chance.rank().filter(crossed).sum()) - seen * (seen + 1) / 2
    return {
        "bridges": lives.height,
        "method": lives["method"].mode()[0],
        "expected": round(chance.sum()),
        "seen": seen,
        "AUC": ranks / seen / (lives.height - seen),
        "Brier": ((chance - crossed) ** 2).mean(),
    }


def score_walls(visits: int, walls: int = 2000, per_type: int = 50) -> dict[str, object]:
    """Simulated walls with a limit of 7 mm, read every 3 years by a gauge with an sd of 0.3 mm.

    They lose 0.18 mm a year on average, some twice as much, and have 1 to 20 years left to the
    limit at their last reading. Only those last read as within tolerance are scored.
    """
    generator = np.random.default_rng(visits)
    rate, left = 0.18 * generator.lognormal(-0.045, 0.3, walls), generator.uniform(1, 20, walls)
    age = 3.0 * np.arange(visits)
    true = 7 + rate[:, None] * (left[:, None] + age[-1] - age)
    wall = np.repeat(np.arange(walls), visits)
    readings = pl.DataFrame(
        {
            "asset_type": [f"line {each}" for each in wall // per_type],
            "asset_id": wall,
            "age": np.tile(age, walls),
            "value": (true + generator.normal(0, 0.3, true.shape)).round(2).ravel(),
        }
    )
    lives = recommended(readings, 'unit = "years"\nparameter.x = { lower = 7, thickness = true }')
    lives = lives.filter(pl.col("status") != "out_of_tolerance")
    due, truth = lives["inspect_in"].to_numpy(), left[lives["asset_id"].cast(int).to_numpy()]
    return {
        "readings": visits,
        "walls in a type": per_type,
        "too late": float(np.mean(~(due <= truth))),
        "median share of life waited": float(np.median(due / truth)),
    }


def _show(title: str, rows: list[dict[str, object]]) -> None:
    print(f"{title}\n")
    print_table(list(rows[0]), [list(row.values()) for row in rows])


def main() -> None:
    walls = [score_walls(visits) for visits in (2, 3, 5)] + [score_walls(2, 400, per_type=1)]
    _show("Simulated walls: the next inspection against the true life", walls)
    data = public_data()
    scores = [
        {"data": name} | score_hidden(hidden_units(data, case)) for name, case in SETS.items()
    ]
    _show("Hidden units: mean absolute error, and coverage of 90% bounds", scores)
    _show("Ontario's bridges: below 70 within six years of 2007", [score_bridges(data)])
