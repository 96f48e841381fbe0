"""`rvflow.fit` and `rvflow.forecast`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from rvflow.api.arguments import checked, explained, plain, warn
from rvflow.api.frames import daily
from rvflow.api.known import check_events_used, with_calendar
from rvflow.api.measuring import READING, realized_measures
from rvflow.api.results import Estimates
from rvflow.config.checks import check_options
from rvflow.config.study import ModelSpec
from rvflow.core.errors import InputError
from rvflow.core.target import Target, Transform
from rvflow.forecasting.days import Days
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.schemes import Scheme
from rvflow.forecasting.walk import combine, walk
from rvflow.measures.names import MEASURES
from rvflow.models.base import Combiner
from rvflow.models.scales import holds_variance

DESIGN = "rvflow.forecast"
"""The key of `attrs` under which a forecast table has its target and its scheme."""


def days_of(data: Any, target: Target) -> Days:
    """Return the days of a user's table that have the target's measure."""
    if READING in getattr(data, "attrs", {}) and target.measure not in getattr(data, "columns", ()):
        data = realized_measures(data) if data.ndim == 2 else data
    days = Days.of(daily(data, target.measure), target)
    warn([f"{days.dropped} day(s) without '{target.measure}' are left out"] * bool(days.dropped))
    return days


def _entry(model: Any, **options: Any) -> Entry:
    if not isinstance(model, Mapping):
        model = {"model": model} if isinstance(model, str) else {"model": "python", "source": model}
    with explained(given := plain({**model, **options})):
        spec = ModelSpec.model_validate(given)
        check_options(spec)
        return spec.entry()


def _is_variance(days: Days) -> bool:
    """Tell whether there are forecasts of a variance, and warn if that may be a surprise."""
    target, negative = days.target, int((days.measure < 0).sum())
    if target.variance is not None or (target.measure in MEASURES and not negative):
        return holds_variance(target)
    if holds_variance(target) or target.measure not in MEASURES:
        why = f"it is negative on {negative:,} day(s)" if negative else "its name is unknown"
        text = (
            f"'{target.measure}' is not taken for a variance, since {why}. There is therefore no "
            "'variance_forecast', and no QLIKE. Pass variance=True if it is one, or variance=False."
        )
        warn([text])
    return False


def fit(
    data: Any,
    model: Any = "har",
    *,
    measure: str = "rv",
    transform: Transform = "none",
    scale: float = 1.0,
    offset: float = 0.0,
    variance: bool | None = None,
    session: Mapping[str, Any] | None = None,
    events: Mapping[str, Any] | None = None,
    holidays: str | Sequence[str] | None = None,
    **options: Any,
) -> Estimates:
    """Fit a model to y = transform(scale * measure + offset), over the whole sample.

    Parameters
    ----------
    data
        One row a day: the measure itself, or a table of pandas or polars with that column and any
        others that the model needs. Dates may stand in the index or in a column, in any order.
        Days without the measure are left out, with a warning.
    model
        A model's name, such as `har` or `flagima`, or a mapping as in a config's `models`.
    measure
        The column to model.
    transform, scale, offset
        `none`, `sqrt` or `log`; a change of units; and what is added before the transform.
    variance
        Whether the measure is a variance. By default its name tells.
    session, events, holidays
        What is known in advance, as in a config's series: `session={"calendar": "XNYS"}`, and
        `events={"fomc": "fomc.csv"}` or `events={"fomc": dates}`. `auto` uses them, and so does a
        HAR with `calendar=True`.
    **options
        The model's options, such as `lags=[1, 5, 22]`.

    Returns
    -------
    `Estimates`, with `params`, `std_errors`, `loglik`, `nobs`, `converged` and `flags`. Bad input
    raises `ValueError`.

    References
    ----------
    Corsi (2009), A simple approximate long-memory model of realized volatility, for HAR.
    docs/models gives the equations and the source of every model.

    Examples
    --------
    >>> import numpy as np, pandas as pd, rvflow
    >>> noise = np.random.default_rng(1).normal(size=2000)
    >>> rv = np.exp(pd.Series(noise).ewm(alpha=0.3).mean())  # ln rv is AR(1), with φ = 0.7
    >>> fitted = rvflow.fit(rv, "har", transform="log")
    >>> list(fitted.params.index)
    ['const', 'beta_1', 'beta_5', 'beta_22', 'sigma2']
    >>> float(fitted.params["beta_1"].round(1)), fitted.nobs
    (0.7, 1978)
    """
    keys = {"measure": measure, "transform": transform, "scale": scale, "offset": offset}
    days = days_of(data, checked(Target, keys | {"variance": variance}))
    days = with_calendar(days, session, events, holidays, horizon=1)
    entry = _entry(model, **options)
    check_events_used(days, [entry])
    label = entry.method.label()
    if len(days) < (needed := entry.method.minimum_window(1)):
        raise InputError(f"the series has {len(days)} days; {label} needs at least {needed}.")
    result = entry.fit(days)
    params = pd.Series(result.params, dtype=float)
    errors = pd.Series(result.std_errors, dtype=float).reindex(params.index)
    title = f"{label} on {entry.fitted_target(days, result).describe()}"
    facts = result.loglik, result.nobs, result.converged, result.flags
    return Estimates(params, errors, *facts, title)


def forecast(
    data: Any,
    model: Any = "har",
    *,
    measure: str = "rv",
    transform: Transform = "none",
    scale: float = 1.0,
    offset: float = 0.0,
    variance: bool | None = None,
    scheme: str = "rolling",
    window: int | None = None,
    holdout: int | None = None,
    refit_every: int = 1,
    horizons: int | Sequence[int] = 1,
    session: Mapping[str, Any] | None = None,
    events: Mapping[str, Any] | None = None,
    holidays: str | Sequence[str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Forecast y = transform(scale * measure + offset) out of sample, from every origin.

    Parameters
    ----------
    data, measure, transform, scale, offset, session, events, holidays
        As for `fit`. With a session's calendar, the live `target_end` skips holidays.
    model
        A model's name, or a mapping as in a config's `models`. Or a model of your own: a function
        `forecast(data, horizon)`, which is handed the past with the target in its column `y`; a
        scikit-learn regressor; or a subclass of `rvflow.Model`. `file`, with a `path`, reads
        forecasts that were made elsewhere.
    variance
        Whether the measure is a variance, so that there is a `variance_forecast` for QLIKE. By
        default its name tells, and a warning says when it is not taken for one.
    scheme
        `rolling` keeps the window's length, `expanding` its start, `fixed` its first estimates.
    window, holdout
        The days in the first window, by default 1000; or the number of last days to forecast.
    refit_every
        The days between re-estimations.
    horizons
        One horizon or several, in days.
    **options
        The model's options. A `combination` takes its members as `models`, each like `model`.

    Returns
    -------
    The rows of a study's forecast file. `forecast` and `actual` are means of y over the `horizon`
    days after `origin`, and `status` names any fallback. The last origins have no `actual`: they
    are the live forecasts. `auto` adds the bounds of its 90% intervals, and in `attrs["outlook"]`
    its path over the next 22 days with what moves the first. It estimates on all past days, and so
    does any model with `history="all"`.

    References
    ----------
    West (2006), Forecast evaluation, for the three schemes. docs/evaluation.md describes the
    back-transforms and the fallbacks.

    Examples
    --------
    >>> import numpy as np, pandas as pd, rvflow
    >>> days = pd.bdate_range("2020-01-01", "2021-12-31")
    >>> rv = pd.Series(np.random.default_rng(1).lognormal(-9, 0.5, len(days)), days)
    >>> table = rvflow.forecast(rv, "har", transform="log", window=250, horizons=[1, 5])
    >>> table[["origin", "horizon", "target_end", "actual", "status"]].tail(2)
            origin  horizon target_end  actual status
    546 2021-12-31        1 2022-01-03     NaN     ok
    547 2021-12-31        5 2022-01-07     NaN     ok
    >>> def last_week(data, horizon):
    ...     return data["y"].tail(5).mean()
    >>> own = rvflow.forecast(rv, last_week, transform="log", window=250)
    >>> bool(np.isclose(own["forecast"].iloc[-1], np.log(rv).tail(5).mean()))
    True
    """
    keys = {"measure": measure, "transform": transform, "scale": scale, "offset": offset}
    days = days_of(data, checked(Target, keys | {"variance": variance}))
    sizes = {"window": window, "holdout": holdout, "refit_every": refit_every}
    plan = checked(Scheme, {"scheme": scheme, "horizons": horizons, **sizes})
    days = with_calendar(days, session, events, holidays, plan.horizons[-1])
    is_variance = _is_variance(days)

    def run(entry: Entry) -> pd.DataFrame:
        if isinstance(entry.method, Combiner):
            raise InputError("a combination needs 'models': at least two single models.")
        with explained():
            entry.check_forecast(days.target)
        walked = walk(entry, days, plan, is_variance)
        warn(walked.warnings)
        if walked.outlook and not members:
            walked.forecasts.attrs["outlook"] = walked.outlook()
        return walked.forecasts

    is_combination = isinstance(model, str) and model == "combination"
    members = options.pop("models", ()) if is_combination else ()
    entry = _entry(model, **options)
    check_events_used(days, [entry, *map(_entry, members)])
    if isinstance(entry.method, Combiner) and len(members) > 1:
        tables = {str(at): run(_entry(member)) for at, member in enumerate(members)}
        table = combine(entry.method, tables).forecasts
    else:
        table = run(entry)
    target = days.target.settings() | {"variance": is_variance}
    table.attrs[DESIGN] = {"target": target, "scheme": plan.settings()}
    return table
