"""The density forecast of a model with normal errors."""

import numpy as np

from rvflow.models.base import Density, Steps


def normal_density(steps: Steps) -> Density:
    """Return the normal distribution with the mean and error variance of the first step."""
    from scipy.special import ndtr, ndtri

    mean, variance = steps.mean[:, 0], steps.variance[:, 0]
    sd = np.sqrt(variance)
    return Density(
        params={"mean": mean, "variance": variance},
        logpdf=lambda y: -0.5 * (np.log(2 * np.pi * variance) + (y - mean) ** 2 / variance),
        cdf=lambda y: ndtr((y - mean) / sd),
        quantile=lambda level: mean + sd * ndtri(level),
    )
