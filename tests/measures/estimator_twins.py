"""The estimators as the papers write them: plain loops, slow and easy to check."""

import math
from statistics import fmean, median


def absolute_moment(p):
    return 2 ** (p / 2) * math.gamma((p + 1) / 2) / math.gamma(1 / 2)


def power_sum(r, terms, p):
    """Σ Π |r_j|^p over runs of adjacent returns."""
    return sum(math.prod(abs(x) ** p for x in run) for run in runs(r, terms))


def runs(r, terms):
    return [r[j : j + terms] for j in range(len(r) - terms + 1)]


def multipower(r, terms, p):
    m = len(r)
    scale = m ** (terms * p / 2 - 1) * m / (m - terms + 1)
    return scale * power_sum(r, terms, p) / absolute_moment(p) ** terms


def grid_measures(r):
    m, pi, rv = len(r), math.pi, sum(x * x for x in r)
    fourth, quad, tri = power_sum(r, 1, 4), power_sum(r, 4, 1), power_sum(r, 3, 4 / 3)
    gammas = math.gamma(1 / 2) ** 3 / math.gamma(7 / 6) ** 3
    bv, tq = multipower(r, 2, 1), multipower(r, 3, 4 / 3)
    minima = sum(min(map(abs, run)) ** 2 for run in runs(r, 2))
    medians = sum(median(map(abs, run)) ** 2 for run in runs(r, 3))
    return {
        "n_returns": m,
        "rv": rv,
        "bv": bv,
        "minrv": pi / (pi - 2) * m / (m - 1) * minima,
        "medrv": pi / (6 - 4 * math.sqrt(3) + pi) * m / (m - 2) * medians,
        "rs_pos": sum(x * x for x in r if x > 0),
        "rs_neg": sum(x * x for x in r if x < 0),
        "rq": multipower(r, 1, 4),
        "tq": tq,
        "qq": multipower(r, 4, 1),
        "jump_z": (rv - bv) / rv / math.sqrt((pi**2 / 4 + pi - 5) / m * max(1, tq / bv**2)),
        # The right-hand sides of (13)-(15) and (17)-(19) in Corsi et al.
        "vov_rq": math.sqrt(fourth / (6 * rv)),
        "vov_qq": math.sqrt(pi**2 * quad / (8 * rv)),
        "vov_tq": math.sqrt(gammas * tri / (8 * rv)),
        "vov_log_rq": math.sqrt(2 / 3 * fourth / rv**2),
        "vov_log_qq": math.sqrt(pi**2 / 2 * quad / rv**2),
        "vov_log_tq": math.sqrt(gammas * tri / (2 * rv**2)),
    }


def sampled(times, prices, points, method):
    picked = [prices[0]]
    for point in points[1:]:
        earlier = [i for i, time in enumerate(times) if time <= point]
        later = [i for i, time in enumerate(times) if time > point]
        best = earlier[-1] if earlier else 0
        if method == "nearest" and earlier and later:
            best = min(best, later[0], key=lambda i: abs(times[i] - point))
        picked.append(prices[best])
    return picked


def sum_of_squares(prices):
    return sum((b - a) ** 2 for a, b in runs(prices, 2))


def two_scales(prices, k):
    n = len(prices)
    slow = fmean(sum_of_squares(prices[start::k]) for start in range(k))
    n_bar = (n - k + 1) / k
    return (slow - n_bar / n * sum_of_squares(prices)) / (1 - n_bar / n)


def kernel(r, bandwidth):
    def weight(x):
        return 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3 if x <= 1 else 0

    return sum(
        weight(abs(i - j) / (bandwidth + 1)) * a * b
        for i, a in enumerate(r)
        for j, b in enumerate(r)
    )


def block_means(prices, k, length):
    return [
        fmean(prices[i + k] - prices[i] for i in range((j - 1) * length, j * length - k + 1))
        for j in range(1, (len(prices) - 1) // length + 1)
    ]


def modulated(prices, k, length):
    """MRV and MBV, with the constants found by feeding in unit returns and unit noise."""
    n, z = len(prices) - 1, block_means(prices, k, length)
    ticks = range(length + 1)
    a = sum(block_means([i >= j for i in ticks], k, length)[0] ** 2 for j in ticks)
    c = sum(block_means([i == j for i in ticks], k, length)[0] ** 2 for j in ticks)
    omega2 = sum_of_squares(prices) / (2 * n)
    moments = fmean(x * x for x in z), math.pi / 2 * fmean(abs(x * y) for x, y in runs(z, 2))
    return [n * (moment - c * omega2) / (a - c / 2) for moment in moments]
