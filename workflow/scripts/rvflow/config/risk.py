"""Checks of a study's `risk` against its other keys."""

from collections.abc import Collection

from rvflow.config.study import Study
from rvflow.core.errors import suggest
from rvflow.core.options import BadKey
from rvflow.models.base import Method
from rvflow.models.scales import holds_variance


def forecasts_returns(method: Method) -> bool:
    """Tell whether a model's VaR rests on its forecast of the return, and not of the target."""
    return hasattr(method, "forecast_returns") and getattr(method, "returns", "") == "return"


def check_risk(study: Study, left_out: Collection[str]) -> None:
    """Refuse what could give no VaR, or would be ignored."""
    if not (risk := study.risk):
        return
    specs = study.specs()
    of_returns = all(forecasts_returns(spec.entry().method) for spec in specs.values())
    for target in map(study.target_of, study.series):
        if not of_returns and not holds_variance(target):
            raise ValueError(
                f"a VaR rests on forecasts of a variance, and '{target.measure}' is not taken for "
                "one. Choose another target or, if it is one, give it 'variance: true'."
            )
    for name, distribution in risk.distributions.items():
        if name in left_out:
            continue
        if name not in specs:
            problem = f"'{name}' is not a model of this study. {suggest(name, specs)}"
            raise BadKey("distributions", problem)
        method = specs[name].entry().method
        has_own = forecasts_returns(method) and getattr(method, "has_tail", False)
        if distribution == "own" and not has_own:
            problem = f"'{name}' has no distribution of returns of its own. Choose another."
            raise BadKey("distributions", problem)
        if distribution != "own" and specs[name].model == "historical":
            problem = f"'{name}' is plain historical simulation, and takes no other. Remove it."
            raise BadKey("distributions", problem)
