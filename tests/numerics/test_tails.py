import numpy as np
import pytest
from arch.univariate import SkewStudent
from scipy import integrate, stats

from rvflow.numerics.tails import normal_tail, sample_tail, skewt_logpdf, skewt_tail


@pytest.mark.parametrize("p", [0.001, 0.025, 0.45])
@pytest.mark.parametrize(("nu", "skew"), [(3.0, 0.0), (6.0, -0.3), (20.0, 0.5)])
def test_the_skewed_student_is_that_of_arch(p, nu, skew):
    law, z = SkewStudent(), np.linspace(-6, 6, 13)
    theirs = law.loglikelihood([nu, skew], z, np.ones(13), individual=True)
    np.testing.assert_allclose(skewt_logpdf(z, nu, skew), theirs)
    quantile, mean = skewt_tail(p, nu, skew)
    assert quantile == pytest.approx(law.ppf(p, [nu, skew]))
    moment = integrate.quad(lambda x: x * np.exp(skewt_logpdf(x, nu, skew)), -np.inf, quantile)
    assert mean == pytest.approx(moment[0] / p, rel=1e-6)


def test_the_normal_tail():
    quantile = stats.norm.ppf(0.025)
    assert normal_tail(0.025) == pytest.approx((quantile, stats.truncnorm.mean(-np.inf, quantile)))


def test_a_samples_tail_ignores_padding_and_needs_a_value_beyond_the_quantile():
    rows = np.random.default_rng(1).normal(size=(4, 300))
    rows[1, 199:], rows[2, 40:], rows[3, 39:] = np.nan, np.nan, np.nan
    quantile, mean = sample_tail(np.sort(rows), 0.025)
    for k in range(3):
        values = rows[k][np.isfinite(rows[k])]
        assert quantile[k] == pytest.approx(np.quantile(values, 0.025, method="weibull"))
        assert mean[k] == pytest.approx(values[values <= quantile[k] + 1e-12].mean())
    assert np.isnan([quantile[3], mean[3]]).all()
