import math
import time

import pytest

from sledge_solver.deadline import Deadline
from sledge_solver.lp.highs import LinearModel


@pytest.fixture
def knapsack():
    model = LinearModel()
    items = model.variables(3, integer=True)
    model.row(zip(items, [2, 3, 4], strict=True), upper=6)
    model.maximise(zip(items, [3, 4, 5], strict=True))
    return model


def test_one_model_relaxed_whole_and_grown(knapsack):
    assert knapsack.solve(Deadline(), relaxed=True).bound == pytest.approx(8.25)
    assert knapsack.duals([0]) == pytest.approx([1.25])
    assert knapsack.solve(Deadline()).values == pytest.approx([1, 0, 1])

    knapsack.restrict({2: (0, 0)})
    assert knapsack.solve(Deadline()).bound == pytest.approx(7)

    knapsack.row([(2, 1)], lower=1)
    assert knapsack.solve(Deadline()).infeasible


def test_without_time_nothing_is_claimed(knapsack):
    solution = knapsack.solve(Deadline(0))

    assert (solution.values, solution.bound, solution.finished) == (None, math.inf, False)


def test_a_variable_outlives_its_place_in_the_objective():
    model = LinearModel()
    first, second = model.variables(2)
    for variable in (first, second, first):
        model.maximise([(variable, 1)])
        model.restrict({first: (0, 2), second: (0, 2)})

        assert model.solve(Deadline()).values[variable] == 2


def test_highs_keeps_its_remarks_to_itself(capfd):
    model = LinearModel()
    first, second = model.variables(2)
    for _ in range(2):
        model.maximise([(first, 1)])
        model.row([(first, 1), (second, 1e-15)], upper=1)
        model.solve(Deadline())

    assert capfd.readouterr() == ("", "")


def test_effort_is_counted_up_to_the_whole():
    whole = Deadline(10)

    whole.part(0.5).part(keep=1).count(7)

    assert whole.effort == 7


def test_branching_is_not_begun_if_setting_it_up_would_overrun_the_time():
    model = LinearModel()
    admit = model.variables(10_000, integer=True)
    model.row([(each, (1 + each % 97) / 1e5) for each in admit], upper=1)
    model.maximise((each, 1 + each % 89) for each in admit)
    started = time.process_time()

    solution = model.solve(Deadline(0.5))

    assert time.process_time() - started < 0.55 and not solution.finished
    assert model.solve(Deadline(), relaxed=True).finished
