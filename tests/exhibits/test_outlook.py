"""The live forecast of a study with `auto`, and the rule for one without."""

from functools import cache

import numpy as np
import pytest

from memory_study import MemoryStudy, daily_measures
from rvflow.exhibits import race
from rvflow.exhibits.items import Figure, Finding, Table
from rvflow.exhibits.race.paths import leader

EXHIBITS = {exhibit.name: exhibit for exhibit in race.EXHIBITS}
HAR_ALL = {"model": "har", "name": "har_all", "history": "all"}


def study(models, count=1, freq="B", **keys):
    tables = {f"s{k}": daily_measures(k, 400, freq=freq) for k in range(count)}
    design = {"window": 200, "horizons": [1, 5], "losses": ["qlike"], "mcs": {"draws": 200}}
    return MemoryStudy(tables, "decimal", models=models, **design | keys)


@cache
def with_auto():
    return study(["har", "flagima", "auto", HAR_ALL], 2)


def built(results, name, kind):
    return results.build(EXHIBITS[name], kind)


def test_auto_gives_the_live_forecast_and_else_a_combination():
    richer = {"model": "auto", "name": "richer", "regressors": ["abs_return"]}
    assert leader(study(["har", "auto", "combination"])) == "auto"
    assert leader(study(["auto", richer])) == "richer"
    slow = {"model": "rm1994", "theta": 0.995}
    assert leader(study(["har", slow, "combination"])) == "combination"
    assert leader(study([slow, "har"])) == "har"


def test_the_tables_the_sentence_and_the_fan_show_the_file_of_forecasts():
    results = with_auto()
    row = results.forecasts("s0", "auto").iloc[-2]
    columns = ["variance_low", "variance_forecast", "variance_high"]
    expected = 100 * np.sqrt(252 * row[columns].to_numpy(float))
    shown = ["Low", "Forecast", "High"]
    assert built(results, "next", Table)[0].data.loc["S0", shown].tolist() == pytest.approx(
        expected
    )
    live = built(results, "live", Table)[0].data.loc["S0", "1 day"]
    assert live[shown].tolist() == pytest.approx(expected)
    assert f"volatility of {expected[1]:.1f}%" in built(results, "live", Finding)[0].text
    path = built(results, "outlook", Figure)[0].canvas.axes[0].lines[1].get_ydata()
    assert (len(path), path[0]) == (22, pytest.approx(expected[1]))
    effects = built(results, "drivers", Table)[0].data / 100 + 1
    assert effects.iloc[:, 0].to_numpy() ** 2 == pytest.approx(effects.iloc[:, 1].to_numpy())
    held = built(results, "intervals", Table)[0].data.loc["1 day"]
    assert held["Outcomes", "All"] == held["Outcomes"].iloc[1:].sum() == 400
    assert held["Held, %", "All"] == pytest.approx(
        built(results, "live", Table)[0].data["1 day", "Held"].mean()
    )


def test_the_sentence_names_tomorrows_event_first_however_small_its_effect(monkeypatch):
    results = with_auto()
    causes = [("vix", 0.44, False), ("Friday", 0.02, False), ("payrolls", 0.0404, True)]
    drivers = [{"name": k, "effect": x, "own_past": False, "event": due} for k, x, due in causes]
    found = results.outlook("s0", "auto") | {"drivers": drivers}
    monkeypatch.setattr(type(results), "outlook", lambda *_: found)
    assert "allows for payrolls (+2%) and vix (+20%)." in built(results, "live", Finding)[0].text


def test_the_page_says_who_has_all_days_and_compares_on_that_footing():
    results = with_auto()
    assert results.model_label("auto") == "Auto (all days)"
    means = [results.losses(series, 1, "qlike").mean() for series in results.series]
    gap = np.prod([mean["auto"] / mean["har_all"] for mean in means]) ** 0.5 - 1
    assert f"is {abs(gap):.1%} " in built(results, "used", Finding)[0].text
    assert "`history: all`" in built(study(["har", "auto"]), "used", Finding)[0].text
    assert not built(study(["har", "auto"], scheme="expanding"), "used", Finding)


@pytest.mark.parametrize(
    "keys",
    [
        {"freq": "ME", "horizons": [3]},
        {"window": 400},
        {"target": {"measure": "abs_return", "transform": "none"}, "losses": ["mse"]},
    ],
)
def test_the_exhibits_of_auto_build_on_any_study(keys):
    results = study(["auto"], **keys)
    for name in ("live", "outlook", "drivers", "used", "intervals", "forecasts"):
        items = built(results, name, object)
        assert items or (name, keys) == ("intervals", {"window": 400})
        for item in items:
            assert " nan" not in (item.text if isinstance(item, Finding) else item.note)
