"""Volumes and DeviceClasses, as the real API server and kube-scheduler treat them."""

import json

import pytest

from hack.waiting import wait_until
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class, shares
from tests.harness.cluster.operating import condition, ledger, reaches, serving
from tests.harness.storage import (
    DYNAMIC,
    GPU,
    body,
    claim,
    device,
    device_class,
    mounting,
    published,
    storage_class,
    volume,
)

RBAC = "rbac.authorization.k8s.io"


@pytest.fixture
def provide(cluster):
    """Applies objects that are in no namespace, and so would outlast the test."""
    made = []

    def apply(*bodies):
        made.extend(bodies)
        cluster.apply(*bodies)

    yield apply
    for found in made:
        cluster.delete(found["kind"], found["metadata"]["name"])


@pytest.fixture
def as_provider(cluster, namespace, provide):
    """Runs `kubectl sledge` with the chart's role for providers, and no other right."""
    role = {"apiGroup": RBAC, "kind": "ClusterRole", "name": "sl-edge-provider"}
    account = {"kind": "ServiceAccount", "name": "default", "namespace": namespace}
    provide(body(f"{RBAC}/v1", "ClusterRoleBinding", namespace, roleRef=role, subjects=[account]))
    flag = f"--kubeconfig={cluster.kubeconfig_for('default', namespace)}"
    return lambda *words: cluster.kubectl("sledge", *words, "-n", namespace, flag)


def test_a_share_waits_for_its_claim_and_runs_beside_its_volume(
    cluster, release, namespace, provide, as_provider
):
    first, second = cluster.nodes[:2]
    cluster.apply(edge_node(first, 10, zone="north"), edge_node(second, 20, zone="north"))
    template = {"spec": claim(of="absent")["spec"]}
    scratch = mounting(idle_class("scratch"), ephemeral={"volumeClaimTemplate": template})
    cluster.apply(mounting(idle_class()), scratch, compute_slice(namespace, "vision", 4))
    waiting = reaches(cluster, namespace, "vision", "Pending")
    assert condition(waiting, "Admitted")["reason"] == "VolumeUnavailable"
    assert serving(cluster, "DaemonSet", waiting) == []

    local = storage_class(namespace, "kubernetes.io/no-provisioner")
    provide(local, volume(namespace, second, of=namespace))
    cluster.apply(claim(namespace=namespace, of=namespace))
    running = reaches(cluster, namespace, "vision", "Running")
    assert (shares(running), running["status"]["volumeNodes"]) == ({second: 4}, [second])
    told = as_provider("explain", "vision", "-o", "json")
    assert (json.loads(told.stdout)["demands"][0]["largestFit"], told.stderr) == (20, "")

    cluster.apply(compute_slice(namespace, "stuck", 1, of="scratch"))

    def why_stuck():
        message = condition(reaches(cluster, namespace, "stuck", "Degraded"), "Ready")["message"]
        return "ephemeral volume controller" not in message and message

    reason = "cannot be scheduled: pod has unbound immediate PersistentVolumeClaims."
    assert wait_until(why_stuck, "the claim of its pod").endswith(reason)
    assert reason in " ".join(as_provider("explain", "stuck").stdout.split())


@pytest.mark.parametrize("chosen", ["example.com/gpu", None])
def test_a_device_class_is_sold_beside_anothers_claim(cluster, release, namespace, provide, chosen):
    if int(json.loads(cluster.request("GET", "/version"))["minor"].rstrip("+")) < 36:
        pytest.skip("this Kubernetes serves no extended resource from a DeviceClass")
    (node,) = cluster.add_simulated_nodes(1, zone="north")
    name = chosen or f"deviceclass.resource.kubernetes.io/{GPU}"
    cards = [device(f"gpu-{index}") for index in range(3)]
    provide(device_class(resource=chosen), published(node, *cards, device("link", of="channel")))
    request = {"requests": [{"name": "gpu", "exactly": {"deviceClassName": GPU}}]}
    trainer = idle_class()["spec"]["workload"]["template"]["spec"]
    trainer["resourceClaims"] = [{"name": "gpu", "resourceClaimName": "theirs"}]
    cluster.apply(
        body(DYNAMIC, "ResourceClaim", "theirs", namespace, spec={"devices": request}),
        body("v1", "Pod", "trainer", namespace, spec=restricted(trainer)),
        edge_node(node, 100),
        idle_class(),
    )

    def for_sale():
        return ledger(cluster, node).get("capacity", {}).get("resources")

    wait_until(lambda: for_sale() == {name: 2}, "the devices that the claim leaves")
    # One at a time, so that each is decided beside the claims of those before it.
    for of, wanted in (("a", "Running"), ("b", "Running"), ("c", "Pending")):
        asking = compute_slice(namespace, of, 1)
        asking["spec"]["demands"][0]["resources"] = {name: 1}
        cluster.apply(asking)
        reaches(cluster, namespace, of, wanted)
    claims = cluster.list("ResourceClaim", namespace)
    held = [r["device"] for c in claims for r in c["status"]["allocation"]["devices"]["results"]]
    assert (sorted(held), for_sale()) == ([card["name"] for card in cards], {name: 2})


def restricted(pod):
    context = {"allowPrivilegeEscalation": False, "capabilities": {"drop": ["ALL"]}}
    pod["containers"][0]["securityContext"] = context
    profile = {"runAsNonRoot": True, "seccompProfile": {"type": "RuntimeDefault"}}
    return pod | {"securityContext": profile}
