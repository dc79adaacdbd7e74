"""OR-Library's multidimensional knapsacks (J. E. Beasley), read as Edge Slicing Problems."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sledge_solver.problem import GIPS, Node, Offer, Problem, Request, Resources
from tests.harness.paths import SHARED

DIRECTORY = SHARED / "data" / "orlib"
COMPUTE = {"compute": Offer(GIPS, Resources(gips=1))}


class Knapsack(NamedTuple):
    problem: Problem
    optimum: float


def mknap1(directory: Path = DIRECTORY) -> list[Knapsack]:
    """Petersen's 7 instances."""
    return _read(directory / "mknap1.txt")


def mknapcb1(directory: Path = DIRECTORY) -> list[Knapsack]:
    """Chu and Beasley's 30 instances of 5 x 100, whose optima stand in a file of their own."""
    rows = (directory / "chubeas-best.txt").read_text().splitlines()
    optima = [float(row.split()[1]) for row in rows if row.startswith("OR5x100-")]
    instances = _read(directory / "mknapcb1.txt")
    return [Knapsack(each.problem, best) for each, best in zip(instances, optima, strict=True)]


def _read(path: Path) -> list[Knapsack]:
    numbers = map(float, path.read_text().split())
    return [_next_instance(numbers) for _ in range(int(next(numbers)))]


def _next_instance(numbers: Iterator[float]) -> Knapsack:
    """Each constraint becomes a zone of one node, and each item a compute slice."""
    items, constraints, optimum = islice(numbers, 3)
    profits = list(islice(numbers, int(items)))
    weights = {f"zone-{k:02}": list(islice(numbers, int(items))) for k in range(int(constraints))}
    nodes = tuple(
        Node(f"node-of-{zone}", zone, Resources(gips=next(numbers)), COMPUTE) for zone in weights
    )
    requests = tuple(
        Request(
            f"item-{item:03}",
            "compute",
            profit,
            {zone: row[item] for zone, row in weights.items() if row[item] > 0},
        )
        for item, profit in enumerate(profits)
    )
    return Knapsack(Problem(nodes, requests), optimum)
