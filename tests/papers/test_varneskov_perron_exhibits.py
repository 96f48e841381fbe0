import numpy as np
import pandas as pd
import pytest
from scipy import stats

from memory_study import MemoryStudy, daily_measures
from rvflow.audit.join import published_file
from rvflow.core.target import Target
from rvflow.exhibits.items import Figure, Finding, Statistic, Table, Unavailable
from rvflow.models.arfima.model import Arfima
from rvflow.models.base import Sample
from rvflow.models.har.model import Har
from rvflow.papers.varneskov_perron2011.analyses import css, variants
from rvflow.papers.varneskov_perron2011.exhibits import EXHIBITS, monte_carlo
from rvflow.papers.varneskov_perron2011.monte_carlo import LevelShiftDesign
from rvflow.papers.varneskov_perron2011.names import (
    ARFIMA_VARIANT,
    BENCHMARKS,
    HAR_VARIANT,
    MEAN_AFTER_ONE_DAY,
)

BY_NAME = {exhibit.name: exhibit for exhibit in EXHIBITS}
PAPER = {"paper": "varneskov_perron2011", "mcs": {"draws": 200}}


@pytest.fixture(scope="module")
def study():
    audit = {"a": {"published": "Dollar-Yen", "data": "stand_in"}}
    tables = {"a": daily_measures(1, 1200)}
    return MemoryStudy(tables, **PAPER, monte_carlo=False, options={"variants": True}, audit=audit)


@pytest.fixture(scope="module")
def built(study):
    return {name: study.build(item) for name, item in BY_NAME.items() if not item.simulation}


def values(items, variant=""):
    found = [item for item in items if isinstance(item, Statistic) and item.variant == variant]
    return {item.statistic: item.value for item in found}


def printed():
    table = pd.read_csv(published_file("varneskov_perron2011"), dtype=str, keep_default_na=False)
    return table.set_index("series")[["exhibit", "statistic"]]


def test_every_published_number_of_a_series_is_computed(built):
    assert all(any(isinstance(i, Table | Figure) for i in items) for items in built.values())
    ours = {
        (item.source or BY_NAME[name].source, item.statistic)
        for name, items in built.items()
        for item in items
        if isinstance(item, Statistic) and not item.variant
    }
    assert set(printed().loc["Dollar-Yen"].itertuples(index=False, name=None)) <= ours


def test_table_1_has_the_moments_of_each_proxy(study, built):
    c, found = 100 * study.measures("a")["abs_return"], values(built["table1"])
    assert found["C²: Mean"] == pytest.approx((c**2).mean())
    assert found["C: Skewness"] == pytest.approx(stats.skew(c))
    assert found["ln C: Excess kurtosis"] == pytest.approx(stats.kurtosis(np.log(c + 0.001)))


def test_har_has_classical_standard_errors(study, built):
    import statsmodels.api as sm

    z = pd.Series(study.sample("a").y)
    x = pd.concat([z.rolling(days).mean().shift() for days in (1, 5, 10, 21)], axis=1)
    fit, found = sm.OLS(z, sm.add_constant(x), missing="drop").fit(), values(built["table5_to_7"])
    assert found["HAR(1,5,10,21) beta_21 s.e."] == pytest.approx(fit.bse[3], rel=0.003)
    assert found["HAR(1,5,10,21) sigma_eps"] == pytest.approx(np.sqrt(fit.ssr / fit.nobs))


def test_errors_are_those_of_sums_in_each_third(study, built):
    z = study.sample("a").y
    forecasts = study.forecasts("a", "arfima").set_index("horizon")["forecast"]
    actual = np.convolve(z[-900:], np.ones(10), "valid")
    squares = (actual - 10 * forecasts[10].to_numpy()[:891]) ** 2
    found = values(built["table8_to_13"])
    name = "ARFIMA(0,d,0): 10-step MSFE, days "
    assert found[name + "301 to 600"] == pytest.approx(squares[300:600].mean())
    assert found[name + "1 to 900"] == pytest.approx(squares.mean())

    sums = forecasts[1].to_numpy() + 9 * study.parameters("a", "arfima")["mu"].to_numpy()
    variant = values(built["variants_msfe"], MEAN_AFTER_ONE_DAY)
    assert variant[name + "1 to 900"] == pytest.approx(np.mean((actual - sums[:891]) ** 2))


def test_variants_of_the_benchmarks_leave_one_day_alone(built):
    (table,) = (item.data for item in built["variants_msfe"] if isinstance(item, Table))
    for model in ("ARFIMA(1,d,1)", "HAR(1,5,10,21), direct"):
        rows = table.loc[model].drop(ARFIMA_VARIANT.capitalize(), errors="ignore")
        assert len(rows) > 2 and rows["10 days"].is_unique
        np.testing.assert_allclose(rows["1 day"], rows["1 day"].iloc[0])


def test_har_on_the_first_part_of_the_window_is_least_squares_there():
    import statsmodels.api as sm

    har = {"model": "har", "lags": [1, 5, 10, 21], "method": "direct"}
    keys = {"holdout": 300, "horizons": [1, 5], "options": {"variants": True}}
    study = MemoryStudy({"a": daily_measures(1, 900)}, **PAPER, models=[har], **keys)
    z = pd.Series(study.sample("a").y)
    x = sm.add_constant(pd.concat([z.rolling(days).mean() for days in (5, 10, 21)], axis=1))
    sums = z.rolling(5).sum().shift(-5)
    fit = sm.OLS(sums[: 600 // 5 - 5], x[: 600 // 5 - 5], missing="drop").fit()
    found = values(study.build(BY_NAME["variants_msfe"]), HAR_VARIANT)
    assert found["HAR(1,5,10,21), direct: 5-step MSFE, days 1 to 300"] == pytest.approx(
        ((sums - fit.predict(x))[599:] ** 2).mean()
    )


def test_the_sum_of_squares_without_the_first_residual_is_minimised(study):
    from scipy.optimize import minimize
    from scipy.special import binom

    y, model = study.sample("a").y, study.model("arfima")
    lags = np.arange(len(y))

    def residuals(mu, d):
        return np.convolve((-1.0) ** lags * binom(d, lags), y - mu)[: len(y)]

    found = css.without_first_residual(model, y, study.fit("a", "arfima").params)
    twin = minimize(lambda x: np.sum(residuals(*x)[1:] ** 2), [y.mean(), 0.2])
    np.testing.assert_allclose(list(found.values()), twin.x, atol=1e-4)
    np.testing.assert_allclose(css.predictions(model, y, found)[:-1], y - residuals(**found))


def test_variants_reach_every_p_value_of_the_papers_six_models(built):
    found = values(built["variants_mcs"], BENCHMARKS)
    assert {name for name in printed().loc["Dollar-Yen", "statistic"] if "p-value" in name} <= {
        *found
    }
    assert (
        found["ARFIMA(1,d,1): 10-step pairwise MCS p-value, days 1 to 900"]
        != values(built["table8_to_13"])[
            "ARFIMA(1,d,1): 10-step pairwise MCS p-value, days 1 to 900"
        ]
    )


def test_the_variants_come_near_the_published_errors_of_the_yen(real_data):
    rates = pd.read_csv(real_data / "daily/fed_h10.csv", index_col=0)["Japan"].dropna()
    y = np.log(100 * np.log(rates[:"2009-04-10"]).diff().abs().to_numpy()[1:] + 0.001)
    sample = Sample(y=y, target=Target(), columns={})
    scheme = MemoryStudy({"a": daily_measures(1, 1200)}, **PAPER).config.walk_scheme()
    schedule = scheme.schedule(len(y))
    actual = np.convolve(y[-900:], np.ones(10), "valid")
    for model, variant, published in (
        (Har(lags=[1, 5, 10, 21], method="direct"), HAR_VARIANT, 70.78),
        (Arfima(method="css", d_min=0), ARFIMA_VARIANT, 64.54),
    ):
        sums = dict(variants.variants(model, sample, schedule))[variant][10][:891]
        assert np.mean((actual - sums) ** 2) == pytest.approx(published, rel=0.03)


def test_three_proxies_side_by_side_with_other_models_and_a_short_holdout():
    tables = {name: daily_measures(seed, 260) for seed, name in enumerate("abc")}
    tables["c"]["mrv_continuous"] = tables["c"]["rv"]
    other = MemoryStudy(
        tables,
        **PAPER,
        targets={"b": {"measure": "rv"}, "c": {"measure": "mrv_continuous", "scale": 1e4}},
        models=["har", {"model": "rls", "transform": "sqrt"}],
        scheme="rolling",
        holdout=20,
        options={"variants": True},
    )
    (table,) = other.build(BY_NAME["table1"], Table)
    assert list(table.data.index.get_level_values(1)) == [
        "C²",
        "C",
        "ln C",
        "C",
        "ln C",
        "C²",
        "C",
        "ln C",
    ]
    assert table.data["Mean"].iloc[5] == pytest.approx(1e4 * tables["c"]["rv"].mean())
    (table,) = other.build(BY_NAME["table8_to_13"], Table)
    assert list(table.data.index.unique(0)) == ["Forecast days 1 to 20"]
    assert other.build(BY_NAME["table5_to_7"], Table) and other.build(BY_NAME["level_shifts"])
    with pytest.raises(Unavailable, match="fixed"):
        other.build(BY_NAME["variants_msfe"])


def test_monte_carlo_tables_cover_the_whole_grid_and_count_failures():
    size = {"replications": 3, "truncations": [5, 10, 15, 20], "printed_only": True}
    rows = [
        cell._asdict()
        | {name: true + error for name, true in cell.truth().items()}
        | {"truncation": lags, "start": "search", "failed": error > 1}
        for cell in LevelShiftDesign(**size).cells()
        for lags in size["truncations"]
        for error in (0.1, 0.3, 9.0)
    ]
    simulated = MemoryStudy({"a": daily_measures(1)}, **PAPER, monte_carlo=size)
    simulated.monte_carlo = lambda: pd.DataFrame(rows)
    ours = {}
    for exhibit in (monte_carlo.table2, monte_carlo.table3, monte_carlo.table4):
        ours |= {(exhibit.source, s.statistic): s for s in simulated.build(exhibit, Statistic)}
        assert simulated.build(exhibit, Finding)[0].warning
    assert set(printed().loc[""].itertuples(index=False, name=None)) <= set(ours)
    bias, rmse = (
        ours["Table 4", f"T = 3000, d = 0.2, M = 20, p/T = 0.05: d {kind}"]
        for kind in ("Bias", "RMSE")
    )
    assert (bias.value, bias.error) == pytest.approx((0.2, 0.1))
    assert (rmse.value, rmse.error) == pytest.approx((0.05**0.5, 0.04 / (2 * 0.05**0.5)))
