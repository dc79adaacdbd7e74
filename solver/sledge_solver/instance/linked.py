"""Connected components, by union-find."""

from collections import defaultdict
from collections.abc import Iterable


def linked_sets(count: int, links: Iterable[Iterable[int]]) -> list[list[int]]:
    """The numbers below `count` in rising sets, where the members of a link share a set."""
    parents = list(range(count))

    def root(number: int) -> int:
        while parents[number] != number:
            parents[number] = parents[parents[number]]
            number = parents[number]
        return number

    for link in links:
        roots = {root(number) for number in link}
        lowest = min(roots, default=0)
        for other in roots:
            parents[other] = lowest
    sets = defaultdict(list)
    for number in range(count):
        sets[root(number)].append(number)
    return list(sets.values())
