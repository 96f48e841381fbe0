import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import ValidationError
from statsmodels.regression.linear_model import OLS, WLS

from rvflow.core.errors import InputError
from rvflow.core.target import Target
from rvflow.forecasting.days import Days
from rvflow.forecasting.schemes import Scheme
from rvflow.models.base import Sample, Status
from rvflow.models.har.model import Ar, Har
from rvflow.models.har.variants import Char, Charq, HarCj, HarJ, Harq, Lhar, Shar
from rvflow.numerics.polynomials import fractional_difference

DAYS = 330
SCHEME = Scheme(window=300, horizons=(1, 5))
ANY_SCALE = [
    Ar(p=3),
    Ar(p=2, method="direct"),
    Har(),
    Har(lags=(1, 10), method="direct"),
    Har(weights="quarticity"),
    Har(regressors=[{"measure": "vix", "transform": "log", "lags": [1, 30]}]),
    Harq(),
    Harq(quarticity_lags=(1, 5, 22)),
    Char(),
    Charq(quarticity="rq"),
    HarJ(),
    HarCj(),
    HarCj(jump="jump", leverage=True),
    Shar(),
    Lhar(),
]
POSITIVE = [Har(weights="level"), Har(weights="today"), Shar(weights="fitted")]
CASES = [(m, t) for m in ANY_SCALE + POSITIVE for t in ("none", "sqrt", "log")]
CASES = [(m, t) for m, t in CASES if t != "log" or m not in POSITIVE]
every_case = pytest.mark.parametrize(
    ("model", "transform"), CASES, ids=[f"{m.label()}-{t}" for m, t in CASES]
)


def measures(seed=0, unit=1.0):
    rng = np.random.default_rng(seed)
    variance = 1e-4 * np.exp(fractional_difference(0.4 * rng.standard_normal(DAYS), -0.45))
    r = unit * np.sqrt(variance / 40)[:, None] * rng.standard_t(6, (DAYS, 40))
    table = pd.DataFrame(
        {
            "rv": (r**2).sum(axis=1),
            "bv": np.pi / 2 * np.abs(r[:, 1:] * r[:, :-1]).sum(axis=1),
            "rq": 40 / 3 * (r**4).sum(axis=1),
            "rs_neg": (np.minimum(r, 0) ** 2).sum(axis=1),
            "return": r.sum(axis=1),
            "vix": unit * np.sqrt(variance) * rng.lognormal(0, 0.1, DAYS),
        }
    )
    return table.assign(jump=(table.rv - table.bv).where(table.bv < 0.8 * table.rv, 0))


def sample_of(model, table, transform="log", **target):
    return Days.of(table, Target(transform=transform, **target)).sample(None, model.needs())


def forecast(model, table, transform="log", scheme=SCHEME, **target):
    return model.forecast(sample_of(model, table, transform, **target), scheme.schedule(len(table)))


def mean(series, days):
    return series.rolling(days).mean()


def har_terms(y):
    return [y, mean(y, 5), mean(y, 22)]


def regress(y, terms, horizon=1, weights=1.0):
    """Return statsmodels' regression of the mean over the next days, and its last forecast."""
    x = pd.concat([y * 0 + 1, *terms], axis=1).to_numpy()
    ahead = mean(y, horizon).shift(-horizon).to_numpy()
    fit = WLS(ahead, x, np.broadcast_to(weights, len(y)), missing="drop").fit()
    return fit, x[-1] @ fit.params


def plain_cases():
    t = measures(unit=100)
    rv, log, root = t.rv, np.log(t.rv), np.sqrt(t.rv)
    jump = (rv - t.bv).clip(lower=0)
    down = [mean(t["return"], days).clip(upper=0) for days in (1, 5, 22)]
    error = np.sqrt(t.rq)
    return [
        (Har(method="direct"), "log", har_terms(log), 1.0),
        (Har(regressors="vix"), "log", [*har_terms(log), t.vix], 1.0),
        (Har(weights="level"), "none", har_terms(rv), (sum(har_terms(rv)) / 3) ** -2),
        (Har(weights="today"), "sqrt", har_terms(root), 1 / root),
        (Har(weights="quarticity"), "none", har_terms(rv), 1 / error),
        (Harq(), "none", [*har_terms(rv), error * rv], 1.0),
        (Harq(), "sqrt", [*har_terms(root), error / 2], 1.0),
        (Harq(), "log", [*har_terms(log), error / rv, error / rv * log], 1.0),
        (Char(), "log", har_terms(np.log(t.bv)), 1.0),
        (Charq(quarticity="rq"), "none", [*har_terms(t.bv), error * t.bv], 1.0),
        (HarJ(), "none", [*har_terms(rv), jump], 1.0),
        (HarJ(), "sqrt", [*har_terms(root), np.sqrt(jump)], 1.0),
        (HarJ(), "log", [*har_terms(log), np.log1p(jump / (rv - jump))], 1.0),
        (HarCj(), "none", [*har_terms(rv - jump), *har_terms(jump)], 1.0),
        (HarCj(jump="jump"), "none", [*har_terms(rv - t.jump), *har_terms(t.jump)], 1.0),
        (Shar(), "none", [rv - t.rs_neg, t.rs_neg, *har_terms(rv)[1:]], 1.0),
        (Lhar(), "log", [*har_terms(log), *down], 1.0),
    ]


@pytest.mark.parametrize(("model", "transform", "terms", "weights"), plain_cases())
def test_each_variant_equals_its_regression_in_statsmodels(model, transform, terms, weights):
    table = measures(unit=100)
    sample = sample_of(model, table, transform)
    y = pd.Series(sample.y)
    theirs, _ = regress(y, terms, 1, weights)
    fit = model.fit(sample)
    errors = theirs.get_robustcov_results("HAC", maxlags=5).bse
    assert_allclose(list(fit.params.values()), [*theirs.params, theirs.ssr / theirs.nobs], 1e-7)
    assert_allclose(list(fit.std_errors.values())[:-1], errors, 1e-6)
    assert (fit.loglik, fit.nobs, fit.flags) == (pytest.approx(theirs.llf), DAYS - 22, [])
    result = forecast(model, table, transform, Scheme(scheme="expanding", window=300, horizons=5))
    assert result.steps[5].mean[-1].mean() == pytest.approx(regress(y, terms, 5, weights)[1])


def test_each_direct_step_has_its_own_error_variance():
    y = np.log(measures().rv)
    window = y[-300:].reset_index(drop=True)
    x = pd.concat([window * 0 + 1, *har_terms(window)], axis=1).to_numpy()[21:-5]
    fits = [OLS(window.shift(-day).to_numpy()[21:-5], x).fit() for day in range(1, 6)]
    steps = forecast(Har(method="direct"), measures()).steps[5]
    assert_allclose(steps.variance[-1], [fit.ssr / fit.nobs for fit in fits])


def test_fitted_weights_come_from_the_window_alone():
    table = measures(unit=100)
    y = table.rv[-300:].reset_index(drop=True)
    first, level = regress(y, har_terms(y))
    fitted = first.params[0] + pd.concat(har_terms(y), axis=1).to_numpy() @ first.params[1:]
    second, expected = regress(y, har_terms(y), 1, 1 / np.maximum(fitted, y[22:].min()))
    model = Har(weights="fitted")
    steps = forecast(model, table, "none").steps[1]
    assert steps.mean[-1, 0] == pytest.approx(expected)
    assert steps.variance[-1, 0] == pytest.approx(level * second.ssr / second.nobs)
    fit = model.fit(sample_of(model, table[-300:], "none"))
    assert_allclose(list(fit.params.values())[:-1], second.params)


@pytest.mark.parametrize("model", [Har(), Ar(p=3)], ids=["har", "ar"])
def test_iterated_forecasts_and_variances_equal_arch(model):
    from arch.univariate import ARX, HARX

    y = np.log(measures().rv.to_numpy())
    steps = forecast(model, measures()).steps[5]
    for origin in (0, 17, 30):
        window = y[origin : origin + 300]
        peer = HARX(window, lags=[1, 5, 22]) if isinstance(model, Har) else ARX(window, lags=3)
        peer.rescale = False
        theirs = peer.fit(disp="off").forecast(horizon=5)
        assert_allclose(steps.mean[origin], theirs.mean.iloc[-1])
        assert_allclose(steps.variance[origin], theirs.variance.iloc[-1])


def test_kept_parameters_are_applied_to_new_days():
    table = measures()
    result = forecast(Har(), table, scheme=Scheme(scheme="fixed", window=300))
    y = np.log(table.rv)
    fit, _ = regress(y[:300], har_terms(y[:300]))
    today = [1, *(term.iloc[-1] for term in har_terms(y))]
    assert result.steps[1].mean[-1, 0] == pytest.approx(fit.params @ today)
    assert np.ptp(result.params["beta_1"]) == 0


@every_case
def test_later_days_never_move_a_forecast(model, transform):
    table = measures()
    whole = forecast(model, table, transform)
    for other in (pd.concat([table[:315], measures(1)[315:]]), table[:315]):
        changed = forecast(model, other, transform)
        for horizon, steps in whole.steps.items():
            assert_array_equal(changed.steps[horizon].mean[:16], steps.mean[:16])
            assert_array_equal(changed.steps[horizon].variance[:16], steps.variance[:16])
    assert not whole.status.any()


@every_case
def test_other_units_only_rescale_a_forecast(model, transform):
    plain = forecast(model, measures(), transform).steps[5]
    factor = {"none": 1e4, "sqrt": 100, "log": 1}[transform]
    shift = np.log(1e4) * (transform == "log")
    in_percent = forecast(model, measures(unit=100), transform)
    scaled = forecast(model, measures(), transform, scale=1e4)
    odd_quarticity = forecast(model, measures(unit=100).eval("rq = rq / 6084"), transform)
    for result in (in_percent, scaled, odd_quarticity):
        assert_allclose(result.steps[5].mean, factor * plain.mean + shift, 1e-8, 1e-9)
        assert_allclose(result.steps[5].variance, factor**2 * plain.variance, 1e-8)


@every_case
def test_the_minimum_window_is_enough(model, transform):
    scheme = Scheme(window=model.minimum_window(5), horizons=(1, 5))
    assert np.isfinite(forecast(model, measures()[:90], transform, scheme).steps[5].mean).all()


def test_a_missing_regressor_is_counted():
    table = measures()
    table.loc[310, "vix"] = np.nan
    model = Har(regressors=["vix"])
    result = forecast(model, table)
    assert np.flatnonzero(np.isnan(result.steps[1].mean)).tolist() == [11]
    assert_array_equal(result.status, (np.arange(31) > 11) * Status.MISSING_ROWS)
    assert model.fit(sample_of(model, table)).flags == [
        "Days left out for a missing regressor or weight: 1."
    ]
    with pytest.raises(InputError, match=r"0 complete rows.*values for vix"):
        model.fit(sample_of(model, table.assign(vix=np.nan)))
    assert np.isnan(forecast(model, table.assign(vix=np.nan)).steps[5].mean).all()


def test_without_jumps_har_cj_is_har_and_says_so():
    table, model = measures().assign(jump=0.0), HarCj(jump="jump")
    result = forecast(model, table)
    assert_allclose(result.steps[5].mean, forecast(Har(method="direct"), table).steps[5].mean)
    assert (result.status == Status.UNIDENTIFIED).all()
    assert len(model.fit(sample_of(model, table)).flags) == 3


def test_a_constant_window_forecasts_its_constant():
    y = np.concatenate([np.full(300, 0.1), np.random.default_rng(0).random(30)])
    result = Har().forecast(Sample(y), SCHEME.schedule(DAYS))
    assert_allclose(result.steps[5].mean[0], 0.1)
    assert (result.status[0], result.status[-1]) == (Status.UNIDENTIFIED, Status.OK)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (Har, {"lags": [1, 5, 5]}, "each lag once"),
        (Har, {"lags": [0, 5]}, "greater than or equal to 1"),
        (Har, {"regressors": ["vix"], "method": "iterated"}, "method: direct"),
        (Har, {"regressors": ["vix", "vix"]}, "each measure once"),
        (Har, {"regressors": [{"measure": "vix", "lag": 1}]}, "nearest is 'lags'"),
        (Harq, {"lags": [2, 5]}, "among the 'lags'"),
        (Harq, {"method": "iterated"}, "unknown key 'method'"),
        (Shar, {"lags": [5, 22]}, "include 1"),
        (HarJ, {"robust": "medrv", "jump": "jump"}, "not both"),
    ],
)
def test_unusable_options_are_refused(model, options, message):
    with pytest.raises(ValidationError, match=message):
        model(**options)


def test_level_weights_are_refused_on_logs():
    for model in POSITIVE:
        with pytest.raises(InputError, match="transform: none"):
            forecast(model, measures(), "log")


@pytest.mark.parametrize("model", ANY_SCALE + POSITIVE, ids=lambda model: model.label())
def test_settings_rebuild_the_model(model):
    assert type(model).model_validate(model.settings()) == model


def test_reference_fits_on_the_sp500(real_data):
    table = pd.read_csv(real_data / "daily/sp500_bpq.csv.gz").rename(columns={"RV": "rv"})
    fit = Har().fit(sample_of(Har(), table, "none"))
    params, errors = (np.array(list(part.values())[:4]) for part in (fit.params, fit.std_errors))
    assert_allclose(params, [0.1123, 0.2273, 0.4903, 0.1864], atol=5e-5)
    assert_allclose(params / errors, [1.86, 2.10, 3.34, 1.98], atol=5e-3)
    assert fit.details["r_squared"] == pytest.approx(0.5224, abs=5e-5)
    for transform, loglik in (("sqrt", -980.52), ("log", -2876.89)):
        assert Har().fit(sample_of(Har(), table, transform)).loglik == pytest.approx(loglik, 1e-5)


def test_spy_equals_r_highfrequency(real_data):
    y = pd.read_csv(real_data / "daily/spy_measures.csv.gz")["RV5"].to_numpy()
    params = list(Har().fit(Sample(y, Target(transform="none"))).params.values())[:4]
    assert_allclose(params, [1.160000921e-05, 0.2953165771, 0.2813334173, 0.1471632893], 1e-8)
