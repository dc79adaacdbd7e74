"""From counts to a layout. What the ledger refuses is placed elsewhere, or left out."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from sledge_solver.counts.network import Groups, Network
from sledge_solver.counts.patterns import Pattern
from sledge_solver.deadline import Work
from sledge_solver.decimals import ZERO
from sledge_solver.instance.arrays import Floats
from sledge_solver.placement.assignment import Layout
from sledge_solver.tolerances import CLEARLY, SLIP

_DIGITS = 7  # a planned amount is trusted no further than HiGHS's tolerance


@dataclass
class Sketch:
    """Where shares should go."""

    # By rigid item, how many of it each node takes.
    slots: defaultdict[int, Counter[int]] = field(default_factory=lambda: defaultdict(Counter))
    amounts: dict[tuple[str, str], Floats] = field(default_factory=dict)  # by zone, class and node

    @classmethod
    def of_patterns(cls, network: Network, patterns: Iterable[Pattern]) -> "Sketch":
        sketch, nodes = cls(), [iter(pool.nodes.tolist()) for pool in network.pools]
        for pool, counts in sorted(patterns):
            node = next(nodes[pool])
            for item, count in counts:
                sketch.slots[item][node] = count
        return sketch

    @classmethod
    def of_arcs(cls, network: Network, carried: Floats) -> "Sketch":
        """Each pool must be one node."""
        sketch = cls()
        for arc in np.flatnonzero((carried > CLEARLY) & (network.arc_item < len(network.items))):
            number, node = network.arc_item.item(arc), network.pools[network.arc_pool[arc]].nodes[0]
            item = network.items[number]
            if network.is_rigid[number]:
                sketch.slots[number][int(node)] = int(carried[arc] + SLIP)
            elif not item.whole:
                none = np.zeros(len(network.batch.zones[item.zone].nodes))
                amounts = sketch.amounts.setdefault((item.zone, item.slice_class), none)
                amounts[node] += carried[arc] * item.amount
        return sketch


def chosen_of(network: Network, groups: Groups, admitted: Floats) -> frozenset[int]:
    """The first so many requests of each group, with their bundles."""
    counts = np.floor(admitted + SLIP).astype(int).tolist()
    leaders = (i for members, n in zip(groups.members, counts, strict=True) for i in members[:n])
    return frozenset(index for leader in leaders for index in network.batch.together(leader))


def set_prices(layout: Layout, network: Network, prices: Floats) -> None:
    """From now on a share goes where it is cheapest at these prices of the pools."""
    for zone, by_node in network.node_prices(prices).items():
        layout.packings[zone].prices = by_node if by_node.any() else None


def book(
    layout: Layout, network: Network, chosen: Sequence[int], sketch: Sketch, work: Work
) -> None:
    """Fill an empty layout with these requests. If room runs out, the last give way."""
    batch = layout.batch
    layout.admit_within_budgets(chosen)
    chosen = [index for index in chosen if index in layout.admitted]
    for index in chosen:
        for number, count in network.needs[index] if not work.expired else ():
            if slots := sketch.slots.get(number):
                item = network.items[number]
                spots = batch.zones[item.zone].spots(item.slice_class)
                # Replicas need nodes of their own, so those with most slots left go first.
                for node, _ in slots.most_common(int(count)):
                    spot = spots.first_of_node[node]
                    layout.packings[item.zone].book(batch.requests[index], spot, ZERO, None)
                    slots[node] -= 1
                    if slots[node] <= 0:
                        del slots[node]
    for (zone, slice_class), by_node in sketch.amounts.items():
        packing = layout.packings[zone]
        targets = packing.spread(slice_class, by_node)
        asking = (batch.requests[i] for i in batch.asking[zone] if i in layout.admitted)
        split = [r for r in asking if r.slice_class == slice_class and not packing.is_uncut(r)]
        for request in sorted(split, key=lambda each: -each.demands[zone]):
            if not work.expired:
                packing.follow(request, targets, _DIGITS)
    for index in chosen:
        request = batch.requests[index]
        packings = (layout.packings[zone] for zone in sorted(request.demands))
        if index in layout.admitted and (
            work.expired or not all(packing.add(request) for packing in packings)
        ):
            layout.drop(index)
