"""Why one request does not fit."""

from collections.abc import Sequence

from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_solver.explain.refusals import explain
from sledge_solver.plan import Plan, Refusal
from sledge_solver.problem import Node, Problem, Request


def why_not(request: Request, nodes: Sequence[Node], infrastructure: ClusterState) -> Refusal:
    problem = Problem(tuple(nodes), (request,))
    empty = infrastructure.empty_nodes(request.demands)
    return explain(problem, Plan({}, 0.0, 0.0), empty)[request.name]
