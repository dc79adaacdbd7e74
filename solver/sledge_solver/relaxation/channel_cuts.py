"""What the number of channels allows, which no node's own relaxation can know.

The relaxation treats nodes one by one, so it would let every cell of an interference domain run.
But no more cells can run than the domain has channels. These are valid inequalities for the master:
a class gets at most the amounts, and the slots, of that many of its largest cells.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import TypeVar

import numpy as np

from sledge_solver.instance.arrays import Floats, ZoneArrays
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.problem import Cell

Number = TypeVar("Number", float, Decimal)


def within_channels(cells: Iterable[tuple[Cell | None, Number]]) -> list[Number]:
    """The largest of the cells' amounts, from no more cells in a domain than it has channels."""
    amounts = []
    alike: defaultdict[tuple[str, tuple[str, ...]], list[Number]] = defaultdict(list)
    channels: defaultdict[str, set[str]] = defaultdict(set)
    rivals: defaultdict[str, list[Number]] = defaultdict(list)
    for cell, amount in cells:
        if amount and cell and cell.channels:
            alike[cell.domain, cell.channels].append(amount)
        else:
            amounts.append(amount)
    # Cells with the same choice, such as one carrier, are first limited among themselves.
    for (domain, choice), offered in alike.items():
        channels[domain].update(choice)
        rivals[domain] += sorted(offered, reverse=True)[: len(choice)]
    for domain, names in channels.items():
        amounts += sorted(rivals[domain], reverse=True)[: len(names)]
    return amounts


def channel_cuts(batch: PresolvedBatch) -> Iterator[Floats]:
    """Limits on a class's amounts and shares in each zone, and in zones that share channels."""
    classes = sorted({request.slice_class for request in batch.requests})
    for zone_group in batch.zone_groups:
        together = zone_group.zones
        for zones in [(zone,) for zone in together] + [together] * (len(together) > 1):
            for name in classes:
                if any(
                    (zone.name, name) in batch.ceilings and zone.bins(name).needs_channels
                    for zone in zones
                ):
                    yield from _cuts(batch, zones, name)


def _cuts(batch: PresolvedBatch, zones: Sequence[ZoneArrays], slice_class: str) -> Iterator[Floats]:
    asked = np.zeros((len(batch.requests), len(zones)))
    cells: list[Cell | None] = []
    amounts: list[float] = []
    slots: list[float] = []
    for column, zone in enumerate(zones):
        for index in batch.asking[zone.name]:
            if batch.requests[index].slice_class == slice_class:
                asked[index, column] = batch.requests[index].total(zone.name)
        bins = zone.bins(slice_class)
        largest = bins.largest(zone.free)
        cells += bins.cells
        amounts += largest.tolist()
        slots += np.where(largest > 0, bins.slots, 0.0).tolist()
    for needs, supply in ((asked.sum(axis=1), amounts), ((asked > 0).sum(axis=1), slots)):
        most = sum(within_channels(zip(cells, supply, strict=True)))
        if 0 < most < needs.sum():
            yield np.minimum(needs / most, 2.0)
