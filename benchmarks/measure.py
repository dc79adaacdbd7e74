"""Running one case."""

import gc
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from benchmarks import baselines, command, peers, pods
from benchmarks.cases import (
    ALGORITHMS,
    BLIND,
    COMMAND,
    GREEDY,
    PEERS,
    PRINTED,
    RIVALS,
    ZONE_BY_ZONE,
    Case,
)
from sledge_solver.instance.costs import share_cost
from sledge_solver.plan import Algorithm, Options, Plan
from sledge_solver.problem import BLOCKS, GIPS, UNLIMITED, Problem, Whole
from sledge_solver.solve import solve
from tests.harness.problems import eua, openb, orlib
from tests.harness.problems.instances import (
    PAPER_OFFERS,
    city,
    many_classes,
    paper_instance,
    villages,
    whole_pods,
    with_steps_and_fixed_costs,
)
from tests.harness.problems.printed import esp_as_printed

Figures = dict[str, float]


def _algorithm(name: Algorithm) -> Callable[[Problem, Options], Plan]:
    return lambda problem, options: solve(problem, replace(options, algorithm=name))


METHODS = {
    **{name: _algorithm(name) for name in ALGORITHMS},
    PRINTED: esp_as_printed,
    BLIND: baselines.coupling_blind,
    ZONE_BY_ZONE: baselines.zones_one_by_one,
    GREEDY: baselines.densest_first,
    "first come": baselines.first_come,
    "highest value first": baselines.highest_value_first,
}
_IN_TIME_AND_PLACE = METHODS | {GREEDY: pods.densest_first, "first come": pods.first_come}


def warm_up() -> None:
    """Load the libraries, as the operator's solver process has before its first batch."""
    for name, method in METHODS.items():
        zones = 1 if name == ZONE_BY_ZONE else 2
        method(paper_instance(0, nodes=4, requests=12, zones=zones), Options())


def measure(case: Case) -> Figures:
    if case.method in PEERS:
        peer = peers.scip if case.method == "SCIP" else peers.highs
        if case.family in RIVALS:
            return peer(pods.compact_model(_instance(case)[0]), case.time_limit)
        return peer(peers.compact_model(_sample(case)), case.time_limit)
    if case.method == COMMAND and case.family == "trace":
        return command.time_command(openb.manifests(_sample(case)))
    problem, figures = _instance(case)
    if case.method == COMMAND:
        return command.time_command(command.manifests(problem))
    options = Options(objective=case.objective, epsilon=case.epsilon, time_limit=case.time_limit)
    gc.collect()
    started, cpu = time.monotonic(), time.process_time()
    plan = (_IN_TIME_AND_PLACE if case.family in RIVALS else METHODS)[case.method](problem, options)
    figures = figures | {
        "seconds": time.monotonic() - started,
        "cpu_seconds": time.process_time() - cpu,
        "value": plan.value,
        "admitted": len(plan.shares),
        "shares": sum(map(len, plan.shares.values())),
        "effort": plan.effort,
    }
    if plan.bound is not None:
        figures["bound"] = plan.bound
    if case.family in RIVALS:
        return figures | {"over_provisioned": pods.over_provisioned(problem, plan)}
    return figures | node_loads(problem, plan)


def node_loads(problem: Problem, plan: Plan) -> Figures:
    """How many nodes the plan asks too much of, and the most that it asks of any, over capacity."""
    nodes = {node.name: node for node in problem.nodes}
    costs = defaultdict(list)
    devices = defaultdict(lambda: defaultdict(Fraction))
    started = set()
    for request in problem.requests:
        for share in plan.shares.get(request.name, ()):
            offer = nodes[share.node].offers[request.slice_class]
            costs[share.node].append(share_cost(offer, share.amount))
            whole = request.whole.get(share.zone, Whole())
            costs[share.node].append(whole.extra)
            for name, count in (*offer.devices, *whole.devices):
                devices[share.node][name] += Fraction(str(count))
            for cell in offer.cells or ():
                if cell.radio == share.radio and (share.node, cell.radio) not in started:
                    started.add((share.node, cell.radio))
                    costs[share.node].append(cell.start_cost)
    loads = [
        [_load(free, taken) for free, *taken in zip(nodes[name].free, *shares, strict=True)]
        for name, shares in costs.items()
    ]
    over = {name for name, load in zip(costs, loads, strict=True) if max(load) > 1}
    for name, taken in devices.items():
        free = dict(nodes[name].devices)
        over.update(name for device, count in taken.items() if count > free.get(device, 0))
    return {
        "over_provisioned": len(over),
        "peak_blocks": float(max((load[BLOCKS] for load in loads), default=0)),
        "peak_gips": float(max((load[GIPS] for load in loads), default=0)),
    }


def _load(free: float, taken: list[float]) -> Fraction:
    if free == UNLIMITED or not any(taken):
        return Fraction(0)
    return sum(Fraction(str(each)) for each in taken) / Fraction(str(free))


def _sample(case: Case) -> openb.Sample:
    return openb.sample(case.nodes, case.requests, offset=case.seed)


def _instance(case: Case) -> tuple[Problem, Figures]:
    if case.family == "mknapcb1":
        knapsack = orlib.mknapcb1()[case.seed]
        return knapsack.problem, {"optimum": knapsack.optimum}
    if case.family == "trace":
        return openb.problem(_sample(case), case.form), {}
    if case.family == "bookings":
        return openb.bookings(_sample(case)), {}
    if case.family == "areas":
        return eua.problem(case.meters, case.seed), {}
    if case.family == "many classes":
        return many_classes(case.seed), {}
    if case.family == "city":
        return city(case.seed, case.nodes, case.zones), {}
    if case.family == "villages":
        return villages(case.seed, case.zones), {}
    if case.family == "whole pods":
        return whole_pods(case.seed, case.nodes, case.load, case.zones), {}
    classes = [name for name in PAPER_OFFERS if name != "storage" or case.family != "no storage"]
    problem = paper_instance(case.seed, case.nodes, case.requests, case.zones, case.load, classes)
    return with_steps_and_fixed_costs(problem) if case.family == "stepped" else problem, {}
