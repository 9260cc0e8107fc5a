"""Modes, inspections, attributes and weak shares, from files to tables."""

import numpy as np
import polars as pl
import pytest

from benchmarks import life_field
from fleetlife.core.report.topics.life_data import SUBJECT
from fleetlife.core.tables import Tables
from fleetlife.schemas.life_data import LifeFits
from tests.life_support import assess, lifetimes, untidy_types, weibull_fleet
from tests.support import only_row

SOURCE = '[[source]]\nkind = "lifetimes"\npath = "lifetimes.csv"\nattributes = {}\n'
COSTS = "[defaults]\nhorizon = 100\nplanned_cost = 1\nfailure_cost = 5\n"
ARRHENIUS = '[type.{}.attribute.celsius]\nlaw = "arrhenius"\nuse = 10\n'


def stacked(**tables):
    named = (table.with_columns(asset_type=pl.lit(name)) for name, table in tables.items())
    rows = pl.concat(named, how="diagonal_relaxed")
    return rows.with_columns(pl.col("count").fill_null(1).cast(pl.Int64))


def best(results, name):
    return only_row(results["life_fits"], asset_type=name, recommended=True)


def law(results, name, table="life_fits", distribution="weibull", **where):
    row = only_row(results[table], asset_type=name, distribution=distribution, **where)
    return pytest.approx((row["shape"], row["scale"]), rel=1e-4)


def test_known_answers_of_public_data(tmp_path, shared_data):
    def read(name, age, **columns):
        table = pl.read_csv(shared_data / "lifetimes" / f"{name}.csv")
        return table.select(pl.col("^(count|celsius)$"), age=pl.col(age) * 1.0, **columns)

    event, mode = pl.col("event"), pl.col("mode")
    found, by_mode = event != "Right", ~mode.is_in(["Suspended", "Censored"])
    sound = pl.when(event == "Left").then(0).when(found).then("lower")
    table = stacked(
        g=read("deviceg", "kilocycles", failed=by_mode, mode=pl.when(by_mode).then(mode)),
        shock=read("shockabsorber", "miles", failed=by_mode, mode=pl.when(by_mode).then(mode)),
        turbine=read("turbine", "hours", failed=found, last_good_age=pl.when(found).then(0)),
        tubes=read("heatexchanger", "upper", failed=found, last_good_age=sound),
        a=read("devicea", "hours", failed=event == "Failed"),
        lfp=read("lfp1370", "hours", failed=event == "Failure"),
    )
    results = assess(tmp_path, table, SOURCE.format(["celsius"]) + ARRHENIUS.format("a"))
    assert law(results, "g", "mode_fits", mode="Surge") == (0.6710, 449.47)
    assert law(results, "g", "mode_fits", mode="Wearout") == (4.3373, 340.38)
    assert best(results, "g")["mean"] == pytest.approx(196.0, abs=0.05)
    assert law(results, "shock", "mode_fits", mode="Mode1") == (3.3839, 31205.8)
    assert law(results, "shock", "mode_fits", mode="Mode2") == (2.8222, 40865.9)
    assert law(results, "turbine") == (2.1758, 46.777)
    assert law(results, "tubes") == (1.3455, 23.620)
    device = best(results, "a")
    assert (device["distribution"], device["speaks_for"]) == ("lognormal", "celsius = 10")
    assert (device["shape"], device["b10"]) == pytest.approx((0.9778, 60536), rel=1e-4)
    assert only_row(results["effects"])["coefficient"] == pytest.approx(0.6279, abs=1e-4)
    assert law(results, "lfp", distribution="limited_weibull", recommended=True) == (0.4960, 28.367)
    assert best(results, "lfp")["weak_share"] == pytest.approx(0.006744, rel=1e-3)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    random, size = np.random.default_rng(0), 3000
    shock, wear = 2000 * random.weibull(0.5, size), 1000 * random.weibull(8, size)
    is_b, load = np.arange(size) % 3 == 0, random.uniform(1, 4, size)
    life, since = 2000 * random.weibull(2, size) / load / (1 + is_b), random.uniform(0, 900, size)
    first, named = np.minimum(shock, wear), np.where(shock < wear, "shock", "wear")
    weak = 15 * (-np.log1p(-(np.arange(20) + 0.5) / 20)) ** (1 / 0.6)
    table = stacked(
        modes=pl.DataFrame({"age": np.minimum(first, 900), "failed": first < 900}).with_columns(
            mode=pl.when("failed").then(pl.Series(named))
        ),
        rare=lifetimes(range(100, 800, 100), mode=[*"aaaabc", None]),
        described=pl.DataFrame(
            {"age": np.minimum(life, since), "failed": life < since}
        ).with_columns(
            maker=np.where(is_b, "B", "A"),
            load=load,
            shift=random.choice(["day", "night"], size),
            plant=pl.lit("north"),
        ),
        weak=lifetimes(weak, [2000], count=[1] * 20 + [3000]),
        young=weibull_fleet(3000, shape=1, oldest=10),
        humps=lifetimes(
            [50, 100, 150, 2900, 3000, 3100], [3300], count=[12, 12, 12, 40, 40, 40, 30]
        ),
        hot=lifetimes([200, 300, 400, 500], [900] * 4, celsius=[90] * 4 + [20] * 4),
        found=lifetimes([1000, 2000], [2000], count=[12, 9, 79], last_good_age=[0, 1000, None]),
    )
    names = ["maker", "load", "shift", "plant", "celsius"]
    settings = SOURCE.format(names) + COSTS + ARRHENIUS.format("hot")
    return assess(tmp_path_factory.mktemp("field"), table, settings)


def test_a_unit_must_survive_all_modes(results):
    age = np.arange(0.5, 2000)
    alive = np.exp(-((age / 2000) ** 0.5) - (age / 1000) ** 8)
    assert best(results, "modes")["distribution"] == "competing_modes"
    assert best(results, "modes")["mean"] == pytest.approx(alive.sum(), rel=0.03)
    unit = results["remaining_life"].filter(asset_type="modes").row(0, named=True)
    assert unit["rul"] == pytest.approx((alive[900:] > alive[900] / 2).sum(), rel=0.1)
    assert (unit["p_fail"], unit["driver"]) == (
        pytest.approx(1 - alive[1000] / alive[900], rel=0.1),
        "wear",
    )
    policy = only_row(results["replacement"], asset_type="modes")
    assert policy["replace_at"] == pytest.approx(
        ((5 - 4 * alive) / alive.cumsum()).argmin(), rel=0.02
    )
    assert set(results["probability_plot"].filter(asset_type="modes")["mode"]) == {"shock", "wear"}


def test_rare_and_unnamed_modes_share_a_law_but_are_listed_apart(results):
    fits = results["mode_fits"].filter("recommended", asset_type="rare")
    assert fits["mode", "failures"].rows() == [("a", 4), (None, 3)]
    modes = results["modes"].filter(asset_type="rare")
    assert set(modes["mode"]) == {"a", "b", "c", None}
    assert only_row(modes, mode="a")["mtbf"] == 700


def test_attributes_scale_life_and_noise_is_left_out(results):
    effects = results["effects"].filter(asset_type="described")
    for row in only_row(effects, level="B"), only_row(effects, attribute="load"):
        assert (row["ratio"], row["life_ratio"]) == pytest.approx((4, 0.5), rel=0.12)
    assert only_row(effects, level="A")["ratio"] == 1
    assert "not_shown" in effects.filter(attribute="shift")["status"]
    assert "attribute plant is left out" in " ".join(results["input_problems"]["message"])
    assert best(results, "described")["speaks_for"].startswith("maker = A, load = 2.")
    reason = only_row(results["unit_risk"], asset_type="described", rank=1)["reason"]
    assert "maker (B) shortens life" in reason


def test_a_test_with_failures_at_one_temperature_is_thin_evidence(results):
    assert best(results, "hot")["status"] == "thin_evidence"
    assert "do not show the effect of celsius" in best(results, "hot")["note"]
    assert only_row(results["forecast"], asset_type="hot")["status"] == "thin_evidence"


def test_a_weak_share_that_is_used_up_gives_no_mean_and_no_more_failures(results):
    row, forecast = best(results, "weak"), only_row(results["forecast"], asset_type="weak")
    assert row["weak_share"] == pytest.approx(20 / 3020, rel=1e-3)
    assert results["life_fits"].filter(asset_type="weak")["mean"].drop_nulls().max() < 20000
    assert (row["mean"], row["b10"], forecast["expected"]) == (
        None,
        None,
        pytest.approx(0, abs=0.01),
    )
    assert only_row(results["replacement"], asset_type="weak")["replace_at"] is None


def test_no_mean_is_stated_far_beyond_the_ages_seen(results):
    row = best(results, "young")
    assert (row["mean"], row["mean_upper"], row["status"]) == (None, None, "mean_out_of_reach")
    assert 10 < row["mean_lower"] <= 100
    assert results["remaining_life"].filter(asset_type="young")["rul_mean"].count() == 0


def test_a_poor_fit_gives_way_to_the_records(results):
    row = best(results, "humps")
    said = dict(SUBJECT.type_lines(Tables({LifeFits: results["life_fits"]})))["humps"]
    assert (row["status"], row["observed_b10"]) == ("poor_fit", 100)
    assert row["b10_lower"] <= 100
    assert "does not fit the records, which show a tenth failed by 100 hours" in said
    assert "does not fit" in only_row(results["unit_risk"], asset_type="humps")["reason"]


def test_failures_found_at_inspections_get_turnbulls_curve(results):
    curve = results["survival"].filter(asset_type="found", estimator="turnbull")
    assert curve["survival"].to_list() == pytest.approx([0.88, 0.79])
    shape = np.log2(np.log(0.79) / np.log(0.88))
    assert law(results, "found") == (shape, 1000 / (-np.log(0.88)) ** (1 / shape))


def test_modes_read_as_types_are_pointed_out(tmp_path):
    table = lifetimes([5, 40, 300, 800], [900], asset_type=["shock"] * 2 + ["wear"] * 2 + ["sound"])
    results = assess(tmp_path, table)
    assert "as mode" in only_row(results["input_problems"], asset_type="wear")["message"]
    assert results["forecast"]["expected"].count() == 0


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_untidy_types_get_figures_that_add_up_or_a_reason(tmp_path):
    settings = SOURCE.format(["maker", "load"]) + COSTS + "[defaults.attribute.load]\nuse = 1\n"
    results = assess(tmp_path, untidy_types(30, seed=1), settings)
    risks = results["unit_risk"].group_by("asset_type").agg(total=pl.sum("expected"))
    both = results["forecast"].drop_nulls("expected").join(risks, on="asset_type")
    assert both.height > 10
    assert both["total"].to_list() == pytest.approx(both["expected"].to_list())
    assert results["unit_risk"].height == results["remaining_life"].height
    for table, figure in ("effects", "ratio"), ("life_fits", "b10"), ("forecast", "expected"):
        assert "ok" not in results[table].filter(pl.col(figure).is_null())["status"]
    assert results["effects"]["ratio"].drop_nulls().is_between(1e-3, 1e3).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "case"),
    [
        ("attributes", "60 units"),
        ("inspections", "60 units, every 300"),
        ("logs", "100 positions, shape 3, horizon 1500"),
        ("logs", "300 single lives, half reported"),
    ],
)
def test_bounds_hold_in_simulated_fleets(study, case):
    held = life_field.STUDIES[study][case](100)
    for name in "mean", "b10", "ratio", "life ratio", "remaining life", "survival":
        assert held.get(name, 1) >= 0.83, name
    assert held.get("spares sufficed", held["forecast"]) >= 0.9
