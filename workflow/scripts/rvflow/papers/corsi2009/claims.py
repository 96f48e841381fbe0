"""The claims of Corsi (2009), and the causes of the numbers that differ."""

from rvflow.papers.claims import Cause, Numbers, Outcome, claim
from rvflow.papers.wording import share, span

HORIZONS = ("1 day", "5 days", "10 days")
COMPARABLE = 0.05


@claim(
    "The simulated cascade gives returns with fat tails, which thin out with the horizon.",
    "The mean kurtosis of the simulated paths exceeds 3, and falls from daily to weekly to monthly "
    "returns.",
    simulation=True,
)
def fat_tails(numbers: Numbers) -> Outcome:
    """Test the abstract's reading of Table 1."""
    names = (f"Table 1: kurtosis, {name}" for name in ("daily", "weekly", "monthly"))
    daily, weekly, monthly = numbers.named(*names).iloc[0]
    return daily > weekly > monthly > 3, (
        f"The kurtosis is {daily:.2f} for daily returns, {weekly:.2f} for weekly and "
        f"{monthly:.2f} for monthly ones."
    )


@claim(
    "HAR forecasts better than short autoregressions, and about as well as ARFIMA.",
    "At 1, 5 and 10 days and for every series, HAR's RMSE is below those of AR(1) and AR(3), and "
    f"at most {COMPARABLE:.0%} above that of ARFIMA.",
    private=True,
)
def forecasts(numbers: Numbers) -> Outcome:
    """Test the conclusion's reading of Table 5."""
    models = ("HAR(3)", "AR(1)", "AR(3)", "ARFIMA(5,d,0)")
    errors = numbers.named(*(f"{model} RMSE, {h}" for model in models for h in HORIZONS))
    har, ar1, ar3, arfima = errors.to_numpy().reshape(len(errors), len(models), -1).swapaxes(0, 1)
    ahead = ((har < ar1) & (har < ar3)).all(axis=1)
    return ahead.all() and (har / arfima <= 1 + COMPARABLE).all(), (
        f"HAR beats both autoregressions at every horizon for {share(ahead)}. Its RMSE is "
        f"{span(har / arfima)} times ARFIMA's."
    )


CLAIMS = [fat_tails, forecasts]
CAUSES = [Cause("The paper states neither the cascade's intercept nor its noise.", r"kurtosis, ")]
