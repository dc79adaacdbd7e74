"""The way in: run the chosen algorithm, whose plan has passed the exact check."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from sledge_solver.check import UnsoundPlan
from sledge_solver.deadline import Deadline
from sledge_solver.general.parts import solve_general
from sledge_solver.general.plain import AREA, is_plain
from sledge_solver.oesp.search import solve_oesp
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.vesp.similarity import Grouping
from sledge_solver.vesp.steps import solve_vesp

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
    deadline = Deadline(options.time_limit)

    def solve_plain(plain: Problem, turn: Deadline, agents: "ZoneFactory | None" = zones) -> Plan:
        if options.algorithm == "v-esp":
            return solve_vesp(plain, options, turn, grouping)
        if options.algorithm == "dc-esp":
            from sledge_solver.dcesp.coordinator import solve_dcesp  # its messages need pydantic

            return solve_dcesp(plain, options, turn, agents and _with_local_areas(agents))
        return solve_oesp(plain, options, turn)

    if is_plain(problem):
        plan = solve_plain(problem, deadline)
    else:
        plan = solve_general(
            problem, options, deadline, solve_plain, partial(solve_plain, agents=None)
        )
    return replace(plan, seconds=deadline.elapsed, effort=deadline.effort)


def _with_local_areas(zones: "ZoneFactory") -> "ZoneFactory":
    """An area that stands in for a zone has no agent, so its steps run in this process."""
    from sledge_solver.dcesp.agent import LocalZone

    return lambda zone, nodes: LocalZone(nodes) if zone.startswith(AREA) else zones(zone, nodes)
