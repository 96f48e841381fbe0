"""A plain, slow likelihood of the HAR-GARCH-NIG model, and scipy's search for its maximum."""

import numpy as np
from scipy import optimize, stats


def scipy_nig(alpha, beta):
    gamma = np.sqrt(alpha**2 - beta**2)
    delta = gamma**3 / alpha**2
    return stats.norminvgauss(alpha * delta, beta * delta, -beta * gamma**2 / alpha**2, delta)


def errors_and_variances(y, params, lags=(1, 5, 22)):
    arch = [value for name, value in params.items() if name.startswith("arch")]
    garch = [value for name, value in params.items() if name.startswith("garch")]
    u = y[max(lags) :] - params["const"]
    for lag in lags:
        means = np.convolve(y, np.ones(lag) / lag)[max(lags) - 1 : len(y) - 1]
        u = u - params[f"beta_{lag}"] * means
    squares = (u**2).tolist()
    h = [np.mean(squares)] * max(len(arch), len(garch))
    for t in range(len(h), len(u)):
        total = params["omega"]
        for j, weight in enumerate(arch, 1):
            total += weight * squares[t - j]
        for j, weight in enumerate(garch, 1):
            total += weight * h[t - j]
        h.append(total)
    return u, np.array(h)


def daily_logliks(y, params, lags=(1, 5, 22)):
    u, h = errors_and_variances(y, params, lags)
    nig = "nig_alpha" in params
    errors = scipy_nig(params["nig_alpha"], params["nig_beta"]) if nig else stats.norm
    return errors.logpdf(u / np.sqrt(h)) - np.log(h) / 2


def maximise(y, start):
    """Return the parameters and log-likelihood that SLSQP finds, in the paper's parameters."""
    names = list(start)
    weights = np.array(["arch" in name for name in names])
    limits = {"omega": (1e-6, None), "nig_alpha": (1.0, None), "nig_beta": (-0.99, 0.99)}
    found = optimize.minimize(
        lambda theta: -daily_logliks(y, dict(zip(names, theta, strict=True))).mean(),
        list(start.values()),
        method="SLSQP",
        bounds=[(0, 1) if "arch" in name else limits.get(name, (None, None)) for name in names],
        constraints={"type": "ineq", "fun": lambda theta: 1 - theta[weights].sum()},
        options={"ftol": 1e-13, "maxiter": 300},
    )
    params = dict(zip(names, found.x, strict=True))
    return params, daily_logliks(y, params).sum()
