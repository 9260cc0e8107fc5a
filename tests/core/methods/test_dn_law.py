import numpy as np
import pytest
from scipy import integrate, stats

from fleetlife.core.methods import dn_law

CVS = [1e-4, 0.03, 0.2, 0.7, 3, 50]


def test_a_narrow_law_does_not_overflow():
    assert dn_law.cdf([950, 1100], 1000, 0.03) == pytest.approx(
        [0.045022477541, 0.99929734248], rel=1e-10
    )


def test_the_far_tail():
    assert dn_law.log_sf(3000, 1000, 0.03) == pytest.approx(-746.0044047, abs=1e-7)
    assert dn_law.mean_residual_life(3000, 1000, 0.03) == pytest.approx(2.022276, abs=1e-6)


@pytest.mark.parametrize("cv", [0.1, 0.7, 3])
def test_agrees_with_scipy(cv):
    law = stats.invgauss(cv**2, scale=40 / cv**2)
    ages = law.ppf([1e-6, 0.01, 0.3, 0.5, 0.9, 0.9999])
    assert dn_law.log_pdf(ages, 40, cv) == pytest.approx(law.logpdf(ages))
    assert dn_law.log_cdf(ages, 40, cv) == pytest.approx(law.logcdf(ages))
    assert dn_law.sf(ages, 40, cv) == pytest.approx(law.sf(ages))
    assert dn_law.hazard(ages, 40, cv) == pytest.approx(law.pdf(ages) / law.sf(ages))


@pytest.mark.parametrize("cv", CVS)
def test_the_quantile_inverts_both_tails(cv):
    p = np.array([1e-300, 1e-12, 0.05, 0.5, 0.51, 0.99, 1 - 1e-15])
    ages = dn_law.quantile(p, 7, cv)
    assert dn_law.log_cdf(ages, 7, cv) == pytest.approx(np.log(p), rel=1e-8, abs=0)
    assert dn_law.log_sf(ages, 7, cv) == pytest.approx(np.log1p(-p), rel=1e-7, abs=0)


@pytest.mark.parametrize("cv", [0.03, 0.7, 5])
@pytest.mark.parametrize("age", [0.5, 0.98, 1.5, 30, 3000])
def test_hazard_and_residual_life_are_integrals_of_the_density(age, cv):
    residual = dn_law.mean_residual_life(age, 1, cv)

    def moment(power):
        def weighted(u):
            t = age + u * residual
            exponent = -u * residual * (1 - 1 / (t * age)) / (2 * cv**2)
            return (u * residual) ** power * (age / t) ** 1.5 * np.exp(exponent) * residual

        spans = [(0, 1), (1, 3), (3, np.inf)]
        return sum(integrate.quad(weighted, *span, epsabs=0, epsrel=1e-11)[0] for span in spans)

    assert dn_law.hazard(age, 1, cv) == pytest.approx(1 / moment(0), rel=1e-9, abs=0)
    assert residual == pytest.approx(moment(1) / moment(0), rel=1e-9)


@pytest.mark.parametrize("cv", CVS)
def test_hazard_and_residual_life_settle(cv):
    ages = [1e16, np.inf]
    assert dn_law.hazard(ages, 3, cv) == pytest.approx(1 / (6 * cv**2), rel=1e-9)
    assert dn_law.mean_residual_life(ages, 3, cv) == pytest.approx(6 * cv**2, rel=1e-9, abs=0)


def test_edges_and_unlawful_parameters():
    assert dn_law.cdf([-1, 0, np.inf], 5, 0.5).tolist() == [0, 0, 1]
    assert dn_law.quantile([0, 1], 5, 0.5).tolist() == [0, np.inf]
    assert dn_law.mean_residual_life(0, 5, 0.5) == 5
    assert np.isnan(dn_law.quantile([1.5, 0.5, 0.5], [5, -5, 5], [1, 1, 0])).all()
    assert np.isnan(dn_law.log_pdf([np.nan, 1, 1], [5, 0, 5], [1, 1, -1])).all()
    assert dn_law.sf([[1], [2]], [1, 2, 3], 0.5).shape == (2, 3)
    assert dn_law.quantile(0.5, 1, 0.5).shape == ()
