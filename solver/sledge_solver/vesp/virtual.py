"""One virtual node for a group of real ones: all their free capacity, at their mean costs.

The paper takes the worst of the costs, so that the group can always host what the virtual node is
given. It cannot even then, and with a repair needed anyway, the mean gives the better plans.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean

from sledge_solver.decimals import exact, exactly, rounded_up
from sledge_solver.problem import Node, Offer, Request, Resources, Whole


@exactly
def virtual_node(group: Sequence[Node]) -> Node:
    """It takes the name of the first node. All must have one shape, as `Grouping` sees to."""
    first = group[0]
    if len(group) == 1:
        return first
    columns = zip(*(node.free for node in group), strict=True)
    free = Resources(*(rounded_up(sum(map(exact, c), exact(0))) for c in columns))
    offers = {name: _merged([node.offers[name] for node in group]) for name in first.offers}
    devices: Counter[str] = Counter()
    for node in group:
        devices.update(dict(node.devices))
    return Node(first.name, first.zone, free, offers, devices=tuple(sorted(devices.items())))


def virtual_request(request: Request) -> Request:
    """A virtual node stands for many, so all the replicas of a demand may lie on one."""
    if all(whole.replicas == 1 for whole in request.whole.values()):
        return request
    demands = {zone: request.total(zone) for zone in request.demands}
    wholes = {
        zone: Whole(
            memory=whole.memory * whole.replicas,
            devices=tuple((name, count * whole.replicas) for name, count in whole.devices),
            megabytes=whole.megabytes * whole.replicas,
        )
        for zone, whole in request.whole.items()
    }
    return replace(request, demands=demands, whole=wholes)


def _merged(offers: Sequence[Offer]) -> Offer:
    first = offers[0]
    if first.cells is None and offers.count(first) == len(offers):
        return first
    curve = tuple(
        (amount, _mean(offer.curve[corner][1] for offer in offers))
        for corner, (amount, _) in enumerate(first.curve)
    )
    # Radios stay apart, since roles and channels do not add up.
    cells = tuple(
        replace(cell, radio=f"{member}/{cell.radio}")
        for member, offer in enumerate(offers)
        for cell in offer.cells or ()
    )
    return replace(
        first,
        per_unit=_mean(offer.per_unit for offer in offers),
        per_share=_mean(offer.per_share for offer in offers),
        curve=curve,
        cells=None if first.cells is None else cells,
    )


def _mean(costs: Iterable[Resources]) -> Resources:
    # Rounding must not move a cost on which all agree.
    return Resources(*(min(max(fmean(c), min(c)), max(c)) for c in zip(*costs, strict=True)))
