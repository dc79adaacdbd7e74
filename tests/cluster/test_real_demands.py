"""Bundles, whole pods and extended resources get their pods, and a plan comes true."""

import json

import pytest
from kubernetes.utils import parse_quantity

from hack import images
from hack.waiting import wait_until
from tests.harness.chart import rendered
from tests.harness.cluster.objects import edge_node, idle_class, phase, shares
from tests.harness.cluster.operating import condition, cpu_limit, reaches, serving
from tests.harness.problems import openb
from tests.harness.resources import resource

DONGLE = "example.com/dongle"
SAYS_ITS_PORT = "trap exit TERM; echo $PORT; sleep infinity & wait"


def advertise(cluster, node, counts):
    status = {"capacity": counts, "allocatable": counts}
    cluster.patch("Node", node, {"status": status}, subresource="status")


@pytest.fixture
def nodes(cluster, release):
    """The second has one dongle."""
    advertise(cluster, cluster.nodes[1], {DONGLE: "1"})
    yield cluster.nodes[:2]
    advertise(cluster, cluster.nodes[1], {DONGLE: None})


def test_a_bundle_and_a_tenants_image_with_a_device_get_their_pods(cluster, namespace, nodes):
    def ask(name, of, demand, **spec):
        spec |= {"class": of, "demands": [{"zone": "north", **demand}]}
        cluster.apply(resource("Slice", name, spec, namespace))

    image = f"library/{images.reference(images.MAIN)}"  # the same image, with a path
    offered = {"enabled": True, "imagePrefixes": ["library"], "pullPolicy": "Never"}
    app = rendered(json.dumps({"classes": {"app": offered}}))["SliceClass", "app"]
    cluster.load_image("transcode", nodes[:1])
    cluster.apply(resource("SliceClass", "own", app["spec"]), idle_class())
    cluster.apply(edge_node(nodes[0], 10, zone="north"), edge_node(nodes[1], 8, zone="north"))

    bundle = {"name": "show", "size": 2}
    ask(
        "video",
        "transcode",
        {"gips": 9},
        bundle=bundle,
        placement="Whole",
        parameters={"height": 90},
    )
    assert not shares(reaches(cluster, namespace, "video", "Pending"))
    ask("helper", "idle", {"gips": 2}, bundle=bundle, placement="Whole")
    command = ["sh", "-c", SAYS_ITS_PORT]
    for name, value in (("reader", 2), ("rival", 1)):
        demand = {"gips": 3, "memory": "20M", "resources": {DONGLE: 1}}
        parameters = {"image": image, "command": command, "probe": "none"}
        ask(name, "own", demand, value=value, parameters=parameters)

    video, helper, reader = (
        reaches(cluster, namespace, name, "Running") for name in ("video", "helper", "reader")
    )
    assert [shares(e) for e in (video, helper, reader)] == [
        {nodes[0]: 9},
        {nodes[1]: 2},
        {nodes[1]: 3},
    ]
    assert [cpu_limit(each) for each in serving(cluster, "Pod", video)] == ["225m"]
    (pod,) = serving(cluster, "Pod", reader)
    limits = pod["spec"]["containers"][0]["resources"]["limits"]
    assert (limits[DONGLE], limits["memory"]) == ("1", "84M")
    wait_until(lambda: cluster.logs(pod).split() == ["8080"], "the tenant's command to run")
    rival = reaches(cluster, namespace, "rival", "Pending")
    assert DONGLE in condition(rival, "Admitted")["message"]


@pytest.mark.skipif(not openb.DIRECTORY.is_dir(), reason="../shared/data/openb is absent")
def test_a_sample_of_the_trace_is_admitted_as_the_plan_says(cluster, release, namespace):
    sample = openb.sample(every=700, pods=18)
    for name, shape in sample.nodes.items():
        size = {"cpu": f"{shape.millicores}m", "memory": f"{shape.memory}M"}
        (node,) = cluster.add_simulated_nodes(1, name, openb.ZONE, **size)
        advertise(cluster, node, {openb.GPU: str(shape.gpu)})
    for body in openb.manifests(sample, namespace):
        if body["kind"] == "EdgeNode":
            body["metadata"]["name"] += "-0"
        else:
            body["spec"]["class"] = "idle"
        cluster.apply(body)

    # The class comes last, so that all of them compete however slowly they were applied.
    words = ("sledge", "plan", "--live", "--filename=-", "--output=json")
    plan = json.loads(cluster.kubectl(*words, stdin=json.dumps(idle_class())).stdout)
    planned = {
        each["name"]: {a["node"]: a["amount"] for a in each["allocations"]}
        for each in plan["slices"]
    }
    assert plan["value"] == pytest.approx(plan["bound"])
    assert 5 < sum(map(bool, planned.values())) < len(sample.pods)
    cluster.apply(idle_class())

    def as_planned():
        slices = {each["metadata"]["name"]: each for each in cluster.list("Slice", namespace)}
        assert {name: shares(each) for name, each in slices.items()} == planned
        # Kubernetes' own scheduler has then found room for each pod's cores, memory and GPUs.
        return all(phase(each) == "Running" for each in slices.values() if shares(each))

    wait_until(as_planned, "the planned slices to run", timeout=120)
    for pod in cluster.list("Pod", namespace, "sl-edge.io/slice"):
        (container,) = pod["spec"]["containers"]
        name = next(each["value"] for each in container["env"] if each["name"] == "SLEDGE_SLICE")
        gpus = container["resources"]["limits"].get(openb.GPU, "0")
        assert parse_quantity(gpus) == sample.pods[name][0].gpu
