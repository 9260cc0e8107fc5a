"""Real failure logs, untouched, against calculations that share no code with the product."""

import csv
from datetime import date
from statistics import mean

import numpy as np
import pytest

import fleetlife
from tests.support import only_row, write_workspace


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def mtbf_of(folder, settings):
    return only_row(fleetlife.assess(write_workspace(folder, {"fleet.toml": settings}))["mtbf"])


def test_wind_turbines(tmp_path, shared_data):
    mtbf = mtbf_of(
        tmp_path,
        f"""as_of = 2018-01-01
        [[source]]
        kind = "failures"
        path = '{shared_data}/failures/edp_wind_failures_*.csv'
        columns = {{ asset_id = "Turbine_ID", failed_on = "Timestamp", mode = "Component" }}
        constants = {{ asset_type = "turbine" }}
        [type.turbine]
        observed_from = 2016-01-01
        """,
    )
    assert (mtbf["assets"], mtbf["failures"]) == (5, 28)
    assert mtbf["mtbf"] == pytest.approx(3132.86, abs=0.005)


def test_excavators(tmp_path, shared_data):
    path = shared_data / "failures" / "excavators_raw.csv"
    repairs = [row for row in read(path) if row["PMType"] == "PM01"]
    first = min(date.fromisoformat(row["BscStartDate"]) for row in repairs)
    last = max(date.fromisoformat(row["BscStartDate"]) for row in repairs)
    hours = len({row["Asset"] for row in repairs}) * (last - first).days * 24

    mtbf = mtbf_of(
        tmp_path,
        f"""as_of = {last}
        [[source]]
        kind = "failures"
        path = '{path}'
        columns = {{ asset_id = "Asset", failed_on = "BscStartDate" }}
        keep = {{ PMType = ["PM01"] }}
        """,
    )
    assert mtbf["failures"] == len(repairs)
    assert mtbf["mtbf"] == pytest.approx(hours / len(repairs))


def test_vehicle_warranty(tmp_path, shared_data):
    path, as_of = shared_data / "failures" / "vehicle_warranty_illustrative.csv", date(2015, 12, 31)

    def day(row, column):
        text = row[f"{column}_date"]
        return date.fromisoformat(text) if text[:1].isdigit() else None

    vehicles = [
        (day(row, "production"), day(row, "registration"), day(row, "repair")) for row in read(path)
    ]
    delays = {
        failed: [
            (registered - made).days
            for made, registered, repaired in vehicles
            if registered and made <= registered <= as_of and bool(repaired) == failed
        ]
        for failed in (True, False)
    }
    known, usual = np.array(delays[False]), mean(delays[True])
    days = failures = 0
    for made, registered, repaired in vehicles:
        since_made = (registered - made).days if registered else usual if repaired else known
        if repaired and not registered:
            since_made = min(since_made, (repaired - made).days)
        days += np.maximum((as_of - made).days - since_made, 0).mean()
        failures += bool(repaired) and repaired <= as_of and (repaired - made).days >= since_made

    mtbf = mtbf_of(
        tmp_path,
        f"""as_of = {as_of}
        [[source]]
        kind = "assets"
        path = '{path}'
        [source.columns]
        asset_id = "@row"
        shipped_on = "production_date"
        commissioned_on = "registration_date"
        [[source]]
        kind = "failures"
        path = '{path}'
        columns = {{ asset_id = "@row", failed_on = "repair_date" }}
        keep = {{ status = ["1"] }}
        ignore = ["report_date"]
        """,
    )
    assert (mtbf["assets"], mtbf["failures"]) == (len(vehicles), failures)
    assert mtbf["exposure"] == pytest.approx(days * 24, rel=1e-4)


def test_cylinders_count_events_and_parts(tmp_path, shared_data):
    path = shared_data / "failures" / "cylinder.csv"
    settings = f"""[[source]]
    kind = "assets"
    path = '{path}'
    columns = {{ asset_id = "engine", age = "days" }}
    keep = {{ event = "End" }}
    [[source]]
    kind = "failures"
    path = '{path}'
    columns = {{ asset_id = "engine", age = "days" }}
    keep = {{ event = "Replacement" }}
    [defaults]
    unit = "days"
    """
    results = fleetlife.assess(write_workspace(tmp_path, {"fleet.toml": settings}))
    mtbf = only_row(results["mtbf"])
    assert (mtbf["failures"], mtbf["parts"]) == (156, 206)
    assert results["mcf"]["mcf"].max() == pytest.approx(1.934, abs=5e-4)
