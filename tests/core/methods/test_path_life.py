import numpy as np
import pytest
from scipy import stats

from benchmarks.simulated_sensors import LAWS, simulate_fleet
from fleetlife.core.methods.histories import Histories
from fleetlife.core.methods.life_quantiles import Calibration, Lives
from fleetlife.core.methods.path_life import fit_paths
from fleetlife.core.methods.trend_life import extend_trend
from fleetlife.core.methods.wear_signal import Bins


def as_histories(sensors):
    columns = (sensors["asset_id"], sensors["age"], sensors[:, 3:], sensors["failed"])
    return Histories.from_readings(*(column.to_numpy() for column in columns))


def predict(histories):
    model = fit_paths(histories)
    return model, model.predict(histories.take(np.flatnonzero(~histories.failed))).lives


def covered(lives, truth):
    lower, upper = lives.interval(0.9)
    return (lower <= truth) & (truth <= upper)


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
def test_intervals_hold_on_other_wear_laws(law):
    hits, families = [], []
    for seed in range(4):
        sensors, truth = simulate_fleet(law, 60, 200, seed)
        model, lives = predict(as_histories(sensors))
        hits.append(covered(lives, truth["truth"].to_numpy()))
        families.append(model.candidate.family)
    assert 0.85 <= np.mean(hits) <= 0.95
    natural = {"linear": "fixed_curve", "late fault": "late_fault", "gamma process": "walk"}
    assert law not in natural or families.count(natural[law]) >= 3


@pytest.mark.slow
@pytest.mark.parametrize("failed", [1, 2, 5])
def test_few_failures_give_intervals_that_mostly_hold(failed):
    fleets = [simulate_fleet(law, failed, 30, seed) for seed, law in enumerate([*LAWS] * 2)]
    hits = [covered(predict(as_histories(s))[1], truth["truth"].to_numpy()) for s, truth in fleets]
    assert np.mean(hits) > 0.8


def test_a_young_fleet_is_not_judged_by_its_first_failures_alone():
    whole = as_histories(simulate_fleet("gamma process", 100, 0)[0])
    young = whole.take(np.arange(100), np.minimum(whole.counts, 125))
    truth = (whole.counts - young.counts)[~young.failed]
    assert 5 < young.failed.sum() < 30
    spent, running = (young.take(np.flatnonzero(part)) for part in (young.failed, ~young.failed))
    naive = fit_paths(spent).predict(running).lives
    assert covered(naive, truth).mean() < 0.7 < 0.8 < covered(predict(young)[1], truth).mean()


def test_two_fault_modes_are_found():
    histories = as_histories(simulate_fleet("crack growth", 60, 0)[0])
    values = histories.values.copy()
    values[histories.unit % 2 == 0, 1] = 24 - values[histories.unit % 2 == 0, 1]
    model = fit_paths(histories.with_values(values))
    assert model.signal.drifting == 2
    assert [mode.units for mode in model.modes].count(30) >= 1


@pytest.mark.parametrize("law", ["crack growth", "Wiener process"])
def test_chi_square_is_that_of_the_joint_normal_law(law):
    mode = fit_paths(as_histories(simulate_fleet(law, 14, 0)[0])).modes[0]
    course, age, life = mode.course, np.array([10.0, 40, 70, 90]), np.exp(mode.log_life)
    level, weight = np.array([-5.0, -3, 1, 2]), np.array([9.0, 4, 2, 1])
    design = course.curves[np.round(age / life * 4096).astype(int)]
    bridge = np.minimum.outer(age, age) - np.outer(age, age) / life
    noise = np.diag(course.noise / weight) + course.wander * bridge
    miss = level - design @ mode.mean[0]
    expected = miss @ np.linalg.solve(design @ mode.covariance @ design.T + noise, miss)
    bins = Bins(age[None], level[None, None], weight[None, None])
    assert course.wander.any() == (law == "Wiener process")
    assert mode.log_density(bins, np.array([[life]]))[1].item() == pytest.approx(expected, 1e-4)


def test_no_failed_unit_is_an_error_that_says_so():
    with pytest.raises(ValueError, match="needs a failed unit"):
        fit_paths(Histories.from_readings([1, 1, 1], [1, 2, 3], [1, 2, 3]))


def lognormal_lives(sd, size=1):
    remaining = np.tile(np.geomspace(1, 5000, 2000), (size, 1))
    return Lives.from_cdf(remaining, stats.lognorm.cdf(remaining, sd, scale=100))


def test_figures_of_a_known_law():
    lives, law = lognormal_lives(0.5), stats.lognorm(0.5, scale=100)
    assert np.ravel(lives.interval(0.9)) == pytest.approx(law.interval(0.9), rel=0.002)
    assert lives.mean() == pytest.approx(law.mean(), rel=0.002)
    assert lives.mean(80) == pytest.approx(law.expect(lambda x: min(x, 80)), rel=0.002)
    assert lives.chance_within(80) == pytest.approx(law.cdf(80), abs=0.002)
    assert (lives.chance_within(1), lives.chance_within(1e5)) == (0, 1)


def test_calibration_mends_a_biased_and_overconfident_method():
    tested, fresh = np.random.default_rng(0).lognormal(np.log(70), 0.5, (2, 3000))
    lives = lognormal_lives(0.15, 3000)
    mended = Calibration.fit(lives, tested, 3000, 100, 0.9, centre=True).apply(lives, 0.9)
    assert covered(lives, fresh).mean() < 0.4
    assert covered(mended, fresh).mean() == pytest.approx(0.9, abs=0.03)
    assert mended.quantile(0.5)[0] == pytest.approx(70, rel=0.06)


def test_trend_follows_a_line_a_parabola_and_nothing():
    age = np.arange(41.0)
    index = np.concatenate([100 - age, 100 - age**2 / 50, 100 + 0 * age, [100, 90]])
    unit = np.repeat(range(4), [41, 41, 41, 2])
    histories = Histories.from_readings(unit, np.concatenate([age, age, age, [0, 1]]), index)
    lives, known = extend_trend(histories, index, 50, longest=200)
    assert lives.quantile(0.5) == pytest.approx([10, 10, 200, 200], rel=0.04)
    assert known.tolist() == [True, True, True, False]
