"""The keys of a study."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, field_validator, model_validator

from rvflow.core.errors import suggest
from rvflow.core.options import BadKey, Options
from rvflow.core.registry import load
from rvflow.core.target import Target, Transform
from rvflow.evaluation.mcs import McsOptions
from rvflow.evaluation.options import FurtherTests
from rvflow.evaluation.risk.options import RiskOptions
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.schemes import Scheme
from rvflow.models.base import Combiner, OwnModel
from rvflow.models.registry import MODELS
from rvflow.numerics.losses import LOSSES, Loss, LossFunction, OwnLoss, loss_functions

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_.\-]{0,79}"


def _usable_as_file_name(name: str) -> str:
    if not re.fullmatch(NAME_PATTERN, name):
        raise ValueError(
            f"'{name}' cannot be a name, since names become file names. Use up to 80 letters, "
            "digits and '_.-', starting with a letter or digit; free text goes under 'label'."
        )
    return name


Name = Annotated[str, AfterValidator(_usable_as_file_name)]


class ModelItem(Options):
    """What every item of `models` has, in a study of series or of a basket."""

    model_config = ConfigDict(extra="allow")

    model: str
    """Which model."""
    name: Name | None = None
    """Names the result files, and tells two entries of one model apart. By default, `model`."""
    label: str | None = None
    """The name in exhibits."""

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, given: Any) -> Any:
        return {"model": given} if isinstance(given, str) else given

    @property
    def key(self) -> str:
        """The entry's name within its study."""
        return self.name or self.model


class ModelSpec(ModelItem):
    """One item of `models`: a model's name, or these keys and the model's own options."""

    transform: Transform | None = None
    """Fit on this transform instead of the target's, and carry the forecasts to the target."""
    density: bool = False
    """Give a model that has no predictive density of its own a normal one."""
    history: Literal["window", "all"] | None = None
    """`all` estimates this model on all past days, even in a rolling study. `auto` always does."""
    optional: bool = False
    """Leave the model out, and say so, if a series lacks a measure that it needs."""

    @field_validator("model")
    @classmethod
    def _registered(cls, model: str) -> str:
        if model not in MODELS:
            raise ValueError(f"unknown model '{model}'. {suggest(model, MODELS)}")
        return model

    @property
    def is_own(self) -> bool:
        """Whether the user brings the model, as code or as a file."""
        return issubclass(load(MODELS[self.model]), OwnModel)

    def entry(self) -> Entry:
        """Import the model and give it its options."""
        method = load(MODELS[self.model]).model_validate(self.model_extra)
        if self.history == "window" and method.uses_all_days:
            raise BadKey("history", f"{self.model} always uses all past days. Remove the key.")
        if self.history and isinstance(method, Combiner):
            raise BadKey("history", "a combination has no window. Give its members the key.")
        return Entry(method, self.transform, self.density, self.history == "all")


class Counterpart(Options):
    """What a series stands for in the paper."""

    published: str
    """The series' label in the paper's tables."""
    data: Literal["own", "vintage", "stand_in"]
    """Whether it is the paper's own data, another vintage of it, or a stand-in."""


class Study(Scheme):
    """Series × target × models × scheme × horizons × losses."""

    paper: str | None = None
    """A preset, which the other keys override. Without one, the study is a horse race."""
    label: str | None = None
    """The study's title in the report."""
    series: tuple[Name, ...]
    """The series to model. It may be empty where a paper's Monte Carlo is run alone."""
    target: Target = Target()
    """What is modelled."""
    targets: dict[Name, Target] = {}
    """Another target for single series, by name."""
    models: tuple[ModelSpec, ...] = Field((), max_length=200)
    """The models to compare."""
    losses: tuple[Loss | OwnLoss, ...] = Field(("mse",), min_length=1)
    """`mse` and `mae` on the target's scale; the others on the variance scale; or your own."""
    score_filled: bool = False
    """Whether forecasts are scored whose outcome includes a day made by `missing: ffill`."""
    benchmark: Name | None = None
    """The model that ratios and tests refer to: by default `har`, else the first."""
    mcs: McsOptions = McsOptions()
    """The Model Confidence Set."""
    tests: FurtherTests = FurtherTests()
    """The further tests of the detailed series. A paper's study runs them only with this key."""
    risk: RiskOptions | None = None
    """Value at Risk and Expected Shortfall from every model, backtested. `true` takes the
    defaults."""
    detail: tuple[Name, ...] | None = None
    """The series that get exhibits of their own: all of up to four, else the first."""
    monte_carlo: dict[str, Any] | bool = False
    """The size and design of the paper's Monte Carlo, or `false` to leave it out."""
    options: dict[str, Any] = {}
    """Options of the paper's exhibits."""
    audit: dict[Name, Counterpart] | bool = False
    """Set the results beside the published ones: what each series stands for, or `true`."""

    @field_validator("series", "models", "detail", mode="before")
    @classmethod
    def _one_item_is_a_list(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value

    @field_validator("risk", mode="before")
    @classmethod
    def _on_or_off(cls, value: object) -> object:
        return ({} if value else None) if isinstance(value, bool) else value

    @model_validator(mode="after")
    def _tests_fit(self) -> Self:
        try:
            self.tests.plotted(self.horizons)
        except ValueError as error:
            raise BadKey("tests", str(error)) from None
        return self

    @field_validator("losses", mode="before")
    @classmethod
    def _own_losses_are_whole(cls, losses: Any) -> Any:
        losses = losses if isinstance(losses, list | tuple) else [losses]
        for loss in losses:
            lacks_key = isinstance(loss, dict) and not loss.keys() >= {"name", "source"}
            if lacks_key or (isinstance(loss, str) and ":" in loss):
                raise ValueError('give your own loss as {name: mine, source: "my_losses.py:name"}')
        return losses

    def target_of(self, series: str) -> Target:
        """Return the target of one series."""
        return self.targets.get(series, self.target)

    def specs(self) -> dict[str, ModelSpec]:
        """Return the models by name."""
        return {spec.key: spec for spec in self.models}

    def loss_functions(self) -> dict[str, LossFunction]:
        """Return the losses by name. The user's code runs only when a loss is computed."""
        return loss_functions(self.losses)

    def loss(self, name: str) -> LossFunction:
        """Return one of the study's losses, or of ours."""
        return (LOSSES | self.loss_functions())[name]

    def benchmark_name(self) -> str:
        """Return the name of the benchmark model."""
        return self.benchmark or ("har" if "har" in self.specs() else self.models[0].key)

    def detailed(self) -> tuple[str, ...]:
        """Return the series that get exhibits of their own."""
        if self.detail is not None:
            return self.detail
        return self.series if len(self.series) <= 4 else self.series[:1]

    def has_further_tests(self) -> bool:
        """Tell whether the detailed series get the further tests."""
        return not self.paper or "tests" in self.model_fields_set
