"""A study's risk: tomorrow's VaR and ES, and the backtests of each series and of all."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from rvflow.evaluation.risk.options import CASE, OTHER_HORIZON
from rvflow.exhibits.items import Finding, Item, Table, exhibit
from rvflow.exhibits.render.cells import number
from rvflow.exhibits.risk.backtests import (
    ABOUT_ES,
    ABOUT_TESTS,
    LOSSES,
    SIZE,
    TESTS,
    Backtested,
    Case,
    backtest_table,
    breach_figure,
    case_rows,
    days_note,
    percent,
)
from rvflow.exhibits.scores import model_index, series_index
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import forecast_span, listed, part_of, quoted, some_of

MOST_SENTENCES = 4
_DISTRIBUTIONS = {
    "filtered": "filtered historical simulation",
    "normal": "a normal distribution",
    "t": "a Student distribution",
    "skewt": "a skewed Student distribution",
    "own": "the model's own distribution",
}
_TEST_NAMES = {
    "kupiec": "coverage",
    "independence": "independence",
    "conditional_coverage": "conditional coverage",
    "dynamic_quantile": "dynamic quantile",
    "shortfall": "ES",
}
_STAND_IN = "fallback|wild"
_BEST = ", whose joint loss of VaR and ES ranks best on average over series, levels and horizons"


def _backtested(study: StudyResults, series: str) -> Backtested:
    return Backtested(
        **{table: study.backtests(series, table) for table in ("coverage", "tests", "mcs")},
        daily=lambda model: study.risk(series, model),
        models={model: study.model_label(model) for model in study.models},
        options=study.config.mcs,
        period=study.period(series),
        units=study.returns(series)["units"],
    )


@lru_cache(maxsize=1)
def _gathered(study: StudyResults) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return all the series' backtests, and their live VaR and ES, in percent if that is known."""
    tested, live = {}, {}
    for series in study.series:
        found, rows = _backtested(study, series), study.backtests(series, "live")
        tested[series] = found.wide()
        live[series] = rows.assign(var=found.factor * rows["var"], es=found.factor * rows["es"])
    first, second = (pd.concat(t, names=["series"]).reset_index("series") for t in (tested, live))
    return first.reset_index(drop=True), second.reset_index(drop=True)


@lru_cache(maxsize=1)
def _leader(study: StudyResults) -> str:
    """Return the model with the best mean rank by the joint loss, of those with most live rows."""
    tested, live = _gathered(study)
    loss = tested["fissler_ziegel"].fillna(tested["quantile"])
    ranks = loss.groupby([tested[key] for key in ("series", *CASE)]).rank()
    mean, count = ranks.groupby(tested["model"]).mean().fillna(0), live["model"].value_counts()
    return min(study.models, key=lambda model: (-count.get(model, 0), mean[model]))


def _method(study: StudyResults, live: pd.DataFrame) -> str:
    """Return sentences on the distributions behind some live rows."""
    sentences: list[str] = []
    for kind in live["distribution"].value_counts().index:
        models = map(study.model_label, live.loc[live["distribution"] == kind, "model"].unique())
        subject = f"For {some_of([*map(quoted, models)])} they" if sentences else "VaR and ES"
        sentences.append(f"{subject} are by {_DISTRIBUTIONS[kind]}.")
    return " ".join(sentences)


def _returns(study: StudyResults, series: list[str]) -> str:
    """Return sentences on which returns these series have, and in which units."""
    kinds = dict.fromkeys(study.returns(name)["definition"] for name in series)
    unknown = [study.label(name) for name in series if not study.returns(name)["units"]]
    units = "in percent" + f", but in the file's own units for {some_of(unknown)}" * bool(unknown)
    units = "in the file's own units" if len(unknown) == len(series) else units
    log = "log " * all(study.returns(name)["log"] for name in series)
    return f"All are {listed([*kinds], 'or')} {log}returns, {units}."


def _verdict(row: pd.Series, period: str) -> str:
    """Return a sentence on one model's backtests."""
    if not row["days"]:
        return "It has no past to be tested on."
    text = f"Its VaR was breached on {row['rate']:.1%} of {row['days']:,} past {period}s, and "
    p_values = row[list(TESTS)].dropna()
    if failed := [_TEST_NAMES[test] for test, p in p_values.items() if p < SIZE]:
        return f"{text}fails the {listed(failed)} test{'s' * (len(failed) > 1)}."
    return text + ("no backtest rejects it." if len(p_values) else "they are too few for a test.")


def _sentence(study: StudyResults, series: str, model: str, case: Case) -> Finding:
    tested, every = (case_rows(t[t["series"] == series], case) for t in _gathered(study))
    tested, live = (table[table["model"] == model] for table in (tested, every))
    if live.empty:
        return Finding(f"For {study.label(series)}, there is no live VaR.", warning=True)
    (horizon, level, position), last = case, live.iloc[0]
    known = study.returns(series)["units"]

    def shown(value: float) -> str:
        return number(value, 2) + "%" if known else number(value, None)

    var, es = shown(last["var"]), shown(last["es"])
    origin, end = map(pd.Timestamp, last[["origin", "target_end"]])
    held = "a short position in " * (position == "short") + quoted(study.label(series))
    text = (
        f"For {forecast_span(origin, end, horizon, study.period(series))}, "
        f"{quoted(study.model_label(model))} puts the {percent(level)} VaR of {held} at {var} "
        f"and the ES at {es}{'' if known else ', in the units of the file'}. "
        + _verdict(tested.iloc[0], study.period(series))
    )
    others = every.loc[every["model"] != model, "var"]
    if len(others) == 1:
        text += f" The other model puts the VaR at {shown(others.iloc[0])}."
    elif len(others):
        text += f" The others put the VaR at {shown(others.max())} to {shown(others.min())}."
    if live["status"].str.contains(_STAND_IN).any():
        text += " The model's own variance forecast was missing or wild, and has a stand-in."
    if "outlier" in last["status"]:
        text += f" One extreme {study.period(series)} of the measure may distort it."
    flags = study.flags(series, last["origin"]) + ["filled in"] * (
        "filled_origin" in last["status"]
    )
    if flags:
        text += f" The data of its last {study.period(series)} is flagged: {', '.join(flags)}."
    return Finding(text, answers="risk")


def _live_table(
    found: Backtested, live: pd.DataFrame, key: str, names: list[str], index: pd.Index, note: str
) -> Table:
    """Lay out live rows, with a panel for each horizon and position."""
    panels, marks = {}, {}
    sided = any(position == "short" for *_, position in found.cases)
    for horizon, position in dict.fromkeys((h, position) for h, _, position in found.cases):
        values, flags = {}, {}
        for level in dict.fromkeys(level for _, level, _ in found.cases):
            rows = case_rows(live, (horizon, level, position)).set_index(key).reindex(names)
            status = rows["status"].fillna("").astype(str)
            for column, label in (("var", "VaR"), ("es", "ES")):
                values[f"{label} {percent(level)}"] = rows[column].astype(float)
                flags[f"{label} {percent(level)}"] = np.select(
                    [status.str.contains(OTHER_HORIZON), status.str.contains(_STAND_IN)],
                    ["‡", "†"],
                    "",
                )
        name = found.ahead(horizon) + f", {position}" * sided
        panels[name] = pd.DataFrame({"After": rows["origin"]} | values).set_axis(index)
        marks[name] = pd.DataFrame(flags, index)
    data, marked = (pd.concat(parts, names=["Held for"]) for parts in (panels, marks))
    note += " † The variance forecast was missing or wild, and has a stand-in." * (
        "†" in marked.to_numpy()
    )
    note += " ‡ From the variance forecast of another horizon." * ("‡" in marked.to_numpy())
    note += " A short position's return is minus that of the series." * sided
    places = 2 if live[["var", "es"]].abs().min(axis=None) >= 0.1 else None
    return Table(data, note, places, marks=marked)


def _warnings(study: StudyResults) -> Iterator[Finding]:
    concerned: dict[str, list[str]] = {}
    for series in study.series:
        for text in study.returns(series)["warnings"]:
            concerned.setdefault(text, []).append(study.label(series))
    for text, labels in concerned.items():
        yield Finding(f"{some_of(labels)}: {text}", warning=True)
    live = _gathered(study)[1]
    if len(rows := live[live["status"].astype(str).str.contains(OTHER_HORIZON)]):
        models = some_of([*map(study.model_label, rows["model"].unique())])
        ahead = listed([*map(study.ahead, rows["horizon"].unique())])
        text = (
            f"A file of forecasts has none at {ahead}, so the VaR of {models} there rests on the "
            "forecast of the nearest horizon. Add them to the file, or set `risk.horizons`."
        )
        yield Finding(text, warning=True)


@exhibit("risk", "Value at Risk and Expected Shortfall from the last day")
def tomorrow(study: StudyResults) -> Iterator[Item]:
    """Give each series' live VaR and ES by the leading model, and say how that has fared."""
    found, model = _backtested(study, study.series[0]), _leader(study)
    found, case = replace(found, period=study.period()), found.cases[0]
    tested, live = (table[table["model"] == model] for table in _gathered(study))
    if many := len(study.series) > MOST_SENTENCES:
        rows = case_rows(tested, case)
        yield Finding(
            f"The {percent(case[1])} VaR of {study.model_label(model)} at {study.ahead(case[0])} "
            f"was breached on {rows['rate'].mean():.2%} of past {study.period()}s, on average. It "
            f"passes the coverage test on {part_of((rows['kupiec'] >= SIZE).sum(), len(rows))}.",
            answers="risk",
        )
    for series in study.detailed[:MOST_SENTENCES] if many else study.series:
        yield _sentence(study, series, model, case)
    yield from _warnings(study)
    note = f"The forecasts of {study.model_label(model)}"
    note += _BEST * (len(study.models) > 1)
    note += f". {_method(study, live)} {_returns(study, study.series)}"
    yield _live_table(found, live, "series", study.series, series_index(study), note)


@exhibit("risk_models", "Every model's VaR and ES from the last day", per_series=True)
def by_model(study: StudyResults, series: str) -> Iterator[Item]:
    """Show how far the models agree."""
    if len(study.models) > 1:
        live = (every := _gathered(study)[1])[every["series"] == series]
        note = f"{_method(study, live)} {_returns(study, [series])}"
        found = _backtested(study, series)
        yield _live_table(found, live, "model", study.models, model_index(study), note)


@exhibit("breaches", "Returns against the Value at Risk", per_series=True)
def breaches(study: StudyResults, series: str) -> Iterator[Item]:
    """Draw the leading model at the first horizon and level, for each position."""
    found = _backtested(study, series)
    cases = [case for case in found.cases if case[:2] == found.cases[0][:2]]
    figure = breach_figure(found, _leader(study), cases)
    yield replace(figure, note=f"{figure.note} {_returns(study, [series])}")


@exhibit("backtests", "Backtests of VaR and ES", per_series=True)
def backtests(study: StudyResults, series: str) -> Iterator[Item]:
    """Test every model on one series."""
    table = backtest_table(_backtested(study, series))
    notes = [_method(study, study.backtests(series, "live")), *study.returns(series)["notes"]]
    yield replace(table, note=" ".join([table.note, *notes]))


@exhibit("backtests_summary", "Backtests of VaR and ES over all series")
def summary(study: StudyResults) -> Iterator[Item]:
    """Count the series on which each test rejects, and set the losses against the benchmark's."""
    if len(study.series) == 1:
        return
    (rows, live), keys = _gathered(study), ["series", *CASE]
    benchmark, options = study.config.benchmark_name(), study.config.mcs
    own = rows[keys].join(rows[rows["model"] == benchmark].set_index(keys), on=keys)
    means = {
        ("", "Breaches, %"): 100 * rows["rate"],
        ("Quantile loss", "Ratio"): rows["quantile"] / own["quantile"],
        ("FZ loss", "Gap"): rows["fissler_ziegel"] - own["fissler_ziegel"],
    }
    counts = {("Series rejected", label): rows[test] < SIZE for test, label in TESTS.items()}
    for loss, label in LOSSES.items():
        counts[f"{label} loss", "In set"] = rows[f"{loss}_mcs"] >= options.alpha
    found = replace(_backtested(study, study.series[0]), period=study.period())
    names = {case: found.name(case) for case in found.cases}
    by = [
        pd.Series([names[case] for case in rows[CASE].itertuples(index=False)], name="VaR"),
        rows["model"].map(study.model_label).rename("Model"),
    ]
    data = pd.DataFrame(means).groupby(by, sort=False).mean()
    data = data.join(pd.DataFrame(counts).groupby(by, sort=False).sum())
    note = (
        f"Means and counts over {len(study.series)} series, with tests at {SIZE:.0%}. "
        f"{ABOUT_TESTS} {ABOUT_ES} Ratio: the mean loss over that of "
        f"{study.model_label(benchmark)}. Gap: the difference from it. In set: the series on which "
        f"the model is in the {options.level()} model confidence set. "
        f"{days_note(rows, study.period())} {_method(study, live)}"
    )
    if untested := rows[list(TESTS)].isna().sum(axis=None):
        note += f" For want of days or breaches, {untested:,} of the tests could not be run."
    groups = ["", "Series rejected", "Quantile loss", "FZ loss"]
    yield Table(data[groups], note, {"Breaches, %": 2})


RISK = [tomorrow, summary, breaches, backtests, by_model]
