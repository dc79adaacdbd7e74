"""From counts to an assignment of single requests to single nodes, which is disaggregation.

The counts were found in floats and on pools, so they are only a hint. A share that does not fit
exactly where they put it goes elsewhere, or its request is left out.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from sledge_solver.counts.network import FlowNetwork, RequestGroups
from sledge_solver.counts.patterns import Pattern
from sledge_solver.deadline import Deadline
from sledge_solver.decimals import ZERO
from sledge_solver.instance.arrays import Floats
from sledge_solver.placement.assignment import Assignment
from sledge_solver.tolerances import CLEARLY, SLIP

_DIGITS = 7  # a planned amount is trusted no further than HiGHS's tolerance


@dataclass
class PlacementHint:
    """Where shares should go."""

    # By rigid item, how many of it each node takes.
    slots: defaultdict[int, Counter[int]] = field(default_factory=lambda: defaultdict(Counter))
    amounts: dict[tuple[str, str], Floats] = field(default_factory=dict)  # by zone, class and node

    @classmethod
    def of_patterns(cls, network: FlowNetwork, patterns: Iterable[Pattern]) -> "PlacementHint":
        hint, nodes = cls(), [iter(pool.tolist()) for pool in network.pools]
        for pool, counts in sorted(patterns):
            node = next(nodes[pool])
            for item, count in counts:
                hint.slots[item][node] = count
        return hint

    @classmethod
    def of_arcs(cls, network: FlowNetwork, carried: Floats) -> "PlacementHint":
        """Each pool must be one node."""
        hint = cls()
        for arc in np.flatnonzero((carried > CLEARLY) & (network.arc_item < len(network.items))):
            number, node = network.arc_item.item(arc), network.pools[network.arc_pool[arc]][0]
            item = network.items[number]
            if network.is_rigid[number]:
                hint.slots[number][int(node)] = int(carried[arc] + SLIP)
            elif not item.whole:
                none = np.zeros(len(network.batch.zones[item.zone].nodes))
                amounts = hint.amounts.setdefault((item.zone, item.slice_class), none)
                amounts[node] += carried[arc] * item.amount
        return hint


def chosen_of(network: FlowNetwork, groups: RequestGroups, admitted: Floats) -> frozenset[int]:
    """The first so many requests of each group, with their bundles."""
    counts = np.floor(admitted + SLIP).astype(int).tolist()
    leaders = (i for members, n in zip(groups.members, counts, strict=True) for i in members[:n])
    return frozenset(index for leader in leaders for index in network.batch.together(leader))


def set_prices(assignment: Assignment, network: FlowNetwork, prices: Floats) -> None:
    """From now on a share goes where it is cheapest at these prices of the pools."""
    for zone, by_node in network.node_prices(prices).items():
        assignment.packings[zone].prices = by_node if by_node.any() else None


def disaggregate(
    assignment: Assignment,
    network: FlowNetwork,
    chosen: Sequence[int],
    hint: PlacementHint,
    deadline: Deadline,
) -> None:
    """Fill an empty assignment with these requests. If not all fit, the last give way."""
    batch = assignment.batch
    assignment.admit_within_budgets(chosen)
    chosen = [index for index in chosen if index in assignment.admitted]
    for index in chosen:
        for number, count in network.needs[index] if not deadline.expired else ():
            if slots := hint.slots.get(number):
                item = network.items[number]
                bins = batch.zones[item.zone].bins(item.slice_class)
                # Replicas need nodes of their own, so those with most slots left go first.
                for node, _ in slots.most_common(int(count)):
                    bin_ = bins.first_of_node[node]
                    assignment.packings[item.zone].assign(batch.requests[index], bin_, ZERO, None)
                    slots[node] -= 1
                    if slots[node] <= 0:
                        del slots[node]
    for (zone, slice_class), by_node in hint.amounts.items():
        packing = assignment.packings[zone]
        targets = packing.spread(slice_class, by_node)
        asking = (batch.requests[i] for i in batch.asking[zone] if i in assignment.admitted)
        split = [r for r in asking if r.slice_class == slice_class and not packing.is_uncut(r)]
        for request in sorted(split, key=lambda each: -each.demands[zone]):
            if not deadline.expired:
                packing.follow(request, targets, _DIGITS)
    for index in chosen:
        request = batch.requests[index]
        packings = (assignment.packings[zone] for zone in sorted(request.demands))
        if index in assignment.admitted and (
            deadline.expired or not all(packing.add(request) for packing in packings)
        ):
            assignment.drop(index)
