"""Realized-volatility research, from tick files to tables.

The names in `__all__` are public, and work on pandas objects. Every module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.1.0"
__all__ = [
    "Backtest",
    "Comparison",
    "Estimates",
    "Model",
    "Sample",
    "Schedule",
    "Steps",
    "backtest",
    "compare",
    "fit",
    "forecast",
    "mcs",
    "read",
    "realized_covariance",
    "realized_measures",
]
_MODULES = {
    "api.backtesting": ("Backtest", "backtest"),
    "api.comparing": ("compare", "mcs"),
    "api.covariance": ("realized_covariance",),
    "api.measuring": ("realized_measures",),
    "api.modelling": ("fit", "forecast"),
    "api.reading": ("read",),
    "api.results": ("Comparison", "Estimates"),
    "models.base": ("Sample", "Schedule", "Steps"),
    "models.user.fast": ("Model",),
}

if TYPE_CHECKING:
    from rvflow.api.backtesting import Backtest, backtest
    from rvflow.api.comparing import compare, mcs
    from rvflow.api.covariance import realized_covariance
    from rvflow.api.measuring import realized_measures
    from rvflow.api.modelling import fit, forecast
    from rvflow.api.reading import read
    from rvflow.api.results import Comparison, Estimates
    from rvflow.models.base import Sample, Schedule, Steps
    from rvflow.models.user.fast import Model


def __getattr__(name: str) -> Any:
    """Import a name when it is first used, so that jobs and commands start quickly."""
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"rvflow.{module}"), name)
    raise AttributeError(f"module 'rvflow' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
