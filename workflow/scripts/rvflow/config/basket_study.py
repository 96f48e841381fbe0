"""The keys of a basket's study."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from rvflow.config.study import ModelItem, ModelSpec, Name
from rvflow.core.errors import suggest
from rvflow.core.options import BadKey
from rvflow.core.registry import load
from rvflow.evaluation.covariance import MATRIX_LOSSES, MatrixLoss
from rvflow.evaluation.mcs import McsOptions
from rvflow.forecasting.matrix_entry import MatrixEntry
from rvflow.forecasting.schemes import Scheme
from rvflow.models.covariance import MATRIX_MODELS
from rvflow.models.registry import MODELS

USUAL_VARIANCES = ModelSpec.model_validate("har")


class MatrixSpec(ModelItem):
    """One item of a basket's `models`: a model's name, or these keys and the model's options."""

    variances: ModelSpec | None = None
    """For `har_drd`: the model of each asset's variance, written as in a study of series. By
    default it is `har`. It is fitted on logs, unless it has a `transform`."""

    @field_validator("model")
    @classmethod
    def _registered(cls, model: str) -> str:
        if model in MODELS.keys() - MATRIX_MODELS:
            raise ValueError(
                f"{model} forecasts one series, not a matrix. To use it for the assets' variances, "
                f"write {{model: har_drd, variances: {model}}}."
            )
        if model not in MATRIX_MODELS:
            raise ValueError(f"unknown model '{model}'. {suggest(model, MATRIX_MODELS)}")
        return model

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        method = load(MATRIX_MODELS[self.model])
        valid = {"name", "label", *method.model_fields, *["variances"] * method.correlations_only}
        for key in [*(self.model_extra or ()), *["variances"] * bool(self.variances)]:
            if key not in valid:
                raise BadKey(key, f"{self.model} has no option '{key}'. {suggest(key, valid)}")
        given = self.variances.model_fields_set if self.variances else set()
        for key in sorted(given & {"name", "density", "optional"}):
            raise BadKey("variances", f"a model of the variances has no '{key}'. Remove the key.")
        return self

    def variance_specs(self) -> list[ModelSpec]:
        """Return the model of the variances, if there is one, after any that it combines."""
        if not load(MATRIX_MODELS[self.model]).correlations_only:
            return []
        spec = self.variances or USUAL_VARIANCES
        members = (spec.model_extra or {}).get("models") if spec.model == "combination" else ()
        members = members if isinstance(members, list | tuple) else ()
        return [*map(ModelSpec.model_validate, members), spec]

    def entry(self) -> MatrixEntry:
        """Import the models and give them their options."""
        method = load(MATRIX_MODELS[self.model]).model_validate(self.model_extra)
        return MatrixEntry(method, {spec.key: spec.entry() for spec in self.variance_specs()})

    def title(self) -> str:
        """Return the name in exhibits."""
        own = self.variances
        if self.label or not own:
            return self.label or self.entry().method.label()
        variances = own.label or own.entry().method.label()
        scale = {"none": " in levels", "sqrt": " on roots"}.get(own.transform or "", "")
        return f"{self.entry().method.label()} with {variances}{scale}"


class BasketStudy(Scheme):
    """A basket × models × scheme × horizons × losses."""

    basket: Name
    """The basket whose covariance matrix is forecast."""
    label: str | None = None
    """The study's title in the report."""
    models: tuple[MatrixSpec, ...] = Field((), min_length=1, max_length=200)
    """The models to compare: by default `ewma`, `vech_har`, `har_drd` and `heavy` and, if the
    basket has returns, `riskmetrics` and `dcc`."""
    losses: tuple[MatrixLoss, ...] = Field(tuple(MATRIX_LOSSES), min_length=1)  # type: ignore[arg-type]
    """The losses that get a model confidence set. The first is the main one."""
    benchmark: Name | None = None
    """The model that ratios and tests refer to: by default `dcc`, else `ewma`, else the first."""
    mcs: McsOptions = McsOptions()
    """The Model Confidence Set."""

    @field_validator("models", "losses", mode="before")
    @classmethod
    def _one_item_is_a_list(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value

    def specs(self) -> dict[str, MatrixSpec]:
        """Return the models by name."""
        return {spec.key: spec for spec in self.models}

    def benchmark_name(self) -> str:
        """Return the name of the benchmark model."""
        usual = [name for name in ("dcc", "ewma") if name in self.specs()]
        return self.benchmark or [*usual, self.models[0].key][0]
