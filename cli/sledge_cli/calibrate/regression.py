"""Non-negative least squares, and which of its terms the data can tell apart."""

from dataclasses import dataclass

import numpy as np

from sledge_solver.instance.arrays import Floats
from sledge_solver.tolerances import CLEARLY

# A term is told apart if the others cannot imitate it to within this fraction.
_DISTINCT_BY = 0.05
_NO_GAIN = CLEARLY / 10  # as a fraction of what was measured


@dataclass(frozen=True, slots=True)
class Regression:
    coefficients: Floats
    deviation: float  # the root mean square of the residuals
    r_squared: float | None  # None if what was measured never varied
    cover: float  # the factor that lifts the fit over every sample
    imitators: list[list[int]]  # for each term, the others that it cannot be told from


def regress(terms: Floats, measured: Floats) -> Regression:
    """`terms` has a row for each sample, and no column of zeros."""
    sizes = np.linalg.norm(terms, axis=0)
    scaled = terms / sizes
    coefficients = non_negative_fit(scaled, measured) / sizes
    fitted = terms @ coefficients
    square_error = float(np.mean((measured - fitted) ** 2))
    varies = np.std(measured) > CLEARLY * abs(np.mean(measured))
    return Regression(
        coefficients,
        deviation=square_error**0.5,
        r_squared=1 - square_error / float(np.var(measured)) if varies else None,
        cover=float(np.max(measured[fitted > 0] / fitted[fitted > 0], initial=1)),
        imitators=[_imitators(scaled, term) for term in range(len(sizes))],
    )


def non_negative_fit(terms: Floats, measured: Floats) -> Floats:
    """Lawson and Hanson's active-set method, for columns of length one."""
    count = terms.shape[1]
    fit, free = np.zeros(count), np.zeros(count, dtype=bool)
    tolerance = _NO_GAIN * np.linalg.norm(measured)
    for _ in range(10 * count):
        gain = np.where(free, 0, terms.T @ (measured - terms @ fit))
        if gain.max() <= tolerance:
            break
        free[gain.argmax()] = True
        while True:
            best = np.zeros(count)
            best[free] = np.linalg.lstsq(terms[:, free], measured)[0]
            (negative,) = np.nonzero(best < 0)
            if not negative.size:
                break
            # Go towards it until a coefficient reaches zero, and hold that one there.
            reach = fit[negative] / (fit[negative] - best[negative])
            fit = np.maximum(fit + reach.min() * (best - fit), 0)
            free[negative[reach.argmin()]] = False
        fit = best
    return fit


def _imitators(scaled: Floats, term: int) -> list[int]:
    """A set of other terms that imitates this one and has none to spare; empty if there is none."""

    def imitated_by(others: list[int]) -> bool:
        weights = np.linalg.lstsq(scaled[:, others], scaled[:, term])[0]
        return bool(np.linalg.norm(scaled[:, term] - scaled[:, others] @ weights) < _DISTINCT_BY)

    needed = [other for other in range(scaled.shape[1]) if other != term]
    if not imitated_by(needed):
        return []
    for other in list(needed):
        if imitated_by(fewer := [each for each in needed if each != other]):
            needed = fewer
    return needed
