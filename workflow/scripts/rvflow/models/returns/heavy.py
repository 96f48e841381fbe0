"""The two equations of HEAVY on one window, and their forecasts."""

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.models.returns import heavy_equation
from rvflow.models.returns.estimates import Estimate, Inference, Window, moments
from rvflow.models.returns.heavy_equation import Equation
from rvflow.numerics.inference import SINGULAR


class _Estimate(Estimate):
    def __init__(self, of_returns: Equation, of_measure: Equation) -> None:
        self.of_returns, self.of_measure = of_returns, of_measure
        self.values = [*of_returns.params, *of_measure.params]
        self.problems = list(dict.fromkeys(of_returns.problems + of_measure.problems))

    def _means(self, window: Window, steps: int) -> Floats:
        """Return the forecasts of the measure, laid out as those of `variances`."""
        omega, alpha, beta = self.of_measure.params
        rows = [self.of_measure.filtered(window.realized, window.realized)]
        for _ in range(steps - 1):
            rows.append(omega + (alpha + beta) * rows[-1])
        return np.array(rows)

    def variances(self, window: Window, steps: int) -> Floats:
        omega, alpha, beta = self.of_returns.params
        rows = [self.of_returns.filtered(window.returns**2, window.realized)]
        for expected in self._means(window, steps)[:-1]:
            rows.append(omega + alpha * expected + beta * rows[-1])
        return np.array(rows)

    def measure(self, window: Window, steps: int) -> Floats:
        return moments(window.target.scale * self._means(window, steps), window)

    def inference(self, window: Window) -> Inference:
        x = window.realized
        first, loglik = self.of_returns.inference(window.returns**2, x)
        second, of_measure = self.of_measure.inference(x, x)
        errors = np.ravel(
            [np.full(3, np.nan) if part is None else part for part in (first, second)]
        )
        flags = [SINGULAR] * (first is None or second is None)
        flags.append("The likelihood is that of the returns.")
        details = {"loglik_measure": of_measure, "persistence": self.of_measure.params[1:].sum()}
        return Inference(errors, loglik, window.observed, flags, details)


def estimate(window: Window, names: tuple[str, ...]) -> Estimate | None:
    """Estimate each equation on its own, as they share no parameter."""
    x = window.realized
    of_returns = heavy_equation.estimate(window.returns**2, x, False, names[:3])
    of_measure = heavy_equation.estimate(x, x, True, names[3:])
    return _Estimate(of_returns, of_measure) if of_returns and of_measure else None
