"""Which of the nodes that can take a share should: the one where it costs least.

A share costs the fraction that it takes of what its zone has free, summed over resources, or what
the relaxation's prices charge for it. Among equally cheap nodes the fullest is taken (best fit),
which keeps large nodes, and nodes with devices, for the demands that need them.

Requests mostly come one at a time, with no relaxation to say what later ones will need. So a share
is then also charged for the capacity that each class loses, which shows what it strands: the
last GIPS of a node are dear if its resource blocks are of no use without them.
"""

import numpy as np

from sledge_solver.instance.arrays import Floats, Indices
from sledge_solver.placement.splitting import SLIVER
from sledge_solver.placement.zone_state import ZoneState
from sledge_solver.tolerances import CLEARLY, EQUAL_PRICES, HUGE

_LOOKING_AHEAD = 4  # for so many choices in a zone; more are a batch, which the search improves
_MOST_CLASSES = 12
_DIRECT = 0.5  # the weight of a share's own resources beside the capacity that classes lose


def cheapest(
    state: ZoneState, slice_class: str, fitting: Indices, costs: Floats, prices: Floats | None
) -> int:
    """One of the `fitting` bins. `costs` are the share's, and `prices` by node and resource."""
    zone, bins = state.zone, state.zone.bins(slice_class)
    if bins.on_radios:  # a base station that runs already costs nothing to start
        running = fitting[state.running(slice_class)[fitting]]
        fitting = running if len(running) else fitting
    costs = costs[fitting] if len(costs) > 1 else costs
    if len(fitting) > 1 and prices is None and _spend_look_ahead(state):
        charges = _capacity_lost(state, bins.node[fitting], costs)
        fitting = fitting[charges <= charges.min() * (1 + CLEARLY)]
    elif len(fitting) > 1 and (prices is not None or len(costs) > 1):
        weights = zone.scarcity if prices is None else prices[bins.node[fitting]]
        charges = (costs * weights).sum(axis=1)
        alike = CLEARLY if prices is None else EQUAL_PRICES
        fitting = fitting[charges <= charges.min() * (1 + alike)]
    if len(fitting) == 1:
        return fitting.item(0)
    left = np.minimum(state.free()[bins.node[fitting]], HUGE) @ zone.scarcity
    return fitting.item(left.argmin())


def cheapest_part(state: ZoneState, slice_class: str, capacity: Floats, need: float) -> int | None:
    """For a demand that no bin holds: one to fill, at no cost of a further share or a sliver."""
    bins = state.zone.bins(slice_class)
    if bins.on_radios or not _spend_look_ahead(state):
        return None
    falling = np.sort(capacity)[::-1]
    totals = falling.cumsum()
    others = int(totals.searchsorted(need))  # the fewest shares that it needs, less this one
    if not 0 < others < len(capacity):
        return None
    sliver = falling[0] * float(SLIVER)
    enough = max(need - totals[others - 1], sliver)
    fitting = np.flatnonzero((capacity >= enough) & (capacity <= need - sliver * others))
    if not len(fitting):
        return None
    costs = bins.fixed[fitting] + bins.unit[fitting] * capacity[fitting, None]
    charges = _capacity_lost(state, bins.node[fitting], costs) / capacity[fitting]
    fitting = fitting[charges <= charges.min() * (1 + CLEARLY)]
    return int(fitting[capacity[fitting].argmax()])


def _spend_look_ahead(state: ZoneState) -> bool:
    """False once the zone has had all of them."""
    state.choices += 1
    return state.choices <= _LOOKING_AHEAD


def _capacity_lost(state: ZoneState, nodes: Indices, costs: Floats) -> Floats:
    """If each of `nodes` paid its costs: the mean fraction of a class's free capacity lost."""
    zone, before = state.zone, state.free()
    after = before.copy()
    after[nodes] = np.maximum(before[nodes] - costs, 0.0)
    losses = []
    for name in sorted(zone.nodes[nodes[0]].offers)[:_MOST_CLASSES]:
        bins = zone.bins(name)
        capacity = bins.largest(before)
        if 0 < (total := capacity.sum()) < np.inf:
            lost = np.bincount(bins.node, capacity - bins.largest(after), len(before))
            losses.append(lost[nodes] / total)
    lost_capacity: Floats = np.mean(losses or [np.zeros(len(nodes))], axis=0)
    own: Floats = (costs * zone.scarcity).sum(axis=1)
    return lost_capacity + _DIRECT * own
