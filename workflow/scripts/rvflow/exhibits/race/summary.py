"""Which models survive, and how they fare across series."""

from collections.abc import Callable, Iterable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from rvflow.exhibits.compared.results import NO_RATIO, three_of
from rvflow.exhibits.items import Figure, Finding, Item, Table, Unavailable, exhibit
from rvflow.exhibits.race.standings import (
    Contest,
    mean_ratio,
    mostly_survives,
    standing,
    survives,
    tested,
    verdicts,
)
from rvflow.exhibits.render.figures import BLUE, GREY, INK, panels
from rvflow.exhibits.scores import (
    all_scores,
    by_horizon,
    lost,
    mcs_method,
    model_index,
    ratios,
    scores,
    series_index,
    some_horizons,
    untested,
)
from rvflow.exhibits.study import StudyResults

MOST_LEADERS = 5
MOST_ROWS = 50  # with more series, the figure and the summary stand for the table of each


def _caveats(study: StudyResults, losses: Iterable[str]) -> str:
    """Return sentences on where a table of ratios lacks ratios, tests or days."""
    rows = all_scores(study)
    rows = rows[rows["loss"].isin(list(losses))]
    own = rows["model"] == study.config.benchmark_name()
    no_ratio = ((rows["mean_loss"] < 0) | (own & (rows["mean_loss"] == 0))).any()
    return NO_RATIO * bool(no_ratio) + untested(study) + lost(study)


def _benchmark(study: StudyResults) -> str:
    return study.model_label(study.config.benchmark_name())


@exhibit("survivors", "The best models")
def survivors(study: StudyResults) -> Iterator[Item]:
    """Say which model is best at each horizon, and give the gains of the best few and of auto."""
    contests = [Contest(study, horizon) for horizon in study.horizons]
    contests = [contest for contest in contests if contest.scored and len(study.models) > 1]
    if not contests:
        return
    shown = [each for each in contests if each.horizon in three_of([c.horizon for c in contests])]
    yield from (Finding(text, answers="models") for text in verdicts(shown))
    winners = [contest.order[0] for contest in shown]
    live = [model for model in study.models if study.kind(model) == "auto"][:1]
    best = [*dict.fromkeys([*winners, *live, *shown[0].order])][:MOST_LEADERS]
    models = [model for model in shown[0].order if model in best]
    labels = pd.Index(map(study.model_label, models), name="Model")
    title = f"Gain on {_benchmark(study)}, %"
    ratio, bold = (
        pd.DataFrame({(title, study.ahead(each.horizon)): part(*each.case) for each in shown})
        .loc[models]
        .set_axis(labels)
        for part in (mean_ratio, mostly_survives)
    )
    if ratio.notna().any(axis=None):
        several, loss = len(study.series) > 1, study.main_loss
        yield Table(
            100 * (1 - ratio),
            f"The gain is the reduction in {study.loss_labels[loss]}"
            f"{', by its geometric mean across series' * several}. Bold: in the "
            f"{study.config.mcs.level()} model confidence set{' of most series' * several}."
            + _caveats(study, [loss]),
            decimals=1,
            bold=bold,
            answers="models",
        )


@exhibit("best_by_series", "The best model for each series")
def best_by_series(study: StudyResults) -> Iterator[Item]:
    """Name each series' best model at the first horizon, and say whether its lead is clear."""
    contest = Contest(study, study.horizons[0])
    if len(contest.scored) < 2 or len(study.models) == 1:
        return
    loss, horizon, series = study.main_loss, contest.horizon, contest.scored
    inside = survives(*contest.case).loc[series]
    has_set = scores(study, "tested", loss, horizon).loc[series].iloc[:, 0].astype(bool)
    best = scores(study, "mean_loss", loss, horizon).loc[series].idxmin(axis=1)
    columns = {
        "Best model": best.map(study.model_label),
        "Gain, %": 100 * (1 - ratios(*contest.case).loc[series].min(axis=1, skipna=False)),
        "Models in the set": inside.sum(axis=1).astype(object).where(has_set),
        "Benchmark in the set": inside[study.config.benchmark_name()].astype(object).where(has_set),
    }
    yield Table(
        pd.DataFrame(columns).set_axis(pd.Index(map(study.label, series), name="Series")),
        f"The model with the lowest {study.loss_labels[loss]} at {study.ahead(horizon)}, its gain "
        f"on {_benchmark(study)}, and the {study.config.mcs.level()} model confidence set. The "
        f"best of {len(study.models)} is chosen with hindsight, which flatters its gain."
        + _caveats(study, [loss]),
        decimals=1,
    )


def _by_loss_and_horizon(
    study: StudyResults, column: Callable[[str, int], pd.Series]
) -> pd.DataFrame:
    columns = {
        (study.loss_labels[loss], study.ahead(horizon)): column(loss, horizon)
        for loss in study.loss_labels
        for horizon in study.horizons
    }
    return pd.DataFrame(columns).set_axis(model_index(study))


@exhibit("summary", "Losses relative to the benchmark")
def summary(study: StudyResults) -> Iterator[Item]:
    """Give each model's loss ratio for every loss and horizon, averaged across series."""
    level, count = study.config.mcs.level(), len(study.series)
    note = f"Bold marks the {level} model confidence set."
    if count > 1:
        note = (
            f"Geometric means across {count} series. Bold marks the models that are in the {level} "
            "model confidence set of more than half of them."
        )
    yield Table(
        _by_loss_and_horizon(study, lambda loss, h: mean_ratio(study, loss, h)),
        f"Mean loss divided by that of {_benchmark(study)}: below 1 is better. {note}"
        + _caveats(study, study.loss_labels),
        bold=_by_loss_and_horizon(study, lambda loss, h: mostly_survives(study, loss, h)),
    )


@exhibit("mcs", "Model confidence sets")
def mcs(study: StudyResults) -> Iterator[Item]:
    """Give the p-values of one series, or count the sets that hold each model."""
    options, count = study.config.mcs, len(study.series)
    if len(study.models) > 1 and (text := untested(study)):
        yield Finding(text.strip(), warning=True)
    if text := lost(study):
        yield Finding(text.strip(), warning=True)
    if count == 1:
        data = _by_loss_and_horizon(
            study, lambda loss, h: scores(study, "p_value", loss, h).iloc[0]
        )
        bold = data >= options.alpha
        note = f"MCS p-values. The models in the {options.level()} set are in bold."
    else:
        data = _by_loss_and_horizon(study, lambda loss, h: survives(study, loss, h).sum())
        sets = np.array(
            [tested(study, *case) for case in product(study.loss_labels, study.horizons)]
        )
        bold = (data == sets) & (sets > 0)
        data = data.astype(object).mask(np.broadcast_to(sets == 0, data.shape))
        note = f"For how many of the {count} series each model is in the {options.level()} set."
        note += " Bold marks a model that is in every set."
    undefined = all_scores(study).groupby("series")["days_undefined"].max().sum()
    if undefined:
        note += f" QLIKE leaves out, for every model, up to {undefined:,} outcomes of zero or less."
    yield Table(data, f"{note} {mcs_method(study)}", bold=bold)


@exhibit("by_series", "Losses relative to the benchmark, by series")
def by_series(study: StudyResults) -> Iterator[Item]:
    """Give the ratios of the study's first loss for every series."""
    if len(study.series) == 1 or len(study.models) == 1:
        return
    if len(study.series) > MOST_ROWS:
        raise Unavailable(f"With over {MOST_ROWS} series, see the files in the study's mcs/.")
    loss, index, labels = study.main_loss, series_index(study), list(model_index(study))
    data, bold = (
        by_horizon(
            study,
            {
                h: part(study, loss, h).set_axis(index).set_axis(labels, axis=1)
                for h in study.horizons
            },
        )
        for part in (ratios, survives)
    )
    yield Table(
        data,
        f"Mean {study.loss_labels[loss]} divided by that of {_benchmark(study)}. Bold marks the "
        f"{study.config.mcs.level()} model confidence set.{_caveats(study, [loss])}",
        bold=bold,
    )


@exhibit("loss_ratios", "Spread of the loss ratios across series")
def loss_ratios(study: StudyResults) -> Iterator[Item]:
    """Draw the median, quartiles and deciles of each model's ratio."""
    if len(study.series) < 5 or len(study.models) == 1:
        return
    loss, horizons = study.main_loss, some_horizons(study)
    order = standing(study, loss, horizons[0]).sort_values(ascending=False, kind="stable").index
    height = min(8.0, 0.9 + 0.22 * len(order))
    canvas, (axes,) = panels(1, len(horizons), height, sharex=True, sharey=True)
    rows = np.arange(len(order))
    for panel, horizon in zip(axes, horizons, strict=True):
        q = ratios(study, loss, horizon)[order].quantile([0.1, 0.25, 0.5, 0.75, 0.9]).to_numpy()
        panel.axvline(1, color=GREY, linewidth=0.6)
        panel.hlines(rows, q[0], q[4], color=INK, linewidth=0.6)
        panel.hlines(rows, q[1], q[3], color=BLUE, linewidth=4)
        panel.plot(q[2], rows, "o", color="white", markeredgecolor=INK, markersize=4.5)
        panel.set(title=study.ahead(horizon), xlabel=f"{study.loss_labels[loss]} ratio")
    axes[0].set_yticks(rows, list(map(study.model_label, order)))
    yield Figure(
        canvas,
        f"Mean {study.loss_labels[loss]} divided by that of {_benchmark(study)}, across "
        f"{len(study.series)} series: the median (dot), the middle half (bar) and the 10th to 90th "
        "percentiles (line)." + _caveats(study, [loss]),
    )
