"""Devices that a DeviceClass offers as an extended resource are sold, and each only once."""

import pytest

from sledge_scheduler.capacity.device_selectors import selects
from sledge_scheduler.snapshot.objects import read_object
from tests.harness.storage import DYNAMIC, GPU, body, device, device_class, published
from tests.harness.world import POD, World, a_slice, edge_node, host, pod, slice_class

NAME, IMPLICIT = "example.com/gpu", f"deviceclass.resource.kubernetes.io/{GPU}"
TWO = published("e0", device("gpu-0"), device("gpu-1"), device("channel", of="channel"))


def asking(*names, resource=NAME):
    slices = [a_slice(name, 1, "pods") for name in names]
    for of in slices:
        of["spec"]["demands"][0]["resources"] = {resource: 1}
    return slices


def node(*bodies, stated=None):
    edge = edge_node("e0")
    edge["spec"]["capacity"] |= {"resources": stated} if stated else {}
    return World(edge, slice_class("pods", workload=POD), *bodies)


def holding(name, *devices, for_pod=None, namespace="other", **result):
    results = [{"driver": GPU, "pool": "e0", "device": held, **result} for held in devices]
    status = {"allocation": {"devices": {"results": results}}}
    claim = body(DYNAMIC, "ResourceClaim", name, namespace, status=status)
    if for_pod:
        claim["metadata"]["annotations"] = {
            "resource.kubernetes.io/extended-resource-claim": "true"
        }
        claim["metadata"]["ownerReferences"] = [{"kind": "Pod", "name": for_pod}]
    return claim


def sold(world, resource=NAME):
    return len(world.apply(*asking(*"abcd", resource=resource)).settle().admitted())


@pytest.mark.parametrize(("stated", "count"), [(None, 2), (1, 1), (2, 2), (3, 2)])
@pytest.mark.parametrize(("chosen", "name"), [(NAME, NAME), (None, IMPLICIT)])
def test_no_more_are_sold_than_the_node_has_or_states(chosen, name, stated, count):
    world = node(device_class(resource=chosen), TWO, stated=stated and {name: stated})
    assert sold(world, name) == count


def test_a_device_is_sold_under_one_name_which_it_keeps_while_it_is_held():
    world = node(device_class(resource=None), TWO, *asking("early", resource=IMPLICIT)).settle()
    world.apply(device_class(), device_class("twin", "example.com/twin"), *asking(*"abcd")).settle()
    assert world.wait(hours=1).settle().admitted() == {"early"}
    world.delete("Slice", "early").settle().apply(*asking("twin", resource="example.com/twin"))
    world.apply(*asking("late", resource=IMPLICIT)).settle()
    assert len(world.admitted()) == 2
    assert world.admitted() <= set("abcd")
    assert "has an extendedResourceName, ask for that name" in world.message("late")


def test_devices_that_others_have_claimed_are_not_sold():
    assert sold(node(device_class(), TWO, holding("theirs", "gpu-0", "channel"))) == 1
    assert sold(node(device_class(), TWO, holding("monitor", "gpu-0", adminAccess=True))) == 2
    assert sold(node(device_class(), TWO, holding("theirs", "gpu-0"), stated={NAME: 1})) == 1


@pytest.mark.parametrize("name", [NAME, IMPLICIT])
def test_a_foreign_pods_extended_resource_counts_once_under_either_name(name):
    trainer = pod("trainer", "e0")
    trainer["spec"]["containers"][0]["resources"]["limits"] = {name: "1"}
    assert sold(node(device_class(), TWO, trainer, holding("c", "gpu-1", for_pod="trainer"))) == 1


def test_the_claim_behind_a_shares_own_device_counts_once():
    world = node(device_class(), TWO, *asking("first")).settle()
    world.apply(holding("own", "gpu-0", for_pod="uid-a-first-e0", namespace="a"))
    assert sold(world) == 2


def test_a_device_that_a_share_got_through_an_overlapping_class_is_not_sold_again():
    big = device_class("big", "example.com/big", f"has(device.attributes['{GPU}'].big)")
    cards = device("small"), device("big")
    cards[1]["attributes"]["big"] = {"bool": True}
    world = node(device_class(), big, published("e0", *cards), *asking("first")).settle()
    world.bodies["Pod", "uid-a-first-e0"]["spec"]["containers"][0]["resources"]["limits"] = {
        NAME: 1
    }
    world.apply(holding("own", "big", for_pod="uid-a-first-e0", namespace="a"))
    world.apply(*asking("second", resource="example.com/big"))
    assert world.run().admitted() == {"first"}
    world.apply(holding("own", "small", for_pod="uid-a-first-e0", namespace="a"))
    assert world.run().admitted() == {"first", "second"}


def test_tainted_outdated_and_overlapping_devices_are_not_counted():
    taint = {"key": "broken", "effect": "NoSchedule"}
    spec = {"deviceSelector": {"device": "gpu-1"}, "taint": taint}
    rule = body(DYNAMIC, "DeviceTaintRule", "repair", spec=spec)
    assert sold(node(device_class(), TWO, rule)) == 1
    tainted = published("e0", device("gpu-0"), device("gpu-1", taints=[taint]))
    assert sold(node(device_class(), tainted)) == 1
    assert sold(node(device_class(), TWO, published("e0", device("new"), generation=2))) == 1
    card = {"consumesCounters": [{"counterSet": "card"}]}
    parts = published("e0", device("a", **card), device("b", **card), device("c", "mig", **card))
    assert sold(node(device_class(), parts)) == 1
    assert sold(node(device_class(), parts, holding("theirs", "c"))) == 0


def test_a_device_plugin_serves_the_name_where_there_is_one():
    plugged = host("e0")
    plugged["status"]["allocatable"][NAME] = "1"
    assert sold(node(plugged, device_class(), TWO)) == 1
    assert sold(node(plugged, device_class(), TWO), IMPLICIT) == 0


def test_a_version_that_has_the_feature_off_sells_only_what_is_stated():
    earlier = host("e0")
    earlier["status"]["nodeInfo"] = {"kubeletVersion": "v1.34.1+k3s1"}
    assert sold(node(earlier, device_class(resource=None), TWO), IMPLICIT) == 0
    assert (
        sold(node(earlier, device_class(resource=None), TWO, stated={IMPLICIT: 2}), IMPLICIT) == 2
    )


def test_a_driver_that_restarts_costs_no_slice_its_room():
    world = node(device_class(), TWO, *asking("a")).settle()
    assert world.delete("ResourceSlice", "e0-1").settle().admitted() == {"a"}
    assert world.wait(hours=1).settle().admitted() == set()


def test_a_selector_that_cannot_be_followed_sells_what_the_provider_states():
    odd = device_class(selector=f"device.driver == '{GPU}' && [1].exists(n, n > 0)")
    world = node(odd, TWO)
    assert sold(world) == 0
    assert f"state their number as {NAME}" in world.message("e0", "Schedulable", "EdgeNode")
    world = node(odd, TWO, stated={NAME: 2})
    assert sold(world) == 2
    assert "selector" not in world.message("e0", "Schedulable", "EdgeNode")


@pytest.mark.parametrize(
    ("selector", "verdict"),
    [
        ('device.driver == "other"', False),
        ("device.driver.startsWith('gpu.') &&\n // whole cards\n ATTRIBUTES.type != 'mig'", True),
        ("ATTRIBUTES.type in ['mig', 'a && !b'] || !(ATTRIBUTES.index >= 1)", False),
        ("!has(ATTRIBUTES.absent) && !has(device.attributes['other.io'].type)", True),
        ("device.attributes['pci.io'].bus == 'x' && !device.allowMultipleAllocations", True),
        (f"device.capacity['{GPU}'].memory.compareTo(quantity('16Gi')) >= 0", True),
        (f"device.capacity['{GPU}'].memory.isGreaterThan(quantity('1Ti'))", False),
        ("ATTRIBUTES.absent == 1 && false", False),
        ("ATTRIBUTES.absent == 1", None),
        ("true ? true : false", None),
        ("__import__('os')", None),
        ("(" * 5000, None),
    ],
)
def test_selectors_are_read_as_cel(selector, verdict):
    card = device("gpu-0", capacity={"memory": {"value": "40Gi"}})
    card["attributes"] |= {"index": {"int": 1}, "pci.io/bus": {"string": "x"}}
    expression = selector.replace("ATTRIBUTES", f"device.attributes['{GPU}']")
    (seen,) = read_object(published("e0", card)).devices
    assert selects(read_object(device_class(selector=expression)), GPU, seen) is verdict
