"""`unit_risk`, `effects`, `modes` and `track_record`, from files as a user has them."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import fleetlife
from tests.repairable_support import YEAR, analyse, at, dated_fleet, steady_failures
from tests.report_support import report_of, section_of
from tests.support import only_row, write_workspace

SETTINGS = """as_of = 2020-01-01
[defaults]
observed_from = 2010-01-01
observed_to = "as_of"
[[source]]
kind = "assets"
path = "assets.csv"
attributes = ["material", "paint", "serial"]
columns = { size = "metres" }
[[source]]
kind = "failures"
path = "failures.csv"
"""


def pipes():
    """Old iron fails 8 times as often as new plastic, by the metre. Nothing ages; P0 is bad."""
    rng, number = np.random.default_rng(0), np.arange(600)
    material = np.select([number < 350, number < 590], ["iron", "plastic"], "steel")
    metres = rng.choice([25, 100, 400], 600)
    rate = np.select([number < 350, number < 590], [0.16, 0.02], 0) * metres / 100
    rate[0], metres[0] = 3, 100
    unit = np.repeat(number, rng.poisson(10 * rate))
    assets = {
        "asset_id": [f"P{each}" for each in number],
        "asset_type": "pipe",
        "site": np.where(number % 3, "North", "South"),
        "commissioned_on": [date(1960 + each // 13, 1, 1) for each in number.tolist()],
        "metres": metres,
        "material": material,
        "paint": "grey",
        "serial": [f"S{each}" for each in number],
    }
    failures = {
        "asset_id": [f"P{each}" for each in unit],
        "failed_on": [
            date(2010, 1, 2) + timedelta(int(n)) for n in rng.integers(0, 3650, unit.size)
        ],
        "mode": rng.choice(["crack", "leak"], unit.size, p=[0.75, 0.25]),
    }
    return {"assets.csv": pl.DataFrame(assets), "failures.csv": pl.DataFrame(failures)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_workspace(tmp_path_factory.mktemp("pipes"), pipes() | {"fleet.toml": SETTINGS})


@pytest.fixture(scope="module")
def results(folder):
    return fleetlife.assess(folder, out=folder / "results")


def test_units_add_up_to_the_forecast_by_the_method_that_did_best(results):
    forecast, units = only_row(results["forecast"]), results["unit_risk"]
    assert units["expected"].sum() == pytest.approx(forecast["expected"])
    ranked = units.sort("rank")
    assert ranked["rank"].to_list() == [*range(1, 601)]
    assert ranked["expected"].pct_change().max() < 1e-6  # nearer than that, the id decides
    chosen = results["track_record"].filter("chosen")
    assert chosen["method"].to_list() == [forecast["method"]] * 5
    assert forecast["expected"] == pytest.approx(units["failures"].sum() / 10, rel=0.1)


def test_the_bad_unit_is_first_and_says_why(results):
    bad = only_row(results["unit_risk"], asset_id="P0")
    assert bad["rank"] == 1 and bad["failures"] > 20
    assert bad["expected"] == pytest.approx(3, rel=0.25)
    assert bad["failures_of_like"] == pytest.approx(1.6, rel=0.3)
    assert f"({bad['failures']}, where like units have" in bad["reason"]
    assert "material iron ×1." in bad["reason"]


def test_a_new_unit_is_of_the_same_size_but_made_as_the_newest_are(results, folder):
    sizes = pl.read_csv(folder / "assets.csv").select("asset_id", "metres")
    for metres, if_new in (
        results["unit_risk"].join(sizes, on="asset_id")["metres", "expected_if_new"].rows()
    ):
        assert if_new == pytest.approx(0.02 * metres / 100, rel=0.5)


def test_effects_hold_the_truth_and_a_level_that_never_failed_is_not_wild(results):
    effects = results["effects"]
    for where, true in [
        ({"level": "plastic"}, 1 / 8),
        ({"attribute": "size"}, 2),
        ({"level": "South"}, 1),
    ]:
        row = only_row(effects, **where)
        assert row["ratio_lower"] < true < row["ratio_upper"] < 3 * true and row["status"] == "ok"
    steel = only_row(effects, level="steel")
    assert (steel["units"], steel["failures"], steel["status"]) == (10, 0, "few_failures")
    assert steel["ratio_lower"] == 0 and 0.02 < steel["ratio"] < steel["ratio_upper"] < 1.5


def test_useless_attributes_are_named_and_left_out(results):
    messages = " ".join(results["input_problems"]["message"])
    assert "attribute paint is left out" in messages and "attribute serial is left out" in messages
    assert set(results["effects"]["attribute"]) == {"site", "material", "size"}


def test_the_report_shows_it_all(results, folder):
    text = section_of(report_of(folder), "pipe")
    chosen = results["track_record"].filter("chosen")
    assert f"forecast {chosen['expected'].sum():.0f}, actual {chosen['actual'].sum()}" in text
    assert only_row(results["unit_risk"], asset_id="P0")["reason"] in text
    for words in (
        "material = plastic",
        "Commonest mode crack",
        "North 400",
        "Forecast against outcome",
    ):
        assert words in text


def test_modes_share_out_the_failures_and_their_downtime():
    assets, failures = dated_fleet(2, [1000, 2000, 3000, 4000])
    for failure, mode in zip(failures, ["seal", "seal", "shaft", None], strict=True):
        failure |= {"mode": mode, "downtime": 10.0 if mode == "seal" else None}
    modes = analyse(assets, failures, now=5000, repair_days=0)["modes"]
    assert modes["mode", "failures", "share", "downtime", "mtbf"].rows() == [
        ("seal", 2, 0.5, 20, 4990),
        ("shaft", 1, 0.25, None, 9980),
        (None, 1, 0.25, None, 9980),
    ]


def test_growth_follows_the_trend_and_a_new_unit_starts_low():
    units = analyse(*dated_fleet(100, steady_failures(100, 2, 4)))["unit_risk"]
    assert units["yearly_growth"].to_numpy() == pytest.approx(2**0.25, rel=0.02)
    assert units["expected_if_new"].to_numpy() == pytest.approx(
        2 / np.log(2) * (2**0.25 - 1), rel=0.05
    )


def test_all_failures_are_forecast_but_the_track_record_counts_those_reported():
    fleet = dated_fleet(20, np.linspace(0.02, 7.98, 160) * YEAR)
    results = analyse(*fleet, reported_share=0.5)
    assert only_row(results["forecast"])["expected"] == pytest.approx(40)
    chosen = results["track_record"].filter("chosen")
    assert chosen["actual"].to_list() == [20] * 5
    assert chosen["expected"].to_numpy() == pytest.approx(20)
    assert results["unit_risk"]["failures_of_like"].to_numpy() == pytest.approx(8)


def test_totals_give_a_level_forecast(tmp_path):
    totals = "asset_id,exposure,failures\na,40000,1\nb,40000,2\nc,20000,17\n"
    results = fleetlife.assess(write_workspace(tmp_path, {"totals.csv": totals}))
    forecast = only_row(results["forecast"])
    assert (forecast["method"], forecast["expected"]) == (
        "constant",
        pytest.approx(3 * 8760 / 5000),
    )
    assert "Only totals" in forecast["note"]
    assert results["unit_risk"].sort("rank")["asset_id"].to_list() == ["c", "b", "a"]


def test_a_short_log_widens_its_bounds_where_the_units_now_in_service_are_worse():
    assets = [
        {"asset_id": f"P{n}", "site": "new", "commissioned_on": at(0.9 * YEAR)}
        if n < 200
        else {"asset_id": f"P{n}", "site": "old", "commissioned_on": at(0), "retired_on": at(YEAR)}
        for n in range(500)
    ]
    failures = [{"asset_id": f"P{n}", "failed_on": at((0.9 + n / 400) * YEAR)} for n in range(40)]
    failures += [{"asset_id": f"P{200 + n}", "failed_on": at(n / 40 * YEAR)} for n in range(40)]
    row = only_row(analyse(assets, failures, now=YEAR, observed_to="as_of")["forecast"])
    assert row["status"] == "poor_fit" and "differ from those behind the record" in row["note"]
    assert row["expected"] < 100 and row["upper"] > 400


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(12), 54, 79, 149, 158, 221])
def test_any_record_gives_sound_figures_or_none(seed):
    rng = np.random.default_rng(seed)
    units, count = rng.choice([1, 2, 7, 40]), rng.choice([1, 4, 30, 300])
    born = rng.choice([0, 4, 7.99, 8], units, p=[0.5, 0.3, 0.15, 0.05]) * YEAR
    assets = [
        {"asset_id": f"P{n}", "commissioned_on": at(born[n]), "site": str(rng.integers(2))}
        | {"duty": rng.choice([0.01, 1]), "retired_on": at(7.995 * YEAR) if n % 9 == 8 else None}
        for n in range(units)
    ]
    unit = (units * rng.random(count) ** rng.choice([1, 20])).astype(int)
    share = np.round(rng.random(count) ** rng.choice([0.01, 1, 100]), rng.choice([0, 1, 6]))
    hours = born[unit] + share * (8 * YEAR - born[unit])
    failures = [{"asset_id": f"P{n}", "failed_on": at(h)} for n, h in zip(unit, hours, strict=True)]
    results = analyse(
        assets,
        failures,
        now=rng.choice([8, 50]) * YEAR,
        horizon=rng.choice([1, YEAR, 30 * YEAR]),
        language=rng.choice(["en", "ru"]).item(),
    )
    forecast, risks = only_row(results["forecast"]), results["unit_risk"]
    assert risks.height == forecast["units"]
    if forecast["expected"] is None:
        assert forecast["status"] != "ok" and risks["expected"].null_count() == risks.height
    else:
        assert risks["expected"].sum() == pytest.approx(forecast["expected"])
        assert forecast["lower"] <= forecast["expected"] <= forecast["upper"] + 1
        assert not risks["p_fail"].has_nulls()
    assert results["effects"]["ratio"].is_between(1e-4, 1e4).all()


def test_a_ratio_beyond_a_thousand_is_withheld(tmp_path):
    assets = [f"P{n},pipe,2000-01-01,{'paper' if n < 3 else 'iron'},1" for n in range(900)]
    days = np.random.default_rng(0).choice(3650, 900, replace=False).tolist()
    failures = [f"P{n % 3},{date(2010, 1, 2) + timedelta(day)}" for n, day in enumerate(days)]
    failures += [f"P{100 + year},{2010 + year}-06-01" for year in range(10)]
    files = {
        "assets.csv": "\n".join(["asset_id,asset_type,commissioned_on,material,metres", *assets]),
        "failures.csv": "\n".join(["asset_id,failed_on", *failures]),
        "fleet.toml": SETTINGS.replace(', "paint", "serial"', ""),
    }
    row = only_row(fleetlife.assess(write_workspace(tmp_path, files))["effects"])
    assert (row["level"], row["status"], row["ratio"]) == ("paper", "unbounded", None)


def test_a_count_of_parts_may_be_any_whole_number():
    assets, failures = dated_fleet(2, [1000, 2000, 3000])
    counted = [each | {"count": 3_000_000_000} for each in failures]
    assert analyse(assets, counted, now=5000)["mcf"]["mcf"].max() == pytest.approx(4.5e9)
