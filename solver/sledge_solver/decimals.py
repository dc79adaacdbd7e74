"""Exact arithmetic on the decimals that floats were written as."""

import math
from collections.abc import Callable
from decimal import ROUND_FLOOR, Context, Decimal, getcontext, setcontext
from functools import lru_cache, wraps
from typing import ParamSpec, TypeVar

from sledge_solver.tolerances import HUGE, TINY

ZERO = Decimal(0)
INFINITY = Decimal("Infinity")
# Wide enough that sums and products of floats are not rounded at all.
_EXACT = Context(prec=120, rounding=ROUND_FLOOR)
# A decimal of so few digits, neither tiny nor huge, is exactly what its nearest float stands for.
_SAFE_DIGITS = 15

P = ParamSpec("P")
T = TypeVar("T")


def exactly(function: Callable[P, T]) -> Callable[P, T]:
    """Run a function with decimal arithmetic that does not round."""

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        outer = getcontext()
        setcontext(_EXACT)
        try:
            return function(*args, **kwargs)
        finally:
            setcontext(outer)

    return wrapper


@lru_cache(maxsize=4096)
def exact(number: float) -> Decimal:
    """The decimal that a float stands for."""
    return Decimal(str(number))


def rounded_down(number: Decimal) -> float:
    """The largest float that stands for no more than `number`."""
    nearest = float(number)
    if len(str(number)) <= _SAFE_DIGITS and TINY < nearest < HUGE:
        return nearest
    return nearest if exact(nearest) <= number else math.nextafter(nearest, -math.inf)


def rounded_up(number: Decimal) -> float:
    """The smallest float that stands for no less than `number`."""
    nearest = float(number)
    return nearest if exact(nearest) >= number else math.nextafter(nearest, math.inf)
