"""Section 3.2 of Varneskov and Perron (2011), equation by equation, in dense NumPy."""

import numpy as np


def companion(psi):
    matrix = np.eye(len(psi), k=-1)
    matrix[0] = psi
    return matrix


def dense_filter(changes, psi, prob, var_eta, var_eps):
    """Return each day's log density and shift probability, and the last day's states."""
    order = len(psi)
    g, f, q = companion(psi), np.zeros(order), np.zeros((order, order))
    f[:2], q[0, 0] = (1, -1), var_eps
    prior, noise = np.array([1 - prob, prob]), (0.0, var_eta)
    means, covs, regimes = np.zeros((2, order)), np.array([q, q]), prior
    h, p, joint = np.empty((2, 2, order)), np.empty((2, 2, order, order)), np.empty((2, 2))
    log_density, shift_prob = [], []
    for change in changes:
        for i in range(2):
            mean, cov = g @ means[i], g @ covs[i] @ g.T + q
            error, gain = change - f @ mean, cov @ f
            for j in range(2):
                variance = f @ gain + noise[j]
                h[i, j] = mean + gain * error / variance
                p[i, j] = cov - np.outer(gain, gain) / variance
                density = np.exp(-0.5 * error**2 / variance) / np.sqrt(2 * np.pi * variance)
                joint[i, j] = density * regimes[i] * prior[j]
        log_density.append(np.log(joint.sum()))
        joint /= joint.sum()
        regimes = joint.sum(axis=0)
        shift_prob.append(regimes[1])
        for j in range(2):
            share = joint[:, j] / regimes[j]
            means[j] = share @ h[:, j]
            gaps = means[j] - h[:, j]
            covs[j] = sum(share[i] * (p[i, j] + np.outer(gaps[i], gaps[i])) for i in range(2))
    mean = regimes @ means
    gaps = means - mean
    return {
        "log_density": np.array(log_density),
        "shift_prob": np.array(shift_prob),
        "mean": mean,
        "covariance": sum(regimes[j] * (covs[j] + np.outer(gaps[j], gaps[j])) for j in range(2)),
        "weighted": np.einsum("i,j,ijm->m", regimes, prior, h),
    }
