"""What room is worth at each level of use: optimal admission to an Erlang loss system.

The zone is taken as a few equal slots. Requests of several values arrive at random, and each holds
a slot for a while. Taking a slot now means that some later request finds none, and the expected
value lost by that is the slot's price. It rises as the zone fills, and the fewer slots there are,
the more it pays to keep some free. Howard's policy iteration finds it in a few steps.
"""

import numpy as np

from sledge_solver.instance.arrays import Floats

_MOST_STEPS = 20


def slot_prices(slots: int, loads: Floats, values: Floats) -> Floats:
    """The price of a slot when 0, 1, ... `slots - 1` are taken, in the unit of `values`.

    Each kind of request has a load, as a multiple of all the slots, and a value for one slot.
    """
    rates = loads * slots  # arrivals in the time of one rental
    taken = np.arange(slots)
    admits = np.ones((slots, len(values)), bool)
    for _ in range(_MOST_STEPS):
        # In each state: mean earnings = admitted value - price of slots taken + of slots freed.
        balance = np.zeros((slots + 1, slots + 1))
        balance[:, slots] = 1.0
        balance[taken, taken] = admits @ rates
        balance[taken + 1, taken] = -(taken + 1)
        earnings = np.append(admits @ (rates * values), 0.0)
        prices: Floats = np.maximum(np.linalg.solve(balance, earnings)[:slots], 0.0)
        before, admits = admits, values > prices[:, None]
        if (admits == before).all():
            break
    return prices
