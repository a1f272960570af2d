"""How many rows to sample so that, with confidence 1 - β, at most a share ε is violated."""

import math
from bisect import bisect_left

import scipy  # its parts load when first used, which most jobs never do


def calafiore_2005(n: int, epsilon: float, beta: float) -> int:
    """Return Calafiore and Campi's first bound for n players: n / (ε·β) - 1."""
    return math.ceil(round(n / (epsilon * beta) - 1, 6))


def calafiore_2006(n: int, epsilon: float, beta: float) -> int:
    """Return their bound of 2006, at the best value of its free parameter ν in (0, 1)."""
    stirling = n * (math.log(n) - 1) - math.lgamma(n + 1)  # ln((n/e)^n / n!)

    def size(nu: float) -> float:
        logs = math.log(1 / beta) + n * math.log(1 / (nu * epsilon)) + stirling
        return (logs / epsilon + n) / (1 - nu)

    best = scipy.optimize.minimize_scalar(size, bounds=(1e-9, 1 - 1e-9), method="bounded")
    return math.ceil(best.fun)


def campi_2008(n: int, epsilon: float, beta: float) -> int:
    """Return the least m with BinomialCDF(n - 1; m, ε) ≤ β: (4.18), less its misprints."""
    enough = math.ceil(2 / epsilon * (math.log(1 / beta) + n))

    def suffices(size: int) -> bool:
        return bool(scipy.special.bdtr(n - 1, size, epsilon) <= beta)

    return bisect_left(range(enough), True, lo=n, key=suffices)


BOUNDS = {
    "calafiore_2005": calafiore_2005,
    "calafiore_2006": calafiore_2006,
    "campi_2008": campi_2008,
}
