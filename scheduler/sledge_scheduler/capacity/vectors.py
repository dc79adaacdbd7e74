"""Exact sums of resources.

In floats, shares that fill a node exactly can sum to a little more than it has, and be shed as an
overload. So each figure is taken as the decimal that it was written as, and is rounded down when it
becomes a float again.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import lru_cache, reduce
from operator import add, le
from typing import NamedTuple

from sledge_api.cost import UNITS, Load
from sledge_api.quantity import EXACT
from sledge_solver.decimals import exact, rounded_down, rounded_up
from sledge_solver.problem import ResourceKey, Resources

Counts = tuple[tuple[str, int], ...]  # of extended resources: in order of name, and none is zero

_NONE = Decimal(0)


class ResourceVector(NamedTuple):
    """`Resources` as decimals, followed by the extended resources."""

    blocks: Decimal = _NONE
    megabytes: Decimal = _NONE
    gips: Decimal = _NONE
    memory: Decimal = _NONE
    pods: Decimal = _NONE
    devices: Counts = ()


ZERO = ResourceVector()


def counts(devices: Mapping[str, int] | None) -> Counts:
    return tuple(sorted(each for each in devices.items() if each[1] > 0)) if devices else ()


@lru_cache(maxsize=8192)
def from_resources(resources: tuple[float | None, ...], devices: Counts = ()) -> ResourceVector:
    return ResourceVector._make([*[exact(each) if each else _NONE for each in resources], devices])


def from_load(load: Load) -> ResourceVector:
    figures = load.resource_blocks, load.megabytes, load.gips, load.memory_megabytes, load.pods
    return from_resources(figures, counts(load.devices) if load.devices else ())


@lru_cache(maxsize=8192)
def to_load(vector: ResourceVector) -> Load:
    return Load.of(floats(vector), dict(vector.devices))


@lru_cache(maxsize=8192)
def floats(figures: ResourceVector) -> Resources:
    """Without the extended resources."""
    return Resources(*[rounded_down(each) if each else 0.0 for each in figures[:5]])


def as_cost(figures: ResourceVector) -> Resources:
    """As `floats`, but rounded up, so that a cost is never understated."""
    return Resources(*map(rounded_up, figures[:5]))


def amounts(vector: ResourceVector) -> dict[ResourceKey, Decimal]:
    """Each resource that is not zero."""
    figures: dict[ResourceKey, Decimal] = {at: each for at, each in enumerate(vector[:5]) if each}
    figures.update((name, Decimal(count)) for name, count in vector.devices)
    return figures


def unit_of(resource: ResourceKey) -> str:
    return resource if isinstance(resource, str) else UNITS[resource]


def total(vectors: Iterable[ResourceVector]) -> ResourceVector:
    given = [each for each in vectors if each is not ZERO]
    if len(given) < 2:
        return given[0] if given else ZERO
    if len(given) == 2:
        return _pairwise(EXACT.add, add, *given)
    *columns, listed = zip(*given, strict=True)
    devices = counts(sum(map(Counter, map(dict, listed)), Counter())) if any(listed) else ()
    return ResourceVector._make([*[reduce(EXACT.add, each) for each in columns], devices])


def larger(left: ResourceVector, right: ResourceVector) -> ResourceVector:
    if left == right:
        return left
    return right if is_within(left, right) else _pairwise(max, max, left, right)


def smaller(left: ResourceVector, right: ResourceVector) -> ResourceVector:
    return _pairwise(min, min, left, right)


def excess(left: ResourceVector, right: ResourceVector) -> ResourceVector:
    """By how much `left` is above `right`; zero where it is not."""
    return _pairwise(_above, int.__sub__, left, right)


def is_within(use: ResourceVector, limit: ResourceVector) -> bool:
    return not any(excess(use, limit)) if use.devices else all(map(le, use[:5], limit[:5]))


def _above(left: Decimal, right: Decimal) -> Decimal:
    return EXACT.subtract(left, right) if left > right else _NONE


def _pairwise(
    on_figures: Callable[[Decimal, Decimal], Decimal],
    on_counts: Callable[[int, int], int],
    left: ResourceVector,
    right: ResourceVector,
) -> ResourceVector:
    devices: Counts = ()
    if left.devices or right.devices:
        ours, theirs = dict(left.devices), dict(right.devices)
        names = ours.keys() | theirs.keys()
        devices = counts({n: on_counts(ours.get(n, 0), theirs.get(n, 0)) for n in names})
    return ResourceVector._make([*map(on_figures, left[:5], right[:5]), devices])
