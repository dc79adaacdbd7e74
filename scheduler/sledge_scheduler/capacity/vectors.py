"""Exact sums of resources."""

from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from sledge_api.quantity import EXACT, exact, rounded_down
from sledge_solver.problem import Resources

ResourceVector = tuple[Decimal, ...]  # in the order of `Resources`

ZERO: ResourceVector = (Decimal(0),) * len(Resources._fields)


@lru_cache(maxsize=8192)
def tally(resources: Resources) -> ResourceVector:
    return tuple([exact(each) if each else ZERO[0] for each in resources])


def total(tallies: Iterable[ResourceVector]) -> ResourceVector:
    result = ZERO
    for each in tallies:
        if each is not ZERO:
            result = each if result is ZERO else tuple(map(EXACT.add, result, each))
    return result


def larger(left: ResourceVector, right: ResourceVector) -> ResourceVector:
    return tuple(map(max, left, right))


def excess(left: ResourceVector, right: ResourceVector) -> ResourceVector:
    """By how much `left` is above `right`; zero where it is not."""
    return tuple(
        EXACT.subtract(a, b) if a > b else ZERO[0] for a, b in zip(left, right, strict=True)
    )


def floats(figures: ResourceVector) -> Resources:
    return Resources(*[rounded_down(each) if each else 0.0 for each in figures])
