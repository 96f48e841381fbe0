"""The sentences of the first screen, for few series and for many."""

import pytest

from memory_study import MemoryStudy, daily_measures
from rvflow.exhibits import front
from rvflow.exhibits.items import Finding, Table
from rvflow.exhibits.race.summary import best_by_series, survivors
from rvflow.exhibits.render import latex, tables
from rvflow.exhibits.render.cells import Grid
from rvflow.exhibits.wording import split_code

SLOW = {"model": "rm1994", "theta": 0.995, "label": "Slow, sure"}


def study(count, **keys):
    keys = {"models": ["har", SLOW], "window": 200, "horizons": [1, 5], "losses": ["qlike"]} | keys
    tables = {f"s{k}": daily_measures(k) for k in range(count)}
    return MemoryStudy(tables, "decimal", mcs={"draws": 200}, **keys)


def gain(results, horizon, series="s0"):
    means = results.losses(series, horizon, "qlike").mean()
    return 1 - means["har"] / means["rm1994"]


def said(results):
    return [finding.text for finding in results.build(survivors, Finding)]


def test_one_series_is_told_the_best_model_its_margin_and_the_evidence():
    results = study(1, benchmark="rm1994")
    first, later = said(results)
    assert first == (
        f"One day ahead, HAR is the better of the two models for S0: its QLIKE is "
        f"{gain(results, 1):.1%} below that of “Slow, sure”. It is the only model in the 90% model "
        "confidence set."
    )
    assert later.startswith(f"Further ahead, HAR is best at 5 days ({gain(results, 5):.1%} below")
    table = results.build(survivors, Table)[0].data
    assert table.loc["HAR"].tolist() == pytest.approx([100 * gain(results, h) for h in (1, 5)])


def test_two_series_are_spoken_of_as_both():
    results = study(2, benchmark="har")
    first, later = said(results)
    assert first.startswith("One day ahead, HAR, the benchmark, is the better of the two models:")
    assert first.endswith("set for both series, and “Slow, sure” for neither.")
    assert later == "Further ahead, HAR is best at 5 days."
    assert results.build(best_by_series, Table)[0].data["Best model"].tolist() == ["HAR", "HAR"]


def test_a_lead_that_was_not_tested_is_said_to_be_so():
    assert said(study(1, window=495))[0].endswith("The forecasts are too few to test that lead.")


def page(title, warnings=0, nature=(), **counts):
    data = dict.fromkeys(["left_out", "filled", "flagged", "ticks", "bad_prices"], 0) | counts
    data |= {"nature": nature, "period": "day", "kept": 100}
    return {"title": title, "findings": [{"warning": True}] * warnings, "data": data}


@pytest.mark.parametrize(
    ("pages", "text"),
    [
        (
            [page("A", nature=["simulated"])],
            "The checks raised no warning on A. Of 100 days, none was left out or flagged. "
            "The data is simulated, and says nothing about any real market.",
        ),
        (
            [
                page("A", 2, left_out=1, flagged=3, ticks=9000, bad_prices=1),
                page("B", 0, ["proxy"]),
            ],
            "The checks raised 2 warnings on A, and none on the other series. Of 201 days, 1 was "
            "left out and 3 were flagged. Cleaning dropped 1 bad price from 9,000 rows. For B, a "
            "proxy stands in for realized variance.",
        ),
        (
            [page(f"S{k}", k < 40, ["proxy"]) for k in range(500)],
            "The checks raised 40 warnings on 40 of the 500 series. Of 50,000 days, none was left "
            "out or flagged. For all 500 series, a proxy stands in for realized variance.",
        ),
    ],
)
def test_the_state_of_the_data_is_summed_up(pages, text):
    assert " ".join(finding["text"] for finding in front.trust(pages)) == text


def test_our_keys_become_code_and_a_users_backticks_stay_text():
    note, own = "My `end` index: set `drop_days`.", ["My `end` index"]
    assert [piece for piece, is_code in split_code(note, own) if is_code] == ["drop_days"]
    grid = Grid("", [], [], [], [])
    assert r"My \`end\` index: set `drop_days`." in tables.markdown(grid, "", note, own)
    assert latex.table(grid, "", "", note, own).count(r"\texttt") == 1


@pytest.mark.parametrize(("p_value", "by_chance"), [(0.002, False), (0.4, True)])
def test_a_lead_is_put_down_to_chance_only_if_the_spa_test_agrees(monkeypatch, p_value, by_chance):
    results = study(1, benchmark="rm1994")
    sets, tests = results.mcs("s0").assign(p_value=0.5), results.tests("s0").assign(p_value=p_value)
    monkeypatch.setattr(type(results), "mcs", lambda *_: sets)
    monkeypatch.setattr(type(results), "tests", lambda *_: tests)
    text = said(results)[0]
    assert ("could be chance" in text, "(p = 0.002)" in text) == (by_chance, not by_chance)
