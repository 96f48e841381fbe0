"""The columns of `results/measures/<series>.csv`, in their order, and what each one is."""

from typing import Literal, NamedTuple

Kind = Literal[
    "variance", "jump", "quarticity", "volatility", "ratio", "return", "price", "count", "statistic"
]
Source = Literal["grid", "ticks", "prices"]


class Measure(NamedTuple):
    """A column. `source` says what it is computed from: sampled returns, all ticks, or daily OHLC.

    A `variance` should be positive. A `jump` is in the same units, but is zero on most days.
    """

    kind: Kind
    source: Source
    title: str


MEASURES: dict[str, Measure] = {
    "n_obs": Measure("count", "ticks", "Clean prices"),
    "n_returns": Measure("count", "grid", "Sampled returns"),
    "rv": Measure("variance", "grid", "Realized variance"),
    "bv": Measure("variance", "grid", "Bipower variation"),
    "medrv": Measure("variance", "grid", "Median realized variance"),
    "minrv": Measure("variance", "grid", "Minimum realized variance"),
    "rs_pos": Measure("variance", "grid", "Upside semivariance"),
    "rs_neg": Measure("variance", "grid", "Downside semivariance"),
    "rq": Measure("quarticity", "grid", "Realized quarticity"),
    "tq": Measure("quarticity", "grid", "Tripower quarticity"),
    "qq": Measure("quarticity", "grid", "Quadpower quarticity"),
    "jump_z": Measure("statistic", "grid", "Ratio jump statistic"),
    "jump": Measure("jump", "grid", "Jump part of RV"),
    "continuous": Measure("variance", "grid", "Continuous part of RV"),
    "vov_rq": Measure("volatility", "grid", "Volatility of √RV, from RQ"),
    "vov_qq": Measure("volatility", "grid", "Volatility of √RV, from QQ"),
    "vov_tq": Measure("volatility", "grid", "Volatility of √RV, from TQ"),
    "vov_log_rq": Measure("ratio", "grid", "Volatility of ln RV, from RQ"),
    "vov_log_qq": Measure("ratio", "grid", "Volatility of ln RV, from QQ"),
    "vov_log_tq": Measure("ratio", "grid", "Volatility of ln RV, from TQ"),
    "rv_tick": Measure("variance", "ticks", "Realized variance of all prices"),
    "tsrv": Measure("variance", "ticks", "Two-scales realized variance"),
    "rk": Measure("variance", "ticks", "Parzen realized kernel"),
    "mrv": Measure("variance", "ticks", "Modulated realized variance"),
    "mbv": Measure("variance", "ticks", "Modulated bipower variation"),
    "mrv_jump_z": Measure("statistic", "ticks", "Modulated jump statistic"),
    "mrv_jump": Measure("jump", "ticks", "Jump part of MRV"),
    "mrv_continuous": Measure("variance", "ticks", "Continuous part of MRV"),
    "open": Measure("price", "prices", "First price"),
    "high": Measure("price", "prices", "Highest price"),
    "low": Measure("price", "prices", "Lowest price"),
    "close": Measure("price", "prices", "Last price"),
    "volume": Measure("count", "prices", "Volume"),
    "return": Measure("return", "prices", "Close-to-close return"),
    "abs_return": Measure("volatility", "prices", "Absolute return"),
    "squared_return": Measure("variance", "prices", "Squared return"),
    "open_to_close": Measure("return", "prices", "Open-to-close return"),
    "overnight": Measure("return", "prices", "Overnight return"),
    "parkinson": Measure("variance", "prices", "Parkinson variance"),
    "garman_klass": Measure("variance", "prices", "Garman-Klass variance"),
    "rogers_satchell": Measure("variance", "prices", "Rogers-Satchell variance"),
    "garman_klass_overnight": Measure("variance", "prices", "Garman-Klass plus overnight"),
}

REALIZED = tuple(name for name, measure in MEASURES.items() if measure.source != "prices")
"""The columns that need intraday prices."""


def is_variance(name: str) -> bool:
    """Say whether a column estimates a variance, so that QLIKE and annualising apply to it."""
    return name in MEASURES and MEASURES[name].kind == "variance"


def is_proxy(name: str) -> bool:
    """Say whether a column gauges volatility from daily prices alone."""
    measure = MEASURES.get(name)
    return bool(measure and measure.source == "prices" and measure.kind in _PROXY_KINDS)


_PROXY_KINDS = ("variance", "volatility")
