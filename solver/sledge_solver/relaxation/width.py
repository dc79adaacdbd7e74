"""Whether the zones' convex sets have few enough dimensions for cuts to describe them.

A class is one dimension, or two if its shares have a cost of their own. The separation
oracle's arrays grow with the square of that number, and so do the cuts that it takes.
"""

from sledge_solver.instance.presolve import PresolvedBatch

_NARROW = 8  # dimensions
_MOST_ENTRIES = 200_000  # of a wider batch's arrays
_OVERHEAD = 50  # a zone takes as long as so many more nodes would


def dimensions(batch: PresolvedBatch, zone: str) -> int:
    all_bins = map(batch.zones[zone].bins, batch.classes[zone])
    return sum(1 + bins.has_share_costs for bins in all_bins)


def is_narrow(batch: PresolvedBatch) -> bool:
    return all(dimensions(batch, zone) <= _NARROW for zone in batch.zones)


def oracles_are_affordable(batch: PresolvedBatch) -> bool:
    entries = (
        dimensions(batch, name) ** 2 * (len(zone.nodes) + _OVERHEAD)
        for name, zone in batch.zones.items()
    )
    return is_narrow(batch) or sum(entries) <= _MOST_ENTRIES


def suits_cuts(batch: PresolvedBatch) -> bool:
    """Whether the zones' convex sets are close to what fits, and quick to cut."""
    return not batch.has_whole and is_narrow(batch)
