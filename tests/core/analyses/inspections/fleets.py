"""Simulated inspections, and what every run on them must keep to."""

import numpy as np
import polars as pl

from benchmarks.drift_accuracy import simulate
from tests.support import only_row

YEARS = '[defaults]\nunit = "years"\n'
NOISE = np.random.default_rng(0).normal(0, 0.02, 11)
AGES = np.arange(11.0)
WEARING = 10 - 0.25 * AGES + NOISE  # reaches 5 at age 20


def readings(values, *, ages=None, asset="A", parameter="x", asset_type="all"):
    values = np.asarray(values, float)
    ages = np.arange(values.size) if ages is None else ages
    return pl.DataFrame({"age": np.asarray(ages, float), "value": values}).with_columns(
        asset_id=pl.lit(asset), asset_type=pl.lit(asset_type), parameter=pl.lit(parameter)
    )


def fleet(law, units, asset_type="all", until=1.5):
    series, _ = simulate(law, units, seed=3)
    frame = readings(series.value, ages=series.age, asset_type=asset_type)
    ids = pl.Series([f"{asset_type}{unit}" for unit in series.owner])
    return frame.with_columns(asset_id=ids).filter(pl.col("age") <= until)


def check_promises(results):
    lives, key = results["remaining_life"], ["asset_type", "parameter", "method"]
    assert lives.filter(pl.col("inspect_in") > pl.col("rul_lower") * (1 + 1e-9)).is_empty()
    used = lives.filter("chosen", pl.col("rul") > 0)
    assert used.join(results["accuracy"], on=key, how="anti").is_empty()
    assert set(
        lives.group_by("asset_type", "asset_id", "parameter").agg(pl.sum("chosen"))["chosen"]
    ) <= {1}
    figures = pl.col("^rul.*$", "p_fail")
    unexplained = (pl.col("status") == "ok") | pl.col("note").is_null()
    assert lives.filter(pl.any_horizontal(figures.is_null()) & unexplained).is_empty()
    rul = pl.col("rul")
    assert lives.filter((pl.col("rul_lower") > rul) | (rul > pl.col("rul_upper"))).is_empty()


def chosen(results, **where):
    return only_row(results["remaining_life"], chosen=True, **where)
