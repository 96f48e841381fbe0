"""Checks of a basket's study against its models and its basket."""

from collections.abc import Mapping
from typing import Any

from rvflow.config.basket_study import BasketStudy, MatrixSpec
from rvflow.config.baskets import Basket, SeriesBasket
from rvflow.config.checks import Columns, among, distinct, resolve
from rvflow.config.problems import ConfigError, about
from rvflow.config.study import Study

USUAL_MODELS = ("ewma", "vech_har", "har_drd", "heavy")
ON_RETURNS = ("riskmetrics", "dcc")


def is_basket_study(given: Any) -> bool:
    """Tell whether an entry of `studies`, as it was written, is that of a basket."""
    return isinstance(given, dict) and "basket" in given


def basket_name(given: dict[str, Any], baskets: Mapping[str, Basket]) -> str:
    """Return the basket that a study names, which must be one of the config's."""
    with about("basket"):
        if not isinstance(name := given["basket"], str):
            raise ValueError("name one basket. Each basket needs a study of its own.")
        if not baskets:
            raise ValueError(f"there is no basket '{name}'. Add it under `baskets`.")
        among([name], baskets, "a basket of the config")
    return name


def _check_variances(spec: MatrixSpec, study: BasketStudy, basket: Basket, known: Columns) -> None:
    """Check the model of the variances as if the assets were the series of a study."""
    *members, own = spec.variance_specs()
    if own.model == "combination" and not members:
        raise ValueError("name the models to combine, as in `models: [har, flagima]`")
    if own.model == "file" and not basket.names:
        raise ValueError("a file for each asset needs their names. Give the basket `assets`.")
    ready_made = {"rv", *("return", "open_to_close") * basket.has_returns}
    columns: dict[str, set[str] | None] = dict.fromkeys(basket.names or [study.basket], ready_made)
    if isinstance(basket, SeriesBasket):
        shared = ready_made | set(basket.asset_measures)
        columns = {name: (more := known[name]) and more | shared for name in basket.series}
    keys = {"series": list(columns), "models": [each.settings() for each in (*members, own)]}
    try:
        resolve(keys | {"holdout": 1, "horizons": study.horizons}, columns)
    except ConfigError as error:
        text = str(error).replace("the series", "the asset")
        if not basket.series:
            text = text.replace("Add it to the asset, or", "Ready-made matrices have none, so")
        raise ConfigError(error.keys[2:], text) from None


def _check_model(spec: MatrixSpec, study: BasketStudy, basket: Basket, known: Columns) -> None:
    if spec.variance_specs():
        with about("variances"):
            _check_variances(spec, study, basket, known)
    if spec.entry().method.needs_returns() and not basket.has_returns:
        raise ValueError(
            f"{spec.key} needs daily returns, and the basket '{study.basket}' has none. Give the "
            "basket `returns`, or remove the model."
        )


def resolve_basket_study(given: Any, baskets: Mapping[str, Basket], known: Columns) -> BasketStudy:
    """Return a checked study, with its models written out. `known` has the series' columns."""
    for key in given:
        if key in Study.model_fields.keys() - BasketStudy.model_fields.keys():
            raise ConfigError((key,), f"a basket's study would ignore '{key}'. Remove the key.")
    basket = baskets[basket_name(given, baskets)]
    with about(given=given):
        study = BasketStudy.model_validate(given)
    if not study.models:
        usual = [*USUAL_MODELS, *ON_RETURNS * basket.has_returns]
        study = BasketStudy.model_validate(given | {"models": usual})
    with about("models"):
        distinct((spec.key for spec in study.models), "model", "Give each entry its own `name`.")
    with about("losses"):
        distinct(study.losses, "loss", "Remove one.")
    for at, spec in enumerate(study.models):
        with about("models", at, given=spec.model_extra):
            _check_model(spec, study, basket, known)
    with about("benchmark"):
        among([study.benchmark_name()], study.specs(), "a model of this study")
    needed = max(spec.entry().minimum_window(study.horizons[-1]) for spec in study.models)
    if not study.holdout and study.first_window(0) < needed:
        raise ConfigError(("window",), f"the models need at least {needed} days. Raise it.")
    return study
