"""Life data as it comes from the field: attributes, modes, inspections, renewals, lost reports.

All fleets are simulated, a type for each. Intervals are 90%, and the product is told no law.
"""

from collections.abc import Callable
from functools import partial
from math import gamma

import numpy as np
import polars as pl

from benchmarks.harness import print_table
from benchmarks.life_coverage import HORIZON, SCALE, fitted, share_held
from fleetlife.core.tables import Tables
from fleetlife.schemas.exposure import LoggedLives, LoggedTypes
from fleetlife.schemas.forecast import Forecast
from fleetlife.schemas.inputs import ATTRIBUTE
from fleetlife.schemas.life_data import LifeFits, Replacement, Survival
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.risk import Effects, UnitRisk
from fleetlife.tasks import life_data

Figures = dict[str, float]


def _lifetimes(life: np.ndarray, since: np.ndarray, **columns: np.ndarray) -> pl.DataFrame:
    """From arrays with a row for each fleet. `left` is the true further life."""
    number = pl.int_range(life.size)
    columns |= {"age": np.minimum(life, since), "failed": life <= since, "left": life - since}
    return pl.DataFrame({name: each.ravel() for name, each in columns.items()}).with_columns(
        asset_type=(number // life.shape[1]).cast(pl.String),
        asset_id=number.cast(pl.String),
        file=pl.lit("simulated"),
        row=number + 1,
    )


def _assessed(units: pl.DataFrame, **settings: object) -> Tables:
    context, lives, laws = fitted(units.drop("left"), **settings)
    steps = life_data.forecast_lives, life_data.plan_replacement
    survival = life_data.estimate_survival(context, lives)
    return Tables.merge([laws, survival, *(step(context, lives, laws) for step in steps)])


def _predictions(results: Tables, units: pl.DataFrame) -> Figures:
    came, left = pl.col("left") <= HORIZON, units.select("asset_id", "left")
    risks = results[UnitRisk].join(left, on="asset_id").drop_nulls("p_fail")
    tenths = risks.group_by(pl.col("p_fail").rank("ordinal") * 10 // (risks.height + 1))
    gaps = tenths.agg(gap=(came.mean() - pl.mean("p_fail")).abs())
    counts = risks.group_by("asset_type").agg(came=came.sum())
    is_first = pl.col("rank") <= 0.05 * pl.len().over("asset_type")
    lives, forecasts = results[LifeEstimates].join(left, on="asset_id"), results[Forecast]
    return {
        "remaining life": share_held(lives, pl.col("left"), "rul_lower", "rul_upper"),
        "forecast": share_held(
            forecasts.join(counts, on="asset_type"), pl.col("came"), "lower", "upper"
        ),
        "worst gap of p_fail": float(gaps.select(pl.max("gap")).item()),
        "caught": risks.select((came & is_first).sum() / came.sum()).item(),
    }


def _lives_held(results: Tables, **truth: float | pl.Expr) -> Figures:
    best = results[LifeFits].filter("recommended")
    return {"failures": best.select(pl.mean("failures")).item()} | {
        name: share_held(best, pl.lit(1) * value, f"{name}_lower", f"{name}_upper")
        for name, value in truth.items()
    }


def _weibull(shape: float) -> Figures:
    return {"mean": SCALE * gamma(1 + 1 / shape), "b10": SCALE * (-np.log(0.9)) ** (1 / shape)}


def _of_curve(age: np.ndarray, alive: np.ndarray) -> Figures:
    return {"mean": np.trapezoid(alive, age), "b10": age[(alive > 0.9).sum()]}


def attributes(fleets: int, units: int, noise: bool = False) -> Figures:
    """Weibull 2. Maker B lives 0.6 as long as A, and twice the load shortens life by 29%."""
    random, size = np.random.default_rng(1), (fleets, units)
    is_b, load = np.arange(units) % 3 == np.zeros((fleets, 1)), random.lognormal(0, 0.5, size)
    life = SCALE * random.weibull(2, size) * np.where(is_b, 0.6, 1) / np.sqrt(load)
    since, described = (
        random.uniform(0, 1200, size),
        {"maker": np.where(is_b, "B", "A"), "load": load},
    )
    if noise:
        described |= {
            "batch": random.integers(0, 8, size).astype(str),
            "x": random.normal(size=size),
        }
        described |= {
            "shift": random.integers(0, 3, size).astype(str),
            "y": random.normal(size=size),
        }
    table = _lifetimes(life, since, **{ATTRIBUTE + name: each for name, each in described.items()})
    results = _assessed(table, attribute={"load": {"law": "power", "use": 1}})
    effects = results[Effects].filter(pl.col("level").is_null() | (pl.col("level") == "B"))
    life_ratio = pl.col("attribute").replace_strict({"maker": 0.6, "load": 0.5**0.5}, default=1)
    # Where the maker's effect is not shown, the row speaks for both makers together.
    age, of_a = np.linspace(0, 4000, 40001), pl.col("speaks_for").str.contains("maker")
    both = _of_curve(age, (2 * np.exp(-((age / SCALE) ** 2)) + np.exp(-((age / 600) ** 2))) / 3)
    truth = {
        name: pl.when(of_a).then(each).otherwise(both[name]) for name, each in _weibull(2).items()
    }
    return {
        **_lives_held(results, **truth),
        "ratio": share_held(effects, life_ratio**-2, "ratio_lower", "ratio_upper"),
        "life ratio": share_held(effects, life_ratio, "life_ratio_lower", "life_ratio_upper"),
        **_predictions(results, table),
    }


def modes(fleets: int, units: int) -> Figures:
    """Shocks, Weibull 0.6 of scale 3000, compete with wear, Weibull 5. A failure costs 5 times."""
    random, size = np.random.default_rng(2), (fleets, units)
    shock, wear = 3000 * random.weibull(0.6, size), SCALE * random.weibull(5, size)
    mode = np.where(shock < wear, "shock", "wear")
    table = _lifetimes(np.minimum(shock, wear), random.uniform(0, 1500, size), mode=mode)
    results = _assessed(
        table.with_columns(pl.when("failed").then("mode")), planned_cost=1, failure_cost=5
    )
    age = np.linspace(0, 3000, 30001)
    alive = np.exp(-((age / 3000) ** 0.6) - (age / SCALE) ** 5)
    best = age[((5 - 4 * alive) / np.cumsum(alive)).argmin()]
    plans = results[Replacement]
    return {
        **_lives_held(results, **_of_curve(age, alive)),
        "replacement age": share_held(plans, pl.lit(best), "replace_at_lower", "replace_at_upper"),
        "run to failure": plans["replace_at"].null_count() / fleets,
        **_predictions(results, table),
    }


def inspections(fleets: int, units: int, every: float | None) -> Figures:
    """Weibull 2, inspected up to age 1200: at this step, or only once and at any age."""
    random, size = np.random.default_rng(3), (fleets, units)
    life, since = SCALE * random.weibull(2, size), random.uniform(0, 1200, size)
    step = since if every is None else np.full(size, every)
    since, found = np.ceil(since / step) * step, np.ceil(life / step) * step
    table = _lifetimes(life, since, found=found, sound=found - step).with_columns(
        age=pl.when("failed").then("found").otherwise("age"),
        last_good_age=pl.when("failed").then("sound"),
    )
    table = table.drop("found", "sound")
    results = _assessed(table)
    truth = (-((pl.col("age") / SCALE) ** 2)).exp()
    return {
        **_lives_held(results, **_weibull(2)),
        "survival": share_held(results[Survival], truth, "survival_lower", "survival_upper"),
        **_predictions(results, table),
    }


def weak_batch(fleets: int, units: int, share: float) -> Figures:
    """A weak share fails early, by Weibull 0.8 of scale 30. The others outlast the records."""
    random, size = np.random.default_rng(4), (fleets, units)
    life = np.where(random.uniform(size=size) < share, 30 * random.weibull(0.8, size), 1e9)
    table = _lifetimes(life, np.full(size, 2000.0)).drop("left")
    best = fitted(table)[2][LifeFits].filter("recommended")
    return {
        "failures": best.select(pl.mean("failures")).item(),
        "weak share seen": best["weak_share"].count() / fleets,
        "weak share": share_held(best, pl.lit(share), "weak_share_lower", "weak_share_upper"),
    }


def logged(
    fleets: int, units: int, shape: float, horizon: float, renewed: bool, reported: float = 1.0
) -> Figures:
    """Positions that went into service evenly over 3000, or single lives over 1000, from a log."""
    random, size = np.random.default_rng(5), (fleets * units, 40 if renewed else 1)
    ends = np.cumsum(SCALE * random.weibull(shape, size), axis=1)
    now = random.uniform(0, 3000 if renewed else 1000, (size[0], 1))
    came = ((ends > now) & (ends <= now + horizon)).reshape(fleets, -1).sum(axis=1)
    known = np.where((ends <= now) & (random.uniform(size=size) < reported), ends, np.nan)
    if not renewed:
        now = np.where(np.isnan(known), now, np.nan)
    times = np.column_stack([known, now])
    position, column = np.nonzero(~np.isnan(times))
    lives = pl.DataFrame(
        {"at": times[position, column], "failed": column < size[1], "id": position}
    )
    lives = lives.with_columns(
        age=pl.col("at") - pl.col("at").shift(fill_value=0).over("id"),
        asset_id=pl.col("id").cast(pl.String),
        asset_type=(pl.col("id") // units).cast(pl.String),
        in_service=~pl.col("failed"),
        entry_age=0.0,
        duty=1.0,
        undated=False,
    )
    names = pl.Series("asset_type", map(str, range(fleets)))
    facts = {"dated": False, "registered": True, "repairable": False, "repair_days": 0.0}
    facts |= {"timed": True, "doubtful_start": False, "parts": 0, "unacknowledged": 0}
    types = names.to_frame().with_columns(
        unit=pl.lit("hours"), renewed=renewed, reported_share=reported, **facts
    )
    logs = Tables({LoggedLives: lives, LoggedTypes: types})
    context, gathered, laws = fitted(pl.DataFrame(), logs, horizon=horizon)
    forecasts = life_data.forecast_lives(context, gathered, laws)[Forecast]
    forecasts = forecasts.join(pl.DataFrame({"asset_type": names, "came": came}), on="asset_type")
    return _lives_held(laws, **_weibull(shape)) | {
        "forecast": share_held(forecasts, pl.col("came"), "lower", "upper"),
        "spares sufficed": forecasts.select((pl.col("came") <= pl.col("upper")).mean()).item(),
        "expected / actual": forecasts.select(pl.sum("expected") / pl.sum("came")).item(),
    }


STUDIES: dict[str, dict[str, Callable[[int], Figures]]] = {
    "attributes": {
        "60 units": partial(attributes, units=60),
        "300 units": partial(attributes, units=300),
        "60 units, and four attributes of noise": partial(attributes, units=60, noise=True),
        "300 units, and the same noise": partial(attributes, units=300, noise=True),
    },
    "two modes": {f"{units} units": partial(modes, units=units) for units in (40, 200)},
    "inspections": {
        "60 units, every 300": partial(inspections, units=60, every=300),
        "200 units, once each": partial(inspections, units=200, every=None),
    },
    "weak share": {
        f"{share:.0%} of 500 units": partial(weak_batch, units=500, share=share)
        for share in (0.02, 0.1)
    },
    "logs": {
        "100 positions, shape 3, horizon 1500": partial(
            logged, units=100, shape=3, horizon=1500, renewed=True
        ),
        "100 positions, shape 0.7, horizon 1500": partial(
            logged, units=100, shape=0.7, horizon=1500, renewed=True
        ),
        "100 positions, shape 2, half reported": partial(
            logged, units=100, shape=2, horizon=1500, renewed=True, reported=0.5
        ),
        "100 positions, shape 0.7, half reported": partial(
            logged, units=100, shape=0.7, horizon=1500, renewed=True, reported=0.5
        ),
        "300 single lives, half reported": partial(
            logged, units=300, shape=2, horizon=200, renewed=False, reported=0.5
        ),
    },
}


def main(fleets: int = 1000) -> None:
    for title, cases in STUDIES.items():
        results = {name: study(fleets) for name, study in cases.items()}
        rows = [
            [name, f"{failures:.0f}", *("–" if each is None else f"{each:.2f}" for each in others)]
            for name, figures in results.items()
            for failures, *others in [figures.values()]
        ]
        print_table([title, *next(iter(results.values()))], rows)
