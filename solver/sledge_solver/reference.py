"""The Edge Slicing Problem as the paper states it (D'Oro et al., MobiHoc 2020, section 5).

It has a variable for each request and node, and so is slow. No plan is made with it: it is here to
be read, and for the tests and benchmarks to hold the fast path to. It knows the paper's model only,
in which any amount is allowed and costs pro rata. `placement/exact_model.py` has the other rules.
"""

import math
from typing import Any

import pyomo.core as pyo

from sledge_solver.plan import Objective
from sledge_solver.problem import Problem, Resources


def esp(problem: Problem, objective: Objective = "value") -> Any:
    """A Pyomo model, indexed by the names of requests, nodes, zones and resources."""
    requests = {request.name: request for request in problem.requests}
    nodes = {node.name: node for node in problem.nodes}
    zones = {node.zone for node in problem.nodes}.union(*(r.demands for r in problem.requests))
    model = pyo.ConcreteModel("ESP")

    # Equation 4: y is 1 if request r is admitted.
    y = model.y = pyo.Var(list(requests), domain=pyo.Binary)
    # Equation 5: sigma is the share of request r on node d.
    sigma = model.sigma = pyo.Var(list(requests), list(nodes), domain=pyo.NonNegativeReals)

    def hosts(d: str, r: str) -> bool:
        return requests[r].slice_class in nodes[d].offers

    def demand(_: Any, r: str, k: str) -> Any:
        """Equation 2: in zone k, an admitted request's shares add up to its demand."""
        shares = [sigma[r, d] for d in nodes if nodes[d].zone == k and hosts(d, r)]
        if not shares and k not in requests[r].demands:
            return pyo.Constraint.Skip
        return sum(shares) == requests[r].demands.get(k, 0) * y[r]

    def capacity(_: Any, d: str, z: str) -> Any:
        """Equation 3: node d has enough of resource z for all its shares, collateral included.

        The paper sums over the requests of type z alone, which would leave collateral out.
        """
        free, guests = getattr(nodes[d].free, z), [r for r in requests if hosts(d, r)]
        per_unit = {
            r: getattr(nodes[d].offers[requests[r].slice_class].per_unit, z) for r in guests
        }
        if math.isinf(free) or not any(per_unit.values()):
            return pyo.Constraint.Skip
        return sum(per_unit[r] * sigma[r, d] for r in guests) <= free

    value = {r: each.value if objective == "value" else 1 for r, each in requests.items()}
    model.profit = pyo.Objective(expr=sum(value[r] * y[r] for r in requests), sense=pyo.maximize)
    model.demand = pyo.Constraint(list(requests), sorted(zones), rule=demand)
    model.capacity = pyo.Constraint(list(nodes), list(Resources._fields), rule=capacity)
    return model
