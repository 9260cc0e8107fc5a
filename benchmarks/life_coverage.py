"""How often the 90% intervals of life data hold the truth, in simulated fleets.

The product is not told the true law: all but shape and scale include its choice of one.
"""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.harness import print_table
from fleetlife.core.context import Context
from fleetlife.core.methods.life_laws import LAWS
from fleetlife.core.tables import Tables
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.inputs import Lifetimes
from fleetlife.schemas.life_data import LifeFits
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.settings.workspace import Settings
from fleetlife.tasks import life_data

SCALE, HORIZON = 1000.0, 200.0


class Scenario(NamedTuple):
    law: str
    shape: float
    units: int
    oldest: float
    """Units went into service evenly over this span."""
    late_entry: bool = False
    """Whether the first half of that span went unrecorded, with the units that failed in it."""


SCENARIOS = [
    Scenario("weibull", 2.0, 5, 3000),
    Scenario("weibull", 2.0, 20, 1500),
    Scenario("weibull", 2.0, 200, 1500),
    Scenario("weibull", 2.0, 200, 300),
    Scenario("weibull", 3.5, 1000, 350),
    Scenario("weibull", 0.7, 30, 1500),
    Scenario("weibull", 3.0, 60, 1500, late_entry=True),
    Scenario("exponential", 1.0, 20, 1500),
    Scenario("lognormal", 0.6, 20, 2000),
    Scenario("lognormal", 1.0, 300, 300),
    Scenario("normal", 0.25, 20, 2000),
    Scenario("dn", 0.7, 20, 2000),
]


def simulate(scenario: Scenario, fleets: int) -> pl.DataFrame:
    """Rows of `lifetimes`, a type for each fleet, with each unit's true `life`."""
    random, size = np.random.default_rng(SCENARIOS.index(scenario)), fleets * scenario.units
    life = LAWS[scenario.law].quantile(random.uniform(size=size), scenario.shape, SCALE)
    since = random.uniform(0, scenario.oldest, size)
    entry = np.maximum(since - scenario.oldest / 2, 0) * scenario.late_entry
    row = pl.int_range(size)
    return (
        pl.DataFrame({"life": life, "age": np.minimum(life, since), "entry_age": entry})
        .with_columns(
            asset_type=(row // scenario.units).cast(pl.String),
            asset_id=row.cast(pl.String),
            failed=life <= since,
            file=pl.lit("simulated"),
            row=row + 1,
        )
        .filter(pl.col("life") > pl.col("entry_age"))
    )


def fitted(
    units: pl.DataFrame, logs: Tables | None = None, **settings: object
) -> tuple[Context, Tables, Tables]:
    """Put rows of `lifetimes`, or `logs`, through the fits: the context, lives and laws."""
    chosen = Settings.model_validate({"defaults": {"horizon": HORIZON} | settings})
    context, gather = Context(Path(), datetime(2025, 1, 1), chosen), life_data.gather_lifetimes
    inputs = Tables({Lifetimes: units}).with_empty(gather.reads["inputs"])
    lives = gather(context, inputs, (logs or Tables()).with_empty(gather.reads["operation"]))
    return context, lives, life_data.fit_life_laws(context, lives)


def coverage(scenario: Scenario, fleets: int, predict: bool = True) -> dict[str, float]:
    """The share of intervals that held, among the fleets that were given one."""
    units = simulate(scenario, fleets)
    context, lives, laws = fitted(units.drop("life"))
    law, fits = LAWS[scenario.law], laws[LifeFits].filter(distribution=scenario.law)
    truth = {
        "shape": scenario.shape,
        "scale": SCALE,
        "mean": float(law.mean(scenario.shape, SCALE)),
        "b10": float(law.quantile(0.1, scenario.shape, SCALE)),
    }
    held = {"failures": fits.select(pl.mean("failures")).item()}
    best = laws[LifeFits].filter("recommended")
    for name, value in truth.items():
        rows = best if name in ("mean", "b10") else fits
        held[name] = share_held(rows, pl.lit(value), f"{name}_lower", f"{name}_upper")
    held["mean above its lower bound"] = share_held(best, pl.lit(truth["mean"]), "mean_lower", None)
    if not predict:
        return held

    ahead = life_data.forecast_lives(context, lives, laws)
    running = units.filter(~pl.col("failed")).with_columns(left=pl.col("life") - pl.col("age"))
    estimates = ahead[LifeEstimates].join(running.select("asset_id", "left"), on="asset_id")
    counts = running.group_by("asset_type").agg(came=(pl.col("left") <= HORIZON).sum())
    forecasts = ahead[Forecast].join(counts, on="asset_type")
    return held | {
        "remaining life": share_held(estimates, pl.col("left"), "rul_lower", "rul_upper"),
        "outlived its lower bound": share_held(estimates, pl.col("left"), "rul_lower", None),
        "forecast": share_held(forecasts, pl.col("came"), "lower", "upper"),
        "spares sufficed": forecasts.select((pl.col("came") <= pl.col("upper")).mean()).item(),
    }


def share_held(rows: pl.DataFrame, truth: pl.Expr, lower: str, upper: str | None) -> float:
    top = pl.col(upper).fill_null(np.inf) if upper else pl.lit(np.inf)
    return rows.select(truth.is_between(pl.col(lower), top).mean()).item()


def main(fleets: int = 1000) -> None:
    results = [coverage(scenario, fleets) for scenario in SCENARIOS]
    rows = [
        [
            f"{each.law} {each.shape:g}" + ", late entry" * each.late_entry,
            each.units,
            f"{held['failures']:.0f}",
            *(f"{share:.2f}" for share in list(held.values())[1:]),
        ]
        for each, held in zip(SCENARIOS, results, strict=True)
    ]
    print_table(["true law and shape", "units", *results[0]], rows)
