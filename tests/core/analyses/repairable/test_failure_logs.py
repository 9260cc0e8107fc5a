"""What must hold of every analysis of failure logs, whatever the fleet."""

import numpy as np
import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from fleetlife.core.tables import Tables
from tests.repairable_support import YEAR, analyse, at, decide, operate, undated_fleet

pytestmark = pytest.mark.slow


SEEDS = st.integers(0, 10**6)
UNSHRUNK = settings(phases=[Phase.generate])  # a smaller seed is no simpler a fleet
MAIN_FIGURES = {
    "acceptance": ["verdict", "decided_on", "min_assets", "producer_risk"],
    "trend": ["direction", "laplace_z", "power_law_shape"],
    "mcf": ["mcf_lower", "mcf_upper"],
    "mtbf_by_age": ["mtbf", "mtbf_upper", "mtbf_from_mcf"],
    "service_life": ["mean_years", "term_years"],
    "terms": ["rul", "rul_lower", "p_fail", "rul_within_horizon"],
    "forecast": ["expected", "lower", "upper"],
}


def untidy_fleet(rng, name):
    """A few units on a coarse calendar, so that dates coincide in every awkward way."""
    step, assets, failures = YEAR * rng.choice([0.01, 1]), [], []
    is_dated = rng.random() < 0.7

    def date():
        return at(8 * YEAR - step * rng.integers(-1, 8))

    for unit in range(rng.integers(1, 6)):
        key = {"asset_id": f"u{unit}", "asset_type": name}
        facts = {"duty": rng.uniform(0.1, 1)}
        if is_dated:
            chances = {"commissioned_on": 0.8, "shipped_on": 0.3, "observed_from": 0.2}
            facts |= {each: date() for each, p in chances.items() if rng.random() < p}
            facts |= {"retired_on": date()} if rng.random() < 0.15 else {}
        elif rng.random() < 0.8:
            facts["age"] = step * rng.integers(0, 8)
        assets.append(key | facts)
        for _ in range(rng.poisson(rng.choice([0.5, 3, 10]))):
            if is_dated:
                failed = min(date(), at(8 * YEAR))
                restored = max(failed, date()) if rng.random() < 0.2 else failed
                failures.append(key | {"failed_on": failed, "restored_on": restored})
            else:
                failures.append(key | {"age": step * rng.integers(0, 8)})
    return assets if rng.random() < 0.9 else [], failures


def untidy_workspace(seed, types):
    rng = np.random.default_rng(seed)
    fleets = [untidy_fleet(rng, f"type {index}") for index in range(types)]
    return [[row for fleet in fleets for row in fleet[part]] for part in (0, 1)]


def assert_same(first, second):
    for name, frame in first.items():
        key = ["asset_type", "asset_id"] if "asset_id" in frame.columns else ["asset_type"]
        ordered = (each.sort(key, maintain_order=True) for each in (frame, second[name]))
        assert_frame_equal(*ordered, rel_tol=1e-6)


@settings(UNSHRUNK, max_examples=12)
@given(SEEDS, st.sampled_from(["hours", "km"]), st.sampled_from(["en", "ru"]))
def test_a_missing_figure_always_has_a_status_and_a_note(seed, unit, language):
    fleet = untidy_workspace(seed, 60)
    tables = analyse(*fleet, unit=unit, language=language, mtbf_acceptable=YEAR)
    for name, figures in MAIN_FIGURES.items():
        missing = tables[name].filter(pl.any_horizontal(pl.col(figures).is_null()))
        assert missing.filter((pl.col("status") == "ok") | pl.col("note").is_null()).is_empty(), (
            name
        )
    assert tables["terms"].height > 20
    assert tables["terms"].filter(pl.col("rul_lower") > pl.col("rul")).is_empty()
    assert tables["terms"].filter(pl.col("rul") > pl.col("rul_upper")).is_empty()
    assert tables["forecast"].filter(pl.col("lower") > pl.col("upper")).is_empty()


@settings(UNSHRUNK, max_examples=6)
@given(SEEDS)
def test_row_order_does_not_matter(seed):
    rows, rng = untidy_workspace(seed, 20), np.random.default_rng(seed)
    shuffled = [[part[at] for at in rng.permutation(len(part))] for part in rows]
    assert_same(*(analyse(*each, mtbf_acceptable=YEAR) for each in (rows, shuffled)))


@settings(UNSHRUNK, max_examples=4)
@given(SEEDS)
def test_other_types_do_not_matter(seed):
    context, operation = operate(*untidy_workspace(seed, 20), mtbf_acceptable=YEAR)
    some = pl.col("asset_type") > "type 4"
    batch = Tables.already_valid({table: operation[table].filter(some) for table in operation})
    together = decide(context, operation)
    for name, frame in decide(context, batch).items():
        assert frame.equals(together[name].filter(some)), name


@settings(UNSHRUNK, max_examples=10)
@given(SEEDS, st.sampled_from([("days", 24), ("years", YEAR), ("seconds", 1 / 3600)]))
def test_the_unit_of_time_does_not_matter(seed, other):
    ages = 8 * YEAR * np.random.default_rng(seed).random(30) ** 0.7

    def figures(unit, hours):
        fleet = undated_fleet([8 * YEAR / hours] * 5, ages / hours)
        tables = analyse(*fleet, unit=unit, duty=0.8, mtbf_acceptable=YEAR / hours)
        free = {
            "acceptance": ["failures", "min_assets", "consumer_risk"],
            "trend": ["laplace_z", "power_law_shape"],
            "mcf": ["mcf", "mcf_upper"],
            "service_life": ["mean_years", "term_years"],
            "terms": ["p_fail", pl.col("rul") * hours],
            "forecast": ["expected", "lower", "upper"],
        }
        return np.concatenate([tables[n].select(free[n]).to_numpy().ravel() for n in free])

    assert figures(*other) == pytest.approx(figures("hours", 1), nan_ok=True)
