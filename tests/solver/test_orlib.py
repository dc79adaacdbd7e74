import pytest

from sledge_solver.plan import Options
from sledge_solver.solve import solve
from tests.harness.problems import orlib


@pytest.mark.skipif(not orlib.DIRECTORY.is_dir(), reason="../shared/data/orlib is absent")
@pytest.mark.parametrize("number", range(7))
def test_the_published_optimum_of_mknap1(number):
    problem, optimum = orlib.mknap1()[number]

    plan = solve(problem, Options(time_limit=300))

    assert plan.value == plan.bound == optimum
