"""The claims of Varneskov and Perron (2011), and the causes of the numbers that differ."""

import pandas as pd

from rvflow.exhibits.items import Unavailable
from rvflow.papers.claims import CRITICAL, LEVEL, Cause, Numbers, Outcome, all_positive, claim
from rvflow.papers.wording import share, span

MAIN = "RLS-ARFIMA(0,d,0)"
SMALL = 0.1  # a d, or an error in d, below this counts as small


@claim(
    "The estimator does not mistake level shifts for long memory.",
    f"In every simulated {MAIN} design at the paper's M = 20, the RMSE of d is below {SMALL}.",
    simulation=True,
)
def estimator_works(numbers: Numbers) -> Outcome:
    """Test section 4's reading of Tables 3 and 4."""
    design = r"Table [34]: (.* M = 20, .*): "
    d, prob = (numbers.matching(f"{design}{name} RMSE") for name in ("d", "shift_prob"))
    errors = numbers.matching(f"{design}d RMSE", errors=True)
    true = prob.columns.get_level_values(0).str.extract(r"p/T = ([\d.]+)").astype(float)
    return all_positive(SMALL - d, errors), (
        f"In the designs without ARMA terms, the RMSE of d is {span(d)}. The verdict does not "
        f"cover the daily probability of a shift: its RMSE reaches {prob.max(axis=None):.2f}, for "
        f"true values of at most {true.max(axis=None):g}."
    )


@claim(
    "Daily absolute returns have level shifts, and little long memory besides.",
    f"In {MAIN}, the probability of a shift exceeds {CRITICAL} standard errors and d is below "
    f"{SMALL}, for every series of daily returns.",
    series=("Dollar-Yen", "Dollar-Aus", "S&P 500 daily"),
)
def shifts_in_daily_returns(numbers: Numbers) -> Outcome:
    """Test the abstract's reading of Tables 5 and 6."""
    found = numbers.named(f"{MAIN} d", f"{MAIN} shift_prob")
    d, prob = (found[column] for column in found)
    shifts = _significant(numbers, prob)
    return (shifts & (d < SMALL)).all(), (
        f"The probability of a shift is significant for {share(shifts)}, and d is {span(d)}."
    )


@claim(
    "Volatility measured from high-frequency data has long memory, even with level shifts.",
    f"In {MAIN}, d exceeds both {SMALL} and {CRITICAL} standard errors, for every such series of "
    "a stock index.",
    series=("SPY", "S&P 500 RV"),
    private=True,
)
def memory_in_realized_measures(numbers: Numbers) -> Outcome:
    """Test the abstract's reading of Tables 5 and 7."""
    d = numbers.named(f"{MAIN} d")[f"{MAIN} d"]
    clear = _significant(numbers, d)
    evidence = f"With shifts in the model, d is {span(d)}, and significant for {share(clear)}."
    return (clear & (d > SMALL)).all(), evidence


def _significant(numbers: Numbers, estimates: pd.Series) -> pd.Series:
    """An estimate on a bound has no standard error, and is not significant."""
    errors = numbers.values.reindex(estimates.index, columns=[f"{estimates.name} s.e."])
    return estimates > CRITICAL * errors.iloc[:, 0]


def _whole_period(numbers: Numbers, statistic: str) -> pd.DataFrame:
    """Return a statistic of the whole forecast period, by (series, horizon) and model."""
    found = numbers.matching(rf"(.*): (\d+)-step {statistic}, days 1 to (\d+)")
    rows = found.stack([1, 2]).dropna(how="all")
    last = pd.Series(rows.index.get_level_values(-1).astype(int), rows.index)
    return rows[last == last.groupby(level=0).transform("max")].droplevel(-1)


def _models(table: pd.DataFrame, pattern: str) -> pd.DataFrame:
    found = table.filter(regex=pattern).dropna(how="all")
    if found.empty:
        raise Unavailable("The run lacks a model or a horizon that it needs.")
    return found


@claim(
    "RLS-ARFIMA is in the model confidence set for every series and horizon.",
    "Over the whole forecast period, every 90% set holds one of the two RLS-ARFIMA models.",
)
def always_in_the_set(numbers: Numbers) -> Outcome:
    """Test the abstract's reading of Tables 8 to 13."""
    p_values = _whole_period(numbers, "joint MCS p-value")
    held = (_models(p_values, "^RLS-ARFIMA") >= LEVEL).any(axis=1)
    evidence = f"An RLS-ARFIMA model is in {share(held, 'confidence set')}."
    # That it is the only such model cannot be refuted on a part of the paper's series.
    always = (p_values.filter(regex="^(?!RLS-ARFIMA)") >= LEVEL).all()
    if always.any():
        evidence += " The paper finds this of no other model. On these series, it is also true of "
        evidence += f"{share(always, 'other model')}."
    return held.all(), evidence


@claim(
    "At longer horizons, RLS-ARFIMA forecasts far better than ARFIMA and HAR.",
    "Over the whole forecast period, no 90% set at 10 days holds an ARFIMA or a HAR model.",
)
def gains_at_long_horizons(numbers: Numbers) -> Outcome:
    """Test the abstract's reading of Tables 8 to 13."""
    p_values, errors = (
        table[table.index.get_level_values(1) == "10"]
        for table in (_whole_period(numbers, name) for name in ("joint MCS p-value", "MSFE"))
    )
    rivals = "^(?:ARFIMA|HAR)"
    held = (_models(p_values, rivals) >= LEVEL).any(axis=1)
    ratio = _models(errors, rivals).min(axis=1) / _models(errors, "^RLS-ARFIMA").min(axis=1)
    return not held.any(), (
        f"At 10 days, ARFIMA or HAR is in the confidence set for {share(held)}. The best of them "
        f"has {span(ratio)} times the MSFE of RLS-ARFIMA."
    )


CLAIMS = [
    estimator_works,
    shifts_in_daily_returns,
    memory_in_realized_measures,
    always_in_the_set,
    gains_at_long_horizons,
]
CAUSES = [
    Cause(
        "Three rows of Table 3 are printed out of order.",
        r"T = 1000, d = 0.45, .* p/T = 0.02: (sigma_eps|d RMSE)",
    ),
    Cause(
        "In simulation, the likelihood hardly separates the probability of a shift from its size, "
        "so the estimates depend on where the search stops.",
        r"Table [234], .*: (shift_prob|sigma_eta) ",
    ),
    Cause(
        "The printed standard errors of ARFIMA are those of the Hessian of the sum of squares, "
        "without the factor 2σ².",
        r"Table [567], .*: ARFIMA.* s\.e\.",
    ),
    Cause(
        "The printed mean of ARFIMA is that of a sum of squares without the first residual.",
        r"Table [567], .*: ARFIMA.* mu$",
    ),
    Cause(
        "The level-shift likelihood is flat in some directions, so some estimates and standard "
        "errors depend on the optimiser.",
        r"Table [567], .*: RLS",
    ),
    Cause(
        "The printed multi-step errors of ARFIMA are near those of forecasting the mean after the "
        "first day.",
        r": ARFIMA.*: (5|10)-step MSFE",
    ),
    Cause(
        "The printed h-day errors of HAR are near those of a regression that uses only the first "
        "1/h of the estimation window.",
        r": HAR.*: (5|10)-step MSFE",
    ),
    Cause(
        "The printed errors of RLS-ARFIMA(1,d,1) appear to come from a lower local maximum.",
        r": RLS-ARFIMA\(1,d,1\).*-step MSFE",
    ),
    Cause(
        "The MCS p-values rest on forecast errors that differ, and on a bootstrap that the paper "
        "does not describe.",
        r"MCS p-value",
    ),
]
