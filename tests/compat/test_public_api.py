import subprocess
import sys

import pytest

import sledge_scheduler
import sledge_solver
from sledge_solver.dcesp import coordinator
from sledge_solver.deadline import Deadline
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.oesp import search
from sledge_solver.vesp import steps
from tests.harness.problems.builders import node, problem, request


@pytest.mark.parametrize("package", [sledge_solver, sledge_scheduler])
def test_every_public_name_is_there_and_no_module_hides_it(package):
    assert not any(isinstance(getattr(package, name), type(sys)) for name in package.__all__)
    with pytest.raises(AttributeError):
        _ = package.no_such_name


def test_the_front_doors_load_nothing_until_they_are_used():
    program = "import sys, sledge_solver, sledge_scheduler; print(*sys.modules)"

    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()

    assert {"numpy", "pyomo", "pydantic"}.isdisjoint(loaded)


@pytest.mark.parametrize(
    "solve",
    [search.solve_oesp, steps.solve_vesp, lambda *given: coordinator.solve_dcesp(*given, None)],
)
def test_every_way_in_passes_the_exact_check(solve, monkeypatch):
    too_much = sledge_solver.Plan({"r": (sledge_solver.Share("n", "z", 2),)}, 1, 1)
    monkeypatch.setattr(PresolvedBatch, "plan", lambda *_: too_much)

    with pytest.raises(sledge_solver.UnsoundPlan, match="gips free"):
        solve(problem([node(gips=1)], [request("r", 2)]), sledge_solver.Options(), Deadline(10))
