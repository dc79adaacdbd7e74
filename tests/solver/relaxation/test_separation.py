from fractions import Fraction

import numpy as np
import pytest

from sledge_solver.deadline import Deadline
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.lp.highs import LinearModel
from sledge_solver.lp.simplex import maximise_exactly
from sledge_solver.oesp.tabu import Effort, round_off
from sledge_solver.placement.placer import Placer
from tests.harness.problems.instances import paper_instance


def fullness_by_highs(problem):
    """One over the largest multiple of the whole batch that its only zone can host."""
    model = LinearModel()
    multiple = model.variable(np.inf)
    share = {(n.name, name): model.variable(np.inf) for n in problem.nodes for name in n.offers}
    for node in problem.nodes:
        for resource in range(3):
            costs = [(share[node.name, c], o.per_unit[resource]) for c, o in node.offers.items()]
            model.row(costs, upper=node.free[resource])
    for name in problem.nodes[0].offers:
        asked = sum(r.demands["zone-00"] for r in problem.requests if r.slice_class == name)
        model.row([(multiple, -asked), *((share[n.name, name], 1) for n in problem.nodes)], lower=0)
    model.maximise([(multiple, 1)])
    return 1 / model.solve(Deadline()).bound


@pytest.mark.parametrize("seed", range(4))
def test_the_oracle_solves_the_linear_program_over_all_nodes(seed):
    problem = paper_instance(seed, nodes=30, requests=12, zones=1)
    oracle = Placer(PresolvedBatch(problem)).oracle("zone-00")

    separation = oracle.separate(oracle.load(range(12)), precision=1e-9)

    assert [separation.least, separation.most] == pytest.approx([fullness_by_highs(problem)] * 2)


def test_the_exact_simplex_does_not_round():
    one, three = Fraction(1), Fraction(3)
    rows = [({0: three, 1: one}, one), ({0: one, 1: three}, Fraction(2))]

    best = maximise_exactly({0: one, 1: one}, rows, Deadline())

    assert (best[0], best[1]) == (Fraction(1, 8), Fraction(5, 8))
    assert maximise_exactly({0: one}, rows, Deadline(0)) is None


def test_rounding_leaves_the_greedy_choice_for_a_better_one():
    rows, values = np.array([[0.6, 0.5, 0.5]]), np.array([7.0, 5.0, 5.0])

    chosen = round_off(
        rows, values, np.array([10.0]), np.array([True, True, False]), Effort(200), Deadline()
    )

    assert chosen.tolist() == [False, True, True]
