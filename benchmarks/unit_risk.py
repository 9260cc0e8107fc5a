"""Forecasts of repairable units in simulated fleets: bounds, chances, effects and noise."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.harness import best_time, print_table
from fleetlife.core.context import Context
from fleetlife.core.methods._arrays import Floats
from fleetlife.core.methods._origin_trials import caught
from fleetlife.core.methods._track_record import replay
from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.repair_forecast import forecast_failures
from fleetlife.core.methods.unit_records import Covariates, Timeline
from fleetlife.core.tables import Tables
from fleetlife.schemas.catalog import input_tables
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.inputs import ATTRIBUTE, Assets, Failures, InputFiles
from fleetlife.schemas.risk import Effects, UnitRisk
from fleetlife.schemas.settings.workspace import Settings
from fleetlife.tasks import exposure, risk

NOW, YEARS, STEPS = datetime(2020, 1, 1), 8, 12  # the log's end and length, and steps in a year
MAKERS = {"A": (0.55, 1.0), "B": (0.3, 2.0), "C": (0.1, 0.5), "D": (0.05, 4.0)}  # share, ratio
LOAD_RATIO, SIZE_RATIO = 1.5, 2**0.8  # for a doubling


class Truth(NamedTuple):
    """How a simulated fleet fails."""

    by_age: Callable[[Floats], Floats] = np.ones_like
    rate: float = 0.25
    """Failures a year, before any factor."""
    own_cv: float = 0.0
    lognormal: bool = False
    """Whether own factors are lognormal, and not gamma as the model has them."""
    described: bool = False
    """Whether units differ by maker, load and size."""
    cluster: int = 1
    year_cv: float = 0.0
    older_are_worse: bool = False
    """Units up to 40 years old that never age, but were made better each year."""
    step: float = 1.0
    """The factor on every rate since three years ago."""


def ageing(age: Floats) -> Floats:
    return np.exp(0.12 * (age - 4))


TRUTHS = {
    "constant": Truth(),
    "log-linear ageing": Truth(ageing),
    "power law, shape 2": Truth(lambda age: age / 3),
    "power law, shape 0.6": Truth(lambda age: 1.5 * age**-0.4),
    "unequal units": Truth(own_cv=1),
    "ageing, unequal units": Truth(ageing, own_cv=1),
    "makers, loads and sizes": Truth(ageing, 0.15, 0.7, described=True),
    "older units are worse, none ages": Truth(own_cv=0.7, older_are_worse=True),
    "failures in threes": Truth(ageing, cluster=3),
    "good and bad years": Truth(own_cv=0.7, year_cv=0.25),
    "the rate doubled 3 years ago": Truth(step=2),
}


class Simulated(NamedTuple):
    assets: pl.DataFrame
    """With `next_year`, each unit's failures to come."""
    failures: pl.DataFrame


def simulate(truth: Truth, fleets: int, units: int, seed: int = 0) -> Simulated:
    """Fleets as types, with units aged 2 to 8 years. Each also has attributes that do nothing."""
    rng, size = np.random.default_rng([seed, units]), fleets * units
    steps = rng.integers(2 * STEPS, (40 if truth.older_are_worse else YEARS) * STEPS + 1, size)
    moments = (np.arange(-YEARS * STEPS, STEPS) + 0.5) / STEPS
    ages = moments + steps[:, None] / STEPS
    rate = truth.rate * truth.by_age(np.maximum(ages, 1e-9)) * (ages > 0)
    rate *= np.where(moments > -3, truth.step, 1)

    def gamma(cv: float, *shape: int) -> Floats:
        return rng.gamma(cv**-2, cv**2, shape) if cv else np.ones(shape)

    sigma = np.sqrt(np.log1p(truth.own_cv**2))
    own = (
        rng.lognormal(-(sigma**2) / 2, sigma, size)
        if truth.lognormal
        else gamma(truth.own_cv, size)
    )
    shares, ratios = np.transpose(list(MAKERS.values()))
    maker, load, length = rng.choice(4, size, p=shares), *rng.normal(0, [[0.5], [1.2]], (2, size))
    if truth.described:
        own *= ratios[maker] * LOAD_RATIO**load * SIZE_RATIO**length
    if truth.older_are_worse:
        own *= np.exp(0.07 * (steps / STEPS - 25))
    rate *= own[:, None] * gamma(truth.year_cv, fleets, YEARS + 1).repeat(units, 0).repeat(STEPS, 1)
    counts = rng.poisson(rate / STEPS)

    def date(years: Floats) -> np.ndarray:
        return np.datetime64(NOW, "us") + (years * 8760 * 3600e6).astype("timedelta64[us]")

    noise = {f"text{n}": rng.integers(0, n, size).astype(str) for n in (2, 3, 5, 10, 20)}
    noise |= {f"number{n}": rng.lognormal(0, 1, size) for n in range(5)}
    assets = pl.DataFrame(
        {
            "asset_id": np.arange(size).astype(str),
            "asset_type": (np.arange(size) // units).astype(str),
            "commissioned_on": date(-steps / STEPS),
            "next_year": counts[:, -STEPS:].sum(axis=1) * truth.cluster,
            **{f"noise_{name}": values for name, values in noise.items()},
        }
    )
    if truth.described:
        described = {"maker": np.array(list(MAKERS))[maker], "load": 2**load}
        assets = assets.with_columns(
            *(pl.Series(ATTRIBUTE + name, values) for name, values in described.items()),
            size=2**length,
        )
    past = counts[:, :-STEPS]
    unit, step = np.divmod(np.repeat(np.arange(past.size), past.ravel()), past.shape[1])
    when = moments[step] + rng.uniform(-0.5, 0.5, step.size) / STEPS
    failures = assets.select("asset_id", "asset_type")[unit.repeat(truth.cluster)]
    later = np.tile(np.arange(truth.cluster), unit.size) * 1e-4
    return Simulated(
        assets, failures.with_columns(failed_on=date(when.repeat(truth.cluster) + later))
    )


def assess(fleets: Simulated, with_noise: bool = False) -> Tables:
    start = NOW - (NOW - datetime(2019, 1, 1)) * YEARS
    settings = Settings(defaults={"observed_from": start, "observed_to": "as_of"})
    context, noise = Context(Path(), NOW, settings), pl.col("^noise_.*$")
    assets = (
        fleets.assets.with_columns(noise.name.prefix(ATTRIBUTE)) if with_noise else fleets.assets
    )
    frames = {Assets: assets.drop(noise, "next_year"), Failures: fleets.failures}
    inputs = Tables(
        {table: frame.with_columns(file=pl.lit("made"), row=1) for table, frame in frames.items()}
    ).with_empty([*input_tables(), InputFiles])
    return risk.forecast_repairs(context, exposure.count_operating_time(context, inputs))


def forecasts(fleets: Simulated) -> pl.DataFrame:
    """Each fleet's forecast, with what came and whether the interval held it."""
    actual = fleets.assets.group_by("asset_type").agg(actual=pl.sum("next_year"))
    rows = assess(fleets)[Forecast].join(actual, on="asset_type")
    return rows.with_columns(held=pl.col("actual").is_between("lower", "upper"))


def unit_risks(fleets: Simulated, with_noise: bool = False) -> pl.DataFrame:
    outcomes = fleets.assets.select("asset_id", "next_year")
    return assess(fleets, with_noise)[UnitRisk].join(outcomes, on="asset_id").drop_nulls("expected")


def calibration(fleets: Simulated) -> pl.DataFrame:
    """By band of `p_fail`: its mean, the share of the units that then failed, and their number."""
    band = sum((pl.col("p_fail") > edge).cast(int) for edge in (0.1, 0.2, 0.4, 0.6, 0.8))
    return (
        unit_risks(fleets)
        .group_by(band=band)
        .agg(pl.mean("p_fail"), failed=(pl.col("next_year") > 0).mean(), units=pl.len())
        .sort("band")
    )


def mean_catch(fleets: Simulated, with_noise: bool) -> float:
    types = unit_risks(fleets, with_noise).partition_by("asset_type")
    return float(np.nanmean([caught(each["expected"], each["next_year"]) for each in types]))


def effects_held(fleets: Simulated) -> dict[str, float]:
    """For each effect, the share of its intervals that hold the true ratio."""
    true = {name: ratio for name, (_, ratio) in MAKERS.items()}
    true |= {"load": LOAD_RATIO, "size": SIZE_RATIO}
    rows = assess(fleets)[Effects].with_columns(name=pl.coalesce("level", "attribute"))
    commonest = pl.col("note").str.extract(r"with (\w)\.").replace_strict(true, default=1.0)
    ratio = pl.col("name").replace_strict(true) / commonest
    held = ratio.is_between("ratio_lower", pl.col("ratio_upper").fill_null(np.inf))
    return dict(
        rows.filter(pl.col("name") != "A")
        .group_by("name")
        .agg(held=held.mean())
        .sort("name")
        .rows()
    )


DESCRIBED = TRUTHS["makers, loads and sizes"]
BROKEN = {
    "as the model": DESCRIBED,
    "lognormal own factors": DESCRIBED._replace(own_cv=1.5, lognormal=True),
    "failures in threes": DESCRIBED._replace(cluster=3),
    "rare failures": DESCRIBED._replace(rate=0.02),
}


def coverage_table(fleets: int = 150) -> None:
    rows = []
    for name, truth in TRUTHS.items():
        rows.append([name])
        for units in (20, 300):
            made = forecasts(simulate(truth, fleets, units))
            ratio = made["expected"].sum() / made["actual"].sum()
            rows[-1] += [f"{made['held'].mean():.1%}", f"{ratio:.2f}"]
    print_table(
        ["Truth", "Held, 20 units", "Forecast / actual", "Held, 300", "Forecast / actual"], rows
    )


def effects_table(fleets: int = 300) -> None:
    rows = [
        [
            name,
            units,
            *(f"{each:.1%}" for each in effects_held(simulate(truth, fleets, units)).values()),
        ]
        for name, truth in BROKEN.items()
        for units in (30, 300)
    ]
    print_table(["Truth", "Units", "Maker B", "Maker C", "Maker D", "Load", "Size"], rows)


def ranking_tables(fleets: int = 60) -> None:
    rows = []
    for name, truth in BROKEN.items():
        bands = calibration(simulate(truth, fleets, 300)).rows()
        rows.append([name, *(f"{said:.3f} / {seen:.3f} ({n})" for _, said, seen, n in bands)])
    print_table(["p_fail / failed (units)", "to 0.1", "0.2", "0.4", "0.6", "0.8", "1"], rows)

    rows = []
    for name in ("as the model", "rare failures"):
        for units in (60, 300, 2000):
            made = simulate(BROKEN[name], fleets * 300 // max(units, 120), units)
            rows.append([name, units, mean_catch(made, False), mean_catch(made, True)])
    print_table(["Truth", "Units", "Caught by the first 5%", "With 10 useless attributes"], rows)


def speed_table(units: int = 1_000_000) -> None:
    """The fit and replay of one large type, beside the forecast that knows only age."""
    rng = np.random.default_rng(0)
    age, maker = rng.uniform(0.1, 10, units), rng.integers(0, 4, units)
    unit = np.repeat(np.arange(units), rng.poisson(rng.gamma(1, 0.08 * (1 + maker)) * age))
    failed, spells = rng.random(unit.size) * age[unit], Exposure.of(0, age)
    log = Timeline(units, np.arange(units), spells, -age, 0 * age, unit, failed, failed - age[unit])
    makers = Covariates(np.eye(4)[:, maker], np.zeros(4, np.intp))
    ours, _ = best_time(lambda: replay(log, 1, 1, makers), 1, cpu=True)
    counts, ahead = np.bincount(unit, minlength=units), Exposure.of(age, age + 1)
    plain, _ = best_time(lambda: forecast_failures(failed, counts, spells, ahead), 1, cpu=True)
    header = ["Units", "Failures", "Replay, CPU s", "One forecast by age, CPU s", "Ratio"]
    print_table(header, [[units, unit.size, ours, plain, ours / plain]])


def main() -> None:
    coverage_table()
    effects_table()
    ranking_tables()
    speed_table()
