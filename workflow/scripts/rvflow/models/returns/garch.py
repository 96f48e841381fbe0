"""GARCH, GJR, EGARCH and FIGARCH on daily returns, estimated by the `arch` package."""

import warnings
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from rvflow.core.arrays import Floats, Ints
from rvflow.core.options import BadKey
from rvflow.models.base import Schedule
from rvflow.models.reestimation import NOT_CONVERGED, on_bounds
from rvflow.models.returns.estimates import Estimate, Inference, Window, both_tails, student_tails
from rvflow.models.returns.interface import ReturnModel
from rvflow.models.returns.processes import EDGE, Exponential, Fractional, Process, Quadratic
from rvflow.numerics.inference import SINGULAR

Distribution = Literal["normal", "t", "skewt"]
PATHS = 2**15
"""How many paths give the tail of a sum of returns."""
_SHAPES = {"normal": {}, "t": {"nu": 8.0}, "skewt": {"nu": 8.0, "skew": 0.0}}


@cache
def _ranks(days: int) -> Ints:
    """Return (days, paths) scrambled Sobol points, as ranks. They are the same at every origin."""
    from scipy.stats import qmc

    return (qmc.Sobol(days, seed=1).random(PATHS).T * PATHS).astype(np.int64, order="C")


@lru_cache(maxsize=1)
def _draws(process: Process, days: int) -> Floats:
    """Return standardised returns, in single precision, which is twice as fast and ample.

    Their quantile function is slow, and so is interpolated.
    """
    from scipy.special import ndtr, ndtri

    normal = ndtri((np.arange(PATHS) + 0.5) / PATHS)
    nodes = np.linspace(normal[0], normal[-1], 257)
    quantiles = process.distribution.ppf(ndtr(nodes), process.shape)
    return np.interp(normal, nodes, quantiles).astype(np.float32).take(_ranks(days))


class _Estimate(Estimate):
    """The result of `arch` on returns that were divided by `unit`."""

    def __init__(self, model: "ArchModel", result: Any, unit: float) -> None:
        self.process = model._process(result)
        params = self.process.params
        self.model, self.unit, self.mean = model, unit, params["mu"] * unit
        self.volatility = model._arch(None).volatility  # the fitted one holds its window's arrays
        in_units = {"mu": self.mean, "omega": self.process.omega_in(unit)[0]}
        self.values = list((params | in_units).values())
        edges = {
            "nu is on its bound of 2.05: check for stale prices.": params.get("nu", 3) < 2.051,
            "The skew is on its bound of ±1.": abs(params.get("skew", 0)) > 1 - EDGE,
        }
        self.problems = self.process.problems() + on_bounds(edges)
        self.problems += [NOT_CONVERGED] * bool(result.convergence_flag)

    def variances(self, window: Window, steps: int) -> Floats:
        returns, params = window.returns / self.unit, self.process.params
        centred, u = returns - returns.mean(), returns - params["mu"]
        own = np.array(list(params.values())[1 : 1 + self.volatility.num_params])
        first, bounds = self.volatility.backcast(centred), self.volatility.variance_bounds(centred)
        # One more day, whose return has no effect, gives tomorrow's variance.
        h, bounds = np.empty(len(u) + 1), np.vstack([bounds, [bounds[:, 0].min(), bounds.max()]])
        self.volatility.compute_variance(own, np.append(u, 0.0), h, first, bounds)
        return self.unit**2 * self.process.forecasts(u, h, steps)

    def tail(self, window: Window, horizon: int, probabilities: Sequence[float]) -> Floats:
        ahead = self.variances(window, horizon)[:, -1]
        if horizon == 1:
            return self.mean + np.sqrt(ahead) * student_tails(probabilities, *self.process.shape)
        u = self.process.simulated(ahead / self.unit**2, _draws(self.process, horizon))
        return horizon * self.mean + self.unit * both_tails(
            u.sum(axis=0).astype(float), probabilities
        )

    def inference(self, window: Window) -> Inference:
        result, names = self.model._maximum(window.returns / self.unit), self.model._names()
        slopes = self.process.omega_in(self.unit)[1]
        try:
            spread = result.param_cov.to_numpy()
        except np.linalg.LinAlgError:
            spread = np.full((len(names), len(names)), np.nan)
        errors, omega = np.sqrt(np.diag(spread)), np.array([slopes.get(n, 0.0) for n in names])
        errors[:2] = errors[0] * self.unit, np.sqrt(omega @ spread @ omega)
        flags = [SINGULAR] * (not np.isfinite(errors).all())
        days = len(window.returns)
        loglik = result.loglikelihood - days * np.log(self.unit)
        return Inference(
            errors, loglik, days, [*flags, "The likelihood is that of the returns."], {}
        )


@lru_cache(maxsize=1)
def _remembered(model: "ArchModel", returns: bytes) -> dict[tuple[int, int], Estimate | None]:
    """Return the estimates so far, by window, so that Value at Risk need not fit them again."""
    return {}


class ArchModel(ReturnModel):
    """r_t = μ + u_t, with u_t = √h_t z_t and an equation for h."""

    process: ClassVar[type[Process]]

    distribution: Distribution = "normal"
    """The distribution of the standardised returns: `normal`, Student's `t`, or Hansen's skewed
    Student, `skewt`."""
    dist: Distribution | None = None
    """Short for `distribution`."""

    @model_validator(mode="after")
    def _one_distribution(self) -> Self:
        if self.dist and "distribution" in self.model_fields_set:
            raise BadKey("dist", "'dist' is short for 'distribution'. Give only one of them.")
        return self

    @property
    def _errors(self) -> Distribution:
        return self.dist or self.distribution

    def _equation(self) -> tuple[str, dict[str, Any], dict[str, float]]:
        """Return its name, its arguments for `arch`, and typical parameters in that order."""
        raise NotImplementedError

    def label(self) -> str:
        return self._equation()[0] + {"normal": "", "t": "-t", "skewt": "-skew-t"}[self._errors]

    def _typical(self) -> dict[str, float]:
        return {"mu": 0.0} | self._equation()[2] | _SHAPES[self._errors]

    def _names(self) -> list[str]:
        return list(self._typical())

    def _arch(self, returns: Floats | None) -> Any:
        from arch.univariate import arch_model

        return arch_model(returns, dist=self._errors, rescale=False, **self._equation()[1])

    def _process(self, result: Any) -> Process:
        params = dict(zip(self._names(), result.params.tolist(), strict=True))
        return self.process(params, result.model.distribution)

    def _maximum(self, returns: Floats) -> Any:
        """Return `arch`'s fit to returns of variance 1, or None if it is of no use.

        Its optimiser can stop early, far below the likelihood of a constant variance, outside its
        constraints or at an unstable filter. It then gets a second start.
        """
        constant, found = -len(returns) / 2 * (np.log(2 * np.pi) + 1), []
        for start in (None, np.array(list(self._typical().values()))):
            model = self._arch(returns)
            if start is not None:
                self.process.restrict(model)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # convergence is reported in the flags
                result = model.fit(disp="off", show_warning=False, tol=1e-8, starting_values=start)
            gain = result.loglikelihood - constant
            a, b = model.volatility.constraints()
            allowed = (a @ result.params.to_numpy()[1 : 1 + a.shape[1]] > b - 0.01).all()
            stable = allowed and self._process(result).is_stable(result.std_resid)
            if stable and gain > -0.05 * len(returns):
                found.append(result)
                if gain > -1 and not result.convergence_flag:
                    break
        return max(found, key=lambda result: result.loglikelihood, default=None)

    def _estimate(self, window: Window, last: Estimate | None = None) -> Estimate | None:
        unit = float(window.returns.std())
        result = self._maximum(window.returns / unit)
        return None if result is None else _Estimate(self, result, unit)

    def _estimates(self, whole: Window, schedule: Schedule) -> Iterator[Estimate | None]:
        known = _remembered(self, whole.returns.tobytes())
        for days in zip(*schedule.fit_windows, strict=True):
            if days not in known:
                known[days] = self._tried(self._days(whole, *days))
            yield known[days]


class Garch(ArchModel):
    """h_t = ω + (arch + asymmetry × [u_{t−1} < 0]) u²_{t−1} + garch × h_{t−1}.

    This is the GARCH(1,1) of Bollerslev (1986), with the asymmetry of Glosten, Jagannathan and
    Runkle (1993) as an option.
    """

    process: ClassVar[type[Process]] = Quadratic

    asymmetric: bool = False
    """Let negative returns have an effect of their own."""

    def _equation(self) -> tuple[str, dict[str, Any], dict[str, float]]:
        asymmetry = {"asymmetry": 0.05} if self.asymmetric else {}
        typical = {"omega": 0.05, "arch": 0.05, **asymmetry, "garch": 0.88}
        return "GJR-" * self.asymmetric + "GARCH(1,1)", {"o": len(asymmetry)}, typical


class Gjr(Garch):
    """The GARCH(1,1) of Glosten, Jagannathan and Runkle (1993): `garch` with its asymmetry."""

    asymmetric: bool = True
    """Let negative returns have an effect of their own."""


class Egarch(ArchModel):
    """Nelson's (1991) EGARCH(1,1), an equation for ln h."""

    process: ClassVar[type[Process]] = Exponential

    asymmetric: bool = True
    """Let the sign of a return have an effect, besides its size."""

    def _equation(self) -> tuple[str, dict[str, Any], dict[str, float]]:
        asymmetry = {"asymmetry": 0.0} if self.asymmetric else {}
        typical = {"omega": 0.0, "arch": 0.15, **asymmetry, "garch": 0.95}
        name = "Symmetric " * (not self.asymmetric) + "EGARCH(1,1)"
        return name, {"vol": "EGARCH", "o": len(asymmetry)}, typical


class Figarch(ArchModel):
    """The FIGARCH(1,d,1) of Baillie, Bollerslev and Mikkelsen (1996), with long memory in h."""

    process: ClassVar[type[Process]] = Fractional

    def _equation(self) -> tuple[str, dict[str, Any], dict[str, float]]:
        typical = {"omega": 0.03, "phi": 0.2, "d": 0.4, "garch": 0.5}
        return "FIGARCH(1,d,1)", {"vol": "FIGARCH"}, typical
