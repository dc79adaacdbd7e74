"""A node's report is made again, and passed on, only when it has something new to say."""

import random

import pytest

from sledge_scheduler.decide import decide
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from sledge_scheduler.status import nodes
from tests.harness.world import POD, SYSTEM, World, a_slice, edge_node, host, pod, slice_class

TAINT = {"key": "reserved", "effect": "NoSchedule"}


def unrecorded(world):
    return nodes.unrecorded_reports(world.decide().nodes, world.snapshot().edge_nodes).keys()


def test_only_the_node_that_changed_has_its_ledger_made_and_passed_on(monkeypatch):
    world = World(edge_node("m"), edge_node("n", "south"), a_slice("s", 5))
    assert unrecorded(world) == {"m", "n"}
    assert not unrecorded(world.settle())

    made, ledger = [], nodes.Ledger
    monkeypatch.setattr(nodes, "Ledger", lambda **f: made.append(f["zone"]) or ledger(**f))
    assert unrecorded(world.apply(a_slice("t", {"south": 5}))) == {"n"}
    assert made == ["south"]


@pytest.mark.parametrize("seed", range(3))
def test_reports_that_were_kept_are_those_of_fresh_objects(seed):
    chance, world = random.Random(seed), World(edge_node("m"), edge_node("n"))
    pick = chance.choice
    changes = (
        lambda: a_slice(pick("xyz"), pick((10, 60)), pick(("app", "compute")), duration="1h"),
        lambda: edge_node(pick("mn"), gips=pick((50, 9000)), fixedCosts={"app": {"gips": 1}}),
        lambda: slice_class("app", workload=POD, collateral={"megabytes": pick((1, 50))}),
        lambda: host(pick("mn"), pick((True, True, False)), taints=pick(([], [TAINT]))),
        lambda: pod("other", pick("mn"), pick(("1", "63")), pick(("Running", "Pending"))),
    )
    for _ in range(60):
        world.apply(pick(changes)()).wait(minutes=pick((0, 10)))
        fresh = Snapshot.of(map(read_object, world.bodies.values()), SYSTEM)
        decision, expected = world.decide(), decide(fresh, world.policy, world.now).nodes
        assert decision.nodes == expected
        recorded = {name: node.status for name, node in fresh.edge_nodes.items()}
        assert unrecorded(world) == {
            name
            for name, report in expected.items()
            if (report.ledger, report.conditions)
            != (recorded[name].ledger, recorded[name].conditions)
        }
        if chance.random() < 0.5:
            world.record(decision)
