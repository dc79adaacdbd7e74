"""Rounds a request before anything is learnt from it.

Rounding only the prices would not hide a bid: a rival could move a price to the edge of a step with
bids of its own, and solve for the rest. Requests that round alike give the very same prices.
"""

import math

from sledge_scheduler.prices.goods import Goods

_SIZE_STEP = 2 ** (1 / 3)
_VALUE_STEP = 2 ** (1 / 2)


def stepped_size(amount: float) -> float:
    """An amount or a number of hours, at the nearest step."""
    return float(_SIZE_STEP ** round(math.log(amount, _SIZE_STEP)))


def stepped_goods(goods: Goods) -> Goods:
    return {good: stepped_size(amount) for good, amount in goods.items()}


def stepped_value(value: float) -> float:
    """Rounded down, or tenants who all bid the same could be asked for more than any has bid."""
    return float(_VALUE_STEP ** math.floor(2 * math.log2(value))) if value else 0.0
