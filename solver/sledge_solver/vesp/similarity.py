"""Which nodes of a zone are alike. The answer is kept until the zone's hardware changes.

The paper wants groups in which any two nodes are within epsilon, which is a clique partition of the
graph of similar nodes. The smallest one is NP-hard to find, and V-ESP needs only a small one. So
each clique is grown greedily, from the first node by name that has none yet.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats, ZoneArrays
from sledge_solver.instance.costs import counted
from sledge_solver.problem import Node, Offer
from sledge_solver.tolerances import SUMMING, TINY

# From the features of one node, and those of others in rows, to its distance from each of them.
Distance = Callable[[Floats, Floats], Floats]
NodeGroups = tuple[tuple[int, ...], ...]  # of nodes, by their index in the zone


def cosine_distance(one: Floats, others: Floats) -> Floats:
    lengths = np.sqrt(np.einsum("ij,ij->i", others, others) * (one @ one))
    both_zero = 1.0 * (~others.any(axis=1) & ~one.any()) if not lengths.all() else 0.0
    cosines = np.where(lengths > 0, others @ one / np.maximum(lengths, TINY), both_zero)
    return 1 - cosines


@dataclass(frozen=True)
class _Hardware:
    """All that the grouping of one node depends on."""

    shape: Hashable  # nodes of different shapes cannot be added up, however close their figures
    features: tuple[float, ...]


class Grouping:
    """Partitions zones into groups in which any two nodes are within epsilon of each other."""

    def __init__(self, distance: Distance = cosine_distance) -> None:
        self._distance = distance
        self._kept: dict[str, tuple[float, list[_Hardware], NodeGroups]] = {}

    def groups(self, zone: ZoneArrays, epsilon: float, deadline: Deadline) -> NodeGroups:
        offered: dict[tuple[Hashable, ...], _Hardware] = {}
        hardware = [_hardware(node, zone.devices, offered) for node in zone.nodes]
        kept = self._kept.get(zone.name)
        if kept and kept[:2] == (epsilon, hardware):
            return kept[2]
        by_shape = defaultdict(list)
        for index, each in enumerate(hardware):
            by_shape[each.shape].append(index)
        groups = tuple(
            tuple(indices[row] for row in rows)
            for indices in by_shape.values()
            for rows in self._cliques([hardware[i].features for i in indices], epsilon, deadline)
        )
        if not deadline.expired:
            self._kept[zone.name] = (epsilon, hardware, groups)
        return groups

    def _cliques(
        self, figures: Sequence[tuple[float, ...]], epsilon: float, deadline: Deadline
    ) -> list[list[int]]:
        features = np.array(figures, dtype=float)
        # Unscaled, megabytes would outweigh all else and make every node like every other.
        features /= np.maximum(features.max(axis=0), TINY)
        cliques, waiting = [], np.arange(len(features))
        while len(waiting):
            clique, candidates, rows = [], waiting, features[waiting]
            while len(candidates) and not deadline.expired:
                clique.append(int(candidates[0]))
                near = self._distance(rows[0], rows[1:]) <= epsilon + SUMMING
                candidates, rows = candidates[1:][near], rows[1:][near]
            cliques.append(clique + candidates.tolist())  # out of time, the rest go together
            waiting = np.setdiff1d(waiting, cliques[-1], assume_unique=True)
        return cliques


def _hardware(
    node: Node, devices: Sequence[str], offered: dict[tuple[Hashable, ...], _Hardware]
) -> _Hardware:
    """`offered` remembers the part that rests on offers, which many nodes share."""
    size = [*(node.size or node.free), *counted(node.devices, devices)]
    if (key := (*node.offers, *map(id, node.offers.values()))) not in offered:
        offered[key] = _terms(node.offers)
    return _Hardware(
        (tuple(figure == np.inf for figure in size), offered[key].shape),
        tuple(figure for figure in size if figure != np.inf) + offered[key].features,
    )


def _terms(offers: Mapping[str, Offer]) -> _Hardware:
    shape: list[Hashable] = []
    features: list[float] = []
    for name, offer in sorted(offers.items()):
        corners = tuple(amount for amount, _ in offer.curve)
        sizes = offer.step, offer.min_share, corners
        shape.append((name, offer.resource, *sizes, offer.cells is None, offer.devices))
        # The one in `per_unit` is the same on every node, and would only blur the differences.
        features += offer.per_unit[: offer.resource] + offer.per_unit[offer.resource + 1 :]
        features += chain(offer.per_share, *(cost for _, cost in offer.curve))
    return _Hardware(tuple(shape), tuple(features))
