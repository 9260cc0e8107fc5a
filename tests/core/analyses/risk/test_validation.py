"""The promises of the forecasts, in simulated fleets and on public records."""

import numpy as np
import pytest

import fleetlife
from benchmarks import unit_risk as simulated
from benchmarks import water_mains
from benchmarks.repair_logs import EXCAVATORS
from tests.support import only_row, write_workspace

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "truth", ["older units are worse, none ages", "ageing, unequal units", "failures in threes"]
)
def test_bounds_hold_and_forecasts_are_right_on_average(truth):
    made = simulated.forecasts(simulated.simulate(simulated.TRUTHS[truth], 60, 300))
    assert made["held"].mean() >= 0.87
    assert made["expected"].sum() / made["actual"].sum() == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("truth", ["as the model", "failures in threes"])
def test_chances_are_calibrated(truth):
    bands = simulated.calibration(simulated.simulate(simulated.BROKEN[truth], 10, 2000))
    assert bands.height == 6
    for _, said, seen, units in bands.rows():
        assert abs(said - seen) < 0.01 + 3 * np.sqrt(said * (1 - said) / units)


def test_the_bounds_of_effects_hold():
    held = simulated.effects_held(simulated.simulate(simulated.DESCRIBED, 120, 60))
    assert len(held) == 5 and np.mean(list(held.values())) >= 0.87


def test_useless_attributes_cost_next_to_nothing():
    fleets = simulated.simulate(simulated.DESCRIBED, 25, 300)
    plain, noisy = (simulated.mean_catch(fleets, with_noise) for with_noise in (False, True))
    assert plain > 0.2 and plain - noisy < 0.02


def test_the_water_mains_of_kitchener(tmp_path, shared_data):
    data = shared_data / "fleets" / "water_mains"
    records = water_mains.Records(data)
    rows = [water_mains.trial(tmp_path, data, records, year) for year in water_mains.ORIGINS]
    assert np.mean([row["caught"] for row in rows]) >= 0.54
    expected, actual = (sum(row[name] for row in rows) for name in ("expected", "actual"))
    assert expected / actual == pytest.approx(1, abs=0.15)
    assert all(row["lower"] <= row["actual"] <= row["upper"] for row in rows)


def test_an_excavator_whose_orders_stopped_years_ago_ranks_low(tmp_path, shared_data):
    settings = EXCAVATORS.format(data=shared_data)
    risks = fleetlife.assess(write_workspace(tmp_path, {"fleet.toml": settings}))["unit_risk"]
    gone, working = (only_row(risks, asset_id=name) for name in "BC")
    assert gone["failures"] > working["failures"] and gone["expected"] < working["expected"] / 10
    assert "recent failures" in gone["reason"]
