"""The work of a study's jobs, for each series of a batch."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from rvflow.core.errors import InputError
from rvflow.core.files import read_csv, write_csv, write_json
from rvflow.core.target import Target
from rvflow.forecasting.days import Days, read_measures
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.schemes import Scheme
from rvflow.forecasting.walk import combine, walk
from rvflow.models.base import Combiner
from rvflow.pipeline.job import Job

MINIMUM_FORECASTS = 10
log = logging.getLogger("rvflow")


@contextmanager
def _one_series(
    job: Job, series: str, inputs: Sequence[str], outputs: Sequence[str]
) -> Iterator[Target]:
    """Record one series' part of a job, and name the series in any message."""
    settings = dict(job.settings)
    settings["target"] = settings.pop("targets")[series]
    try:
        with job.recording(inputs, outputs, settings):
            yield Target.model_validate(settings["target"])
    except InputError as error:
        raise InputError(f"series '{series}' ({inputs[0]}): {error}") from None


def _coverage(days: Days, settings: dict[str, Any]) -> dict[str, Any]:
    for transform in (None, *settings["transforms"]):
        days.sample(transform, tuple(settings["needs"]))
    scheme = Scheme.model_validate(settings["scheme"])
    origins = len(scheme.schedule(len(days), settings["minimum_window"]))
    if origins - scheme.horizons[-1] < MINIMUM_FORECASTS:
        fix = "Raise 'holdout'" if scheme.holdout else "Lower 'window', or use a longer series"
        raise InputError(
            f"its {len(days)} days leave fewer than {MINIMUM_FORECASTS} forecasts to evaluate at "
            f"a horizon of {scheme.horizons[-1]}. {fix}."
        )
    dates = days.measures.index.to_numpy().astype("datetime64[D]")
    return {
        "first": str(dates[0]),
        "last": str(dates[-1]),
        "days": len(days),
        "missing": days.dropped,
        "longest_gap": int(np.diff(dates).astype(int).max()),
        "first_window": scheme.first_window(len(days)),
    }


def check_samples(job: Job, measures: Sequence[str], outputs: Sequence[str]) -> None:
    """Refuse, once and before any model runs, a series that cannot be modelled; count its days."""
    for series, source, output in zip(job.settings["targets"], measures, outputs, strict=True):
        with _one_series(job, series, [source], [output]) as target:
            days = Days.of(read_measures(source), target)
            write_json(output, _coverage(days, job.settings))
            if days.dropped:
                log.info(
                    "%s: %d day(s) without '%s' left out", series, days.dropped, target.measure
                )


def fit_models(job: Job, measures: Sequence[str], outputs: Sequence[str]) -> None:
    """Fit one model to the whole of each series."""
    entry = Entry.restore(job.settings["model"])
    work = zip(job.settings["targets"], measures, outputs, strict=True)
    for series, source, output in job.progress(work, "series"):
        with _one_series(job, series, [source], [output]) as target:
            days = Days.of(read_measures(source), target)
            fit = entry.fit(days)
            write_json(output, asdict(fit) | {"target": entry.sample(days).target.model_dump()})
            if not fit.converged:
                log.warning("%s: the fit did not converge. %s", series, " ".join(fit.flags))


def forecast_models(
    job: Job, inputs: Sequence[str], forecasts: Sequence[str], parameters: Sequence[str]
) -> None:
    """Forecast each series with one model, from its measures or from other models' forecasts."""
    entry = Entry.restore(job.settings["model"])
    scheme = Scheme.model_validate(job.settings["scheme"])
    sources = np.reshape(inputs, (len(forecasts), -1)).tolist()
    work = zip(job.settings["targets"], sources, forecasts, parameters, strict=True)
    for series, files, *outputs in job.progress(work, "series"):
        with _one_series(job, series, files, outputs) as target:
            if isinstance(entry.method, Combiner):
                members = zip(entry.method.models, map(read_csv, files), strict=True)
                result = combine(entry.method, dict(members))
            else:
                days = Days.of(read_measures(files[0]), target)
                result = walk(entry, days, scheme, target.measure in job.settings["variances"])
            write_csv(outputs[0], result.forecasts)
            write_csv(outputs[1], result.parameters)
            if failed := result.forecasts["status"].str.contains("fallback").sum():
                log.warning("%s: %d forecast(s) fell back; see 'status'", series, failed)
