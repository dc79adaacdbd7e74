"""What a Slice says, and when its time to start runs, given what only the operator sees."""

from dataclasses import replace

import pytest

from sledge_scheduler.snapshot.observed import Drain, PortInfo, ServiceInfo, Setback, Subject
from tests.harness.world import POD, START, World, a_slice, edge_node, host, slice_class

SHARE, SLICE = Subject("a", "uid-a-s", "n1"), Subject("a", "uid-a-s")
SERVICE = ServiceInfo(SLICE, "slice-s", None, (PortInfo("http", "TCP", 80, 30080),))


class Operated(World):
    def __init__(self, *observations, **spec):
        web = slice_class("web", workload=POD | {"ports": [{"name": "http", "port": 80}]})
        super().__init__(edge_node("n1"), web, a_slice("s", 10, of="web", **spec))
        self.observations = list(observations)

    def snapshot(self):
        snapshot = replace(super().snapshot(), observed_since=START)
        for each in self.observations:
            snapshot.observed.add(each)
        return snapshot

    def urls(self):
        return [each["url"] for each in self.status("s")["endpoints"]]


def test_a_share_that_waits_for_its_daemon_set_or_pod_keeps_its_room_and_then_gets_its_full_time():
    world = Operated().run().wait(minutes=30).run()
    assert world.phase("s") == "Admitted"

    (pod,) = world.sync_pods().of_kind("Pod")
    pod["metadata"]["creationTimestamp"], pod["status"] = world.now.isoformat(), {}
    assert world.wait(minutes=4).run().phase("s") == "Admitted"
    assert world.wait(minutes=1).run().reason("s", "Evicted") == "StartTimeout"


@pytest.mark.parametrize("cause", ["refused", "podless", "evicted"])
def test_a_share_whose_pod_cannot_be_made_gives_up_its_room_and_says_why(cause):
    world = Operated(Setback(SHARE, cause, "the cause")).run().wait(minutes=5).run()
    assert world.reason("s", "Evicted") == "StartTimeout"
    assert "the cause" in world.message("s", "Evicted")


@pytest.mark.parametrize(
    ("setback", "reason"),
    [
        (Setback(SLICE, "refused", "the cause"), "ServiceRefused"),
        (Setback(SHARE, "evicted", "the cause"), "PodEvicted"),
        (Setback(SHARE, "reported", "the cause"), "WorkloadUnwell"),
        (Setback(SHARE, "reported", "the cause", "SourceAway"), "SourceAway"),
    ],
)
def test_a_slice_with_ready_pods_tells_of_a_fault_and_keeps_its_room(setback, reason):
    world = Operated(SERVICE, setback).settle().wait(hours=1).run()
    assert (world.phase("s"), world.reason("s", "Ready")) == ("Degraded", reason)
    assert "the cause" in world.message("s", "Ready").lower()
    world.observations.remove(setback)
    assert world.run().phase("s") == "Running"


def test_a_slice_is_ready_only_with_its_service():
    world = Operated().settle()
    assert world.phase("s") == "Admitted"
    world.observations.append(SERVICE)
    assert (world.run().phase("s"), world.urls()) == ("Running", ["http://slice-s.a.svc"])


def test_an_outside_address_is_a_nodes_or_the_balancers_also_on_ipv6():
    node = host("n1")
    node["status"]["addresses"] = [{"type": "InternalIP", "address": "fd00::1"}]
    world = Operated(replace(SERVICE, exposure="NodePort"), expose="NodePort").apply(node)
    assert world.settle().urls()[1:] == ["http://[fd00::1]:30080"]

    balanced = replace(SERVICE, exposure="LoadBalancer")
    world = Operated(balanced, expose="LoadBalancer").settle()
    assert (world.phase("s"), world.urls()[1:]) == ("Admitted", [])
    world.observations = [replace(balanced, balancer=("lb.example.com",))]
    assert (world.run().phase("s"), world.urls()[1:]) == ("Running", ["http://lb.example.com"])


def test_only_a_drain_moves_a_share_off_a_cordoned_node():
    world = Operated(SERVICE).settle().apply(edge_node("n2"), host("n1", unschedulable=True))
    assert world.settle().shares("s") == {"n1": 10}
    world.observations.append(Drain("n1"))
    assert world.settle().shares("s") == {"n2": 10}


INNER = replace(SERVICE, exposure="NodePort")
OUTER = ServiceInfo(
    SLICE, "lb-slice-s", "LoadBalancer", (PortInfo("http", "TCP", 30080, 31000),), is_outer=True
)


def test_of_a_balancer_on_every_node_a_few_addresses_are_listed_and_the_nearest_first():
    node = host("n1")
    node["status"]["addresses"] = [{"type": "InternalIP", "address": "10.0.0.99"}]
    world = Operated(INNER, expose="LoadBalancer").apply(node).settle()
    assert (world.phase("s"), world.urls()[1:]) == ("Admitted", [])
    world.observations.append(replace(OUTER, balancer=tuple(f"10.0.0.{n}" for n in range(100))))
    inside, *outside = world.run().urls()
    assert (world.phase("s"), inside) == ("Running", "http://slice-s.a.svc")
    assert (len(outside), outside[0]) == (8, "http://10.0.0.99:30080")


@pytest.mark.parametrize(
    "told",
    [
        [OUTER, Setback(SLICE, "addressless", "no pool\x1b" + "x" * 9000)],
        [replace(OUTER, complaint="no pool\x1b")],
    ],
)
def test_a_slice_without_an_address_quotes_the_balancer_and_keeps_its_room(told):
    world = Operated(INNER, *told, expose="LoadBalancer").settle().wait(hours=1).run()
    assert (world.phase("s"), world.reason("s", "Ready")) == ("Degraded", "NoAddress")
    message = world.message("s", "Ready")
    assert "lb-slice-s no address: no pool" in message and "NodePort" in message
    assert message.isprintable() and len(message) < 1000
