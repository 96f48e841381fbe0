"""The options of a model in the user's own code. Checking them never runs that code."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from rvflow.core.options import BadKey
from rvflow.core.user_code import Source
from rvflow.models.base import OwnModel
from rvflow.models.har.family import USUAL_LAGS, Lags, Regressor
from rvflow.models.har.known import WithCalendar
from rvflow.models.har.linear import SPARE_ROWS
from rvflow.sources.options import as_list


class CodeModel(WithCalendar, OwnModel):
    """The keys of `model: python`."""

    source: Source
    """`my_models.py:name`, or `package.module:name`. It names a function `forecast(data, horizon)`,
    a regressor, or a subclass of `rvflow.Model`; or a class or function that makes either."""
    params: dict[str, Any] = {}
    """Keyword arguments for the function or class, or parameters to set on the regressor."""
    lags: Lags | tuple[()] = USUAL_LAGS
    """For a regressor: the numbers of past days of y that are averaged, one feature each."""
    regressors: Annotated[tuple[Regressor, ...], BeforeValidator(as_list)] = ()
    """For a regressor: further columns of the series, as for `har`."""
    seed: int = Field(1, ge=0, strict=True)
    """Seeds the model's random numbers. In a study, by default the config's."""
    check_timing: bool = True
    """Whether to warn of forecasts that fit their outcome suspiciously well."""

    @model_validator(mode="after")
    def _has_features(self) -> Self:
        if not (self.lags or self.regressors):
            raise BadKey("lags", "a regressor needs features. Give 'lags' or 'regressors'.")
        return self

    def label(self) -> str:
        if isinstance(self.source, str):
            return self.source.rpartition(":")[2]
        return getattr(self.source, "__name__", type(self.source).__name__)

    def in_study(self, series: str, seed: int) -> Self:
        return self.model_validate({"seed": seed} | self.settings())

    def needs(self) -> tuple[str, ...]:
        return tuple(regressor.measure for regressor in self.regressors)

    def memory(self) -> int:
        """Return the number of days that one row of a regressor's features spans."""
        return max([*self.lags, *(regressor.lags[-1] for regressor in self.regressors)])

    def minimum_window(self, horizon: int) -> int:
        """Which kind of code it is shows only when it runs. A regressor then asks for more."""
        return SPARE_ROWS
