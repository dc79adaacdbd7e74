"""Sending each part of a batch the fast way or the general one, within one time limit."""

import math
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from sledge_solver.check import checked
from sledge_solver.deadline import Deadline
from sledge_solver.decimals import exact, exactly
from sledge_solver.general.moments import steady_budgets
from sledge_solver.general.plain import as_plain, restored
from sledge_solver.general.search import GeneralSearch, PlainSolver
from sledge_solver.instance.parts import in_turns
from sledge_solver.instance.reach import joined, split
from sledge_solver.lp.highs import load_if_time_allows
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem

_SECONDS_TO_FINISH = 6e-5  # for each node and request, to write out a plan and check it


@checked
def solve_general(
    problem: Problem,
    options: Options,
    deadline: Deadline,
    solve_plain: PlainSolver,
    solve_here: PlainSolver,
) -> Plan:
    """Both solvers are the chosen algorithm. `solve_here` asks no remote agent."""
    finishing = _SECONDS_TO_FINISH * _size(problem) * deadline.crowding
    deadline = deadline.part(keep=min(finishing, 0.35 * deadline.left))
    plain_parts, searches = [], []
    for part in split(replace(problem, budgets=steady_budgets(problem))):
        if rewritten := as_plain(part):
            plain_parts.append(rewritten)
        else:
            searches.append(GeneralSearch(part, options))
    plain, size = joined(plain_parts), attrgetter("size")

    # 1. Every general part gets a plan before any gets a search, so that none is starved.
    for search, turn in in_turns(searches, size, deadline.part(0.5)):
        search.start(turn)
    unsettled = [search for search in searches if search.is_open()]

    # 2. The plain parts go together, and leave the others at least their share of the time.
    plans = []
    if plain.requests:
        fraction = max(_size(plain) / (_size(plain) + sum(map(size, unsettled))), 0.5)
        plan = solve_plain(plain, deadline.part(min(fraction, 0.85) if unsettled else 1))
        plans.append(_in_own_terms(plan, plain, problem))

    # 3. The general parts have what is left.
    if len(unsettled) > 1:
        load_if_time_allows(deadline)
    for search, turn in in_turns(unsettled, size, deadline):
        search.improve(turn, solve_here)
    return _added_up([*plans, *(search.plan() for search in searches)], problem, options)


def _size(problem: Problem) -> int:
    return len(problem.nodes) + len(problem.requests)


def _in_own_terms(plan: Plan, plain: Problem, problem: Problem) -> Plan:
    nodes = {node.name: node for node in problem.nodes}
    asked = {request.name: request for request in problem.requests}
    shares = {
        request.name: tuple(
            restored(asked[request.name], request, plan.shares[request.name], nodes)
        )
        for request in plain.requests
        if request.name in plan.shares
    }
    return replace(plan, shares=shares)


@exactly
def _added_up(plans: Sequence[Plan], problem: Problem, options: Options) -> Plan:
    shares = dict(sorted(item for plan in plans for item in plan.shares.items()))
    worth = (exact(request.value) for request in problem.requests if request.name in shares)
    value = float(sum(worth) if options.objective == "value" else len(shares))
    silent = tuple(zone for plan in plans for zone in plan.silent_zones)
    bounds = [exact(plan.bound) for plan in plans if plan.bound is not None]
    if len(bounds) < len(plans):
        return Plan(shares, value, None, silent_zones=silent)
    if all(plan.bound == plan.value for plan in plans):
        return Plan(shares, value, value)
    return Plan(shares, value, max(float(sum(bounds)), math.nextafter(value, math.inf)))
