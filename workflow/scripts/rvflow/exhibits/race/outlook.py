"""What only `auto` gives: its daily path, what moves it, what it used, and its coverage."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rvflow.evaluation.intervals import LEVEL, REGIMES, regimes
from rvflow.exhibits.items import Figure, Finding, Item, Table, exhibit
from rvflow.exhibits.race.paths import Path, leader
from rvflow.exhibits.race.standings import mean_ratio
from rvflow.exhibits.render.figures import BLUE, INK, panels
from rvflow.exhibits.scores import series_index
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed, quoted

PAST_SHOWN = 66


def _autos(study: StudyResults) -> list[str]:
    return [model for model in study.models if study.model(model).has_outlook]


def _heading(name: str) -> str:
    """Capitalise a phrase. A name from the config, such as `vix`, stays as it was written."""
    return name[0].upper() + name[1:] if " " in name else name


@exhibit("outlook", "The days ahead", per_series=True)
def outlook(study: StudyResults, series: str) -> Iterator[Item]:
    """Draw the last days, and the forecast of each day ahead with its fan."""
    if (model := leader(study)) not in _autos(study):
        return
    found, days = study.outlook(series, model), study.days(series)
    scale = Path.of(study, series, model, study.horizons[0]).scale
    path = scale.shown(pd.DataFrame(found["path"]).set_index("date").astype(float))
    past = scale.shown(days.measures[days.target.measure].tail(PAST_SHOWN))
    dates, period = pd.DatetimeIndex(path.index).to_numpy(), study.period(series)
    canvas, ((panel,),) = panels(height=2.5)
    panel.plot(past.index.to_numpy(), past, ".-", color=INK, linewidth=0.6, label="Realized")
    panel.plot(dates, path["mean"], ".-", color=BLUE, linewidth=1.2, label="Forecast")
    for low, high, alpha in ((25, 75, 0.3), (5, 95, 0.14)):
        band = {"color": BLUE, "alpha": alpha, "linewidth": 0, "label": f"{high - low}% interval"}
        panel.fill_between(dates, path[f"q{low:02d}"], path[f"q{high:02d}"], **band)
    if past.max() > 3 * path.max(axis=None) and min(past.min(), path.min(axis=None)) > 0:
        panel.set_yscale("log")
    name = scale.name if scale.periods else days.target.measure
    panel.set_ylabel("Annualised volatility, %" if scale.percent else name)
    canvas.legend(loc="outside lower center", ncols=4)
    yield Figure(
        canvas,
        f"{study.label(series)}: the forecast by {study.model_label(model)} of each of the "
        f"{len(path)} {period}s after {found['origin']}. The intervals are for one {period}'s "
        "outcome. The forecast is of the mean, which lies above the middle of a skewed outcome."
        + " Holidays are skipped only where the exchange's calendar is known."
        * (period == "day"),
        answers="forecast",
    )


@exhibit("drivers", "What moves the next forecast", per_series=True)
def drivers(study: StudyResults, series: str) -> Iterator[Item]:
    """Go from the usual level to the forecast of the next day, one effect at a time."""
    if (model := leader(study)) not in _autos(study):
        return
    found = study.outlook(series, model)
    if not found["drivers"]:
        return
    scale = Path.of(study, series, model, study.horizons[0]).scale
    effects = pd.Series({driver["name"]: driver["effect"] for driver in found["drivers"]})
    data = pd.DataFrame({"Effect, %": 100 * effects})
    if scale.periods:
        data = pd.DataFrame(
            {"On volatility, %": 100 * scale.effect(effects), "On variance, %": 100 * effects}
        )
    usual, forecast = scale.shown(pd.Series([found["usual"], found["path"][0]["mean"]]))
    yield Table(
        data.rename(index=_heading).rename_axis("Cause"),
        f"{study.model_label(model)} starts from the usual level of {scale.text(usual)}, which "
        "mostly reflects the last year. Applying each effect in turn gives the forecast of "
        f"{scale.text(forecast)} for {found['path'][0]['date']}."
        + " A regressor's effect is what it adds to the series' own past."
        * bool(study.model(model).needs()),
        decimals=1,
    )


def _footing(study: StudyResults, model: str) -> Finding:
    """Say that a model has more days than the window, and compare it with a benchmark that has."""
    name, benchmark = quoted(study.model_label(model)), study.config.benchmark_name()
    text = f"{name} estimates on all past {study.period()}s, and not on the rolling window alone."
    entry = study.entry(benchmark)
    twins = [
        other
        for other in study.models
        if (it := study.entry(other)).all_days
        and (it.method, it.transform) == (entry.method, entry.transform)
    ]
    if entry.uses_all_days and not twins:
        return Finding(text)
    if not twins:
        return Finding(
            f"{text} To see how much of its gain is due to that, enter the benchmark once more "
            "under another name, with `history: all`."
        )
    ratio = mean_ratio(study, study.main_loss, study.horizons[0])
    if np.isfinite(gap := ratio[model] / ratio[twins[0]] - 1):
        text += (
            f" Against {quoted(study.model_label(twins[0]))}, which does so too, its "
            f"{study.loss_labels[study.main_loss]} at {study.ahead(study.horizons[0])} is "
            f"{abs(gap):.1%} {'lower' if gap < 0 else 'higher'}."
        )
    return Finding(text)


@exhibit("used", "What auto used")
def used(study: StudyResults) -> Iterator[Item]:
    """List what each `auto` found in each series, and count what it set right."""
    if not (models := _autos(study)):
        return
    if study.config.scheme == "rolling":
        yield _footing(study, leader(study))
    rows = {}
    for series, label in zip(study.series, series_index(study), strict=True):
        for model in models:
            found = study.fit(series, model).details
            rows[label, study.model_label(model)] = {
                "Used": listed(found.get("used", [])),
                "Clipped": found.get("clipped_days"),
                "Replaced": found.get("replaced_days"),
            }
    data = pd.DataFrame.from_dict(rows, "index").rename_axis(["Series", "Model"])
    yield Table(
        data if len(models) > 1 else data.droplevel("Model"),
        f"Clipped counts the {study.period()}s on which the measure was so far from the median of "
        "the 11 before that the model limited it. Replaced counts those twice as far out, for "
        "which it used that median. Forecasts are scored against the original values. Clipped "
        "regressors, such as returns, are counted in fits/ and among the flagged forecasts.",
        decimals=0,
    )


@exhibit("intervals", "Coverage of the intervals")
def intervals(study: StudyResults) -> Iterator[Item]:
    """Give the share of outcomes that the intervals held, by the state of the market."""
    if (model := leader(study)) not in _autos(study):
        return
    parts = []
    for series in study.series:
        days, table = study.days(series), study.forecasts(series, model)
        prefix = "variance_" if "variance_low" in table else ""
        low, actual, high = (table[prefix + name] for name in ("low", "actual", "high"))
        state = regimes(days.measure)[study.positions(series, pd.Index(table["origin"]))]
        rows = table[["horizon"]].assign(state=state, held=100.0 * actual.between(low, high))
        parts.append(rows[low.notna() & actual.notna()])
    if (rows := pd.concat(parts)).empty:
        return
    groups = {"All": rows} | {name: rows[rows["state"] == name] for name in REGIMES}
    data = pd.concat(
        {
            (title, name): part.groupby("horizon")["held"].agg(statistic)
            for title, statistic in (("Held, %", "mean"), ("Outcomes", "size"))
            for name, part in groups.items()
            if len(part)
        },
        axis=1,
    )
    yield Table(
        data.rename(index=study.ahead).rename_axis("Horizon"),
        f"The {LEVEL:.0%} intervals of {study.model_label(model)}, over all series. An origin is "
        f"calm if the mean of its last five {study.period()}s is in the lowest fifth of the last "
        "1,000 such means, and turbulent if it is in the highest tenth. Outcomes at longer "
        "horizons overlap, so those shares are far less precise than their counts suggest.",
        decimals={"Held, %": 1, "Outcomes": 0},
    )
