import numpy as np
import pytest

from memory_study import MemoryStudy, daily_measures
from rvflow.config import layout
from rvflow.core.files import read_csv, write_csv
from rvflow.exhibits import race
from rvflow.exhibits.items import Figure, Finding, Table, Unavailable

EXHIBITS = {exhibit.name: exhibit for exhibit in race.EXHIBITS}
MODELS = ["har", "flagima", {"model": "rm1994", "theta": 0.995, "label": "Slow"}]
KEYS = {"models": MODELS, "window": 200, "horizons": [1, 5], "losses": ["qlike", "mse"]}


def study(count=1, units="decimal", data=None, **keys):
    tables = {f"s{k}": daily_measures(k, **(data or {})) for k in range(count)}
    return MemoryStudy(tables, units, **KEYS | {"mcs": {"draws": 200}} | keys)


def table(results, name):
    return results.build(EXHIBITS[name], Table)[0]


def findings(results, name):
    return " ".join(finding.text for finding in results.build(EXHIBITS[name], Finding))


@pytest.mark.parametrize(
    ("keys", "without"),
    [
        ({}, {"by_series", "loss_ratios"}),
        ({"count": 5, "units": None, "horizons": [3]}, set()),
        (
            {"models": ["es"], "window": 480},
            {"survivors", "by_series", "loss_ratios", "tests", "cumulative_loss", "live_models"}
            | {"pairwise", "conditional", "fluctuation_tests", "fluctuation", "subsamples"},
        ),
        ({"target": {"measure": "abs_return"}, "losses": ["mae"]}, {"by_series", "loss_ratios"}),
    ],
)
def test_every_exhibit_builds(keys, without):
    results = study(**keys)
    others = EXHIBITS.keys() - {
        "next",
        "outlook",
        "drivers",
        "used",
        "intervals",
    }  # test_outlook.py
    items = {name: results.build(EXHIBITS[name]) for name in others}
    assert {name for name, built in items.items() if not built} - {"best_by_series"} == without | {
        "stepm"
    }
    for item in (item for built in items.values() for item in built):
        assert " nan" not in (item.text if isinstance(item, Finding) else item.note)


def test_a_horizon_with_too_few_forecasts_is_said_to_be_untested():
    assert "Nothing was tested at 5 days" in findings(study(window=480), "mcs")


def test_no_model_is_called_the_best_before_any_outcome_is_known():
    results = study(window=500)
    assert findings(results, "survivors") == ""
    assert "Nothing was tested at 1 day and at 5 days" in findings(results, "mcs")
    assert "lowest" not in table(results, "live").note


def test_ratios_are_geometric_means_over_the_benchmark():
    results = study(3, benchmark="flagima")
    means = [results.losses(series, 5, "qlike").mean() for series in results.series]
    expected = np.prod([mean / mean["flagima"] for mean in means], axis=0) ** (1 / 3)
    assert table(results, "summary").data["QLIKE", "5 days"].to_numpy() == pytest.approx(expected)
    assert table(results, "losses").data.loc["5 days"]["QLIKE", "Mean"].tolist() == pytest.approx(
        means[0].tolist()
    )


def test_a_poor_model_has_a_positive_dm_statistic_and_fails_spa_as_benchmark():
    assert table(study(), "tests").data.loc[("1 day", "Slow"), ("MSE", "DM")] > 3
    data = table(study(benchmark="rm1994"), "tests").data
    assert data.loc[("1 day", "Any of these (SPA)"), ("MSE", "p-value")] < 0.05


def test_the_cumulative_gain_ends_at_one_less_the_ratio():
    results = study(models=["har", "es"])
    (figure,) = results.build(EXHIBITS["cumulative_loss"], Figure)
    ratio = table(results, "summary").data.loc["ES", ("QLIKE", "1 day")]
    assert figure.canvas.axes[0].lines[0].get_ydata()[-1] == pytest.approx(100 * (1 - ratio))


@pytest.mark.parametrize(
    ("units", "data", "days"),
    [
        ("decimal", {}, 252),
        ("percent", {"unit": 1e4}, 252),
        ("decimal", {"freq": "D"}, 365),
        ("decimal", {"freq": "W-FRI"}, 52),
        ("decimal", {"freq": "ME"}, 12),
    ],
)
def test_the_live_forecast_is_annualised_in_percent(units, data, days):
    variance = study(models=["har"]).forecasts("s0", "har")["variance_forecast"].iloc[-2]
    expected = 100 * np.sqrt(days * variance)
    results = study(units=units, data=data, models=["har"], target={"scale": 7})
    row = table(results, "live").data.loc["S0", results.ahead(1)]
    assert row["Low"] < row["Forecast"] == pytest.approx(expected)
    assert row["Forecast"] < row["High"]
    assert 80 < row["Held"] < 97
    assert f"annualised volatility of {expected:.1f}%" in findings(results, "live")


def test_unknown_units_give_no_percentage():
    text = findings(study(units=None), "live")
    assert "√(252 × rv) =" in text
    assert "volatility of" not in text
    assert "units: decimal" in text


def test_replaced_forecasts_are_counted_and_marked():
    results = study(models=["har", "es"])
    path = results.written(layout.FORECASTS, series="s0", model="es")
    status = read_csv(path)["status"]
    status[:] = "ok"
    status.iloc[[0, 2, 4]] = ["fallback", "bound+wild", "bound"]
    status.iloc[-10:] = "wild"
    write_csv(path, read_csv(path).assign(status=status))
    counts = table(results, "status").data.loc["ES"].to_dict()
    assert counts == {"Forecasts": 602, "No flag": 589, "Fallback": 1, "Wild": 11, "On a bound": 2}
    assert "by a recent mean: 2.0% of those of ES" in findings(results, "status")
    assert table(results, "losses").data.loc[("1 day", "ES"), ("", "Replaced")] == 6
    assert table(results, "live_models").marks["1 day", "Forecast"].tolist() == ["", "*"]


def test_many_series_do_not_lengthen_the_summaries():
    results = study(60, data={"days": 230}, models=["rm1994", "rm2006"], horizons=[1])
    assert [len(table(results, name).data) for name in ("summary", "mcs", "status")] == [2, 2, 2]
    with pytest.raises(Unavailable, match="over 50 series"):
        table(results, "by_series")


@pytest.mark.parametrize("keys", [{}, {"detail": []}])
def test_the_live_sentence_names_the_day_that_is_forecast(keys):
    results = study(2, models=["har"], **keys)
    row = results.forecasts("s0", "har").query("horizon == 1").iloc[-1]
    exhibit = next(item for item in race.EXHIBITS if item.name == "live")
    (answer,) = (item for item in results.build(exhibit, Finding) if item.answers == "forecast")
    assert f" on {row['target_end']:%A %Y-%m-%d}, " in answer.text
    assert f"ends on {row['origin']:%Y-%m-%d}" in answer.text
