"""Simulated fleets whose records are incomplete in a known way, and the promise made of each.

Every fleet is a type of one workspace, so that a thousand of them take one run.
"""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.random import Generator

import fleetlife
from benchmarks.repairable import AGE_AT_LIMIT, AGE_NOW, AGEING, CONSTANT, Truth
from fleetlife.core.methods._arrays import Floats, Indices

AS_OF = datetime(2025, 1, 1)
YEAR = 8760.0
Results = dict[str, pl.DataFrame]


class Records(NamedTuple):
    """Times are years before `AS_OF`, as negative numbers. A fleet is `size` units in a row."""

    size: int
    units: dict[str, np.ndarray]
    failed_unit: Indices
    failures: dict[str, Floats]
    settings: str = ""

    def kept(self, rows: np.ndarray, settings: str = "") -> "Records":
        failures = {name: values[rows] for name, values in self.failures.items()}
        return Records(
            self.size, self.units, self.failed_unit[rows], failures, f"{self.settings}\n{settings}"
        )


class Scenario(NamedTuple):
    promise: str
    share: float
    simulate: Callable[[Generator, int], tuple[Records, Callable[[Results], pl.Series]]]
    """The records, and for the results: whether each fleet's promise was kept."""


def assess(records: Records, folder: Path) -> Results:
    def table(unit: Indices, columns: dict[str, np.ndarray]) -> pl.DataFrame:
        given = pl.DataFrame({"unit": unit, **columns}, nan_to_null=True)
        seconds = (pl.selectors.float() * YEAR * 3600).round().cast(pl.Int64)
        return given.with_columns(
            pl.from_epoch(seconds + (AS_OF - datetime(1970, 1, 1)).days * 86400),
            asset_id=pl.format("U{}", "unit"),
            asset_type=pl.format("F{}", (pl.col("unit") // records.size).cast(str).str.zfill(5)),
        ).drop("unit")

    count = len(next(iter(records.units.values())))
    folder.mkdir(parents=True, exist_ok=True)
    table(np.arange(count), records.units).write_csv(folder / "assets.csv")
    table(records.failed_unit, records.failures).write_csv(folder / "failures.csv")
    (folder / "fleet.toml").write_text(f"[defaults]\n{records.settings}\n")
    return fleetlife.assess(folder, AS_OF)


def complete(
    rng: Generator, truth: Truth, size: int, ages: Floats, rate: Floats | float = 1.0
) -> Records:
    """All failures of units of these ages, whose rate is `rate` times that of `truth`."""
    expected = truth.cumulative(ages)
    unit = np.repeat(np.arange(ages.size), rng.poisson(expected * rate))
    failed = truth.inverse(rng.random(unit.size) * expected[unit]) - ages[unit]
    return Records(size, {"commissioned_on": -ages}, unit, {"failed_on": failed})


def _ageing(rng: Generator, fleets: int) -> Records:
    records = complete(rng, AGEING, 30, np.full(30 * fleets, AGE_NOW))
    return records._replace(settings=f"mtbf_limit = {YEAR}")


def _term_is_safe(results: Results) -> pl.Series:
    terms = results["service_life"].filter("recommended")["term_years"]
    return (terms <= AGE_AT_LIMIT - AGE_NOW).fill_null(True)


def _stale(rng: Generator, fleets: int) -> tuple[Records, Callable]:
    records = _ageing(rng, fleets)
    return records.kept(records.failures["failed_on"] < -0.5), _term_is_safe


def _lost_site(rng: Generator, fleets: int) -> tuple[Records, Callable]:
    records = _ageing(rng, fleets)
    records.units["site"] = np.resize(["north", "south", "west"], 30 * fleets)
    is_lost = (records.failed_unit % 3 == 0) & (records.failures["failed_on"] > -3)
    return records.kept(~is_lost), _term_is_safe


def _warranty(rng: Generator, fleets: int) -> tuple[Records, Callable]:
    records = _ageing(rng, fleets)
    is_covered = records.failures["failed_on"] < 3 - AGE_NOW
    is_reported = is_covered | (rng.random(is_covered.size) < 0.3)
    return records.kept(is_reported, "warranty_months = 36"), _term_is_safe


GOOD_MTBF = 125_000 / YEAR
_PLAN = "mtbf_acceptable = 125000"


def _relays(rng: Generator, size: int, ages: Floats, mtbf: float) -> Records:
    return complete(rng, Truth(lambda age: age / mtbf, lambda count: count * mtbf), size, ages)


def _half_reported(rng: Generator, fleets: int) -> tuple[Records, Callable]:
    records = _relays(rng, 300, rng.uniform(0, 5, 300 * fleets), GOOD_MTBF / 2)
    is_reported = rng.random(records.failed_unit.size) < 0.5
    return (
        records.kept(is_reported, f"{_PLAN}\nreported_share = 0.5"),
        lambda results: results["acceptance"]["verdict"] != "accept",
    )


def _lagging(rng: Generator, fleets: int, is_learnt: bool = False) -> tuple[Records, Callable]:
    records = _relays(rng, 300, rng.uniform(0, 2, 300 * fleets), GOOD_MTBF / 2)
    reported = records.failures["failed_on"] + rng.exponential(0.5, records.failed_unit.size)
    if is_learnt:
        records.failures["reported_on"] = reported
    return (
        records.kept(reported < 0, "" if is_learnt else "reporting_lag_days = 182.5"),
        lambda results: results["mtbf"]["mtbf_lower"] <= GOOD_MTBF / 2 * YEAR,
    )


def _undated(rng: Generator, fleets: int) -> tuple[Records, Callable]:
    shipped = rng.uniform(-2, -1.5, 600 * fleets)
    began = shipped + rng.gamma(2, 0.25, shipped.size)
    records = _relays(rng, 600, np.maximum(-began, 0), GOOD_MTBF)
    is_known = (rng.random(shipped.size) < 0.07) & (began < 0)
    is_known[records.failed_unit] = True
    units = {"shipped_on": shipped, "commissioned_on": np.where(is_known, began, np.nan)}
    return (
        records._replace(units=units, settings=_PLAN),
        lambda results: results["acceptance"]["verdict"] != "reject",
    )


def _is_covered(results: Results) -> pl.Series:
    truth = float(CONSTANT.inverse(np.ones(1))[0]) * YEAR
    return (results["mtbf"]["mtbf_lower"] <= truth) & (truth <= results["mtbf"]["mtbf_upper"])


def _unlike(rng: Generator, fleets: int) -> tuple[Records, Callable]:
    ages = np.full(30 * fleets, AGE_NOW)
    return complete(rng, CONSTANT, 30, ages, rng.exponential(size=ages.size)), _is_covered


def _clustered(rng: Generator, fleets: int) -> tuple[Records, Callable]:
    records = complete(rng, CONSTANT, 30, np.full(30 * fleets, AGE_NOW), 0.5)
    records = records.kept(
        np.repeat(np.arange(records.failed_unit.size), rng.geometric(0.5, records.failed_unit.size))
    )
    failed = records.failures["failed_on"]
    failed[:] = np.minimum(failed + rng.uniform(0, 0.02, failed.size), 0)
    return records, _is_covered


def _renewed(
    rng: Generator, fleets: int, scale: float = 1.2, shape: float = 2.5, unlogged: float = 0.0
) -> tuple[Records, Callable]:
    """Five years of log, after some `unlogged` years."""
    ends = np.cumsum(scale * rng.weibull(shape, (100 * fleets, 20)), axis=1) - 5 - unlogged
    unit, life = np.nonzero((ends > -5) & (ends < 0))
    needed = ((ends >= 0) & (ends < 1)).reshape(fleets, -1).sum(axis=1)
    units = {"commissioned_on": np.full(100 * fleets, -5.0 - unlogged)}
    settings = "repairable = false" + "\nobserved_from = 2020-01-03" * (unlogged > 0)
    return (
        Records(100, units, unit, {"failed_on": ends[unit, life]}, settings),
        lambda results: results["forecast"].sort("asset_type")["upper"] >= pl.Series(needed),
    )


def _window_stays(results: Results) -> pl.Series:
    stays = results["observation"].group_by("asset_type").agg((pl.col("status") == "ok").all())
    return stays["status"]


def _steady(rng: Generator, fleets: int) -> tuple[Records, Callable]:
    records = complete(rng, CONSTANT, 30, rng.uniform(2, AGE_NOW, 30 * fleets))
    records.units["site"] = np.resize(["north", "south", "west"], 30 * fleets)
    return records, _window_stays


def _wearing(rng: Generator, fleets: int) -> tuple[Records, Callable]:
    truth = Truth(lambda age: (age / 6) ** 4, lambda count: 6 * count**0.25)
    return complete(rng, truth, 30, rng.uniform(5, 10, 30 * fleets)), _window_stays


def _late(rng: Generator, fleets: int) -> tuple[Records, Callable]:
    records = complete(rng, CONSTANT, 30, rng.uniform(5, 20, 30 * fleets))
    is_stray = rng.random(records.failed_unit.size) < 0.02
    return records.kept((records.failures["failed_on"] > -4) | is_stray), _is_covered


SCENARIOS = {
    "ageing; the log ends 6 months early": Scenario("the term is safe", 0.7, _stale),
    "ageing; one site of three stopped 3 years ago": Scenario("the term is safe", 0.7, _lost_site),
    "ageing; 30% reported after the warranty": Scenario("the term is safe", 0.7, _warranty),
    "bad relays; half reported": Scenario("not accepted", 0.88, _half_reported),
    "young relays; mean lag 6 months, set": Scenario("the lower bound holds", 0.95, _lagging),
    "the same, learnt from `reported_on`": Scenario(
        "the lower bound holds", 0.95, lambda rng, fleets: _lagging(rng, fleets, is_learnt=True)
    ),
    "good relays; 7% notified": Scenario("not rejected", 0.89, _undated),
    "units with gamma(1) rates": Scenario("the MTBF is covered", 0.9, _unlike),
    "failures in clusters of mean 2": Scenario("the MTBF is covered", 0.9, _clustered),
    "a log begun late, with stray rows": Scenario("the MTBF is covered", 0.9, _late),
    "100 positions, parts renewed": Scenario("the spares suffice", 0.95, _renewed),
    "the same, older than the log; a falling rate": Scenario(
        "the spares suffice", 0.95, lambda rng, fleets: _renewed(rng, fleets, 6, 0.7, 10)
    ),
    "complete; constant rate; three sites": Scenario("no window moves", 0.95, _steady),
    "complete; steep wear-out": Scenario("no window moves", 0.95, _wearing),
}


def share_kept(scenario: Scenario, fleets: int, folder: Path, seed: int = 0) -> float:
    records, judge = scenario.simulate(np.random.default_rng(seed), fleets)
    kept = judge(assess(records, folder))
    assert kept.len() == fleets
    return float(kept.fill_null(False).to_numpy().mean())
