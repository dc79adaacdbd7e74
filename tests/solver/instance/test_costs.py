import subprocess
import sys
from decimal import Decimal

import pytest

from sledge_solver.instance.costs import share_cost
from sledge_solver.problem import Resources
from tests.harness.problems.builders import compute, networking

BENT = compute(curve=((2, Resources(memory=10)), (6, Resources(memory=12))))


def test_costs_are_decimal():
    offer = networking(gips=0.1, per_share=Resources(gips=0.3, pods=1))

    assert share_cost(offer, 3) == Resources(blocks=3, gips=0.6, pods=1)


def test_no_share_costs_nothing():
    assert share_cost(compute(per_share=Resources(pods=1)), 0) == Resources()


@pytest.mark.parametrize(("amount", "memory"), [(1, 5), (2, 10), (4, 11), (6, 12), (10, 14)])
def test_a_curve_runs_from_the_origin_and_keeps_its_last_slope(amount, memory):
    assert share_cost(BENT, amount).memory == memory


def test_what_no_float_holds_is_rounded_down():
    cost = share_cost(compute(curve=((3, Resources(memory=5)),)), 1).memory

    assert 5 - Decimal("1e-15") < 3 * Decimal(repr(cost)) < 5


def test_pricing_loads_neither_numpy_nor_pyomo():
    code = "import sys, sledge_solver.plan, sledge_solver.instance.costs; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout

    assert {"numpy", "pyomo", "sledge_solver"} & set(loaded.split()) == {"sledge_solver"}
