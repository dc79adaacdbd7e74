"""`sledge plan --export`: the batch that the solver was given, as a file for another solver."""

from pathlib import Path

from sledge_cli.errors import BadInput
from sledge_cli.terminal import warn
from sledge_solver.export import ENDINGS, export
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.solve import solve


class SolverSpy:
    """Stands between the scheduler and the solver, and keeps what passes."""

    def __init__(self, path: Path | None) -> None:
        if path and path.suffix not in ENDINGS:
            raise BadInput(f"--export: {path}: give a name that ends in {' or '.join(ENDINGS)}")
        self._path = path
        self._batches: list[tuple[Problem, Options]] = []

    def solve(self, problem: Problem, options: Options) -> Plan:
        if self._path:
            self._batches.append((problem, options))
        return solve(problem, options)

    def write(self) -> None:
        if not self._path:
            return
        if not self._batches:
            warn(f"--export: {self._path} is not written, since no slices competed in a batch")
            return
        if len(self._batches) > 1:
            warn(f"--export: of {len(self._batches)} batches, {self._path} holds the largest")
        problem, options = max(self._batches, key=lambda each: len(each[0].requests))
        try:
            export(problem, self._path, options.objective)
        except OSError as error:
            raise BadInput(f"--export: {self._path}: cannot be written: {error.strerror}") from None
