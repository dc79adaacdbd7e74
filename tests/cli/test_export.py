"""`sledge plan --export`."""

import pytest

from tests.harness.command_line import QUICKSTART
from tests.harness.problems.exported import read_and_solve


def test_another_solver_finds_the_plans_value_in_the_exported_batch(sledge, tmp_path):
    path = tmp_path / "batch.mps"

    plan = sledge("plan", "-f", QUICKSTART, "-o", "json", "--export", path).json

    assert read_and_solve(path).getObjectiveValue() == pytest.approx(plan["value"])


@pytest.mark.parametrize(
    ("name", "remedy"), [("batch.txt", "ends in .lp or .mps"), ("no/batch.lp", "cannot be written")]
)
def test_a_bad_export_path_is_bad_input(sledge, tmp_path, name, remedy):
    result = sledge("plan", "-f", QUICKSTART, "--export", tmp_path / name)

    assert result.code == 2 and remedy in result.err
