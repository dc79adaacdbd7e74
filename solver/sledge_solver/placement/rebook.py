"""Shares that were worked out elsewhere, taken over as a layout that can grow."""

from collections.abc import Iterable, Mapping
from functools import cache

from sledge_solver.decimals import exact
from sledge_solver.instance.presolve import Batch
from sledge_solver.placement.assignment import Layout
from sledge_solver.plan import Share


def rebook(batch: Batch, shares: Mapping[int, Iterable[Share]]) -> Layout:
    """The shares must fit together. Where they exceed a demand without need, they are trimmed."""
    homes = {node.name: name for name, zone in batch.zones.items() for node in zone.nodes}

    @cache
    def spots_by_place(name: str, slice_class: str) -> dict[tuple[str, str | None], int]:
        zone = batch.zones[name]
        spots = zone.spots(slice_class)
        places = enumerate(zip(spots.node.tolist(), spots.cells, strict=True))
        return {(zone.nodes[n].name, cell.radio if cell else None): i for i, (n, cell) in places}

    layout = Layout(batch)
    layout.admitted.update(shares)
    for index, parts in shares.items():
        request = batch.requests[index]
        for share in parts:
            zone = homes[share.node]
            spot = spots_by_place(zone, request.slice_class)[share.node, share.radio]
            layout.packings[zone].book(request, spot, exact(share.amount), share.channel)
    for index in shares:
        request = batch.requests[index]
        packings = (layout.packings[zone] for zone in sorted(request.demands))
        if index in layout.admitted and not all(each.complete(request) for each in packings):
            layout.drop(index)
    return layout
