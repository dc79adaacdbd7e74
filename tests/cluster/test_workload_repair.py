"""What runs follows the recorded status: through edits, deletions, resizes and refusals."""

import pytest

from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.cluster.history import PATHS, History
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class, shares
from tests.harness.cluster.observer import judge
from tests.harness.cluster.operating import (
    cpu_limit,
    event,
    ledger,
    reaches,
    serving,
    uids,
    unready,
)

HTTP = [{"name": "http", "port": 80}]


@pytest.fixture
def node(cluster, release):
    cluster.apply(idle_class(ports=HTTP), edge_node(cluster.nodes[0], 12))
    return cluster.nodes[0]


def only_pod(cluster, of, other_than=None):
    def started():
        pods = serving(cluster, "Pod", of)
        assert len(pods) == 1 and pods[0]["status"]["phase"] == "Running", len(pods)
        assert not other_than or uids(pods) != uids([other_than])
        return pods[0]

    return wait_until(started, "one running pod", timeout=120)


def test_whatever_is_done_to_a_daemon_set_its_share_never_has_two_pods(cluster, namespace, node):
    cases = ("deleted", "orphaned", "edited", "resized", "pinned")
    with History(cluster, list(PATHS)).recording() as history:
        cluster.apply(*(compute_slice(namespace, name, 2) for name in cases))
        slices = {name: reaches(cluster, namespace, name, "Running") for name in cases}
        old = {name: only_pod(cluster, slices[name]) for name in cases}
        owner = {name: old[name]["metadata"]["ownerReferences"][0]["name"] for name in cases}

        def pin(names):
            cluster.patch(
                "DaemonSet", owner["pinned"], {"metadata": {"finalizers": names}}, namespace
            )

        cluster.delete("DaemonSet", owner["deleted"], namespace)
        cluster.kubectl("delete", "ds", owner["orphaned"], "--cascade=orphan", "-n", namespace)
        slower = {"template": {"spec": {"terminationGracePeriodSeconds": 2}}}
        cluster.patch("DaemonSet", owner["edited"], {"spec": slower}, namespace)
        cluster.apply(compute_slice(namespace, "resized", 4))
        pin(["example.com/keep"])
        cluster.delete("DaemonSet", owner["pinned"], namespace)
        wait_until(lambda: not serving(cluster, "Pod", slices["pinned"]), "the pinned pod to go")
        pin(None)

        new = {name: only_pod(cluster, slices[name], other_than=old[name]) for name in cases}
        assert [cpu_limit(new[name]) for name in cases] == ["50m", "50m", "50m", "100m", "50m"]
        assert new["edited"]["spec"]["terminationGracePeriodSeconds"] == 1
        assert judge(history.changes()).faults == []


def test_labels_and_services_are_repaired_without_a_restart(cluster, namespace, node):
    cluster.apply(compute_slice(namespace, "video", 2))
    video = reaches(cluster, namespace, "video", "Running")
    pod, (daemon_set,) = only_pod(cluster, video), serving(cluster, "DaemonSet", video)
    name, other_node = daemon_set["metadata"]["name"], cluster.nodes[1]

    stripped = {"labels": None, "annotations": {labels.CLAIM: None}, "ownerReferences": None}
    cluster.patch("DaemonSet", name, {"metadata": stripped}, namespace)
    cluster.patch("Service", "slice-video", {"spec": {"selector": {"app": "other"}}}, namespace)
    cluster.patch("Node", other_node, {"metadata": {"labels": {labels.NODE: "stray"}}})

    def repaired():
        metadata = cluster.get("DaemonSet", name, namespace)["metadata"]
        for part in ("uid", "labels", "ownerReferences"):
            assert metadata.get(part) == daemon_set["metadata"][part]
        assert labels.CLAIM in metadata["annotations"]
        assert "app" not in cluster.get("Service", "slice-video", namespace)["spec"]["selector"]
        return labels.NODE not in cluster.get("Node", other_node)["metadata"]["labels"]

    wait_until(repaired, "the repairs")
    assert uids(serving(cluster, "Pod", video)) == uids([pod])

    def ports():
        service = cluster.get("Service", "slice-video", namespace)
        return service and [each["port"] for each in service["spec"]["ports"]]

    moved = {"spec": {"ports": [{"name": "http", "port": 8080}]}}
    cluster.patch("Service", "slice-video", moved, namespace)
    wait_until(lambda: ports() == [80], "the port")

    cluster.delete("Service", "slice-video", namespace)
    cluster.patch("Node", node, {"metadata": {"labels": {labels.NODE: None}}})
    wait_until(lambda: cluster.get("Service", "slice-video", namespace), "the Service")
    wait_until(lambda: labels.NODE in cluster.get("Node", node)["metadata"]["labels"], "the label")


def test_the_longest_names_work_also_when_they_share_a_prefix(cluster, release, namespace):
    stem = ".".join(["a" * 60] * 4)
    (node,) = cluster.add_simulated_nodes(1, prefix="n" * 61)
    names = [f"{stem}.{'b' * 8}{last}" for last in "12"]
    assert {len(name) for name in names} == {253}
    cluster.apply(idle_class(ports=HTTP), edge_node(node, 10))
    cluster.apply(*(compute_slice(namespace, name, 2) for name in names))
    for name in names:
        body = reaches(cluster, namespace, name, "Running")
        assert shares(body) == {node: 2}
        assert len(serving(cluster, "Service", body)) == 1
        assert event(cluster, body, "Admitted")["involvedObject"]["name"] == name


def test_a_refused_workload_is_reported_to_its_tenant_and_stops_no_other(
    cluster, new_namespace, node
):
    thrifty, other = new_namespace(), new_namespace()
    quota = {"hard": {"limits.cpu": "10m"}}
    cluster.apply(
        {"apiVersion": "v1", "kind": "ResourceQuota", "metadata": {"name": "cpu"}, "spec": quota},
        namespace=thrifty,
    )
    wait_until(lambda: cluster.get("ResourceQuota", "cpu", thrifty)["status"], "the quota")
    misspelt = idle_class("misspelt")
    misspelt["spec"]["workload"]["template"]["spec"]["containers"][0]["comand"] = ["true"]
    cluster.apply(misspelt)
    theirs = {"apiVersion": "v1", "kind": "Service", "metadata": {"name": "slice-taken"}}
    cluster.apply(theirs | {"spec": {"ports": HTTP}}, namespace=other)
    refused = {
        "a Service of this name": cluster.apply(compute_slice(other, "taken", 2)),
        "exceeded quota": cluster.apply(compute_slice(thrifty, "over-quota", 2)),
        "comand": cluster.apply(compute_slice(other, "bad-template", 2, of="misspelt")),
    }
    cluster.apply(compute_slice(other, "fine", 2))

    reaches(cluster, other, "fine", "Running")
    for cause, body in refused.items():
        told = event(cluster, body, "WorkloadRefused")
        assert told["type"] == "Warning"
        assert cause in told["message"]


def test_a_ledger_can_become_empty(cluster, node):
    def offered():
        return ledger(cluster, node).get("fits")

    wait_until(offered, "the ledger")
    cluster.apply(edge_node(node, 10, classes=[]))
    wait_until(lambda: not offered(), "the ledger to list no class")


def test_a_flap_moves_nothing(cluster, namespace, node):
    cluster.apply(compute_slice(namespace, "steady", 2))
    pod = only_pod(cluster, reaches(cluster, namespace, "steady", "Running"))
    cluster.apply(edge_node(cluster.nodes[1], 10))
    with unready(cluster, node):
        reaches(cluster, namespace, "steady", "Degraded")
    steady = reaches(cluster, namespace, "steady", "Running")
    assert (shares(steady), uids(serving(cluster, "Pod", steady))) == ({node: 2}, uids([pod]))
