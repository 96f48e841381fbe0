"""The data page."""

import numpy as np
import pandas as pd
import pytest

from rvflow.core.files import read_json, write_json
from rvflow.exhibits.items import Finding
from rvflow.exhibits.series import figures, tables
from rvflow.exhibits.series.page import write_series_page
from rvflow.exhibits.series.results import SeriesResults
from rvflow.measures.daily.options import DailyRules
from rvflow.measures.daily.series import daily_series
from rvflow.measures.ticks.grid import write_grid
from rvflow.measures.ticks.options import TickRules
from rvflow.measures.ticks.series import intraday_series
from rvflow.measures.ticks.store import read_files
from rvflow.simulation.market_files import write_market
from rvflow.simulation.market_options import Market
from rvflow.sources.options import IntradaySource

NEW_YORK = "America/New_York"
STOCKS = {"timezone": NEW_YORK, "open": "09:30", "close": "16:00"}


def measured(folder, files, reading, **rules):
    paths = sorted(map(str, files))
    source = IntradaySource(path=paths, **reading)
    return intraday_series(read_files(folder / "ticks", paths, source), TickRules(**rules))


def saved(folder, results, kind, grid=None):
    files = {name: folder / name for name in ("measures", "quality", "summary")}
    results.write(files["measures"], files["quality"], folder / "jumps")
    write_json(files["summary"], results.summary(kind))
    if grid:
        write_grid(files.setdefault("intraday", folder / "grid"), grid)
        files["jumps"] = folder / "jumps"
    return SeriesResults(files)


def simulated(folder, market, timezone=NEW_YORK, **rules):
    write_market(Market(**market), 1, "sim", folder / "raw", folder / "truth.csv")
    files = (folder / "raw").iterdir()
    results, grid = measured(folder, files, {"timezone": timezone}, session=STOCKS, **rules)
    return saved(folder, results, "simulated", grid)


def daily(folder, columns, **rules):
    frame = pd.DataFrame(columns, dtype=float)
    frame.index = pd.bdate_range("2020-01-01", periods=len(frame), name="date")
    return saved(folder, daily_series(frame, DailyRules(**rules)), "daily")


def first(exhibit, series):
    return next(iter(exhibit.build(series)))


def findings(exhibit, series):
    return [item for item in exhibit.build(series) if isinstance(item, Finding)]


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noisy")
    market = {"days": 80, "noise": 6e-4, "bad_prints_per_day": 0.5, "jump_size": 1}
    return simulated(folder, market), pd.read_csv(folder / "truth.csv")


def test_an_intraday_page_has_every_exhibit_and_says_that_it_is_simulated(noisy, tmp_path):
    write_series_page(tmp_path, "A $1 stock", noisy[0].files)
    page = read_json(tmp_path / "exhibits.json")
    assert len(page["exhibits"]) == 8
    assert {item["caveat"] for item in page["exhibits"]} == {"Simulated data."}
    assert page["about"][0].startswith("80 days from 2015-01-05")
    assert not any("clock" in finding["text"] for finding in page["findings"])


def test_the_largest_jumps_lie_on_days_that_have_one(noisy):
    series, truth = noisy
    table = first(tables.jumps, series).data
    true = truth.set_index("date")["jump_variation"]
    assert (true[table.index[:3]] > 0).all() and table["Return, %"].abs().is_monotonic_decreasing
    day, (start, end) = table.index[0], table.iloc[0, :2]
    trades = pd.read_csv(series.files["jumps"].parent / f"raw/trades-{day[:7]}.csv")
    first_price, last_price = (
        trades.loc[pd.to_datetime(trades["timestamp"]) <= f"{day} {time}", "price"].iloc[-1]
        for time in (start, end)
    )
    assert table["Return, %"].iloc[0] == pytest.approx(100 * np.log(last_price / first_price))


def test_the_dropped_rows_are_the_bad_prints(noisy):
    series, truth = noisy
    rows = first(tables.dropped, series).data.loc["Rows", "Number"]
    assert rows["Kept"] == truth["trades"].sum()
    assert rows["Price not positive"] + rows["Far from its neighbours"] == truth["bad_prints"].sum()
    assert rows["Read"] == rows.iloc[1:].sum()


def test_the_summary_is_in_percent(noisy):
    series, _ = noisy
    means = first(tables.measures, series).data["Mean"]
    for name, factor in {"n_obs": 1, "return": 1e2, "rv": 1e4, "rq": 1e8, "vov_log_rq": 1}.items():
        assert means[name] == pytest.approx(factor * series.measures[name].mean())


def test_the_signature_plot_shows_the_noise_and_warns_of_it(noisy):
    series, truth = noisy
    curve, kernel, *_ = first(figures.signature_plot, series).canvas.axes[0].lines
    volatility = dict(zip(*curve.get_data(), strict=True))
    true = 100 * np.sqrt(252 * (truth["integrated_variance"] + truth["jump_variation"]).mean())
    assert volatility[5] == pytest.approx(100 * np.sqrt(252 * series.measures["rv"].mean()))
    assert volatility[1] > 1.5 * volatility[30]
    assert kernel.get_ydata()[0] == pytest.approx(true, rel=0.05)
    assert "more than at 30 minutes" in findings(tables.coverage, series)[0].text


def test_auto_sampling_is_reported_with_the_days_that_chose_it(tmp_path):
    market = {"days": 60, "noise": 0, "autocorrelation": 0.3}
    series = simulated(tmp_path, market, sampling="auto", calibration_days=40)
    (finding,) = findings(tables.coverage, series)
    assert (
        f"chose {series.summary['sampling']} from the first 40 days, to 2015-02-27" in finding.text
    )


def test_filled_days_are_counted_and_declared_units_annualised(tmp_path):
    rv = np.where(np.arange(300) % 100 == 50, np.nan, 4.0)
    series = daily(tmp_path, {"rv": rv}, missing="ffill", units="percent")
    years = first(tables.coverage, series).data
    assert years[["Days", "Filled"]].to_dict("list") == {"Days": [262, 38], "Filled": [3, 0]}
    line = first(figures.volatility, series).canvas.axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), 2 * 252**0.5)


@pytest.mark.parametrize(("code", "a_year", "rows"), [("W-FRI", 52, "Weeks"), ("ME", 12, "Months")])
def test_weeks_and_months_are_annualised_as_such(tmp_path, code, a_year, rows):
    dates = pd.date_range("2005-01-01", periods=60, freq=code, name="date")
    frame = pd.DataFrame({"rv": 0.16**2 / a_year}, dates)
    series = saved(tmp_path, daily_series(frame, DailyRules(units="decimal")), "daily")
    line = first(figures.volatility, series).canvas.axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), 16)
    assert first(tables.coverage, series).data[rows].sum() == len(dates)
    assert not findings(tables.coverage, series)


def test_unknown_units_are_not_annualised(tmp_path):
    figure = first(figures.volatility, daily(tmp_path, {"rv": [0.04, 0.09, 0]}))
    assert figure.canvas.axes[0].get_ylabel() == "√rv"
    assert "1 day on which rv is not positive" in figure.note


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(
    ("columns", "drawn"),
    [
        ({"rv": [1e-4]}, True),
        ({"close": [5, 6, 7]}, True),
        ({"close": [5, 5, 5]}, False),
        ({"vix": [15, 16, 12]}, False),
        ({"open": [15, 16, 12]}, False),
    ],
)
def test_scant_daily_series_get_a_page(tmp_path, columns, drawn):
    write_series_page(tmp_path, "x", daily(tmp_path, columns).files)
    page = read_json(tmp_path / "exhibits.json")
    assert ("volatility" in [item["name"] for item in page["exhibits"]]) == drawn
    assert {"coverage", "dropped"} <= {item["name"] for item in page["exhibits"]}


def test_days_with_too_few_prices_for_a_tick_measure_are_not_counted_as_flagged(tmp_path):
    series = simulated(tmp_path, {"days": 30, "ticks_per_day": 90})
    assert series.quality["flags"].str.contains("undefined: tsrv").mean() > 0.5
    write_series_page(tmp_path / "page", "Bars", series.files)
    doubtful = series.quality["flags"].str.replace(r"undefined[^;]*;? ?", "", regex=True) != ""
    assert read_json(tmp_path / "page/exhibits.json")["data"]["flagged"] == doubtful.sum() < 10


def test_the_summary_of_the_measures_discloses_no_price(tmp_path):
    prices = np.linspace(731, 740, 30)
    series = daily(tmp_path, {"rv": np.full(30, 1e-4), "close": prices, "adj_close": prices})
    series.measures["other"], series.summary["extra"] = prices, {"other": {}}
    table = first(tables.measures, series).data
    assert "rv" in table.index and table["Max"].max() < 700
