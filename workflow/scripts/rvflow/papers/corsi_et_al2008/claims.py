"""The claims of Corsi et al. (2008), and the causes of the numbers that differ."""

import numpy as np
import pandas as pd

from rvflow.papers.claims import Cause, Numbers, Outcome, all_positive, claim
from rvflow.papers.wording import share, span

MODELS = ("I", "II", "III", "IV")


def _fourth_is_best(numbers: Numbers, statistic: str, sign: int) -> pd.Series:
    """Tell for each series whether model IV is highest in sign × statistic, on both transforms."""
    found = numbers.named(*(f"{model}_{code}: {statistic}" for code in "SL" for model in MODELS))
    best = (sign * found.to_numpy()).reshape(len(found), 2, len(MODELS)).argmax(axis=2)
    return pd.Series((best == MODELS.index("IV")).all(axis=1))


@claim(
    "HAR with GARCH and NIG errors fits realized volatility best.",
    "Of the four models it has the lowest BIC, on √RV and on ln RV, for every series.",
    private=True,
)
def fit(numbers: Numbers) -> Outcome:
    """Test the conclusion's reading of Table 2."""
    best = _fourth_is_best(numbers, "BIC", -1)
    return best.all(), f"It has the lowest BIC on both √RV and ln RV for {share(best)}."


@claim(
    "Modelling the volatility of volatility makes HAR's estimates more efficient.",
    "In simulated paths of √RV of 5,000 days, each HAR slope has a lower RMSE with GARCH errors "
    "than by least squares.",
    simulation=True,
)
def efficiency(numbers: Numbers) -> Outcome:
    """Test the conclusion's reading of Table 3."""
    plain, garch = (
        [f"Table 3: {model}_S, 5000 days: RMSE of beta_{lag}" for lag in (1, 5, 22)]
        for model in ("I", "II")
    )
    found = numbers.named(*plain, *garch)
    errors = numbers.errors.loc[found.index]
    gain = found[plain] - found[garch].to_numpy()
    return all_positive(gain, np.hypot(errors[plain], errors[garch].to_numpy())), (
        f"With GARCH errors, the RMSE of the slopes for √RV is {span(1 - gain / found[plain])} "
        "times that of least squares."
    )


@claim(
    "Density forecasts need both GARCH and NIG errors.",
    "The model with both has the highest log score of the four, on √RV and on ln RV, for every "
    "series.",
    private=True,
)
def density(numbers: Numbers) -> Outcome:
    """Test the conclusion's reading of Table 5."""
    best = _fourth_is_best(numbers, "Log score, sum", 1)
    evidence = f"The model with both has the highest log score on √RV and ln RV for {share(best)}."
    return best.all(), evidence


CLAIMS = [fit, efficiency, density]
CAUSES = [
    Cause(
        "In short simulated samples, a few NIG fits lie on a bound and dominate the RMSE. The "
        "paper states no bounds.",
        r"500 days: RMSE of nig_",
    ),
]
