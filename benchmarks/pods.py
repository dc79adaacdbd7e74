"""Queues and a compact model for whole pods with windows and areas. They share no code with ours.

The model has a binary for each pod and node that it fits on. It has a row for each node and
resource at each moment at which a pod starts and one ends before the next starts.
"""

from collections.abc import Sequence

import highspy
import numpy as np

from sledge_solver.plan import Options, Plan, Share
from sledge_solver.problem import Problem

_ROUNDING = 1e-6  # far below the least that a pod asks for


class Pods:
    """A problem of single whole demands in one class without collateral, as arrays."""

    def __init__(self, problem: Problem) -> None:
        self.problem, requests = problem, problem.requests
        self.values = np.array([request.value for request in requests])
        self.keys = [next(iter(request.demands)) for request in requests]
        pairs = list(zip(requests, self.keys, strict=True))
        self.needs = np.array(
            [
                (r.demands[k], r.whole[k].memory, sum(n for _, n in r.whole[k].devices))
                for r, k in pairs
            ],
            float,
        )
        self.room = np.array(
            [
                (n.free.gips, n.free.memory, sum(count for _, count in n.devices))
                for n in problem.nodes
            ],
            float,
        )
        self.allowed = np.array(
            [[r.may_use(node, key) for node in problem.nodes] for r, key in pairs]
        )
        self.allowed &= (self.needs[:, None] <= self.room).all(axis=2)
        starts, ends = np.array([request.window for request in requests]).T
        moments = np.unique(starts)
        moments = moments[np.unique(moments.searchsorted(ends) - 1)]
        self.open = (starts[:, None] <= moments) & (moments < ends[:, None])  # by pod and moment
        self.lengths = np.where(np.isfinite(ends - starts), ends - starts, 1)


def first_come(problem: Problem, _: Options) -> Plan:
    """In the order of the requests, each on the first node with room."""
    return _queue(Pods(problem), range(len(problem.requests)), best_fit=False)


def densest_first(problem: Problem, _: Options) -> Plan:
    """By value for size, the best of four: size with and without time, best fit and first fit."""
    pods = Pods(problem)
    sizes = (pods.needs / np.maximum(pods.room.sum(axis=0), 1)).sum(axis=1)
    densities = pods.values / sizes, pods.values / sizes / pods.lengths
    orders = [np.argsort(-density, kind="stable").tolist() for density in densities]
    plans = (_queue(pods, order, best_fit=best) for order in orders for best in (True, False))
    return max(plans, key=lambda plan: plan.value)


def _queue(pods: Pods, order: Sequence[int], *, best_fit: bool) -> Plan:
    free = np.repeat(pods.room[:, None], pods.open.shape[1], axis=1)  # by node, moment and resource
    shares, value = {}, 0.0
    for pod in order:
        left = free[:, pods.open[pod]].min(axis=1) - pods.needs[pod]
        fitting = np.flatnonzero(pods.allowed[pod] & (left >= -_ROUNDING).all(axis=1))
        if len(fitting):
            slack = (left / np.maximum(pods.room, 1)).sum(axis=1)[fitting]
            node = fitting[slack.argmin() if best_fit else 0]
            free[node, pods.open[pod]] -= pods.needs[pod]
            request, key = pods.problem.requests[pod], pods.keys[pod]
            shares[request.name] = (
                Share(pods.problem.nodes[node].name, key, request.demands[key]),
            )
            value += request.value
    return Plan(shares, value, None)


def over_provisioned(problem: Problem, plan: Plan) -> int:
    """How many nodes the plan asks too much of, at any moment."""
    pods, over = Pods(problem), 0
    hosts = [next((s.node for s in plan.shares.get(r.name, ())), "") for r in problem.requests]
    for node, room in zip(problem.nodes, pods.room, strict=True):
        here = np.array(hosts) == node.name
        over += bool((pods.open[here].T @ pods.needs[here] > room + _ROUNDING).any())
    return over


def compact_model(problem: Problem) -> highspy.Highs:
    pods, model = Pods(problem), highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    pod, node = np.nonzero(pods.allowed)
    columns = np.arange(len(pod))
    model.addVars(len(pod), np.zeros(len(pod)), np.ones(len(pod)))
    model.changeColsCost(len(pod), columns, pods.values[pod])
    model.changeColsIntegrality(len(pod), columns, np.ones(len(pod), np.uint8))
    for own in np.split(columns, np.flatnonzero(np.diff(pod)) + 1):
        model.addRow(-highspy.kHighsInf, 1, len(own), own, np.ones(len(own)))
    for number, room in enumerate(pods.room):
        here = columns[node == number]
        for is_open in pods.open.T:
            present = here[is_open[pod[here]]]
            for needs, free in zip(pods.needs[pod[present]].T, room, strict=True):
                if needs.sum() > free:
                    asking = np.flatnonzero(needs)
                    model.addRow(
                        -highspy.kHighsInf, free, len(asking), present[asking], needs[asking]
                    )
    model.setMaximize()
    return model
