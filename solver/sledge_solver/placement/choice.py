"""Which of the nodes that can take a share should: the one where it costs least.

A share costs the fraction that it takes of what its zone has free, summed over resources, or what
the relaxation's prices charge for it. Among equally cheap nodes the fullest is taken (best fit),
which keeps large nodes, and nodes with devices, for the demands that need them.
"""

import numpy as np

from sledge_solver.instance.arrays import Floats, Indices
from sledge_solver.placement.zone_state import Accounts

_ALIKE = {False: 1e-9, True: 0.03}  # costs this close are equal, by whether they rest on prices


def cheapest(
    accounts: Accounts, slice_class: str, fitting: Indices, costs: Floats, prices: Floats | None
) -> int:
    """One of the `fitting` spots. `costs` are the share's, and `prices` by node and resource."""
    zone, spots = accounts.zone, accounts.zone.spots(slice_class)
    if spots.on_radios:  # a base station that runs already costs nothing to start
        running = fitting[accounts.running(slice_class)[fitting]]
        fitting = running if len(running) else fitting
    if len(fitting) > 1 and (prices is not None or len(costs) > 1):
        costs = costs[fitting] if len(costs) > 1 else costs
        weights = zone.scarcity if prices is None else prices[spots.node[fitting]]
        charges = (costs * weights).sum(axis=1)
        fitting = fitting[charges <= charges.min() * (1 + _ALIKE[prices is not None])]
    if len(fitting) == 1:
        return fitting.item(0)
    left = np.minimum(accounts.free()[spots.node[fitting]], 1e300) @ zone.scarcity
    return fitting.item(left.argmin())
