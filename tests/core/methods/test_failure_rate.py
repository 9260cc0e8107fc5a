import numpy as np
import pytest
from scipy import integrate, optimize

from fleetlife.core.methods.exposure import Exposure
from fleetlife.core.methods.failure_rate import (
    curvature_z,
    dispersion,
    expectation,
    fit_log_linear,
    fit_power_law,
    laplace_z,
)

NIST = [5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478]
SPELLS = Exposure.of([0, 2, 5, 3], [8, 6, 11, 3.5], [1, 0.5, 0.8, -0.5])
AGES = np.array([0.7, 2.5, 4, 5.5, 6.1, 7, 7.7, 9, 10.2, 10.9])


def integral(function):
    spells = zip(SPELLS.start, SPELLS.end, SPELLS.duty, strict=True)
    return sum(duty * integrate.quad(function, start, end)[0] for start, end, duty in spells)


def test_the_nist_example():
    assert laplace_z(NIST, 0, 1500, 10) == pytest.approx(-1.3269, abs=5e-5)
    assert fit_power_law(NIST, Exposure.of(0, 1500)).slope == pytest.approx(0.5372, abs=5e-5)


@pytest.mark.parametrize("slope", [-3, -1e-9, 0, 1e-4, 2e-3, 0.4, 12])
def test_expectation_is_the_integral(slope):
    mass, first, second = (
        integral(lambda t, k=k: t**k * np.exp(slope * (t - 4))) for k in range(3)
    )
    found = expectation(SPELLS, slope, 4)
    assert found.log_total == pytest.approx(np.log(mass))
    assert found.mean_age == pytest.approx(first / mass)
    assert found.age_variance == pytest.approx(second / mass - (first / mass) ** 2)


@pytest.mark.parametrize(
    ("fitter", "log_rate"),
    [
        (fit_log_linear, lambda t, a, b: a + b * t),
        (fit_power_law, lambda t, a, b: a + (b - 1) * np.log(t)),
    ],
)
def test_fits_agree_with_a_general_optimiser(fitter, log_rate):
    def loss(p):
        return integral(lambda t: np.exp(log_rate(t, *p))) - log_rate(AGES, *p).sum()

    best = optimize.minimize(loss, [-2, 0.8], method="Nelder-Mead", options={"xatol": 1e-7})
    steps = np.eye(2) * 1e-4
    hessian = [
        [sum(i * j * loss(best.x + i * u + j * v) for i in (-1, 1) for j in (-1, 1)) for u in steps]
        for v in steps
    ]
    fit = fitter(AGES, SPELLS)
    assert fit.slope == pytest.approx(best.x[1], abs=1e-5)
    assert fit.log_likelihood == pytest.approx(-best.fun)
    assert fit.slope_error**2 == pytest.approx(np.linalg.inv(hessian)[1, 1] * 4e-8, rel=1e-3)


@pytest.mark.parametrize("ages", [[1e-9, 1e-6, 1e-3], [999, 999.9, 999.99], [500, 500, 500]])
def test_steep_trends_converge(ages):
    shape = 3 / np.log(1000 / np.array(ages)).sum()
    assert fit_power_law(ages, Exposure.of(0, 1000)).slope == pytest.approx(shape)
    fit = fit_log_linear(ages, Exposure.of(0, 1000))
    reached = expectation(Exposure.of(0, 1000), fit.slope, fit.centre).mean_age
    assert reached == pytest.approx(np.mean(ages))


def test_no_fit_where_the_likelihood_has_no_maximum():
    whole = Exposure.of(0, 10)
    assert [fit_log_linear(ages, whole) for ages in ([], [10, 10], [0, 0])] == [None] * 3
    assert fit_power_law([0, 3, 4], whole) is None


def test_laplace_holds_its_level_with_unequal_windows_and_rates():
    rng = np.random.default_rng(2)
    start = rng.uniform(0, 10, 30)
    end = start + rng.uniform(1, 5, 30)
    scores = []
    for counts in rng.poisson(0.2 * start * (end - start), (2000, 30)):
        ages = rng.uniform(np.repeat(start, counts), np.repeat(end, counts))
        scores.append(laplace_z(ages, start, end, counts))
    assert np.mean(np.abs(scores) > 1.645) == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize(("units", "mean"), [(4, 3), (50, 2), (2000, 0.05)])
def test_dispersion_is_rarely_found_in_poisson_counts(units, mean):
    rng = np.random.default_rng(3)
    shares = rng.uniform(0.5, 1.5, units)
    found = [dispersion(rng.poisson(mean * shares), shares) for _ in range(1000)]
    assert np.mean(np.array(found) > 1) < 0.03


@pytest.mark.parametrize("failures", [20, 300])
def test_a_log_linear_rate_rarely_looks_bent(failures):
    samples = np.log1p(np.random.default_rng(6).random((1000, failures)) * np.expm1(1))
    scores = [curvature_z(ages, fit_log_linear(ages, Exposure.of(0, 1))) for ages in samples]
    assert np.mean(np.array(scores) > 2.326) < 0.025
    assert np.std(scores) == pytest.approx(1, abs=1.5 / failures**0.5)


def test_dispersion_measures_clusters():
    counts = 3 * np.random.default_rng(4).poisson(2, 5000)
    assert dispersion(counts, np.ones(5000)) == pytest.approx(3, rel=0.06)
