"""A class's pod template narrows where its shares go, and what it asks for is charged."""

import re

import pytest

from sledge_api.pod_template import check_template
from sledge_api.slice import Slice
from sledge_operator.manifests.share import slice_objects
from tests.harness.world import World, a_slice, edge_node, host, slice_class

MAIN = {"name": "main", "image": "example"}
TAINT = {"key": "dedicated", "value": "ml", "effect": "NoSchedule"}


def pods_class(slice_type="compute", **spec):
    return slice_class(
        "pods", slice_type, workload={"template": {"spec": {"containers": [MAIN], **spec}}}
    )


def labelled(name, labels, **spec):
    body = host(name, **spec)
    body["metadata"]["labels"] = labels
    return body


def affinity(*terms):
    required = {"nodeSelectorTerms": list(terms)}
    return {"nodeAffinity": {"requiredDuringSchedulingIgnoredDuringExecution": required}}


def term(key, operator, *values, of="matchExpressions"):
    return {of: [{"key": key, "operator": operator, "values": list(values)}]}


def zone(*bodies):
    return World(
        labelled("arm", {"arch": "arm64", "cores": "4"}),
        labelled("x86", {"arch": "amd64", "cores": "16"}),
        labelled("bare", {}),
        labelled("ml", {"arch": "amd64"}, taints=[TAINT]),
        *map(edge_node, ("arm", "x86", "bare", "ml")),
        *bodies,
    )


def takers(world, name="pods"):
    names = (each["metadata"]["name"] for each in world.of_kind("EdgeNode"))
    return {each for each in names if world.ledger(each)["fits"].get(name)}


def pod_spec(world, name):
    owner = Slice.model_validate(world.bodies["Slice", name])
    return slice_objects(owner)[0]["spec"]["template"]["spec"]


@pytest.mark.parametrize(
    ("spec", "nodes"),
    [
        ({}, "arm x86 bare"),
        ({"nodeSelector": {"arch": "amd64"}}, "x86"),
        ({"affinity": affinity(term("arch", "NotIn", "arm64"))}, "x86 bare"),
        ({"affinity": affinity(term("arch", "In", "arm64"), term("cores", "Gt", "8"))}, "arm x86"),
        ({"affinity": affinity(term("cores", "Lt", "8"))}, "arm"),
        ({"affinity": affinity(term("arch", "DoesNotExist"))}, "bare"),
        ({"affinity": affinity(term("metadata.name", "In", "x86", of="matchFields"), {})}, "x86"),
        ({"tolerations": [TAINT], "affinity": affinity(term("arch", "Exists"))}, "arm x86 ml"),
        ({"tolerations": [{"operator": "Exists"}]}, "arm x86 bare ml"),
        ({"tolerations": [TAINT | {"value": "other"}]}, "arm x86 bare"),
    ],
)
def test_shares_go_only_where_the_pod_may_run(spec, nodes):
    world = zone(pods_class(**spec)).run()
    assert takers(world) == set(nodes.split())
    assert takers(world, "compute") == {"arm", "x86", "bare"}
    world.apply(a_slice("all", 100 * len(nodes.split()), "pods")).run()
    assert world.shares("all").keys() == set(nodes.split())


def test_a_runtime_class_selects_tolerates_and_costs():
    runtime = {
        "apiVersion": "node.k8s.io/v1",
        "kind": "RuntimeClass",
        "metadata": {"name": "kata"},
        "overhead": {"podFixed": {"cpu": "250m"}},
        "scheduling": {"nodeSelector": {"arch": "amd64"}, "tolerations": [TAINT]},
    }
    world = zone(runtime, pods_class(runtimeClassName="kata"), a_slice("a", 181, "pods"))
    assert world.run().admitted() == set()
    assert world.apply(a_slice("a", 180, "pods")).run().shares("a") == {"ml": 90, "x86": 90}


def test_a_slice_waits_for_its_label_and_leaves_with_it():
    world = zone(pods_class(nodeSelector={"disk": "ssd"}), a_slice("a", 10, "pods")).run()
    assert world.phase("a") == "Pending"
    assert "asks for other labels" in world.message("a")
    assert world.apply(labelled("bare", {"disk": "ssd"})).settle().shares("a") == {"bare": 10}
    assert pod_spec(world, "a")["nodeSelector"].keys() == {"disk", "sl-edge.io/node"}
    # It keeps the pod that it was admitted with, whatever its class says since.
    world.apply(pods_class(), labelled("bare", {}), labelled("x86", {"disk": "ssd"}))
    assert world.settle().shares("a") == {"x86": 10}


@pytest.mark.parametrize(
    ("spec", "field"),
    [
        ({"affinity": {"podAffinity": {"x": 1}}}, "affinity.podAffinity"),
        ({"affinity": affinity(term("a", "Near"))}, "matchExpressions[0].operator"),
        ({"affinity": affinity(term("a", "Gt", "x"))}, "Gt takes one value"),
        ({"affinity": affinity()}, "nodeSelectorTerms"),
        ({"nodeSelector": {"gpu": True}}, "spec.nodeSelector.gpu"),
        ({"tolerations": "all"}, "spec.tolerations"),
    ],
)
def test_a_constraint_that_cannot_be_followed_is_refused_by_field(spec, field):
    with pytest.raises(ValueError, match=re.escape(field)):
        check_template({"spec": {"containers": [MAIN], **spec}})


@pytest.mark.parametrize("others", [[], [MAIN | {"name": "helper"}]])
def test_a_limit_that_the_class_does_not_price_is_charged_and_kept(others):
    main = MAIN | {"resources": {"limits": {"memory": "256Mi", "cpu": "500m"}}}
    stored = pods_class("storage", containers=[main, *others])
    world = World(edge_node("e0"), stored, a_slice("a", "100M", "pods", "storage")).run()
    limits = pod_spec(world, "a")["containers"][0]["resources"]["limits"]
    assert (limits["memory"], limits["cpu"]) == (str(256 * 2**20), "500m")
    allocated, pods = world.ledger("e0")["allocated"], 1 + len(others)
    assert (allocated["memoryMegabytes"], allocated["gips"]) == (268.435456 * pods, 20 * pods)
