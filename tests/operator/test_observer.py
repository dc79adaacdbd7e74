"""The observer of the fault runs sees each kind of broken promise."""

import pytest

from tests.harness.bodies import admitted, daemon_set_of, pod_of, stored
from tests.harness.cluster.history import Change
from tests.harness.cluster.objects import edge_node, idle_class
from tests.harness.cluster.observer import judge

POD = stored(pod_of(daemon_set_of(admitted(gips=6))), 1)


def verdict(*steps):
    nodes = [stored(edge_node(name, 10), 1, name) for name in ("edge-1", "edge-2")]
    steps = [step if isinstance(step, tuple) else (step, False) for step in (*nodes, *steps)]
    return judge([Change(n, body["kind"], body, gone) for n, (body, gone) in enumerate(steps)])


def test_room_may_be_spent_again_only_after_its_pod_is_gone():
    first, second = admitted(gips=6), admitted(gips=6, name="second")
    assert verdict(first, POD, (first, True), (POD, True), second).faults == []
    assert verdict(first, POD, (first, True), second, (POD, True)).over_capacity
    assert verdict(first, second).over_capacity


def test_a_pod_remade_for_a_deleted_daemon_set_is_a_fault_if_its_room_was_given_away():
    owner = stored(daemon_set_of(admitted(gips=6)), 1, "owner")
    remade = stored(POD, 1, "remade", ownerReferences=[{"uid": "owner"}])
    cut = stored(edge_node("edge-1", 5), 2, "edge-1", generation=2)
    cut["status"] = {"conditions": [{"observedGeneration": 2}]}
    second = admitted(gips=6, name="second")
    assert verdict(owner, (owner, True), second, remade, (remade, True)).over_capacity
    assert verdict(owner, (owner, True), cut, POD, (POD, True)).over_capacity
    assert verdict(owner, (owner, True), cut, remade, (remade, True)).faults == []


def test_a_slice_that_loses_or_moves_its_shares_for_no_reason():
    assert verdict(admitted(), admitted() | {"status": {}}).lost
    assert verdict(admitted(), admitted(node="edge-2")).admitted_twice


def test_a_share_with_two_pods():
    assert verdict(POD, stored(POD, 2, "twin")).admitted_twice


def test_a_second_pod_counts_whether_it_is_bound_or_not():
    def of(uid, **spec):
        pod = stored(POD, 1, f"{uid}-pod", ownerReferences=[{"uid": uid}])
        return stored(daemon_set_of(admitted(gips=6)), 1, uid), pod | {"spec": POD["spec"] | spec}

    (old, running), (new, twin) = of("old", nodeName="edge-1"), of("new")
    assert verdict(old, (old, True), new, running, twin).admitted_twice
    assert verdict(old, running, (old, True), new, twin).admitted_twice
    assert verdict(old, (old, True), new, running, of("new", nodeName="edge-1")[1]).admitted_twice


@pytest.mark.parametrize(
    ("stated", "costs", "asked", "resource"),
    [
        ({"resourceBlocks": 3}, {"collateral": {"resourceBlocks": 1}}, {}, "resourceBlocks"),
        ({"storage": "3M"}, {"fixedCost": {"megabytes": 4}}, {}, "megabytes"),
        ({"memory": "3M"}, {}, {"memoryMegabytes": 4}, "memoryMegabytes"),
        ({"pods": 0}, {}, {}, "pods"),
        ({"resources": {"a.com/gpu": 1}}, {}, {"resources": {"a.com/gpu": 2}}, "a.com/gpu"),
    ],
)
def test_every_resource_is_watched_whatever_cost_is_recorded(stated, costs, asked, resource):
    node = stored(edge_node("edge-3", 10, capacity=stated), 1, "edge-3")
    slice_class, share = stored(idle_class(), 1), admitted(node="edge-3")
    slice_class["spec"] |= costs
    share["status"]["grant"]["whole"] = {"north": asked}
    (fault,) = verdict(node, slice_class, share).over_capacity
    assert fault.endswith(resource)


def test_any_container_but_the_meshs_counts_at_once():
    extra = {"name": "extra", "resources": {"limits": {"cpu": "200m"}}}
    grown = POD | {"spec": {"containers": [*POD["spec"]["containers"], extra]}}
    assert verdict(grown, (grown, True)).over_capacity


def test_an_injected_container_must_not_leave_a_node_over_capacity():
    proxy = {"name": "proxy", "resources": {"limits": {"cpu": "200m"}}}
    meshed = POD | {"spec": {"containers": [*POD["spec"]["containers"], proxy]}}
    assert verdict(meshed).over_capacity == ["in the end: edge-1 holds 14 of 10 gips"]
    assert verdict(meshed, (meshed, True)).faults == []
