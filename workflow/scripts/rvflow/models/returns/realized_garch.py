"""The log-linear Realized GARCH on one window: quasi-likelihood estimates and forecasts.

Each window is estimated from the same starts, which Newton's method makes cheap. An estimate
therefore never depends on the windows before it.
"""

from collections.abc import Iterator

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.models.base import Status
from rvflow.models.reestimation import NOT_CONVERGED, Problem
from rvflow.models.returns import recursion
from rvflow.models.returns.estimates import Estimate, Inference, Window, earlier_forecasts, moments
from rvflow.numerics.inference import SINGULAR
from rvflow.numerics.newton import minimize
from rvflow.numerics.polynomials import inverse_roots

_LARGEST_ROOT = 0.999
_UNIT_ROOT = (Status.BOUND, "beta_1 is on its bound of ±1, so the standard errors do not hold.")
_NO_MEAN = (
    Status.MGF_DOMAIN,
    "tau_2 is so large that the measure has no mean. Forecasts take its shock to be normal.",
)


def _start_of(window: Window, q: int) -> int:
    """Return the first day that is used: q − 1 days of lags come before the first return."""
    return max(int(np.isfinite(window.returns).argmax()) - q + 1, 0)


def _data(window: Window, q: int) -> tuple[Floats, Floats]:
    start = _start_of(window, q)
    return window.returns[start:], np.log(window.realized[start:])


class _Estimate(Estimate):
    """θ as `recursion.log_linear` takes it, in the data's units."""

    def __init__(self, theta: Floats, p: int, q: int, problems: list[Problem]) -> None:
        self.theta, self.p, self.q = theta, p, q
        self.xi, self.phi, self.tau_1, self.tau_2, log_variance = theta[-5:].tolist()
        self.variance = float(np.exp(log_variance))
        self.values = [*theta[1:-1], self.variance, theta[0]]
        self.lags = np.zeros(max(p, q))  # of ln h on its own past, once x is substituted
        self.lags[:p] += theta[2 : 2 + p]
        self.lags[:q] += self.phi * theta[2 + p : 2 + p + q]
        self.problems = problems + [_NO_MEAN] * (self.tau_2 >= 0.5)
        if self.lags.sum() >= 1:
            self.problems.append((Status.BOUND, "The persistence is 1 or more."))

    def _log_variances(self, x: Floats, steps: int) -> Floats:
        return recursion.filtered(self.theta, self.p, self.q, x, steps, self.xi, self.phi)

    def _effects(self, steps: int) -> Floats:
        """Return the effects of the shock w = τ(z) + u on ln h, 1 to `steps` − 1 days later."""
        theta, shock = np.append([0.0, 0.0], self.theta[2:]), np.zeros(self.q)
        shock[-1] = 1.0
        return recursion.filtered(theta, self.p, self.q, shock, steps - 1, 0.0, self.phi)[self.q :]

    def _log_mgf(self, c: Floats) -> Floats:
        """Return ln E exp(c w) for normal z and u or, where that is infinite, for a normal w."""
        room = 1 - 2 * c * self.tau_2
        exact = -c * self.tau_2 - np.log(room) / 2 + (c * self.tau_1) ** 2 / (2 * room)
        normal = c**2 * (self.tau_1**2 / 2 + self.tau_2**2)
        return np.where(room > 0, exact, normal) + c**2 * self.variance / 2

    def _expected_logs(self, window: Window, steps: int) -> Floats:
        """Return E ln h, laid out as `variances`. Days before the first return get its value."""
        x, effects = _data(window, self.q)[1], self._effects(steps)
        g = self._log_variances(x, steps)
        shocks = x - self.xi - self.phi * g[: len(x)]
        skipped = _start_of(window, self.q)
        g, shocks = np.append(np.full(skipped, g[0]), g), np.append(np.zeros(skipped), shocks)
        return earlier_forecasts(g, shocks, effects)

    def variances(self, window: Window, steps: int) -> Floats:
        gaps = np.append(0.0, np.cumsum(self._log_mgf(self._effects(steps))))
        return np.exp(self._expected_logs(window, steps) + gaps[:, None])

    def measure(self, window: Window, steps: int) -> Floats:
        constant = np.log(window.target.scale) + self.xi
        weights = np.append(1.0, self.phi * self._effects(steps))
        powers = np.array([[1.0], [2.0], [0.5]])
        gaps = np.cumsum(self._log_mgf(powers * weights), axis=1)
        if window.target.offset:  # ln(x + offset) has no mean in closed form
            logs = constant + self.phi * self._expected_logs(window, steps)
            return moments(np.exp(logs + gaps[0, :, None]), window)
        logs = constant + self.phi * self._log_variances(_data(window, self.q)[1], steps)[-steps:]
        mean, square, root = np.exp(powers * logs + gaps)
        return np.array([mean, square - mean**2, root, logs])

    def inference(self, window: Window) -> Inference:
        r, x = _data(window, self.q)
        value, scores, hessian = recursion.log_linear(self.theta, self.p, self.q, r, x)
        spread = recursion.sandwich(hessian, scores)
        errors = np.full(len(hessian), np.nan) if spread is None else np.sqrt(np.diag(spread))
        errors[-1] *= self.variance
        g = self._log_variances(x, 0)
        terms = (np.log(2 * np.pi) + g + r**2 / np.exp(g))[self.q - 1 :]
        days, partial = int(np.isfinite(terms).sum()), -np.nansum(terms) / 2
        flags = [SINGULAR] * (spread is None) + [
            "The likelihood is that of the returns and the log measure together. The returns' "
            f"part is {partial:.2f}."
        ]
        details = {"loglik_returns": partial, "persistence": self.lags.sum()}
        return Inference(
            np.roll(errors, -1), -value - days * np.log(2 * np.pi), days, flags, details
        )


def _starts(r: Floats, x: Floats, p: int, q: int) -> Iterator[Floats]:
    """Yield points for returns of mean square 1, and a log measure of mean 0.

    With p > 1 the likelihood has several maxima. They differ in a factor 1 − cB that nearly cancels
    between the lags of ln h and those of the measure, so each further start has such a factor.
    """
    for c in (0.0, 0.9, 0.5, -0.5, -0.9) if p > 1 else (0.0,):
        beta, gamma = np.zeros(p + 1), np.zeros(q + 1)
        beta[:2], gamma[:2] = (0.6 + c, -0.6 * c), (0.37, -0.37 * c)
        gamma[0] += gamma[q] * (q == 1)
        theta = np.concatenate([[x[: q + 4].mean(), 0.0], beta[:p], gamma[:q], np.zeros(5)])
        g = recursion.filtered(theta, p, q, x, 0, 0.0, 0.0)
        level = np.log(np.nanmean(r**2 / np.exp(g)))
        theta[:2] += level, (1 - beta.sum()) * level
        theta[-5:] = -level, 1.0, 0.0, 0.05, np.log((x - g).var())
        yield theta


def estimate(window: Window, p: int, q: int) -> Estimate | None:
    """Maximise the joint likelihood on standardised data. None stands for a failure."""
    r, x = _data(window, q)
    if not np.ptp(x):
        return None
    unit_h, unit_x = np.log(np.nanmean(r**2)), x.mean()
    r, x = r * np.exp(-unit_h / 2), x - unit_x

    def objective(theta: Floats) -> tuple[float, Floats, Floats]:
        value, scores, hessian = recursion.log_linear(theta, p, q, r, x)
        # A filter that does not forget its start could explode after the window.
        stable = p == 1 or abs(inverse_roots(theta[2 : 2 + p])).max() < _LARGEST_ROOT
        return value if stable else np.inf, scores.sum(axis=1), hessian

    upper = np.full(7 + p + q, np.inf)
    upper[2] = _LARGEST_ROOT if p == 1 else np.inf
    found = [minimize(objective, start, -upper, upper) for start in _starts(r, x, p, q)]
    found = [one for one in found if np.isfinite(one.value)]
    if not found:
        return None
    best = min(found, key=lambda one: (not one.converged, one.value))
    problems = [NOT_CONVERGED] * (not best.converged) + [_UNIT_ROOT] * bool(
        abs(best.x[2]) >= upper[2]
    )
    theta = best.x.copy()
    theta[0] += unit_h
    theta[1] += unit_h * (1 - theta[2 : 2 + p].sum()) - unit_x * theta[2 + p : 2 + p + q].sum()
    theta[-5] += unit_x - theta[-4] * unit_h
    return _Estimate(theta, p, q, problems)
