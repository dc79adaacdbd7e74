import json
import subprocess
import sys
import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from sledge_solver.dcesp.admm import FIRST_RHO, Consensus, gains
from sledge_solver.dcesp.agent import LocalZone, ZoneAgent
from sledge_solver.dcesp.protocol import Step, ZoneSilent
from sledge_solver.plan import Options
from sledge_solver.problem import (
    BLOCKS,
    GIPS,
    Budget,
    Cell,
    Node,
    Offer,
    Problem,
    Request,
    Resources,
    Whole,
)
from sledge_solver.solve import solve
from tests.harness.problems.instances import paper_instance

PATIENT = Options("dc-esp", time_limit=300)
COMPUTE = {"compute": Offer(GIPS, Resources(gips=1))}
TWO_ZONES = Problem(
    tuple(Node(f"{zone}-node", zone, Resources(gips=10), COMPUTE) for zone in ("north", "south")),
    (
        Request("both", "compute", 9, {"north": 2, "south": 2}),
        Request("north", "compute", 1, {"north": 2}),
        Request("south", "compute", 1, {"south": 2}),
    ),
)


class Wire:
    """A zone behind JSON, whose answers can be lost or changed on the way."""

    def __init__(self, nodes, tamper=lambda message, answer: answer):
        self.zone, self.tamper = LocalZone(nodes), tamper

    def ask(self, message, timeout):
        message = json.loads(json.dumps(message, allow_nan=False))
        answer = json.loads(json.dumps(self.zone.ask(message, timeout), allow_nan=False))
        return self.tamper(message, answer)


def with_faulty_south(kind, fault):
    def tamper(message, answer):
        return fault(answer) if message["kind"] == kind else answer

    return lambda zone, nodes: Wire(nodes, tamper) if zone == "south" else Wire(nodes)


def test_gains_follow_from_the_augmented_lagrangian():
    value, voters = 7.0, 4
    for dual, votes, rho in product((-0.3, 0.2), range(5), (0.1, 3)):
        z = votes / voters
        out, admitted = (value * (y / voters - dual * y - rho / 2 * (y - z) ** 2) for y in (0, 1))
        step = Step(rho=rho, duals=[dual], votes=[votes], voters=[voters])

        assert gains(np.array([value]), step) == pytest.approx([admitted - out])


def test_rho_rises_in_a_deadlock_and_falls_when_all_move_together():
    consensus = Consensus(np.ones(1), {"north": [0], "south": [0]})
    for _ in range(2):
        consensus.count({"north": [0], "south": []})
    raised = consensus.rho
    consensus.count({"north": [], "south": []})

    assert consensus.rho < raised > FIRST_RHO
    assert consensus.step("north").duals[0] == -consensus.step("south").duals[0] > 0


def test_close_to_the_optimum_on_the_papers_hardware():
    problem = paper_instance(0, nodes=15, requests=24, zones=3)

    assert solve(problem, PATIENT).value >= 0.95 * solve(problem, Options(time_limit=300)).value


def test_zones_behind_json_give_the_same_plan_and_no_node_travels_before_the_shares():
    problem, travelled = paper_instance(1, nodes=4, requests=8, zones=2), []

    def record(message, answer):
        travelled.append(json.dumps([message, None if message["kind"] == "collect" else answer]))
        return answer

    plan = solve(problem, PATIENT, lambda zone, nodes: Wire(nodes, record))

    assert plan.shares == solve(problem, PATIENT).shares != {}
    assert not any("node-" in text for text in travelled)
    assert sum("slice_class" in text for text in travelled) == 2


FIRST_SOLVE = """
import sys
from sledge_solver.dcesp.agent import LocalZone
from sledge_solver.plan import Options
from sledge_solver.problem import GIPS, Node, Offer, Problem, Request, Resources
from sledge_solver.solve import solve

def zone(name, nodes):
    print("pyomo.core" in sys.modules)
    return LocalZone(nodes)

node = Node("n", "z", Resources(gips=1), {"c": Offer(GIPS, Resources(gips=1))})
solve(Problem((node,), (Request("r", "c", 1, {"z": 1}),)), Options("dc-esp", time_limit=300), zone)
"""


def test_pyomo_is_loaded_before_the_time_is_divided_among_zones():
    """A zone with no time to load it votes for nothing, so a process's first plan would differ."""
    command = [sys.executable, "-c", FIRST_SOLVE]

    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "True\n"


def test_zones_are_asked_at_the_same_time():
    both_asked = threading.Barrier(2, timeout=60)

    def meet(message, answer):
        if message["kind"] == "step":
            both_asked.wait()
        return answer

    assert solve(TWO_ZONES, PATIENT, lambda zone, nodes: Wire(nodes, meet)).value == 11


def fail(answer):
    raise ZoneSilent("no route")


def with_shares(**changes):
    return lambda answer: {"shares": [[s | changes for s in each] for each in answer["shares"]]}


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        *((kind, fail) for kind in ("open", "step", "propose", "collect")),
        ("open", lambda answer: "<html>"),
        ("step", lambda answer: 1 / 0),
        ("step", lambda answer: answer | {"admitted": [2]}),
        ("step", lambda answer: answer | {"bound": float("nan")}),
        ("propose", lambda answer: answer | {"count": 3}),
        ("collect", lambda answer: {"shares": []}),
        ("collect", with_shares(amount=1)),
        ("collect", with_shares(amount=float("inf"))),
        ("collect", with_shares(node="north-node")),
    ],
)
def test_a_faulty_zone_loses_only_the_requests_that_need_it(kind, fault):
    plan = solve(TWO_ZONES, PATIENT, with_faulty_south(kind, fault))

    assert (list(plan.shares), plan.silent_zones, plan.bound) == (["north"], ("south",), None)


def test_a_zone_that_never_answers_is_not_waited_for():
    released = threading.Event()
    try:
        hanging = with_faulty_south("open", lambda answer: released.wait())
        plan = solve(TWO_ZONES, Options("dc-esp", time_limit=1), hanging)
    finally:
        released.set()

    assert "south" in plan.silent_zones
    assert set(plan.shares) <= {"north"}


def test_room_is_not_kept_for_a_request_that_needs_a_silent_zone():
    rival = Request("rival", "compute", 2, {"north": 10})
    problem = Problem(TWO_ZONES.nodes, (TWO_ZONES.requests[0], rival))

    assert list(solve(problem, PATIENT, with_faulty_south("step", fail)).shares) == ["rival"]


def test_a_channel_that_zones_share_goes_to_the_more_valuable_request():
    cell = Cell("radio", blocks=1, slots=1, channels=("1", "6"), domain="hall")
    wifi = {"wifi": Offer(BLOCKS, Resources(blocks=1), cells=(cell,))}
    values = {"a": 1, "b": 3, "c": 2}
    nodes = tuple(Node(zone, zone, Resources(blocks=1), wifi) for zone in values)
    requests = tuple(Request(zone, "wifi", value, {zone: 1}) for zone, value in values.items())

    plan = solve(Problem(nodes, requests), PATIENT)

    assert {name: share.channel for name, (share,) in plan.shares.items()} == {"b": "1", "c": "6"}


def test_a_budget_holds_across_zones():
    quota = Budget("the quota", 2, {"both": 2, "north": 1, "south": 1})

    plan = solve(Problem(TWO_ZONES.nodes, TWO_ZONES.requests, (quota,)), PATIENT)

    assert list(plan.shares) == ["both"]


@pytest.mark.parametrize(
    "message",
    [
        {},
        {"kind": "collect", "batch": "another", "agreed": []},
        {"kind": "collect", "agreed": [0]},
        {"kind": "step", "rho": 1, "duals": [], "votes": [], "voters": []},
        {"kind": "open", "demands": [{"slice_class": "compute", "amount": -1, "value": 1}]},
    ],
)
def test_an_agent_refuses_a_bad_message(message):
    agent = ZoneAgent(lambda: TWO_ZONES.nodes[:1])
    agent.answer({"kind": "open", "demands": [{"slice_class": "compute", "amount": 1, "value": 1}]})

    with pytest.raises(ValueError):
        agent.answer(message)


@pytest.mark.parametrize("whole", [{}, {"z": Whole()}])
@pytest.mark.parametrize(
    ("asked", "quota", "value"),
    [
        ([(1, 50, "b"), (50, 50, "b"), (10, 5, "")], 2, 100),  # the votes split the bundle
        ([(1, 20, "b"), (90, 20, "b"), (1, 5, ""), (1, 6, "")], 2, 40),  # the quota is what binds
        ([(1, 2, ""), (100, 100, "")], 2, 100),  # a crumb keeps out all the rest
    ],
)
def test_the_plan_is_no_worse_than_a_greedy_one(asked, quota, value, whole):
    requests = tuple(
        Request(f"r{index}", "compute", worth, {"z": amount}, whole, bundle)
        for index, (amount, worth, bundle) in enumerate(asked)
    )
    budget = Budget("the quota", quota, {each.name: 1 for each in requests})
    nodes = (replace(TWO_ZONES.nodes[0], zone="z", free=Resources(gips=100)),)

    assert solve(Problem(nodes, requests, (budget,)), PATIENT).value == value
