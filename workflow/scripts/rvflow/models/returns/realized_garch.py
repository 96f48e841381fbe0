"""The log-linear Realized GARCH on one window: quasi-likelihood estimates and forecasts."""

import math
from collections.abc import Iterator

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.models.base import Status
from rvflow.models.reestimation import NOT_CONVERGED, Problem
from rvflow.models.returns import recursion
from rvflow.models.returns.estimates import Estimate, Inference, Window, earlier_forecasts, moments
from rvflow.numerics.inference import SINGULAR
from rvflow.numerics.newton import Minimum, Objective, minimize, newton
from rvflow.numerics.polynomials import inverse_roots

_TURNOVER = 0.02
"""A fresh search is due after this many warm starts for each day of the window."""
_FARTHEST_MOVE = 9.0
"""The squared distance, in standard errors, beyond which a warm start is not trusted."""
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
    """θ as `recursion.log_linear` takes it, in the data's units.

    `trusted` is the number of further windows that may do without a fresh search.
    """

    def __init__(
        self, theta: Floats, p: int, q: int, problems: list[Problem], trusted: int
    ) -> None:
        self.theta, self.p, self.q, self.trusted = theta, p, q, trusted
        self.xi, self.phi, self.tau_1, self.tau_2, log_variance = theta[-5:].tolist()
        self.variance = float(np.exp(log_variance))
        self.values = [*theta[1:-1].tolist(), self.variance, theta[0]]
        self.persistence = sum(self.values[1 : 1 + p]) + self.phi * sum(self.values[1 + p : -6])
        self.problems = problems + [_NO_MEAN] * (self.tau_2 >= 0.5)
        if self.persistence >= 1:
            self.problems.append((Status.BOUND, "The persistence is 1 or more."))

    def _log_variances(self, x: Floats, steps: int) -> Floats:
        return recursion.filtered(self.theta, self.p, self.q, x, steps, self.xi, self.phi)

    def _effects(self, steps: int) -> Floats:
        """Return the effects of the shock w = τ(z) + u on ln h, 1 to `steps` − 1 days later."""
        theta, shock = self.theta.copy(), np.zeros(self.q)
        theta[:2], shock[-1] = 0.0, 1.0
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
        value, _, hessian, scores = recursion.log_linear(self.theta, self.p, self.q, r, x)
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
        details = {"loglik_returns": partial, "persistence": self.persistence}
        return Inference(
            np.roll(errors, -1), -value - days * np.log(2 * np.pi), days, flags, details
        )


def _starts(r: Floats, x: Floats, p: int, q: int) -> Iterator[Floats]:
    """Yield points for returns of mean square 1, and a log measure of mean 0.

    The likelihood can have a maximum of short memory and one of long, in which γ₂ nearly cancels
    γ₁. With p > 1, others differ by a factor 1 − cB that is common to both lag polynomials.
    """
    lags = [([0.6], [0.37]), ([0.93], [0.5, -0.43] if q > 1 else [0.07])]
    for c in (0.9, 0.5, -0.5, -0.9) if p > 1 else ():
        lags.append(([0.6 + c, -0.6 * c], [0.37, -0.37 * c] if q > 1 else [0.37 * (1 - c)]))
    for beta, gamma in lags:
        theta = np.zeros(7 + p + q)
        theta[0] = x[: q + 4].mean()
        theta[2 : 2 + len(beta)], theta[2 + p : 2 + p + len(gamma)] = beta, gamma
        g = recursion.filtered(theta, p, q, x, 0, 0.0, 0.0)
        level = np.log(np.nanmean(r**2 / np.exp(g)))
        theta[:2] += level, (1 - sum(beta)) * level
        theta[-5:] = -level, 1.0, 0.0, 0.05, np.log((x - g).var())
        yield theta


def _shifted(theta: Floats, p: int, of_h: float, of_x: float) -> Floats:
    """Return the parameters of the same model for ln h + `of_h` and ln x + `of_x`."""
    new, values = theta.copy(), theta.tolist()
    new[0] += of_h
    new[1] += of_h * (1 - sum(values[2 : 2 + p])) - of_x * sum(values[2 + p : -5])
    new[-5] += of_x - values[-4] * of_h
    return new


def _followed(objective: Objective, start: Floats, upper: Floats) -> Minimum | None:
    """Return the maximum that lies near the last window's estimates, if there is one."""
    found = newton(objective, start, -upper, upper)
    move = (found.x - start)[1:]
    near = found.converged and move @ found.hessian[1:, 1:] @ move < _FARTHEST_MOVE
    return found if near else None


def estimate(window: Window, p: int, q: int, last: Estimate | None = None) -> Estimate | None:
    """Maximise the joint likelihood on standardised data. None stands for a failure.

    The search starts from the `last` window's estimates only while the likelihood seems to have
    one maximum, so that it ends where a fresh one would.
    """
    r, x = _data(window, q)
    if x.min() == x.max():
        return None
    known = r[np.isfinite(r)]
    unit_h, unit_x = math.log(known @ known / len(known)), float(x.sum() / len(x))
    r, x = r * math.exp(-unit_h / 2), x - unit_x

    def objective(theta: Floats) -> tuple[float, Floats, Floats]:
        value, gradient, hessian, _ = recursion.log_linear(theta, p, q, r, x)
        # A filter that does not forget its start could explode after the window.
        stable = p == 1 or abs(inverse_roots(theta[2 : 2 + p])).max() < _LARGEST_ROOT
        return value if stable else np.inf, gradient, hessian

    upper, best, trusted = np.full(7 + p + q, np.inf), None, 0
    upper[2] = _LARGEST_ROOT if p == 1 else np.inf
    # An extreme return makes for further maxima, above all where ln h₀ can absorb it.
    calm = not (abs(r[:30]) > 6).any() and abs(known).max() < 10 * math.exp(unit_h / 2)
    if isinstance(last, _Estimate) and last.trusted and calm:
        start = _shifted(last.theta, p, -unit_h, -unit_x)
        start[0] = (x[q - 1 : q + 2].sum() / 3 - start[-5]) / start[-4]  # the first day is another
        best, trusted = _followed(objective, start, upper), last.trusted - 1
    if best is None:
        found = [minimize(objective, start, -upper, upper) for start in _starts(r, x, p, q)]
        values = [one.value for one in found if math.isfinite(one.value)]
        if not values:
            return None
        best = min(found, key=lambda m: (not m.converged, not math.isfinite(m.value), m.value))
        alone = max(values) - min(values) < 1e-4 and p == 1
        trusted = int(_TURNOVER * len(known)) if alone and calm else 0
    on_bound = bool(abs(best.x[2]) >= upper[2])
    problems = [NOT_CONVERGED] * (not best.converged) + [_UNIT_ROOT] * on_bound
    theta = _shifted(best.x, p, unit_h, unit_x)
    return _Estimate(theta, p, q, problems, 0 if problems else trusted)
