"""The live forecast, with an interval whose past coverage is shown."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rvflow.evaluation.intervals import LEVEL
from rvflow.exhibits.items import Figure, Finding, Item, Question, Table, exhibit
from rvflow.exhibits.race.paths import Path, choice, leader
from rvflow.exhibits.render.figures import BLUE, INK, panels
from rvflow.exhibits.scores import model_index, series_index, some_horizons
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed, quoted

METHOD = (
    f"Low and High bound a {LEVEL:.0%} interval for the outcome, and are empty if too few past "
    "errors are known. Held is the percentage of past intervals that contained their outcome."
)
NOTABLE = 0.05  # the least effect that a sentence names


def _causes(study: StudyResults, series: str, model: str, most: int) -> list[str]:
    """Name the next day's events, and then the largest other effects but the series' own past."""
    if not study.model(model).has_outlook or study.horizons[0] > 1:
        return []
    drivers = study.outlook(series, model)["drivers"]
    found = {each["name"]: each["effect"] for each in drivers if not each["own_past"]}
    effects = Path.of(study, series, model, 1).scale.effect(pd.Series(found, dtype=float))
    events = [each["name"] for each in drivers if each.get("event")]
    named = [*dict.fromkeys([*events, *effects.index[effects.abs() >= NOTABLE]])][:most]
    return [f"{name} ({f'{effects[name]:+z.0%}'.replace('-', '−')})" for name in named]


def _sentence(study: StudyResults, series: str, model: str, answers: Question) -> Finding:
    path, label = Path.of(study, series, model, study.horizons[0]), quoted(study.label(series))
    last, scale = path.values.iloc[-1], path.scale
    if np.isnan(last["Forecast"]):
        return Finding(f"For {label}, no model has a live forecast.", warning=True)
    what = "an annualised volatility of" if scale.percent else f"{scale.name} ="
    when = f"{'over' if path.span.startswith('the') else 'on'} {path.span}"
    text = f"{label} is forecast to have {what} {scale.text(last['Forecast'])} {when}"
    if np.isnan(last["Low"]):
        text += ", with no interval, since too few past errors are known"
    else:
        text += f", with a {LEVEL:.0%} interval of {scale.text(last['Low'])} to "
        text += scale.text(last["High"])
    text += f". The model is {quoted(study.model_label(model))}, and the data ends on "
    text += f"{path.values.index[-1]:%Y-%m-%d}"
    if path.replaced:
        text += ". The model's own forecast was missing or wild: this one is a stand-in for it"
    elif causes := _causes(study, series, model, 3):
        (usual,) = scale.shown(pd.Series([study.outlook(series, model)["usual"]]))
        text += f". The usual level is {scale.text(usual)}. Besides the series' recent values, the "
        text += f"forecast allows for {listed(causes)}"
    if path.doubts:
        text += f". The data of that {study.period(series)} is flagged: {', '.join(path.doubts)}"
    return Finding(f"{text}.", warning=path.replaced or bool(path.doubts), answers=answers)


def _table(rows: list[dict[str, Path]], index: pd.Index, note: str) -> Table:
    """Lay out the live forecasts of some series or models, given by horizon."""
    firsts = [next(iter(row.values())) for row in rows]
    scales = [path.scale for path in firsts]
    cells = [
        {(h, name): x for h, path in row.items() for name, x in path.live().items()} for row in rows
    ]
    data = pd.DataFrame(cells, index, pd.MultiIndex.from_tuples(cells[0]))
    places = [1 if scale.percent else np.nan for scale in scales]
    decimals = pd.DataFrame({c: 1 if c[1] == "Held" else places for c in data.columns}, index)
    marks = {(h, "Forecast"): [row[h].marks() for row in rows] for h in rows[0]}
    origins = [f"{path.values.index[-1]:%Y-%m-%d}" for path in firsts]
    for title, column in (("Origin", origins), ("Scale", [scale.name for scale in scales])):
        if len(set(column)) > 1:
            data["", title] = column
        else:
            note += f" {title}: {column[0]}."
    if any(scale.periods for scale in scales):
        note += " Volatility covers the same hours as the measure, so for RV it omits the night."
    if any(path.replaced for row in rows for path in row.values()):
        note += " * The model's forecast was missing or wild, and is capped or replaced."
    if data.xs("Forecast", axis=1, level=1).isna().any(axis=None):
        note += " A forecast is empty where a file of forecasts has none from the last origin."
    if any(path.doubts for path in firsts):
        data["", "Flags on the origin"] = [", ".join(path.doubts) for path in firsts]
        note += " † The origin's data is flagged."
    return Table(data, f"{note} {METHOD}", decimals, marks=pd.DataFrame(marks, index))


def _paths(study: StudyResults, series: str, model: str, alone: bool) -> dict[str, Path]:
    """Return the paths by horizon, named for this series `alone` or for all."""
    named = series if alone else None
    return {study.ahead(h, named): Path.of(study, series, model, h) for h in study.horizons}


@exhibit("next", "The next forecast of each series")
def next_forecast(study: StudyResults) -> Iterator[Item]:
    """Give the live forecasts at the first horizon alone, which fit any screen."""
    if len(study.series) < 2:
        return
    model, horizon = leader(study), study.horizons[0]
    paths = [Path.of(study, series, model, horizon) for series in study.series]
    data = pd.DataFrame([path.live() for path in paths], series_index(study)).drop(columns="Held")
    places = [1 if path.scale.percent else np.nan for path in paths]
    decimals = pd.DataFrame(dict.fromkeys(data, places), data.index)
    marks = pd.DataFrame({"Forecast": [path.marks() for path in paths]}, data.index)
    data["After"] = [f"{path.values.index[-1]:%Y-%m-%d}" for path in paths]
    causes = ["".join(_causes(study, series, model, 1)) for series in study.series]
    if any(causes):
        data["Allows for"] = causes
    note = f"Forecasts by {study.model_label(model)}, {study.ahead(horizon)} ahead, with a "
    note += f"{LEVEL:.0%} interval."
    scales = ["annualised volatility, %" if p.scale.percent else p.scale.name for p in paths]
    if len(set(scales)) > 1:
        data["Scale"] = scales
    else:
        note += f" Scale: {scales[0]}."
    if any(path.scale.periods and not path.scale.percent for path in paths):
        note += " A series without `units` keeps those of its file, so rows may differ in size."
    note += " The table of live forecasts explains the marks." * any(marks["Forecast"])
    yield Table(data, note, decimals, marks=marks, answers="forecast")


@exhibit("live", "Live forecast")
def live(study: StudyResults) -> Iterator[Item]:
    """Give one model's forecasts from the last day of every series."""
    model, why = choice(study)
    rows = [_paths(study, series, model, alone=False) for series in study.series]
    for at, series in enumerate(study.detailed[:4] or study.series[:1]):
        yield _sentence(study, series, model, "" if at else "forecast")
    if any(path.scale.periods and not path.scale.percent for row in rows for path in row.values()):
        yield Finding(
            "Where the units of a daily file are not stated, no percentage is shown. Give the "
            "series `units: decimal` or `units: percent` to see annualised volatility."
        )
    note = f"Forecasts for the {study.period()}s after the origin. They come from "
    yield _table(rows, series_index(study), f"{note}{study.model_label(model)}, {why}.")


@exhibit("live_models", "Live forecasts of all models", per_series=True)
def live_models(study: StudyResults, series: str) -> Iterator[Item]:
    """Give every model's forecasts from the series' last day."""
    if len(study.models) > 1:
        rows = [_paths(study, series, model, alone=True) for model in study.models]
        note = f"Forecasts for the {study.period(series)}s after the origin."
        yield _table(rows, model_index(study), note)


@exhibit("forecasts", "Forecast and outcome", per_series=True)
def forecast_paths(study: StudyResults, series: str) -> Iterator[Item]:
    """Draw the live model's last forecasts, their intervals and the outcomes."""
    model, horizons = leader(study), some_horizons(study)
    canvas, axes = panels(len(horizons), 1, sharex=True, sharey=True)
    for panel, horizon in zip(axes[:, 0], horizons, strict=True):
        path = Path.of(study, series, model, horizon)
        shown = path.values
        dates = shown.index.to_numpy()
        band = {"color": BLUE, "alpha": 0.18, "linewidth": 0, "label": f"{LEVEL:.0%} interval"}
        panel.fill_between(dates, shown["Low"], shown["High"], **band)
        panel.plot(dates, shown["Outcome"], ".", color=INK, markersize=1.8, label="Outcome")
        panel.plot(dates, shown["Forecast"], "-", color=BLUE, label="Forecast")
        panel.set_title(study.ahead(horizon, series))
        if path.scale.periods and horizon == horizons[0] and shown.min(axis=None) > 0:
            panel.set_yscale("log")
    axes[-1, 0].set_xlabel("Origin")
    canvas.supylabel("Annualised volatility, %" if path.scale.percent else path.scale.name, size=9)
    canvas.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    yield Figure(
        canvas,
        f"The last {len(shown):,} forecasts of {study.model_label(model)}, each drawn at its "
        f"origin with the outcome over the {study.period(series)}s that followed."
        + (f" The last origin is flagged: {', '.join(path.doubts)}." if path.doubts else ""),
    )
