"""Whole placement, memory, extended resources and replicas, from a Slice to its pods."""

import pytest

from sledge_api.slice import Demand, Slice
from sledge_operator.manifests.share import slice_objects
from tests.harness.world import (
    POD,
    World,
    a_slice,
    edge_node,
    host,
    pod,
    quota,
    radio,
    radio_class,
    slice_class,
)

GPU = "nvidia.com/gpu"


def asking(name, gips=10, of="pods", value=1, **demand):
    body = a_slice(name, gips, of, value=value)
    body["spec"]["demands"][0] |= demand
    return body


def gpu_host(name, allocatable, installed=None):
    body = host(name)
    body["status"]["allocatable"][GPU] = str(allocatable)
    body["status"]["capacity"] = {GPU: str(installed or allocatable)}
    return body


def pods_class(name="pods", containers=None, **spec):
    workload = {"template": {"spec": {"containers": containers}}} if containers else POD
    return slice_class(name, workload=workload, **spec)


def with_gpus(name, count):
    return {"name": name, "image": "example", "resources": {"limits": {GPU: count}}}


def resources_of(world, name):
    owner = Slice.model_validate(world.bodies["Slice", name])
    spec = slice_objects(owner)[0]["spec"]["template"]["spec"]
    return [each["resources"] for each in spec["containers"]]


def nodes(count, gips=100):
    return [edge_node(f"e{index}", gips=gips) for index in range(count)]


def test_a_whole_demand_is_never_cut():
    world = World(*nodes(3, 10), pods_class(placement="Whole"), asking("video", 28)).run()
    assert world.phase("video") == "Rejected"
    assert "whole share of 28 GIPS" in world.message("video")


def test_a_split_slice_keeps_its_shares_when_its_class_becomes_whole():
    world = World(*nodes(3, 10), pods_class(), asking("video", 28)).settle()
    before = world.status("video")
    assert world.apply(pods_class(placement="Whole")).settle().status("video") == before


def test_storage_beside_compute_reaches_the_ledger_the_quota_and_the_pod():
    world = World(*nodes(1), pods_class(fixedCost={"megabytes": 50}))
    world.apply(quota("q", "a", limits={"storage": "2G"}), asking("a", value=2, storage="600M"))
    world.apply(asking("b", storage="600M"), asking("c", storage="3G")).settle()
    assert world.admitted() == {"a"}
    assert world.ledger("e0")["allocated"]["megabytes"] == 650
    assert "MB" in world.message("b")
    assert world.reason("c") == "LargerThanQuota"
    owner = Slice.model_validate(world.bodies["Slice", "a"])
    (container,) = slice_objects(owner)[0]["spec"]["template"]["spec"]["containers"]
    assert container["resources"]["limits"]["ephemeral-storage"] == "650000000"
    assert {"name": "SLEDGE_STORAGE_BYTES", "value": "650000000"} in container["env"]


def test_storage_stands_beside_no_other_amount():
    with pytest.raises(ValueError, match="only storage may stand beside gips or cpu"):
        Demand(zone="north", resource_blocks=5, storage="1G")


def test_memory_and_devices_reach_the_ledger_and_the_pod():
    world = World(gpu_host("e1", 2), *nodes(2), pods_class(fixedCost={"memoryMegabytes": 100}))
    world.apply(asking("a", value=2, memory="4G", resources={GPU: 2}))
    world.apply(asking("b", resources={GPU: 1})).settle()
    assert world.shares("a") == {"e1": 10}
    assert world.phase("b") == "Pending"
    assert GPU in world.message("b")
    ledger = world.ledger("e1")
    assert ledger["capacity"]["resources"] == ledger["allocated"]["resources"] == {GPU: 2}
    assert ledger["allocated"]["memoryMegabytes"] == 4100
    wanted = {"cpu": "250m", "memory": "4100000000", "ephemeral-storage": "100000000", GPU: "2"}
    assert resources_of(world, "a") == [{"requests": wanted, "limits": wanted}]


def test_the_devices_of_a_template_are_charged_and_stay_with_their_container():
    containers = [{"name": "main", "image": "example"}, with_gpus("model", 1)]
    world = World(gpu_host("e0", 3), *nodes(2), pods_class(containers=containers))
    world.apply(asking("a", value=2, resources={GPU: 2}), asking("b")).settle()
    assert world.admitted() == {"a"}
    assert [each["limits"][GPU] for each in resources_of(world, "a")] == ["2", "1"]
    assert world.ledger("e0")["fits"]["pods"] == world.ledger("e1")["fits"]["pods"] == 0


def test_a_device_is_spent_again_only_when_its_pod_is_gone():
    world = World(gpu_host("e0", 1), *nodes(1), pods_class(), asking("a", resources={GPU: 1}))
    world.settle().delete("Slice", "a").apply(asking("b", resources={GPU: 1}))
    assert world.run().admitted() == set()
    assert world.settle().admitted() == {"b"}


def test_devices_of_other_pods_are_not_sold():
    other = pod("other", "e0")
    other["spec"]["containers"] = [with_gpus("main", 1)]
    world = World(gpu_host("e0", 2), *nodes(1), other, pods_class())
    world.apply(asking("a", value=2, resources={GPU: 1}), asking("b", resources={GPU: 1}))
    assert world.settle().admitted() == {"a"}


def test_a_restarting_device_plugin_evicts_nothing_but_a_removed_device_does():
    world = World(gpu_host("e0", 3), *nodes(1), pods_class())
    world.apply(asking("a", value=2, resources={GPU: 1}), asking("b", resources={GPU: 1})).settle()
    world.apply(gpu_host("e0", 0, installed=3), asking("c", resources={GPU: 1})).settle()
    assert (world.admitted(), world.phase("c")) == ({"a", "b"}, "Pending")
    assert world.apply(gpu_host("e0", 1)).settle().wait(minutes=5).settle().admitted() == {"a"}


@pytest.mark.parametrize("of", ["pods", "compute"])
def test_a_restarting_kubelet_that_reports_no_devices_evicts_nothing(of):
    world = World(gpu_host("e0", 1), *nodes(1), pods_class())
    world.apply(asking("model", of=of, resources={GPU: 1})).settle()
    world.apply(asking("later", value=5, resources={GPU: 1})).settle()
    for _ in range(2):
        world.wait(hours=1).apply(gpu_host("e0", 0)).settle().wait(seconds=10).settle()
        assert world.apply(gpu_host("e0", 1)).settle().admitted() == {"model"}


def test_an_edge_node_cannot_state_devices_that_its_node_lacks():
    node = edge_node("e0")
    node["spec"]["capacity"]["resources"] = {GPU: 2}
    world = World(node, pods_class(), asking("a", resources={GPU: 1})).run()
    assert world.admitted() == set()
    assert f"2 {GPU}, and the Node has 0" in world.message("e0", "Schedulable", "EdgeNode")


def test_replicas_come_and_go_without_moving_the_others():
    world = World(*nodes(5), pods_class(), asking("a", replicas=2)).settle()
    two = world.shares("a")
    assert list(two.values()) == [10, 10]
    four = world.apply(asking("a", replicas=4)).settle().shares("a")
    assert len(four) == 4
    assert two.keys() < four.keys()
    one = world.apply(asking("a", replicas=1)).settle().shares("a")
    assert len(one) == 1
    assert one.keys() < four.keys()


def test_lost_replicas_are_replaced_as_far_as_there_is_room():
    world = World(*nodes(4), pods_class(minShare=8), asking("a", 2, replicas=3)).settle()
    kept, *lost = world.shares("a")
    world.delete("EdgeNode", *lost).settle()
    assert len(world.shares("a")) == 2
    assert (kept in world.shares("a"), world.phase("a")) == (True, "Degraded")
    assert len(world.apply(edge_node("new")).settle().shares("a")) == 3


def test_more_memory_is_granted_in_place_or_not_at_all():
    world = World(*nodes(2), pods_class(), asking("a", memory="1G")).settle()
    where = world.shares("a")
    assert world.apply(asking("a", memory="50G")).settle().shares("a") == where
    world.apply(asking("a", memory="65G")).settle()
    assert world.condition("a", "UpToDate")["status"] == "False"
    assert resources_of(world, "a")[0]["limits"]["memory"] == "50256000000"  # with the default


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"gips": 30}, "30 GIPS"),
        ({"memory": "3G"}, "3000 MB of memory"),
        ({"resources": {GPU: 7}}, f"7 {GPU}"),
    ],
)
def test_a_quota_counts_every_replica(limits, words):
    world = World(gpu_host("e0", 8), gpu_host("e1", 8), *nodes(2), quota("q", "a", limits=limits))
    world.apply(pods_class(containers=[with_gpus("main", 1)]))
    demand = {"replicas": 2, "memory": "1G", "resources": {GPU: 1}}
    world.apply(asking("a", value=2, **demand), asking("b", **demand)).settle()
    assert world.admitted() == {"a"}
    assert words in world.message("b")


def test_splitting_does_not_get_round_a_quota_of_devices():
    world = World(gpu_host("e0", 1), gpu_host("e1", 1), *nodes(2))
    world.apply(pods_class(containers=[with_gpus("main", 1)]), asking("a", 150))
    assert len(world.decide().slices["a", "a"].status.allocations) == 2
    assert world.apply(quota("q", "a", limits={"resources": {GPU: 1}})).run().admitted() == set()


@pytest.mark.parametrize("speed", [20, 80])
def test_a_new_speed_of_the_cores_evicts_no_pod(speed):
    def node(gips_per_core):
        return edge_node("e0", capacity={}, gipsPerCore=gips_per_core)

    world = World(host("e0", cpu="5"), node(40), pods_class(), asking("a", 80), asking("b", 80))
    assert world.settle().apply(node(speed)).settle().admitted() == {"a", "b"}
    assert world.ledger("e0")["allocated"]["gips"] == 4 * speed
    assert world.reason("e0", "Overloaded", "EdgeNode") == "WithinCapacity"


def test_large_figures_are_written_out():
    node = edge_node("e0", capacity={"storage": "1T"})
    world = World(node, a_slice("a", "1T", "storage", "storage")).run()
    assert "1000000 MB" in world.message("a")
    world.apply(quota("q", "a", limits={"storage": "2T"}), a_slice("b", "3T", "storage", "storage"))
    assert "3000000, above the namespace's quota of 2000000 MB" in world.run().message("b")


def test_a_radio_slice_cannot_ask_for_devices():
    body = a_slice("a", 1, "wifi", "resourceBlocks")
    body["spec"]["demands"][0]["resources"] = {GPU: 1}
    world = World(edge_node("e0", radios=[radio()]), radio_class("wifi", "wifi"), body).run()
    assert world.message("a").startswith("spec.demands[0].resources: ")


@pytest.mark.parametrize("count", ["9" * 400, "1e99"], ids=["digits", "exponent"])
def test_an_absurd_count_of_devices_is_capped_as_kubernetes_caps_it(count):
    wanted = asking("s", of="compute", resources={GPU: 1})
    world = World(edge_node("n"), gpu_host("n", count), wanted).settle()
    assert world.phase("s") == "Running"
    assert world.ledger("n")["capacity"]["resources"] == {GPU: 2**63 - 1}
