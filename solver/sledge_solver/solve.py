"""The way in: run the chosen algorithm, whose plan has passed the exact check."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from sledge_solver.checked import UnsoundPlan
from sledge_solver.deadline import Work
from sledge_solver.oesp import search as oesp
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.vesp import steps as vesp
from sledge_solver.vesp.similarity import Grouping

if TYPE_CHECKING:
    from sledge_solver.dcesp.protocol import ZoneFactory

__all__ = ["UnsoundPlan", "solve"]


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Left alone, the garbage collector walks every node again and again: a third of the time."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 200_000), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_rare_collections()
def solve(
    problem: Problem,
    options: Options | None = None,
    zones: "ZoneFactory | None" = None,
    *,
    grouping: Grouping | None = None,
) -> Plan:
    """The best plan found within the time limit.

    `zones` says where DC-ESP's zone steps run, and `grouping` which nodes V-ESP takes as alike.
    """
    options = options or Options()
    work = Work(options.time_limit)
    if options.algorithm == "v-esp":
        plan = vesp.solve(problem, options, work, grouping)
    elif options.algorithm == "dc-esp":
        from sledge_solver.dcesp import coordinator  # its messages need pydantic

        plan = coordinator.solve(problem, options, work, zones)
    else:
        plan = oesp.solve(problem, options, work)
    return replace(plan, seconds=work.elapsed, effort=work.effort)
