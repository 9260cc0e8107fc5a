"""Known answers and awkward samples, from files to `life_fits`, `survival` and `mtbf`."""

import json

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from fleetlife.core.errors import InputError
from tests.life_support import assess, lifetimes, weibull_fleet
from tests.support import only_row, run_cli, write_workspace

AWKWARD = {
    "no failure": ([], [1000, 1500, 2500]),
    "oldest failed": ([900], [200, 450, 700]),
    "one failed": ([450], [200, 700, 900]),
    "no spread": ([250] * 4, []),
    "dead on arrival": ([0, 300, 520, 810], []),
    "installed today": ([300, 520, 810], [0]),
    "three": ([300, 520, 810], []),
    "all new": ([], [0, 0]),
    "single": ([70], []),
}
COSTS = "[defaults]\nplanned_cost = 1\nfailure_cost = 5\n"


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    table = pl.concat(lifetimes(*ages, asset_type=name) for name, ages in AWKWARD.items())
    return assess(tmp_path_factory.mktemp("awkward"), table, COSTS)


def fit(results, asset_type, law="weibull"):
    return only_row(results["life_fits"], asset_type=asset_type, distribution=law)


@pytest.mark.slow
def test_public_data_through_the_command_line(tmp_path, shared_data):
    folder, tables = shared_data / "lifetimes", {}
    for name in "bearingcage", "fan":
        tables[f"lifetimes_{name}.csv"] = pl.read_csv(folder / f"{name}.csv").select(
            "count", age="hours", failed=pl.col("event") != "Censored", asset_type=pl.lit(name)
        )
    tables["lifetimes_transformer.csv"] = pl.read_csv(
        folder / "relife_power_transformer.csv"
    ).select(age="time", failed=pl.col("event") == 1, entry_age="entry", asset_type=pl.lit("x"))
    assert run_cli("run", write_workspace(tmp_path, tables), "--direct").returncode == 0
    query = "SELECT shape, scale FROM life_fits WHERE distribution = 'weibull' ORDER BY asset_type"
    rows = json.loads(run_cli("sql", tmp_path, query, "--format", "json").stdout)
    known = [2.035319, 11792.18, 1.058446, 26296.8, 3.465974, 81.4432]
    assert [value for row in rows for value in row.values()] == pytest.approx(known, rel=2e-6)


def test_no_failure(awkward):
    mtbf = only_row(awkward["mtbf"], asset_type="no failure")
    assert (mtbf["mtbf"], mtbf["mtbf_upper"]) == (None, None)
    assert mtbf["mtbf_lower"] == pytest.approx(1669.04, abs=0.005)
    fits = awkward["life_fits"].filter(asset_type="no failure")
    assert fits["scale", "status", "recommended"].rows() == [(None, "no_failures", False)] * 5
    units = awkward["remaining_life"].filter(asset_type="no failure")
    assert units["rul", "status"].rows() == [(None, "no_failures")] * 3
    assert only_row(awkward["forecast"], asset_type="no failure")["expected"] is None


def test_one_failure_the_oldest(awkward):
    weibull = fit(awkward, "oldest failed")
    assert (weibull["shape"], weibull["status"]) == (None, "no_spread")
    mtbf = awkward["mtbf"].filter(asset_type="oldest failed")["mtbf", "mtbf_lower", "mtbf_upper"]
    assert mtbf.row(0) == pytest.approx((2250, 474.30, 43865.4), rel=1e-5)


def test_one_failure_not_the_oldest(awkward):
    weibull = fit(awkward, "one failed")
    assert (weibull["scale"], weibull["shape"]) == pytest.approx((1226.33, 2.049053), rel=1e-6)
    assert weibull["status"] == "thin_evidence"
    assert weibull["shape_lower"] < 1


def test_no_spread(awkward):
    fits = awkward["life_fits"].filter(asset_type="no spread")
    assert fits["mean"].to_list() == [250, None, None, None, None]
    best = only_row(fits, recommended=True)
    assert (best["distribution"], best["status"]) == ("exponential", "poor_fit")


def test_installed_today(awkward):
    weibull = fit(awkward, "installed today")
    assert (weibull["scale"], weibull["shape"]) == pytest.approx((612.2744, 2.89894), rel=1e-6)
    assert weibull["status"] == "ok"
    assert only_row(awkward["remaining_life"], asset_type="installed today")["rul"] > 0
    assert awkward["input_problems"].filter(asset_type="installed today").is_empty()


def test_dead_on_arrival(awkward):
    assert "age 0" in only_row(awkward["input_problems"], file="lifetimes.csv", row=17)["message"]
    assert fit(awkward, "dead on arrival")["shape"] == pytest.approx(2.89894)


def test_a_negative_age_is_named_and_rejected(tmp_path):
    table = lifetimes([-24, 300, 520, 810])
    with pytest.raises(InputError, match=r"lifetimes\.csv"):
        assess(tmp_path, table)
    results = assess(tmp_path, table, "max_rejected = 0.5")
    assert only_row(results["input_problems"], severity="error")["row"] == 2
    assert fit(results, "all")["shape"] == pytest.approx(2.89894)


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("life_fits", "^(shape|scale|mean|b10|aicc).*$"),
        ("survival", "^(age|survival|hazard).*$"),
        ("forecast", "^(expected|lower|upper)$"),
        ("remaining_life", "^(rul|p_fail).*$"),
        ("replacement", "cost_rate"),
    ],
)
def test_every_missing_figure_is_explained(awkward, table, columns):
    rows = awkward[table].filter(pl.any_horizontal(pl.col(columns).is_null()))
    assert rows.height
    assert rows.filter((pl.col("status") == "ok") | pl.col("note").is_null()).is_empty()
    if table != "remaining_life":
        assert set(awkward[table]["asset_type"]) == set(AWKWARD)


def test_bounds_are_positive_and_hold_their_figure(awkward):
    for name in "shape", "scale", "mean", "b10":
        rows = awkward["life_fits"][f"{name}_lower", name, f"{name}_upper"].drop_nulls().rows()
        assert len(rows) > 20
        assert all(0 < lower <= value <= upper for lower, value, upper in rows)


def test_the_fitted_curve_follows_the_survival_curve(tmp_path):
    results = assess(tmp_path, weibull_fleet(5000))
    steps, curve = results["survival"], results["life_curves"].filter("recommended")
    assert steps.height <= 250
    assert only_row(results["life_fits"], recommended=True)["distribution"] == "weibull"
    both = curve.join_asof(steps, on="age", suffix="_seen").filter(pl.col("at_risk") > 100)
    assert both["survival"].to_list() == pytest.approx(both["survival_seen"].to_list(), abs=0.03)
    middle = curve.row(20, named=True)
    assert middle["survival_lower"] < middle["survival"] < middle["survival_lower"] + 0.02


def test_a_mixture_that_no_law_fits_is_flagged_wherever_it_is_used(tmp_path):
    weak = weibull_fleet(100, shape=6).with_columns(pl.col("age") / 10)
    results = assess(tmp_path, pl.concat([weak, weibull_fleet(200, shape=6, seed=1)]), COSTS)
    assert only_row(results["life_fits"], recommended=True)["status"] == "poor_fit"
    for table in "forecast", "replacement", "remaining_life":
        assert set(results[table]["status"]) == {"poor_fit"}


def test_late_entry_is_said_beside_the_curve(tmp_path):
    table = lifetimes([12, 50], [90, 90], entry_age=[10, 20, 10, 20], count=[1, 1, 1, 30])
    last = assess(tmp_path, table, 'language = "ru"')["survival"].row(-1, named=True)
    assert (last["status"], last["given_age"]) == ("thin_risk_set", 10)
    assert "достигших наработки 10" in last["note"]


@pytest.mark.slow
@settings(max_examples=6)
@given(
    units=st.sampled_from([12, 60, 700]),
    seed=st.integers(0, 100),
    unit=st.sampled_from([("days", 24), ("years", 8760)]),
)
def test_results_depend_on_neither_row_order_nor_unit_of_time(tmp_path_factory, units, seed, unit):
    (name, hours), folder = unit, tmp_path_factory.mktemp("units")
    table = weibull_fleet(units, seed=seed).with_row_index("asset_id")
    table = table.with_columns(
        pl.col("age") * 30, entry_age=pl.col("age") * (pl.col("asset_id") % 3)
    )
    other = table.sample(fraction=1, shuffle=True, seed=seed)
    other = other.with_columns(pl.col("age", "entry_age") / hours)
    before, after = assess(folder, table, COSTS), assess(folder, other, f'{COSTS}unit = "{name}"')
    for result, spans, pure in [
        ("life_fits", "^(scale|mean|b10).*$", "^(shape.*|weight|recommended)$"),
        ("survival", "age", "^survival.*$"),
        ("forecast", "horizon", "^(expected|lower|upper)$"),
        ("replacement", "^replace_at.*$", "saving"),
        ("remaining_life", "^rul.*$", "p_fail"),
    ]:
        old, new = (
            each[result]
            .sort(pl.col("^asset_(type|id)$"), maintain_order=True)
            .select(pl.col(spans) * factor, pl.col(pure), "status")
            for each, factor in ((before, 1), (after, hours))
        )
        assert old.height
        assert_frame_equal(old, new, rel_tol=1e-5)
