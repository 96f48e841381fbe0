"""Checks of a study against its models, its preset and the series that it uses."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import product
from typing import Any

from rvflow.config.presets import preset, with_preset
from rvflow.config.problems import ConfigError, about
from rvflow.config.risk import check_risk
from rvflow.config.study import ModelSpec, Study
from rvflow.core.errors import suggest
from rvflow.core.options import BadKey
from rvflow.core.registry import load
from rvflow.models.base import Combiner
from rvflow.models.registry import MODELS
from rvflow.models.scales import holds_variance
from rvflow.numerics.losses import LOSSES, OwnLoss

Columns = Mapping[str, set[str] | None]
"""The columns that each series will have, or None for one that is bound to fail."""


def distinct(names: Iterable[str], what: str, fix: str) -> None:
    """Refuse names that some file systems would not tell apart."""
    seen = set()
    for name in names:
        if name.lower() in seen:
            raise ValueError(f"the {what} '{name}' stands twice. {fix}")
        seen.add(name.lower())


def among(names: Iterable[str], valid: Iterable[str], what: str) -> None:
    """Refuse a name that is not valid, and suggest the nearest that is."""
    for name in names:
        if name not in valid:
            raise ValueError(f"'{name}' is not {what}. {suggest(name, valid)}")


def _lacking(measure: str, series: str, columns: Columns) -> str | None:
    known = columns[series]
    return (
        None if known is None or measure in known else f"the series '{series}' has no '{measure}'"
    )


def _excusing(study: Study, columns: Columns) -> Columns:
    """Let a series that lacks its target or a model's measure fail alone, if others have it."""
    needs = {target: {target.measure} for target in map(study.target_of, study.series)}
    for spec, target in product(study.models, needs):
        with suppress(ValueError):  # a bad option gets its own message later
            needs[target].update(() if spec.optional else spec.entry().method.needs_for(target))
    fits = {
        series: needs[study.target_of(series)] <= known
        for series in study.series
        if (known := columns.get(series)) is not None
    }
    unfit = [series for series in fits if not fits[series]] if any(fits.values()) else []
    return {**columns, **dict.fromkeys(unfit)}


def _check_series(study: Study, columns: Columns) -> None:
    with about("series"):
        among(study.series, columns, "a series of the config")
        distinct(study.series, "series", "Remove one.")
        if not study.series and study.monte_carlo is False:
            raise ValueError("name at least one series")
    audited = study.audit if isinstance(study.audit, dict) else ()
    for key, names in (("targets", study.targets), ("detail", study.detail), ("audit", audited)):
        with about(key):
            among(names or (), study.series, "a series of this study")
    for series in study.series:
        measure = study.target_of(series).measure
        if problem := _lacking(measure, series, columns):
            keys = ("targets", series) if series in study.targets else ("target",)
            fix = f"{suggest(measure, columns[series] or ())} Choose one, or add it to the series."
            if measure == "rv" and "squared_return" in (columns[series] or ()):
                fix += " For returns alone, set target: {measure: squared_return, transform: none}."
            raise ConfigError((*keys, "measure"), f"{problem}. {fix}")


def _check_paper(study: Study) -> None:
    paper, name = preset(study.paper), study.paper or "a study without a paper"
    with about("options", given=study.options):
        if paper.options:
            load(paper.options).model_validate(study.options)
        elif study.options:
            raise ValueError(f"{name} has no options. Remove the key.")
    with about("monte_carlo", given=study.monte_carlo):
        if study.monte_carlo is not False:
            if not paper.design:
                raise ValueError(f"{name} has no Monte Carlo. Remove the key.")
            load(paper.design).model_validate(study.monte_carlo)
    if study.audit is not False and not study.paper:
        raise ConfigError(("audit",), "only a study with a 'paper' can be audited. Remove the key.")


def check_options(spec: ModelSpec) -> None:
    """Refuse a key that neither a model entry nor its model has."""
    fields = load(MODELS[spec.model]).model_fields
    valid = {*ModelSpec.model_fields, *(field.alias or name for name, field in fields.items())}
    for key in spec.model_extra or ():
        if key not in valid:
            raise BadKey(key, f"{spec.model} has no option '{key}'. {suggest(key, valid)}")


def _check_model(spec: ModelSpec, study: Study, columns: Columns) -> str | None:
    """Return why an optional model is left out, if it is."""
    check_options(spec)
    entry = spec.entry()
    fixed = isinstance(entry.method, Combiner) or entry.method.native_transform
    if spec.transform and fixed:
        raise BadKey("transform", f"{spec.model} would ignore 'transform'. Remove the key.")
    if spec.density and isinstance(entry.method, Combiner):
        raise BadKey("density", "a combination has no density. Remove the key.")
    if spec.density and 1 not in study.horizons:
        raise BadKey(
            "density", f"{spec.key} forecasts a density one day ahead. Add 1 to 'horizons'."
        )
    if spec.model == "file" and len(study.series) > 1 and "{series}" not in str(spec.model_extra):
        raise BadKey("path", "each series needs its own forecasts. Put {series} in the path.")
    for series in study.series:
        needs = entry.method.needs_for(study.target_of(series))
        problems = [_lacking(measure, series, columns) for measure in needs]
        try:
            if problem := next(filter(None, problems), None):
                raise ValueError(f"{problem}, which {spec.key} needs")
            entry.check_forecast(study.target_of(series))
        except ValueError as error:
            if spec.optional:
                return str(error)
            fix = ". Add it to the series, or remove the model." if any(problems) else ""
            raise ValueError(f"{error}{fix}") from None
    return None


def _with_members(
    spec: ModelSpec, specs: Mapping[str, ModelSpec], gone: Iterable[str]
) -> ModelSpec:
    """Write out which models a combination combines."""
    method = spec.entry().method
    if not isinstance(method, Combiner):
        return spec
    single = [key for key, other in specs.items() if not isinstance(other.entry().method, Combiner)]
    members = [name for name in method.models if name not in gone] or single
    with about("models"):
        among(members, single, "a single model of this study")
        distinct(members, "model", "Remove one.")
    if len(members) < 2:
        raise ValueError("a combination needs at least two other models in the study. Add some.")
    return ModelSpec.model_validate(spec.settings() | {"models": members})


def _labelled(spec: ModelSpec) -> ModelSpec:
    """Call a model of the user's own by the name that it was given."""
    named = spec.is_own and spec.name and not spec.label
    return spec.model_copy(update={"label": spec.name}) if named else spec


def _check_models(study: Study, columns: Columns) -> tuple[list[ModelSpec], dict[str, str]]:
    with about("models"):
        distinct((spec.key for spec in study.models), "model", "Give each entry its own 'name'.")
    left_out = {}
    for at, spec in enumerate(study.models):
        with about("models", at, given=spec.model_extra):
            if reason := _check_model(spec, study, columns):
                left_out[spec.key] = reason
    kept = {key: spec for key, spec in study.specs().items() if key not in left_out}
    if not kept:
        raise ConfigError(("models",), "name at least one model that the series allow")
    for at, spec in enumerate(study.models):
        if spec.key in kept:
            with about("models", at):
                kept[spec.key] = _labelled(_with_members(spec, kept, left_out))
    with about("benchmark"):
        among([study.benchmark] if study.benchmark else [], kept, "a model of this study")
    return list(kept.values()), left_out


def _losses(study: Study, chosen_by_user: bool) -> tuple[str | OwnLoss, ...]:
    """Return the losses that apply: those on the variance scale need a variance."""
    targets = map(study.target_of, study.series)
    other = next((target.measure for target in targets if not holds_variance(target)), None)
    with about("losses"):
        losses = dict(
            zip(dict.fromkeys(study.losses), study.loss_functions().values(), strict=True)
        )
    usable = [loss for loss, function in losses.items() if not (other and function.on_variance)]
    if chosen_by_user and len(usable) < len(losses):
        valid = " and ".join(name for name, loss in LOSSES.items() if not loss.on_variance)
        fix = f"Use only {valid} or, if it is one, give the target 'variance: true'."
        raise ConfigError(("losses",), f"'{other}' is not a variance. {fix}")
    return tuple(usable) or ("mse",)


def _minimum_window(study: Study) -> int:
    """Return the fewest days from which every model of the study can forecast."""
    horizon = study.horizons[-1]
    return max(spec.entry().method.minimum_window(horizon) for spec in study.models)


def resolve(given: Any, columns: Columns, go_on: bool = False) -> tuple[Study, dict[str, str]]:
    """Return a checked study with its preset applied, and why any optional model is left out."""
    with about():
        merged = with_preset(given)
    with about(given=merged):
        study = Study.model_validate(merged)
    columns = _excusing(study, columns) if go_on else columns
    _check_series(study, columns)
    _check_paper(study)
    models, left_out = _check_models(study, columns)
    update = {"models": tuple(models), "losses": _losses(study, "losses" in given)}
    study = study.model_copy(update=update)
    if not study.holdout and study.first_window(0) < (needed := _minimum_window(study)):
        raise ConfigError(("window",), f"the models need at least {needed} days. Raise it.")
    with about("risk"):
        check_risk(study, left_out)
    return study, left_out
