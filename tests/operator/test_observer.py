"""The observer of the fault runs sees each kind of broken promise."""

from benchmarks.operator.history import Change
from benchmarks.operator.objects import edge_node
from benchmarks.operator.observer import judge
from tests.operator.bodies import admitted, daemon_set_of, pod_of, stored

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


def test_a_slice_that_loses_or_moves_its_shares_for_no_reason():
    assert verdict(admitted(), admitted() | {"status": {}}).lost
    assert verdict(admitted(), admitted(node="edge-2")).admitted_twice


def test_a_share_with_two_pods():
    assert verdict(POD, stored(POD, 2, "twin")).admitted_twice
