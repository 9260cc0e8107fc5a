import json
import tomllib
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import fleetlife
from fleetlife.core.analyses.wearout.components import estimate_wearout
from fleetlife.core.context import Context
from fleetlife.core.errors import InputError
from fleetlife.core.tables import Tables
from fleetlife.schemas.readings import MonitoredUnits
from fleetlife.schemas.settings.workspace import Settings
from fleetlife.schemas.wearout import Wearout
from tests.support import only_row, run_cli, write_workspace

PIPE = "[wearout.pipe]\nrandom_life = [993, 1056]\nweak_life = 363\n"
GEOMETRY = "pressure_mpa = 5.88\ninner_diameter_mm = 500\nwall_mm = 20\n"
FORCED = "samples = 10\nconfidence = 0.9\ncv = 0.2\nnormal_reliability = 0.99\n"
WALL = '[defaults]\nunit = "years"\nparameter.wall = { lower = 10, thickness = true }\n'
TIED = WALL + PIPE + "asset_id = 7\nsteps_per_year = 20\n"
LIVES = ["guaranteed_life", "mean_life", "max_life"]


def assess(folder, settings, walls=None):
    files = {"fleet.toml": settings}
    if walls:
        rows = "".join(f"7,wall,{age},{value}\n" for age, value in walls.items())
        files["measurements.csv"] = "asset_id,parameter,age,value\n" + rows
    return fleetlife.assess(write_workspace(folder, files))


@pytest.mark.slow
def test_known_answers_through_the_command_line(tmp_path):
    settings = PIPE + GEOMETRY + "steps_per_year = 12\n"
    settings += "corrosion = [{ at_step = 200, thinning = 0.1 }]\n"
    settings += f"[accelerated.heat]\n{FORCED}[accelerated.road]\n{FORCED}transport = true\n"
    write_workspace(tmp_path, {"fleet.toml": settings})
    assert run_cli("run", tmp_path, "--direct").returncode == 0
    wearout, tests = (
        pl.DataFrame(
            json.loads(run_cli("sql", tmp_path, f"FROM {table}", "--format", "json").stdout)
        )
        for table in ("wearout", "accelerated_tests")
    )
    whole = wearout.filter(thinning=0).select(*LIVES, "sd", "stress_mpa", "guaranteed_years")
    assert whole.row(0) == pytest.approx((363, 678, 543.44, 105, 73.5, 30.25), abs=0.005)
    assert whole.row(1) == pytest.approx((363, 709.5, 561.48, 115.5, 73.5, 30.25), abs=0.005)
    thinned = only_row(wearout, thinning=0.1, scenario="pessimistic")
    assert (thinned["guaranteed_life"], thinned["mean_life"]) == pytest.approx((346.7, 630.2))
    assert tests["reliability_lower"].to_list() == pytest.approx([0.7943] * 2, abs=5e-5)
    assert tests["forcing"].to_list() == pytest.approx([1.5628, 2.4424], abs=5e-5)
    assert tests["samples_needed"].to_list() == [230, 230]


def test_the_curves_of_the_papers_figures(tmp_path):
    results = assess(tmp_path, PIPE + "corrosion = [{ at_step = 200, thinning = 0.1 }]")
    curve = results["wearout_curves"].filter(scenario="pessimistic", thinning=0)
    middle = only_row(curve.filter((pl.col("step") - 678).abs() < 1e-6))
    assert (middle["reliability"], middle["density"]) == pytest.approx((0.5, 0.39894 / 105), 1e-4)
    assert middle["hazard"] == pytest.approx(2 * middle["density"])
    kept = only_row(results["wearout_thinning"], scenario="pessimistic", thinning=0.1)
    assert (kept["guaranteed_ratio"], kept["mean_ratio"]) == pytest.approx(
        (346.7 / 363, 630.2 / 678)
    )


def test_a_simulated_material_is_calibrated_and_repeatable(tmp_path):
    settings = "[wearout.pipe]\nmaterial = { cv = 0.32, mean_life = 1024, trials = 50 }"
    results = assess(tmp_path, settings)
    sample = results["wearout_sample"]["random_life"]
    assert (sample.len(), sample.mean()) == (50, pytest.approx(1024))
    assert results["wearout_histogram"]["parts"].sum() == 50
    assert results["wearout"]["random_life"].to_list() == [sample.min(), sample.max()]
    assert_frame_equal(results["wearout"], assess(tmp_path, settings)["wearout"])


def test_specimens_and_stress_set_the_scale_of_life(tmp_path):
    material = (
        "material = { specimens = [0.1999, 0.2, 0.2001], strain_per_mpa = 2e-6, trials = 10 }"
    )
    wearout = assess(tmp_path, "[wearout.pipe]\n" + GEOMETRY + material)["wearout"]
    assert wearout["random_life"][0] == pytest.approx(0.2 / (2e-6 * 73.5), rel=1e-3)


def test_a_material_with_too_few_elements_gets_a_status(tmp_path):
    settings = (
        "[wearout.pipe]\nmaterial = { cv = 0.3, mean_life = 1000, elements = 2, sections = 2 }"
    )
    wearout = assess(tmp_path, settings)["wearout"]
    assert wearout.select("status", "mean_life").rows() == [("no_spread", None)] * 2


@given(
    weak=st.floats(1, 900),
    at_step=st.just(0.0) | st.floats(1e-6, 1200),
    depths=st.lists(st.floats(0.001, 0.99), min_size=2, max_size=2, unique=True),
    more_pressure=st.floats(1, 5),
    min_reliability=st.floats(1e-6, 1 - 1e-6),
)
@example(weak=363, at_step=500, depths=[0.1, 0.5], more_pressure=1.1, min_reliability=0.99999)
def test_more_thinning_or_stress_never_lengthens_a_life(
    weak, at_step, depths, more_pressure, min_reliability
):
    part = tomllib.loads(GEOMETRY) | {
        "random_life": 1000,
        "weak_life": weak,
        "min_reliability": min_reliability,
        "reference_stress_mpa": 73.5,
        "corrosion": [{"at_step": at_step, "thinning": depth} for depth in depths],
    }
    parts = {"usual": part, "pressed": part | {"pressure_mpa": 5.88 * more_pressure}}
    context = Context(Path(), datetime(2020, 1, 1), Settings.model_validate({"wearout": parts}))
    rows = estimate_wearout(context, Tables().with_empty([MonitoredUnits]))[Wearout].filter(
        scenario="pessimistic"
    )
    usual, pressed = (
        rows.filter(component=name).sort("thinning").select(LIVES).to_numpy() for name in parts
    )
    assert usual[0, 0] == pytest.approx(weak)
    assert pressed[0, 0] == pytest.approx(weak / more_pressure)
    assert (usual[1:] <= usual[:-1] + 1e-6).all()
    assert (pressed <= usual + 1e-6).all()


@pytest.mark.slow
def test_each_reading_of_a_tied_asset_updates_its_life(tmp_path):
    def life(walls):
        results = assess(tmp_path, TIED, walls)
        measured = only_row(results["wearout"], scenario="pessimistic", source="inspections")
        return only_row(results["remaining_life"], method="wearout"), measured

    sound, _ = life({0: 20, 5: 20})
    assert (sound["parameter"], sound["age"], sound["status"]) == ("pipe", 5, "ok")
    assert (sound["rul"], sound["rul_gamma"]) == pytest.approx((578 / 20, 443.44 / 20), rel=1e-4)
    assert sound["rul_within_horizon"] == pytest.approx(1)

    worn, measured = life({0: 20, 5: 20, 10: 18})
    assert (measured["thinning"], measured["at_step"]) == pytest.approx((0.1, 200))
    assert measured["guaranteed_life"] < 346.7  # the loss came gradually, and goes on
    assert worn["rul"] < (630.2 - 200) / 20

    assert life({0: 20, 30: 19})[0]["status"] == "past_max_life"
    assert life({0: 20, 5: 0})[0]["rul"] == pytest.approx(0, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "status"),
    [
        (TIED.replace("asset_id = 7", "asset_id = 8"), "no_wall_readings"),
        (TIED.replace("years", "cycles"), "no_step_rate"),
        (TIED + "wall_mm = 0.787", "wall_mismatch"),
    ],
)
def test_an_asset_that_gives_no_thinning_is_reported(tmp_path, settings, status):
    results = assess(tmp_path, settings, {0: 20, 5: 19})
    assert set(results["wearout"]["status"]) == {status}
    assert only_row(results["input_problems"], severity="warning")["value"] == "wearout.pipe"


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        (PIPE.replace("363", "1000"), "weak_life"),
        (PIPE + "corrosion = [{ at_step = 200, thinning = 1 }]", "thinning"),
        (PIPE + "pressure_mpa = 5", "inner_diameter_mm and wall_mm"),
        (PIPE + "asset_id = 'A'", "steps_per_year"),
        (PIPE + "material = { cv = 0.3, mean_life = 1000 }", "not both"),
        ("[wearout.pipe]\nmaterial = { cv = 0.3 }", "mean_life"),
        ("[accelerated.heat]\n" + FORCED.replace("0.2", "0.5"), "cv must be below 0.43"),
    ],
)
def test_impossible_settings_are_named(tmp_path, settings, named):
    with pytest.raises(InputError, match=named):
        assess(tmp_path, settings)


def test_a_wall_that_thins_ever_faster_is_flagged(tmp_path):
    results = assess(tmp_path, TIED, {0: 20, 4: 19.9, 8: 19.2, 9: 17.5, 10: 15})
    assert "speeding up" in only_row(results["remaining_life"], method="wearout")["note"]


def test_a_bound_that_rounds_to_certainty_names_its_setting(tmp_path):
    settings = FORCED.replace("= 10", "= 1000000000").replace("= 0.9\n", "= 1e-9\n")
    with pytest.raises(InputError, match="too low for so many samples"):
        assess(tmp_path, "[accelerated.heat]\n" + settings)


def test_attention_is_due_no_later_than_the_longest_term(tmp_path):
    results = assess(tmp_path, TIED, {0: 20, 27: 20})
    assert only_row(results["actions"])["due_in"] == pytest.approx(543.437 / 20 - 27, abs=1e-4)
