"""The claims of Proietti (2016), and the causes of the numbers that differ."""

from rvflow.papers.claims import LEVEL, Cause, Numbers, Outcome, claim
from rvflow.papers.wording import share, span


@claim(
    "Log realized variance is nonstationary, but reverts to its mean.",
    "The estimate of d in FLagIMA, the paper's preferred model, lies between 0.5 and 1 for every "
    "series.",
)
def nonstationary(numbers: Numbers) -> Outcome:
    """Test the abstract's reading of Table 1."""
    d = numbers.named("FLagIMA d")["FLagIMA d"]
    inside = (d > 0.5) & (d < 1)
    return inside.all(), f"FLagIMA's d is {span(d)}, and within (0.5, 1) for {share(inside)}."


@claim(
    "The new predictors forecast significantly better than the methods in common use.",
    "Exponential smoothing, the two RiskMetrics filters and HAR are each outside the 90% model "
    "confidence set for more than half of the series.",
)
def better_than_benchmarks(numbers: Numbers) -> Outcome:
    """Test the abstract's reading of Table 3."""
    models = ("ES", "RM1994", "RM2006", "HAR")
    outside = numbers.named(*(f"{model} MCS p-value" for model in models)) < LEVEL
    smoothing, har = outside.iloc[:, :3].all(axis=1), outside.iloc[:, 3]
    return (outside.mean() > 0.5).all(), (
        f"HAR stays in the confidence set for {share(~har)}. Exponential smoothing and "
        f"RiskMetrics are outside it for {share(smoothing)}."
    )


@claim(
    "FLagIMA is always in the model confidence set.",
    "Its MCS p-value is at least 0.1 for every series.",
)
def always_in_the_set(numbers: Numbers) -> Outcome:
    """Test the conclusion's reading of Table 3."""
    inside = numbers.named("FLagIMA MCS p-value") >= LEVEL
    return inside.all(axis=None), f"It is in the 90% set for {share(inside)}."


CLAIMS = [nonstationary, better_than_benchmarks, always_in_the_set]
CAUSES = [
    Cause(
        "Table 1 prints the standard errors of IPC Mexico one row too high.",
        r"Table 1, IPC Mexico: .* s\.e\.",
    ),
    Cause(
        "The printed HAR errors are those of forecasts from regressors one day old.",
        r"Table 2, .*: HAR MSFE",
    ),
    Cause(
        "The printed FN errors, by which Table 2 divides, are those of FN with FerIMA's d.",
        r"Table 2, .*(: FN MSFE|% of FN)",
    ),
    Cause(
        "The three fractional models have nearly equal losses, so their MCS p-values are fragile.",
        r"Table 3, .*IMA MCS",
    ),
    Cause("The benchmarks' MCS p-values rest on the errors of HAR and FN.", r"Table 3, "),
]
