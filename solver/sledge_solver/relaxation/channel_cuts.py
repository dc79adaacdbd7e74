"""What the number of channels allows, which no node's own relaxation can know."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import TypeVar

import numpy as np

from sledge_solver.instance.arrays import Floats, Zone
from sledge_solver.instance.presolve import Batch
from sledge_solver.problem import Cell

Amount = TypeVar("Amount", float, Decimal)


def within_channels(cells: Iterable[tuple[Cell | None, Amount]]) -> list[Amount]:
    """The largest of the cells' amounts, from no more cells in a domain than it has channels."""
    amounts = []
    channels: defaultdict[str, set[str]] = defaultdict(set)
    rivals: defaultdict[str, list[Amount]] = defaultdict(list)
    for cell, amount in cells:
        if amount and cell and cell.channels:
            channels[cell.domain].update(cell.channels)
            rivals[cell.domain].append(amount)
        else:
            amounts.append(amount)
    for domain, names in channels.items():
        amounts += sorted(rivals[domain], reverse=True)[: len(names)]
    return amounts


def channel_cuts(batch: Batch) -> Iterator[Floats]:
    """Limits on a class's amounts and shares in each zone, and in zones that share channels."""
    classes = sorted({request.slice_class for request in batch.requests})
    for site in batch.sites:
        groups = [(zone,) for zone in site.zones] + [site.zones] * (len(site.zones) > 1)
        for zones in groups:
            for name in classes:
                if any(
                    (zone.name, name) in batch.ceilings and zone.spots(name).needs_channels
                    for zone in zones
                ):
                    yield from _cuts(batch, zones, name)


def _cuts(batch: Batch, zones: Sequence[Zone], slice_class: str) -> Iterator[Floats]:
    asked = np.array(
        [
            [
                each.total(zone.name) * (each.slice_class == slice_class)
                if zone.name in each.demands
                else 0.0
                for zone in zones
            ]
            for each in batch.requests
        ]
    )
    cells: list[Cell | None] = []
    amounts: list[float] = []
    slots: list[float] = []
    for zone in zones:
        spots = zone.spots(slice_class)
        largest = spots.largest(zone.free)
        cells += spots.cells
        amounts += largest.tolist()
        slots += np.where(largest > 0, spots.slots, 0.0).tolist()
    for needs, supply in ((asked.sum(axis=1), amounts), ((asked > 0).sum(axis=1), slots)):
        most = sum(within_channels(zip(cells, supply, strict=True)))
        if 0 < most < needs.sum():
            yield np.minimum(needs / most, 2.0)
