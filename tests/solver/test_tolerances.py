import ast
from pathlib import Path

import sledge_scheduler
from sledge_solver import tolerances

HOME = Path(tolerances.__file__)
PACKAGES = HOME.parent, Path(sledge_scheduler.__file__).parent


def extreme_floats(statement):
    numbers = (each.value for each in ast.walk(statement) if isinstance(each, ast.Constant))
    return [n for n in numbers if isinstance(n, float) and n and not 0.005 <= n <= 1e4]


def is_a_time(statement):
    return isinstance(statement, ast.Assign) and "SECONDS" in ast.unparse(statement.targets)


def test_no_tolerance_is_written_anywhere_else():
    found = [
        (path.name, number)
        for package in PACKAGES
        for path in package.rglob("*.py")
        for statement in ast.parse(path.read_text()).body
        if path != HOME and not is_a_time(statement)
        for number in extreme_floats(statement)
    ]
    assert found == []
