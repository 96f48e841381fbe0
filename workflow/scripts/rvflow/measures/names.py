"""The columns of `results/measures/<series>.csv`, in their order: what each is, and its formula.

A measure is one entry of `REALIZED` or `DAILY`. The arguments of its `compute` name what it needs:
other measures, the `STEPS` that several share, or the inputs listed with each table.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from rvflow.measures.estimators import modulated, noise, ranges, variation

Kind = Literal[
    "variance", "jump", "quarticity", "volatility", "ratio", "return", "price", "count", "statistic"
]


class Measure(NamedTuple):
    """A column. One without `compute` is taken from the data as it is.

    `kind` gives its units. A `variance` should be positive, and can be annualised and scored by
    QLIKE. A `jump` is in the same units, but is zero on most days. A `proxy` gauges volatility
    from daily prices alone.
    """

    kind: Kind
    title: str
    formula: str = ""
    compute: Callable[..., Any] | None = None
    proxy: bool = False


def _vov(q: str, log: bool) -> Measure:
    """Corsi, Mittnik, Pigorsch and Pigorsch (2008), (13)-(15) and (17)-(19)."""
    return Measure(
        "ratio" if log else "volatility",
        f"Volatility of {'ln RV' if log else '√RV'}, from {q.upper()}",
        f"√(2 {q}/(M rv²))" if log else f"√({q}/(2M rv))",
        lambda grid: variation.standard_error(grid["rv"], grid[q], q, len(grid["r"]), log),
    )


# fmt: off
#: Measures of one day, whose `path` holds all its log prices and `options` the series' keys. One
#: that takes the M sampled returns `r` is averaged over the shifted grids of `subsamples`. `grid`
#: has `r` and its measures on the unshifted grid alone, for which distribution theory holds.
REALIZED = {
    "n_obs": Measure("count", "Clean prices", "", lambda path: len(path.prices)),
    "n_returns": Measure("count", "Sampled returns", "M", lambda grid: len(grid["r"])),
    "rv": Measure("variance", "Realized variance", "Σ r_j²", variation.realized_variance),
    "bv": Measure("variance", "Bipower variation",
        "(π/2) M/(M−1) Σ |r_j r_{j−1}|", variation.bipower),
    "medrv": Measure("variance", "Median realized variance",
        "π/(6−4√3+π) M/(M−2) Σ med(r_j², r_{j−1}², r_{j−2}²)", variation.med_rv),
    "minrv": Measure("variance", "Minimum realized variance",
        "π/(π−2) M/(M−1) Σ min(r_j², r_{j−1}²)", variation.min_rv),
    "rs_pos": Measure("variance", "Upside semivariance",
        "Σ r_j² over r_j > 0", lambda r: variation.realized_variance(r[r > 0])),
    "rs_neg": Measure("variance", "Downside semivariance",
        "Σ r_j² over r_j < 0", lambda r: variation.realized_variance(r[r < 0])),
    "rq": Measure("quarticity", "Realized quarticity",
        "(M/3) Σ r_j⁴", lambda r: len(r) / 3 * variation.realized_variance(r * r)),
    "tq": Measure("quarticity", "Tripower quarticity",
        "Γ(1/2)³/(4Γ(7/6)³) M²/(M−2) Σ |r_j r_{j−1} r_{j−2}|^{4/3}", variation.tripower_quarticity),
    "qq": Measure("quarticity", "Quadpower quarticity",
        "(π²/4) M²/(M−3) Σ |r_j r_{j−1} r_{j−2} r_{j−3}|", variation.quadpower_quarticity),
    "mean_abs": Measure("volatility", "Mean absolute return",
        "Σ |r_j| / M", lambda r: float(np.abs(r).mean())),
    "late_share": Measure("ratio", "Late share of RV",
        "The share of Σ r_j² in the last quarter of the M returns", variation.late_share),
    "rskew": Measure("statistic", "Realized skewness", "√M Σ r_j³ / rv^{3/2}", variation.skewness),
    "rkurt": Measure("statistic", "Realized kurtosis", "M Σ r_j⁴ / rv²", variation.kurtosis),
    "jump_z": Measure("statistic", "Ratio jump statistic",
        "√M (1 − bv/rv) / √((π²/4+π−5) max(1, tq/bv²))",
        lambda grid: variation.ratio_statistic(grid["rv"], grid["bv"], grid["tq"], len(grid["r"]))),
    "jump": Measure("jump", "Jump part of RV",
        "rv − bv if jump_z is significant at jump_level, else 0",
        lambda rv, bv, jump_z, options: variation.jump_part(rv, bv, jump_z, options.jump_level)),
    "continuous": Measure("variance", "Continuous part of RV",
        "rv − jump", lambda rv, bv, jump: variation.continuous_part(rv, bv, jump)),
    **{f"vov_{q}": _vov(q, log=False) for q in ("rq", "qq", "tq")},
    **{f"vov_log_{q}": _vov(q, log=True) for q in ("rq", "qq", "tq")},
    "rv_tick": Measure("variance", "Realized variance of all prices",
        "The sum of all squared tick returns",
        lambda tick_returns: variation.realized_variance(tick_returns)),
    "tsrv": Measure("variance", "Two-scales realized variance",
        "(RV_K − (n̄/n) rv_tick)/(1 − n̄/n), with n̄ = (n−K+1)/K for n prices",
        lambda path, rv_tick, options: noise.two_scales(path.prices, rv_tick, options.tsrv_ticks)),
    "rk": Measure("variance", "Parzen realized kernel",
        "γ_0 + 2 Σ k(h/(H+1)) γ_h", noise.realized_kernel),
    "mrv": Measure("variance", "Modulated realized variance",
        "n (mean Z² − C ω̂²)/(A − C/2)", modulated.variance),
    "mbv": Measure("variance", "Modulated bipower variation",
        "mrv, with (π/2) mean |Z_m Z_{m+1}| for mean Z²", modulated.bipower_variation),
    "mrv_jump_z": Measure("statistic", "Modulated jump statistic",
        "jump_z of the Z", lambda blocks: variation.jump_statistic(blocks.means)),
    "mrv_jump": Measure("jump", "Jump part of MRV",
        "mrv − mbv if mrv_jump_z is significant at mrv_jump_level, else 0",
        lambda mrv, mbv, mrv_jump_z, options:
            variation.jump_part(mrv, mbv, mrv_jump_z, options.mrv_jump_level)),
    "mrv_continuous": Measure("variance", "Continuous part of MRV",
        "mrv − mrv_jump", lambda mrv, mbv, mrv_jump: variation.continuous_part(mrv, mbv, mrv_jump)),
}

#: Measures of whole columns, a value a day. A series gets each one for which it has the inputs.
#: `previous` is the close before, and `return_` the column `return`. In the formulas u, d and c are
#: the logs of the high, low and close over the open.
DAILY = {
    "open": Measure("price", "First price"),
    "high": Measure("price", "Highest price"),
    "low": Measure("price", "Lowest price"),
    "close": Measure("price", "Last price"),
    "volume": Measure("count", "Volume"),
    "return": Measure("return", "Close-to-close return",
        "ln(close / previous close)", lambda close, previous: np.log(close / previous)),
    "abs_return": Measure("volatility", "Absolute return",
        "|return|", lambda return_: np.abs(return_), proxy=True),
    "squared_return": Measure("variance", "Squared return",
        "return²", lambda return_: return_**2, proxy=True),
    "open_to_close": Measure("return", "Open-to-close return",
        "c", lambda open, close: np.log(close / open)),
    "overnight": Measure("return", "Overnight return",
        "ln(open / previous close)", lambda open, previous: np.log(open / previous)),
    "parkinson": Measure("variance", "Parkinson variance",
        "(u − d)²/(4 ln 2)", ranges.parkinson, proxy=True),
    "garman_klass": Measure("variance", "Garman-Klass variance",
        "(u − d)²/2 − (2 ln 2 − 1) c²",
        lambda bar: (bar.u - bar.d) ** 2 / 2 - (2 * math.log(2) - 1) * bar.c**2, proxy=True),
    "rogers_satchell": Measure("variance", "Rogers-Satchell variance",
        "u (u − c) + d (d − c)",
        lambda bar: bar.u * (bar.u - bar.c) + bar.d * (bar.d - bar.c), proxy=True),
    "garman_klass_overnight": Measure("variance", "Garman-Klass plus overnight",
        "garman_klass + overnight²",
        lambda garman_klass, overnight: garman_klass + overnight**2, proxy=True),
    "rv_overnight": Measure("variance", "Realized variance plus overnight",
        "rv + overnight²", lambda rv, overnight: rv + overnight**2),
    "rv_scaled": Measure("variance", "Realized variance, scaled to the whole day",
        "rv × Σ (return − mean return)² / Σ rv, with sums over all earlier days",
        lambda rv, close, previous: ranges.hansen_lunde(rv, np.log(close / previous))),
    "filled": Measure("count", "Filled forward", "1 on a day made by `missing: ffill`"),
}
# fmt: on

STEPS: dict[str, Callable[..., Any]] = {
    "tick_returns": lambda path: np.diff(path.prices),
    "pilot": noise.sparse_variance,
    "blocks": modulated.blocks,
    "bar": ranges.log_bar,
}

MEASURES = REALIZED | DAILY


def is_variance(name: str) -> bool:
    """Say whether a column estimates a variance, so that QLIKE and annualising apply to it."""
    return name in MEASURES and MEASURES[name].kind == "variance"


def is_proxy(name: str) -> bool:
    """Say whether a column gauges volatility from daily prices alone."""
    return name in MEASURES and MEASURES[name].proxy
