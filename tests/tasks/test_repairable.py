"""Known answers from files, as a user gets them."""

import json
from datetime import date, timedelta

import polars as pl
import pytest

import fleetlife
from tests.support import DEMO, only_row, run_cli, write_workspace

PUMP_FAILURES = [date(1996, 7, 1) + timedelta(days=265 * index) for index in range(11)]
PUMPS = {
    "assets.csv": "asset_id,commissioned_on\n" + "".join(f"P{i},1996-01-01\n" for i in range(6)),
    "failures.csv": "asset_id,failed_on\n"
    + "".join(f"P{i % 6},{day}\n" for i, day in enumerate(PUMP_FAILURES)),
    "fleet.toml": """as_of = 2004-01-01
        [defaults]
        duty = 0.6666666667
        split_age_years = 4
        mtbf_limit = 8760
        mtbf_acceptable = 10000
    """,
}


@pytest.mark.slow
def test_the_pumps_through_the_command_line(tmp_path):
    done = run_cli("run", write_workspace(tmp_path, PUMPS), "--direct")
    assert done.returncode == 0, done.stderr

    def query(sql):
        return json.loads(run_cli("sql", tmp_path, sql, "--format", "json").stdout)

    lives = {row["method"]: row for row in query("from service_life")}
    for method, figures in {"published": (29.52, 20.94), "corrected": (21.52, 13.05)}.items():
        found = lives[method]["mean_years"], lives[method]["term_years"]
        assert found == pytest.approx(figures, rel=0.013)  # the paper ignores leap days
    (plan,) = query("from acceptance")
    assert (plan["verdict"], plan["max_failures"], plan["failures"]) == ("accept", 15, 1)
    assert plan["max_exposure"] == pytest.approx(103000, abs=5)
    # 21972 + 6931 hours at four running pumps are 301 days.
    assert plan["decided_on"].startswith("1996-10-28")


def test_valve_seats(tmp_path, shared_data):
    events = pl.read_csv(shared_data / "failures" / "valveseat.csv")
    events = events.rename({"engine": "asset_id", "days": "age"})
    files = {
        "assets.csv": events.filter(event="end").drop("event"),
        "failures.csv": events.filter(event="replacement").drop("event"),
        "fleet.toml": '[defaults]\nunit = "days"',
    }
    curve = fleetlife.assess(write_workspace(tmp_path, files))["mcf"]
    for age, figures in {377: (0.659, 0.132), 653: (1.543, 0.312)}.items():
        row = only_row(curve, age=age)
        assert (row["mcf"], row["standard_error"]) == pytest.approx(figures, abs=5e-4)


def test_the_halfbeak_diesel(tmp_path, shared_data):
    events = pl.read_csv(shared_data / "failures" / "halfbeak.csv")
    events = events.rename({"unit": "asset_id", "hours": "age"})
    files = {
        "assets.csv": events.filter(event="End").drop("event"),
        "failures.csv": events.filter(event="report").drop("event"),
    }
    row = only_row(fleetlife.assess(write_workspace(tmp_path, files))["trend"])
    assert (row["laplace_z"], row["power_law_shape"]) == pytest.approx((7.596, 2.760), abs=5e-4)
    assert row["direction"] == "ageing"


@pytest.mark.slow
def test_the_demo_shows_each_analysis():
    tables = fleetlife.assess(DEMO)
    assert {"accept", "reject"} <= set(tables["acceptance"]["verdict"])
    for name in ("trend", "mcf", "mtbf_by_age", "mtbf_band", "forecast"):
        assert "pump" in tables[name]["asset_type"], name
    assert tables["service_life"].filter(asset_type="pump")["status"].to_list() == ["ok"] * 3
