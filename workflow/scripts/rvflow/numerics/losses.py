"""The losses of a forecast. To add one, give it a row in `LOSSES`."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field

from rvflow.core.arrays import Floats
from rvflow.core.errors import InputError, suggest
from rvflow.core.options import Options
from rvflow.core.user_code import Source, explained, imported


@dataclass(frozen=True)
class LossFunction:
    """A loss, which `daily(forecast, actual)` gives for each day.

    It compares variances if `on_variance`, and else values of the target. One that needs a
    `positive` outcome leaves out the other days, for every model.
    """

    label: str
    daily: Callable[[Floats, Floats], Floats]
    on_variance: bool = False
    positive: bool = False


def squared_error(forecast: Floats, actual: Floats) -> Floats:
    """Return (a − f)²."""
    return (actual - forecast) ** 2


def absolute_error(forecast: Floats, actual: Floats) -> Floats:
    """Return |a − f|."""
    return np.abs(actual - forecast)


def qlike(forecast: Floats, actual: Floats) -> Floats:
    """Return a/f − ln(a/f) − 1, which is zero for a perfect forecast."""
    ratio = actual / forecast
    return ratio - np.log(ratio) - 1


def quantile_loss(var: Floats, returns: Floats, level: float) -> Floats:
    """Return (p − [r < VaR]) (r − VaR), whose mean is least at the true p-quantile."""
    return (level - (returns < var)) * (returns - var)


def fissler_ziegel(var: Floats, es: Floats, returns: Floats, level: float) -> Floats:
    """Return the joint loss of a VaR and a negative ES: FZ0 of Patton, Ziegel and Chen (2019).

    A change of units adds the same constant for every model.
    """
    return (returns < var) * (returns - var) / (level * es) + var / es + np.log(-es) - 1


LOSSES = {
    "mse": LossFunction("MSE", squared_error),
    "mae": LossFunction("MAE", absolute_error),
    "qlike": LossFunction("QLIKE", qlike, on_variance=True, positive=True),
    "mse_variance": LossFunction("MSE (variance)", squared_error, on_variance=True),
    "mae_variance": LossFunction("MAE (variance)", absolute_error, on_variance=True),
}

if TYPE_CHECKING:
    Loss = str
else:
    Loss = Literal[tuple(LOSSES)]  # a config may name these, and no others


class OwnLoss(Options):
    """A loss of your own: a function of the arrays `forecast` and `actual`, with a value a day."""

    name: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")
    """Names the loss in results: letters, digits and `_`."""
    source: Source
    """The function, as `my_losses.py:name`. The run executes that file."""
    label: str | None = None
    """The name in exhibits."""
    scale: Literal["target", "variance"] = "target"
    """Whether it compares values of the target, as `mse` does, or variances, as `qlike` does."""
    positive: bool = False
    """Leave out the days whose outcome is not positive, for every model."""

    def daily(self, forecast: Floats, actual: Floats) -> Floats:
        """Call the user's function: by its arguments' names, if they are ours."""
        given = {"forecast": forecast.copy(), "actual": actual.copy()}
        with imported(self.source) as loss:
            try:
                by_name = given.keys() <= inspect.signature(loss).parameters.keys()
                values = np.asarray(loss(**given) if by_name else loss(*given.values()), float)
            except (Exception, SystemExit) as error:
                raise InputError(f"the loss '{self.name}' failed: {explained(error)}") from error
        if values.shape != actual.shape:
            raise InputError(
                f"the loss '{self.name}' returned {values.size} number(s) for {actual.size} days. "
                "Return each day's loss, and not their mean: the tests need every day."
            )
        return values


def loss_functions(losses: Iterable[Any]) -> dict[str, LossFunction]:
    """Return losses by name. Each is one of ours, an `OwnLoss` or its keys, or a function."""
    functions = {}
    for loss in losses:
        if isinstance(loss, str):
            if loss not in LOSSES:
                raise InputError(f"unknown loss '{loss}'. {suggest(loss, LOSSES)}")
            functions[loss] = LOSSES[loss]
            continue
        if callable(loss):
            loss = {"name": getattr(loss, "__name__", "loss").strip("<>_"), "source": loss}
        own = OwnLoss.model_validate(loss)
        if own.name in {*LOSSES, *functions}:
            raise InputError(f"there is another loss called '{own.name}'. Give yours a new name.")
        on_variance = own.scale == "variance"
        label = own.label or own.name
        functions[own.name] = LossFunction(label, own.daily, on_variance, own.positive)
    return functions
