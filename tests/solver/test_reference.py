"""The fast path against the paper's model, and against HiGHS reading our exported files."""

import pytest

from sledge_solver import Options, best_plan, write_program
from tests.harness.problems.brute_force import optimum
from tests.harness.problems.builders import node, problem, request
from tests.harness.problems.exported import read_and_solve
from tests.harness.problems.instances import paper_instance
from tests.harness.problems.printed import esp_as_printed
from tests.harness.problems.small_problems import every_feature, real_demands


@pytest.mark.parametrize("seed", range(4))
def test_o_esp_finds_the_optimum_of_the_papers_model(seed):
    drawn = paper_instance(seed, nodes=6, requests=12, zones=2)
    options = Options(objective=("value", "count")[seed % 2], time_limit=300)

    assert best_plan(drawn, options).value == esp_as_printed(drawn, options).value


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", [every_feature, real_demands])
def test_an_exported_program_has_the_optimum_of_its_problem(kind, seed, tmp_path):
    path = tmp_path / ("batch.lp", "batch.mps")[seed % 2]

    write_program(kind(seed), path)

    assert read_and_solve(path).getObjectiveValue() == pytest.approx(optimum(kind(seed)))


def test_a_name_stays_a_name_in_the_exported_file(tmp_path):
    names = ["a/b", "a_b", "x <= 0\nend", "é" * 400]
    path = tmp_path / "batch.lp"

    write_program(problem([node(gips=3)], [request(name, 1) for name in names]), path)

    assert read_and_solve(path).getObjectiveValue() == pytest.approx(3)
    assert "capacity_1" in path.read_text() and "admit_0_a_b" in path.read_text()
