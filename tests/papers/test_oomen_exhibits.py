"""The builders, on a stand-in for a study's files, with effects planted in its data."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

from memory_study import MemoryStudy
from models.arfima_twins import simulate
from rvflow.audit.join import published_file
from rvflow.exhibits.items import Figure, Finding, Statistic, Table, Unavailable
from rvflow.papers.oomen2001 import exhibits as paper
from rvflow.papers.oomen2001.analyses import bandwidths, decay_line
from rvflow.papers.oomen2001.exhibits.descriptive import noise_autocorrelations
from rvflow.papers.oomen2001.monte_carlo import ArfimaAgainstGarch
from rvflow.papers.oomen2001.runs import Runs, ratio_of_sums
from rvflow.simulation.replications import replicate

EXHIBITS = {exhibit.name: exhibit for exhibit in paper.EXHIBITS}
DAYS, PHI = 1300, 0.3


class Study(MemoryStudy):
    def __init__(self, without=(), step=60):
        rng = np.random.default_rng(0)
        r, volume = 0.01 * rng.standard_normal(DAYS), rng.standard_normal(DAYS)
        effect = np.r_[0, 10 * abs(r[:-1]) - 8 * r[:-1]] + 0.1 * volume
        rv = np.exp(-10 + effect + 0.4 * simulate(1, DAYS, 0.35, [0.5]))
        columns = {"rv": rv, "return": r, "volume": np.exp(volume)}
        table = pd.DataFrame(columns, pd.bdate_range("2000-01-03", periods=DAYS, name="date"))
        super().__init__({"x": table.drop(columns=list(without))}, paper="oomen2001")
        self.step = step
        minutes = lfilter([1], [1, -PHI], 5e-4 * rng.standard_normal((2000, 391)))
        self.prices = minutes.cumsum(axis=1)

    def minute_prices(self, series):
        if not self.step:
            raise Unavailable("It needs intraday prices.")
        return SimpleNamespace(step=self.step, log_prices=list(self.prices[:, :: self.step // 60]))

    def monte_carlo(self):
        return replicate(self.design, 1, range(30))


def build(name, study):
    exhibit = EXHIBITS[name]
    return list(exhibit.build(study, "x") if exhibit.per_series else exhibit.build(study))


def only(kind, items):
    (item,) = (item for item in items if isinstance(item, kind))
    return item


@pytest.fixture(scope="module")
def built():
    study = Study()
    return {name: build(name, study) for name in EXHIBITS}


def test_every_published_number_has_a_statistic(built):
    published = pd.read_csv(published_file("oomen2001"))
    ours = {
        (EXHIBITS[name].source, item.statistic)
        for name, items in built.items()
        for item in items
        if isinstance(item, Statistic) and np.isfinite(item.value)
    }
    assert set(zip(published["exhibit"], published["statistic"], strict=True)) <= ours


def test_a_planted_autocorrelation_is_recovered(built):
    found = {item.statistic: item for item in built["figure1"] if isinstance(item, Statistic)}
    bias = found["downward bias at 1min, percent"]
    assert abs(bias.value - 100 * 2 * PHI / (1 + PHI)) < 3 * bias.error
    # An AR(1)'s relative bias at f is near 2φ / (1 − φ²) × (1/f − 1/390): 5% at f = 12.8.
    assert found["optimal interval, minutes"].value in (12, 13, 14)
    assert only(Table, built["intraday_arma"]).data["φ₁"].item() == pytest.approx(PHI, abs=0.005)
    table = only(Table, built["table1"])
    assert table.data.loc["1min", "ρ₂"] == pytest.approx(PHI**2, abs=0.03)
    assert table.data.loc["1min", "DW"] == pytest.approx(2 - 2 * PHI, abs=0.06)
    assert table.bold.loc["1min", "ρ₁"] and not table.bold.loc["60min", "ρ₁"]


def test_table2_agrees_with_scipy(built):
    y, row = Study().sample("x").y, only(Table, built["table2"]).data.iloc[1]
    expected = [y.mean(), y.std(ddof=1), stats.skew(y), stats.kurtosis(y, fisher=False)]
    np.testing.assert_allclose(row.iloc[:4], expected)


def test_table3_recovers_the_planted_coefficients(built):
    table, column = only(Table, built["table3"]), ("Sample II", "+ Volume")
    truth = {"d": 0.35, "α₁": 0.5, "β₁": 0, "ζ₁⁺": 2, "ζ₁⁻": 18, "ζ₂⁻": 0, "λ₀": 0.1}
    for symbol, value in truth.items():
        assert abs(table.data.loc[symbol, column] - value) < 3 * table.errors.loc[symbol, column]
    assert table.data.loc["Log-likelihood", "Sample II"].is_monotonic_increasing


def test_leverage_is_found_at_the_planted_lag(built):
    table = only(Table, built["leverage"])
    assert abs(table.data.loc["1", "Return"] + 8) < 3 * table.errors.loc["1", "Return"]
    assert table.bold.iloc[0].item() and "at lag 1." in only(Finding, built["leverage"]).text


def test_figures_have_the_papers_panels_and_labelled_axes(built):
    for name, count in (("figure1", 2), ("figure2", 6), ("figure3", 4)):
        axes = only(Figure, built[name]).canvas.axes
        assert len(axes) == count and all(panel.get_ylabel() for panel in axes)


def test_what_a_series_lacks_is_left_out_with_the_reason():
    study = Study(without=("return", "volume"), step=None)
    for name, words in (("figure1", "intraday"), ("table1", "returns"), ("leverage", "returns")):
        with pytest.raises(Unavailable, match=words):
            build(name, study)
    table = only(Table, build("table3", study))
    assert table.data.shape == (5, 2) and "no usable returns or volume" in table.note


def test_coarse_prices_give_the_frequencies_that_they_allow():
    table = only(Table, build("table1", Study(step=1800)))
    assert list(table.data.index) == ["30min", "60min", "1 day"]
    assert "rules out 1min, 10min, 25min" in table.note


def test_the_correlogram_of_fractional_noise_gives_its_d():
    assert decay_line(noise_autocorrelations(0.4, 250))[0] == pytest.approx(0.4, abs=1e-3)
    assert bandwidths(2445)[[0, -1]].tolist() == [25, 275]


def test_the_error_of_a_ratio_is_its_spread_over_experiments():
    rng = np.random.default_rng(2)
    below = rng.lognormal(0, 0.5, (400, 2000))
    ratio, error = ratio_of_sums(below * rng.lognormal(0, 0.3, below.shape), below)
    assert error.mean() == pytest.approx(ratio.std(), rel=0.05)


def test_failed_runs_are_counted():
    rows = replicate(ArfimaAgainstGarch(days=100, horizon=3), 1, range(4))
    runs = Runs(rows.assign(failed=rows["replication"] == 2))
    assert runs.describe() == "3 runs; 1 more failed and are left out."
