"""What the operator sends to zone agents, and what it believes of kubelets."""

import json
import math

import pytest

from sledge_operator.observe.kubelets import storage_in
from sledge_operator.zones.free_nodes import take_nodes, with_nodes
from sledge_solver.problem import Cell, Node, Offer, Resources


def test_an_agent_gets_its_zones_free_room_exactly():
    cell = Cell("r0", 50, 4, 2, 2, Resources(gips=0.1), ("3350",), "campus")
    offer = Offer(0, Resources(1, 0.3), curve=((5, Resources(gips=1 / 3)),), cells=(cell,))
    free = Resources(50, math.inf, 0.1 + 0.2)
    nodes = (Node("edge-1", "north", free, {"lte": offer}, devices=(("example.com/gpu", 1),)),)
    message = json.loads(json.dumps(with_nodes({"kind": "open"}, nodes)))
    (received,) = take_nodes(message)
    assert (received,) == nodes and received.free.gips == 0.1 + 0.2
    assert message == {"kind": "open"}
    with pytest.raises(ValueError, match="tuple"):
        take_nodes(message)


def test_only_the_nodes_own_summary_is_passed_on():
    pods = [
        {"podRef": {"uid": "counted"}, "ephemeral-storage": {"usedBytes": 4096}},
        {"podRef": {"uid": "new"}, "ephemeral-storage": {}},
        {"podRef": {"uid": "newer"}},
    ]
    summary = json.dumps({"node": {"nodeName": "edge-1"}, "pods": pods}).encode()
    assert storage_in(summary, "edge-1") == {"counted": 4096}
    with pytest.raises(ValueError, match="another node's"):
        storage_in(summary, "edge-2")
    with pytest.raises(ValueError, match=r"^the answer is no kubelet's summary$"):
        storage_in(b'{"node": "private"}', "edge-1")
