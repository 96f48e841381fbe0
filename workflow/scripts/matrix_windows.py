"""Refuse a basket that is too short for its study's windows."""

from rvflow.core.errors import InputError
from rvflow.core.files import write_json
from rvflow.evaluation.mcs import FEWEST_DAYS
from rvflow.forecasting.schemes import Scheme
from rvflow.pipeline.basket_modelling import basket_of
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    dates, scheme = basket_of(task).dates, Scheme.model_validate(task.settings["scheme"])
    window, horizon = scheme.first_window(len(dates)), scheme.horizons[-1]
    if window < 1:
        raise InputError(f"the basket has only {len(dates):,} days. Lower `holdout`.")
    if len(dates) - window + 1 - horizon < max(FEWEST_DAYS, horizon + 1):
        fix = "Raise `holdout`" if scheme.holdout else "Lower `window`, or use more days"
        raise InputError(
            f"the basket's {len(dates):,} days, with a first window of {window:,}, leave too few "
            f"forecasts to evaluate at a horizon of {horizon}. {fix}."
        )
    first, origins = f"{dates[window - 1]:%Y-%m-%d}", len(dates) - window + 1
    windows = {"first_window": window, "first_origin": first, "origins": origins}
    write_json(task.outputs["windows"], windows)
