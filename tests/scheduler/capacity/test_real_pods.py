"""A node is charged for the pods that really run, and keeps room for its system."""

from decimal import Decimal

import pytest

from sledge_scheduler.snapshot.nodes_and_pods import Requests
from sledge_scheduler.snapshot.observed import DryRunSurcharge
from tests.harness.world import (
    POD,
    World,
    a_slice,
    edge_node,
    host,
    pods_of,
    radio,
    radio_class,
    slice_class,
)


class Meshed(World):
    """Namespace a adds half a core to each pod. With `foretold`, a dry run shows that."""

    foretold = False

    def snapshot(self):
        snapshot = super().snapshot()
        if self.foretold:
            snapshot.observed.add(DryRunSurcharge("a", "pods", Requests(Decimal("0.5"))))
        return snapshot

    def sync_pods(self):
        super().sync_pods()
        for body in self.of_kind("Slice"):
            for share, pod in zip(body["status"]["allocations"], pods_of(body), strict=True):
                cores = [share["cost"]["gips"] / 40, 0.5 * (body["metadata"]["namespace"] == "a")]
                pod["spec"]["containers"] = [{"resources": {"requests": {"cpu": n}}} for n in cores]
                self.apply(pod)
        return self


def meshed(*bodies):
    return Meshed(edge_node("e0"), slice_class("pods", workload=POD, placement="Whole"), *bodies)


def test_what_a_dry_run_shows_is_counted_before_admission_and_only_for_that_namespace():
    world = meshed(a_slice("x", 40, "pods", value=3), a_slice("y", 40, "pods", value=2))
    world.foretold = True
    world.apply(a_slice("plain", 40, "pods", namespace="b"))
    assert world.run().admitted() == world.settle().admitted() == {"x", "plain"}
    assert world.ledger("e0")["allocated"]["gips"] == 100
    assert world.ledger("e0")["fits"].keys() == {"pods", "compute", "storage", "networking"}
    assert "surcharge" not in world.status("x")
    assert "takes 20 GIPS beside its amount" in world.message("y")


def test_a_surprise_is_shed_once_and_remembered():
    world = meshed(a_slice("x", 40, "pods", value=2), a_slice("y", 40, "pods"))
    assert world.run().admitted() == {"x", "y"}
    assert world.settle().admitted() == {"x"}
    assert world.status("y")["surcharge"]["cores"] == 0.5
    world.events.clear()
    for _ in range(3):
        assert world.wait(hours=1).settle().admitted() == {"x"}
    assert not [event for _, event in world.events if event.warning]
    assert world.reason("e0", "Overloaded", "EdgeNode") == "WithinCapacity"
    assert world.apply(edge_node("e1", gips=59)).settle().admitted() == {"x"}
    assert world.apply(edge_node("e1", gips=60)).settle().admitted() == {"x", "y"}


def test_a_sidecar_that_appears_under_an_unchanged_slice_is_charged():
    world = meshed(a_slice("x", 40, "pods", value=2), a_slice("y", 40, "pods")).run()
    assert World.sync_pods(world).run().admitted() == {"x", "y"}
    assert world.sync_pods().run().admitted() == {"x"}
    assert world.status("x")["allocations"][0]["surcharge"]["cores"] == 0.5


def test_a_shed_share_moves_only_to_where_its_real_pod_fits():
    world = meshed(a_slice("x", 90, "pods")).run().sync_pods()
    world.apply(edge_node("small", gips=109), edge_node("large", gips=110))
    assert world.run().shares("x") == {"large": 90}


class MeshedStations(World):
    """Each station's pod has its own CPU, and a proxy of `added` cores."""

    added = 0.5

    def sync_pods(self):
        super().sync_pods()
        for pod in self.of_kind("Pod"):
            cores = {"station": 0.4, "proxy": self.added}.items()
            containers = [{"name": n, "resources": {"requests": {"cpu": c}}} for n, c in cores]
            self.apply(pod | {"spec": pod["spec"] | {"containers": containers}})
        return self


def with_a_station(*bodies):
    """A station costs 10 GIPS, its proxy 20, and each block half of one."""
    lte = radio_class("lte", "lte", allowSharing=True)
    return MeshedStations(lte, edge_node("e0", radios=[radio()]), *bodies)


def cell(name, blocks, **spec):
    return a_slice(name, blocks, "lte", "resourceBlocks", **spec)


def test_what_is_added_to_a_station_is_charged_once_for_all_its_shares():
    world = with_a_station(cell("x", 10), cell("y", 10), a_slice("z", 60)).settle()
    assert world.admitted() == {"x", "y", "z"}
    assert world.ledger("e0")["allocated"]["gips"] == 100
    assert world.ledger("e0")["stationSurcharges"]["r0"]["cores"] == 0.5


@pytest.mark.parametrize(("value", "kept"), [(3, "cell"), (1, "other")])
def test_a_surprise_on_a_station_is_shed_once_and_remembered(value, kept):
    world = with_a_station(cell("cell", 20, value=value), a_slice("other", 80, value=2))
    assert world.run().admitted() == {"cell", "other"}
    assert world.settle().admitted() == {kept}
    world.events.clear()
    for _ in range(3):
        assert world.wait(hours=1).settle().admitted() == {kept}
    assert not [event for _, event in world.events if event.warning]
    assert world.reason("e0", "Overloaded", "EdgeNode") == "WithinCapacity"

    world.added = 0
    assert world.apply(edge_node("e0", radios=[radio()])).settle().admitted() == {"cell", "other"}
    assert not world.ledger("e0").get("stationSurcharges")


def machine():
    body = host("e0")
    body["status"] |= {
        "capacity": {"memory": "16G", "ephemeral-storage": "100G"},
        "allocatable": {"cpu": "8", "memory": "15900M", "ephemeral-storage": "90G"},
        "images": [{"sizeBytes": 5 * 10**9}],
    }
    return body


def test_the_system_and_its_images_are_not_for_sale():
    cache = a_slice("cache", "89G", "storage", "storage")
    world = World(machine(), edge_node("e0", capacity={}), cache).run()
    capacity = world.ledger("e0")["capacity"]
    assert (capacity["megabytes"], capacity["memoryMegabytes"]) == (70_000, 14_360)
    assert world.phase("cache") == "Rejected"


def test_a_share_in_what_is_now_kept_for_the_system_stays():
    everything = edge_node("e0", capacity={}, reserved={"storage": 0})
    world = World(machine(), everything, a_slice("cache", "89G", "storage", "storage")).run()
    world.apply(edge_node("e0", capacity={}), a_slice("more", "100M", "storage", "storage"))
    assert world.run().admitted() == {"cache"}
    assert world.reason("e0", "Overloaded", "EdgeNode") == "WithinCapacity"
    assert world.ledger("e0")["capacity"]["megabytes"] == 89_000
