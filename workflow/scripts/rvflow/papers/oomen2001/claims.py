"""The claims of Oomen (2001), and the causes of the numbers that differ."""

from rvflow.papers.claims import CRITICAL, Cause, Numbers, Outcome, all_positive, claim
from rvflow.papers.wording import share, span


@claim(
    "An ARMA model of intraday returns accounts for the bias of realized variance.",
    f"At one minute, the bias that the fitted ARMA model implies is within {CRITICAL} standard "
    "errors of the measured bias, for every series.",
    private=True,
)
def arma_explains_the_bias(numbers: Numbers) -> Outcome:
    """Test the abstract's reading of Figure 1."""
    measured, implied = "downward bias at 1min, percent", "implied downward bias at 1min, percent"
    found = numbers.named(measured, implied)
    gap = (found[measured] - found[implied]).abs() / numbers.errors.loc[found.index, measured]
    return (gap <= CRITICAL).all(), (
        f"At one minute, the implied bias is {span(gap, '.1f')} standard errors from the "
        "measured one."
    )


@claim(
    "Lagged returns and the day's volume help to explain realized variance.",
    "In the ARFIMA model of the whole sample, the coefficients of log volume and of a lagged "
    f"return exceed {CRITICAL} standard errors, for every series that has volume.",
    private=True,
)
def regressors(numbers: Numbers) -> Outcome:
    """Test the abstract's reading of Table 3."""
    volume = numbers.named("Sample II, + Volume: t of λ₀").iloc[:, 0]
    returns = numbers.matching(r"Sample II, \+ Volume: t of (ζ.*)").reindex(volume.index)
    both = (volume > CRITICAL) & (returns > CRITICAL).any(axis=1)
    return both.all(), f"Both are significant for {share(both)} with volume."


@claim(
    "In simulation, ARFIMA forecasts better than GARCH.",
    "Both GARCH models have a larger squared error than ARFIMA at 1, 20 and 60 days and at the "
    "longest horizon. ARFIMA takes d from the first of the design's bandwidths.",
    simulation=True,
)
def arfima_beats_garch(numbers: Numbers) -> Outcome:
    """Test the abstract's reading of Figure 3."""
    pattern = r"Section 4: (GARCH\d) SSE over ARFIMA's, horizon (\d+)"
    ratios, errors = numbers.matching(pattern), numbers.matching(pattern, errors=True)
    return all_positive(ratios - 1, errors), (
        f"The squared errors of GARCH are {span(ratios)} times those of ARFIMA. This depends on "
        "the bandwidth for d, which the paper does not state."
    )


CLAIMS = [arma_explains_the_bias, regressors, arfima_beats_garch]
CAUSES = [
    Cause(
        "The annual volatility in footnote 16 does not follow from the footnote's own formula.",
        r"annual volatility",
    ),
]
