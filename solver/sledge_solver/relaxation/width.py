"""Whether the zones' convex sets have few enough dimensions for cuts to describe them.

A class is one dimension, or two if its shares have a cost of their own. The separation
oracle's arrays grow with the square of that number, and so do the cuts that it takes.
"""

from sledge_solver.instance.presolve import Batch

_NARROW = 8  # dimensions
_MOST_ENTRIES = 200_000  # of a wider batch's arrays
_OVERHEAD = 50  # a zone takes as long as so many more nodes would


def dimensions(batch: Batch, zone: str) -> int:
    all_spots = map(batch.zones[zone].spots, batch.classes[zone])
    return sum(1 + (spots.on_radios or bool(spots.fixed.any())) for spots in all_spots)


def is_narrow(batch: Batch) -> bool:
    return all(dimensions(batch, zone) <= _NARROW for zone in batch.zones)


def hulls_are_affordable(batch: Batch) -> bool:
    return (
        is_narrow(batch)
        or sum(
            dimensions(batch, name) ** 2 * (len(zone.nodes) + _OVERHEAD)
            for name, zone in batch.zones.items()
        )
        <= _MOST_ENTRIES
    )


def suits_cuts(batch: Batch) -> bool:
    """Whether the zones' convex sets are close to what fits, and quick to cut."""
    return not batch.has_whole and is_narrow(batch)
