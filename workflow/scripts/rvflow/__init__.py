"""Realized-volatility research, from tick files to tables.

The four functions below are public, and work on pandas objects. Every module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"
__all__ = ["fit", "forecast", "mcs", "realized_measures"]

if TYPE_CHECKING:
    from rvflow.api import fit, forecast, mcs
    from rvflow.measures.api import realized_measures


def __getattr__(name: str) -> Any:
    """Import a function when it is first used, so that jobs and commands start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'rvflow' has no attribute '{name}'")
    module = "rvflow.measures.api" if name == "realized_measures" else "rvflow.api"
    return getattr(import_module(module), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
