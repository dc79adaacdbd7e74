"""Pods that the cluster makes larger than their shares. Their nodes must hold them all the same."""

import pytest

from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.admitted import NR
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class
from tests.harness.cluster.operating import (
    allocated_gips,
    condition,
    ledger,
    reaches,
    serving,
    uids,
)
from tests.harness.cluster.stations import stand_in_class
from tests.harness.cluster.tenant import Tenant

PROXY = """{
    "name": dyn("proxy"), "image": dyn("proxy"), "resources": dyn({"limits": {"cpu": "100m"}})
}"""


@pytest.fixture
def tenant(cluster, release, new_namespace):
    return new_namespace(restricted=False)


@pytest.fixture
def inject(cluster, tenant):
    """Starts to add a container of 100m, which is 4 GIPS, to new pods: by default the tenant's."""
    rule = {
        "apiGroups": [""],
        "apiVersions": ["v1"],
        "operations": ["CREATE"],
        "resources": ["pods"],
    }
    patch = f'[JSONPatch{{op: "add", path: "/spec/containers/-", value: {PROXY}}}]'
    matching = {"resourceRules": [rule]}
    specs = {
        "MutatingAdmissionPolicy": {
            "matchConstraints": matching,
            "reinvocationPolicy": "Never",
            "mutations": [{"patchType": "JSONPatch", "jsonPatch": {"expression": patch}}],
        },
        "MutatingAdmissionPolicyBinding": {"policyName": tenant},
    }

    def start(label=None):
        matching.update(
            {"objectSelector": {"matchExpressions": [{"key": label, "operator": "Exists"}]}}
            if label
            else {"namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": tenant}}}
        )
        for kind, spec in specs.items():
            named = {"kind": kind, "metadata": {"name": tenant}, "spec": spec}
            cluster.apply(named | {"apiVersion": cluster.api_version(kind)})
        trial = ("run", "trial", "--image=any", "--dry-run=server", "-oyaml", "-n", tenant)
        trial += (f"--labels={label}=trial",) if label else ()
        wait_until(lambda: "proxy" in cluster.kubectl(*trial).stdout, "the injection")

    yield start
    for kind in specs:
        cluster.delete(kind, tenant)


def millicores(cluster, namespace):
    pods = cluster.list("Pod", namespace, labels.SLICE)
    requests = (each["resources"]["requests"] for pod in pods for each in pod["spec"]["containers"])
    return sum(int(each["cpu"].removesuffix("m")) for each in requests)


def test_what_a_dry_run_shows_is_counted_before_admission(cluster, tenant, inject):
    inject()
    defaults = {"limits": [{"type": "Container", "default": {"memory": "10M"}}]}
    limit_range = {"apiVersion": "v1", "kind": "LimitRange", "metadata": {"name": "defaults"}}
    cluster.apply(limit_range | {"spec": defaults}, namespace=tenant)
    sandbox = {"apiVersion": "node.k8s.io/v1", "kind": "RuntimeClass", "metadata": {"name": tenant}}
    cluster.apply(sandbox | {"handler": "sandbox", "overhead": {"podFixed": {"cpu": "50m"}}})
    boxed = idle_class()
    boxed["spec"]["workload"]["template"]["spec"]["runtimeClassName"] = tenant
    (node,) = cluster.add_simulated_nodes(1)
    cluster.apply(boxed, edge_node(node, 15))

    # Both would fit as written: 4 GIPS each. Each takes 10.
    cluster.apply(compute_slice(tenant, "dear", 4, value=2))
    cluster.apply(compute_slice(tenant, "cheap", 4))
    (share,) = reaches(cluster, tenant, "dear", "Running")["status"]["allocations"]
    assert (share["surcharge"]["cores"], share["surcharge"]["memoryMegabytes"]) == (0.15, 10)
    assert "admittedAt" not in reaches(cluster, tenant, "cheap", "Pending")["status"]
    cluster.delete("RuntimeClass", tenant)


def test_what_is_added_later_is_shed_once(cluster, tenant, inject):
    (node,) = cluster.add_simulated_nodes(1)
    cluster.apply(idle_class(), edge_node(node, 13))
    cluster.apply(compute_slice(tenant, "dear", 4, value=2), compute_slice(tenant, "cheap", 4))
    dear = reaches(cluster, tenant, "dear", "Running")
    reaches(cluster, tenant, "cheap", "Running")

    inject()
    cluster.kubectl("delete", "pods", "--all", "-n", tenant)
    cheap = reaches(cluster, tenant, "cheap", "Pending")
    assert condition(cheap, "Evicted")["reason"] == "NodeOverloaded"
    wait_until(lambda: millicores(cluster, tenant) == 200, "only the dearer pod to run")
    pods = uids(serving(cluster, "Pod", dear))

    # The 5 GIPS that are free again would hold the slice as written, but not its pod.
    wait_until(lambda: allocated_gips(cluster, node) == 8, "the shed share's room to be free")
    cluster.apply(compute_slice(tenant, "last", 1, of="compute"))
    reaches(cluster, tenant, "last", "Running")
    assert cluster.get("Slice", "cheap", tenant)["status"]["phase"] == "Pending"
    assert uids(serving(cluster, "Pod", dear)) == pods


def test_what_is_added_to_a_station_is_shed_once(cluster, tenant, inject):
    inject(labels.RADIO)
    (node,) = cluster.add_simulated_nodes(1)
    radio = {"name": "r0", "model": "simulated", "nr": NR}
    cluster.apply(stand_in_class(cluster, "nr", "gnb.py"), edge_node(node, 22, radios=[radio]))
    cluster.apply(compute_slice(tenant, "dear", 2, of="compute", value=2))
    reaches(cluster, tenant, "dear", "Running")

    # The station and its ten blocks take the other 20 GIPS, but its pod takes 24.
    Tenant(cluster, tenant).apply("cell", 10, of="test-nr", unit="resourceBlocks")

    def shed():
        now = ledger(cluster, node)
        return now and now["allocated"]["gips"] == 2 and now.get("stationSurcharges")

    assert wait_until(shed, "the station to go")["r0"]["cores"] == 0.1
    cluster.apply(compute_slice(tenant, "later", 1, of="compute"))
    reaches(cluster, tenant, "later", "Running")
    cluster.delete("Slice", "later", tenant)
    wait_until(shed, "the room to be free again")
    cell = reaches(cluster, tenant, "cell", "Pending")
    assert condition(cell, "Evicted")["reason"] == "NodeOverloaded"
    assert not cluster.list("Pod", labels=labels.RADIO)
