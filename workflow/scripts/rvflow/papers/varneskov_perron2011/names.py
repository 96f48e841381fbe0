"""The paper's notation, tables, test settings and periods, and the names of variants."""

from itertools import pairwise

from rvflow.evaluation.mcs import too_few
from rvflow.exhibits.items import Unavailable
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import subscript
from rvflow.models.base import Fit

WIDE, TESTED = 0.8, 0.7  # powers of T: the paper's b, and the bandwidth that Qu recommends
QU_TRIMMING = 0.02
QU_CRITICAL_VALUES = {0.1: 1.118, 0.05: 1.252, 0.01: 1.517}
"""The asymptotic critical values of W at this trimming, by significance level (Qu 2011)."""
LEVEL_SHIFT_MODELS = ("rls", "rls_arfima")
TEXT = "as the study runs it"
MEAN_AFTER_ONE_DAY = "the mean α after the first day"
NO_FIRST_RESIDUAL = "estimated without the first residual"
ARFIMA_VARIANT = f"{MEAN_AFTER_ONE_DAY}, {NO_FIRST_RESIDUAL}"
HAR_VARIANT = "no mean shorter than the horizon h, estimated on the first 1/h of the window"
MAXIMUM = "local maximum no."
BENCHMARKS = "the variants of ARFIMA and HAR together"
LOWEST_MAXIMUM = f"{BENCHMARKS}, with RLS-ARFIMA(1,d,1) at its lowest local maximum"

_TABLES = {
    "SPY": (5, 8),
    "S&P 500 daily": (5, 9),
    "Dollar-Aus": (6, 10),
    "Dollar-Yen": (6, 11),
    "S&P 500 RV": (7, 12),
    "T-Bonds": (7, 13),
}
SYMBOLS = {
    "mu": "α",
    "const": "α",
    "d": "d",
    "phi_1": "φ",
    "theta_1": "θ",
    "shift_prob": "p/T",
    "sigma_eta": "σ(η)",
    "sigma_eps": "σ(ε)",
}
_LETTERS = {"beta": "β", "phi": "φ", "theta": "θ"}


def printed_in(study: StudyResults, series: str) -> tuple[str, str]:
    """Return the tables of estimates and of forecasts for what a series stands for, if anything."""
    audit = study.config.audit
    counterpart = audit.get(series) if isinstance(audit, dict) else None
    if counterpart is None or counterpart.published not in _TABLES:
        return "", ""
    estimates, forecasts = _TABLES[counterpart.published]
    return f"Table {estimates}", f"Table {forecasts}"


def periods(study: StudyResults, series: str) -> dict[str, slice]:
    """Return the thirds of the forecast period, if they are long enough, and then the whole.

    Each is a slice of the origins' numbers, for `loc`.
    """
    days = len(study.dates(series))
    origins = days - study.config.first_window(days)
    edges = [origins * k // 3 for k in range(4)]
    short = too_few(edges[1] - study.horizons[-1], study.horizons[-1])
    spans = [*(() if short else pairwise(edges)), (0, origins)]
    return {f"{first + 1} to {last}": slice(first, last - 1) for first, last in spans}


def main_model(study: StudyResults) -> str:
    """Return the study's first level-shift model."""
    for name in study.models:
        if study.kind(name) in LEVEL_SHIFT_MODELS:
            return name
    raise Unavailable("It needs the model rls or rls_arfima.")


def other_maxima(fit: Fit) -> dict[str, dict[str, float]]:
    """Return the other local maxima of a fit, each named after its rank in likelihood."""
    others = fit.details.get("other_optima", [])
    heights = sorted([fit.loglik, *(other["loglik"] for other in others)], reverse=True)
    return {f"{MAXIMUM} {heights.index(o['loglik']) + 1} of the likelihood": o for o in others}


def symbol(parameter: str) -> str:
    """Return a parameter's name in tables, such as `β₂₁` for `beta_21`."""
    stem, _, number = parameter.rpartition("_")
    numbered = stem in _LETTERS and number.isdigit()
    other = _LETTERS[stem] + subscript(number) if numbered else parameter
    return SYMBOLS.get(parameter, other)
