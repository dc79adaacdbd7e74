import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from sledge_solver.decimals import exact
from sledge_solver.instance.objective import ObjectiveScale
from sledge_solver.solve import solve
from tests.harness.problems.builders import node, problem, request


def test_a_bound_falls_to_what_whole_values_can_add_up_to():
    worth = ObjectiveScale(np.array([0.5, 1.5, 2.5]), close_gaps=True)

    assert worth.bound(worth.ceiling(7.9), []) == 3.5


def test_closing_gaps_keeps_the_order_of_all_sets():
    values = [Fraction(text) for text in ("1e12", "2e12", "3e5", "4e5", "0.001", "0.003")]
    worth = ObjectiveScale(np.array(values, float), close_gaps=True)
    sets = [[i for i in range(6) if bits >> i & 1] for bits in range(64)]

    assert sorted(sets, key=worth.of) == sorted(sets, key=lambda s: sum(values[i] for i in s))
    assert worth.coefficients.max() < 1e6 * worth.coefficients.min()


def test_raising_small_values_leaves_the_bound_tight():
    values = (1000.1234567890123, 50.123456789012345, 40.98765432109876, 1.2345678901234567e-4)
    asked = [request(f"r{index}", 4, value) for index, value in enumerate(values)]

    plan = solve(problem([node(gips=9)], asked))

    assert list(plan.shares) == ["r0", "r1"]
    assert plan.bound == pytest.approx(plan.value, rel=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_holds_for_every_set_up_to_the_ceiling(seed):
    rng = random.Random(seed)
    values = [float(f"{10 ** rng.uniform(-3, 12):.{rng.choice((1, 2, 17))}g}") for _ in range(5)]
    worth = ObjectiveScale(np.array(values), close_gaps=True)
    sets = [each for size in range(6) for each in combinations(range(5), size)]

    for worse, better in combinations(sorted(sets, key=worth.of), 2):
        value = float(sum(exact(values[index]) for index in better))
        assert worth.bound(worth.of(better), worse) >= value
