"""The fast path against the paper's model, and against HiGHS reading our exported files."""

import re

import pytest

from sledge_solver import Options, best_plan, write_program
from sledge_solver.problem import GIPS, Node, Offer, Problem, Request, Resources, Whole
from tests.harness.problems.brute_force import optimum
from tests.harness.problems.builders import node, problem, request
from tests.harness.problems.exported import read_and_solve
from tests.harness.problems.instances import paper_instance
from tests.harness.problems.printed import esp_as_printed
from tests.harness.problems.small_problems import every_feature, real_demands

GPUS = (("nvidia.com/gpu", 1),)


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


def test_an_exported_capacity_row_names_its_node_and_its_resource(tmp_path):
    offers = {"c": Offer(GIPS, Resources(gips=1))}
    host = Node("edge-1", "z", Resources(gips=4), offers, devices=GPUS)
    asking = [Request(name, "c", 1, {"z": 1}, whole={"z": Whole(devices=GPUS)}) for name in "ab"]
    path = tmp_path / "batch.lp"

    write_program(Problem((host,), tuple(asking)), path)

    solved = read_and_solve(path)
    assert solved.getObjectiveValue() == pytest.approx(1)
    rows = re.findall(r"capacity_\d+_(\w+)_", " ".join(solved.getLp().row_names_))
    assert sorted(rows) == ["edge_1_gips", "edge_1_nvidia_com_gpu"]
    assert any(re.fullmatch(r"share_\d+_c_edge_1", name) for name in solved.getLp().col_names_)


@pytest.mark.parametrize("field", ["algorithm", "objective"])
def test_a_misspelt_option_is_refused_with_its_choices(field):
    with pytest.raises(ValueError, match=f"{field} is 'vesp'; choose from (o-esp|value), "):
        Options(**{field: "vesp"})
