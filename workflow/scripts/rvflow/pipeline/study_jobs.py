"""The work of a study's jobs, for each series of a batch."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from rvflow.core.errors import InputError
from rvflow.core.files import read_csv, write_csv, write_json
from rvflow.core.progress import progress
from rvflow.core.target import Target
from rvflow.forecasting.days import Days, read_measures
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.schemes import Scheme
from rvflow.forecasting.walk import combine, walk
from rvflow.models.base import Combiner
from rvflow.pipeline.job import Job, log

MINIMUM_FORECASTS = 10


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


def _each_series(
    job: Job, measures: Sequence[str], outputs: Sequence[str], work: Callable[[str, Days], Any]
) -> None:
    """Write, as JSON, what `work` makes of each series."""
    rows = zip(job.settings["targets"], measures, outputs, strict=True)
    for series, source, output in progress(rows, len(outputs), "series"):
        with _one_series(job, series, [source], [output]) as target:
            write_json(output, work(series, Days.of(read_measures(source), target)))


def check_samples(job: Job, measures: Sequence[str], outputs: Sequence[str]) -> None:
    """Refuse, once and before any model runs, a target that cannot be modelled; count its days."""

    def coverage(series: str, days: Days) -> dict[str, Any]:
        days.sample()
        if days.dropped:
            log.info("%s: left out %d day(s) without %s", series, days.dropped, days.target.measure)
        dates = days.measures.index.to_numpy().astype("datetime64[D]")
        return {
            "first": str(dates[0]),
            "last": str(dates[-1]),
            "days": len(days),
            "missing": days.dropped,
            "longest_gap": np.diff(dates).astype(int).max(initial=0),
        }

    _each_series(job, measures, outputs, coverage)


def check_windows(job: Job, measures: Sequence[str], outputs: Sequence[str]) -> None:
    """Refuse, once and before any forecast, a series that is too short; note its origins."""
    scheme = Scheme.model_validate(job.settings["scheme"])

    def origins(series: str, days: Days) -> dict[str, Any]:
        stop = scheme.schedule(len(days)).stop
        if len(stop) - scheme.horizons[-1] < MINIMUM_FORECASTS:
            fix = "Raise 'holdout'" if scheme.holdout else "Lower 'window', or use a longer series"
            raise InputError(
                f"its {len(days)} days leave fewer than {MINIMUM_FORECASTS} forecasts to evaluate "
                f"at a horizon of {scheme.horizons[-1]}. {fix}."
            )
        first = f"{days.measures.index[stop[0] - 1]:%Y-%m-%d}"
        return {"first_window": stop[0], "first_origin": first, "origins": len(stop)}

    _each_series(job, measures, outputs, origins)


def fit_models(job: Job, measures: Sequence[str], outputs: Sequence[str]) -> None:
    """Fit one model to the whole of each series."""
    entry = Entry.restore(job.settings["model"])

    def estimates(series: str, days: Days) -> dict[str, Any]:
        fit = entry.fit(days)
        if not fit.converged:
            log.warning("%s: the fit did not converge. %s", series, " ".join(fit.flags))
        return asdict(fit) | {"target": entry.sample(days).target.model_dump()}

    _each_series(job, measures, outputs, estimates)


def forecast_models(
    job: Job, inputs: Sequence[str], forecasts: Sequence[str], parameters: Sequence[str]
) -> None:
    """Forecast each series with one model, from its measures or from other models' forecasts."""
    entry = Entry.restore(job.settings["model"])
    scheme = Scheme.model_validate(job.settings["scheme"])
    sources = np.reshape(inputs, (len(forecasts), -1)).tolist()
    work = zip(job.settings["targets"], sources, forecasts, parameters, strict=True)
    for series, files, *outputs in progress(work, len(forecasts), "series"):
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
