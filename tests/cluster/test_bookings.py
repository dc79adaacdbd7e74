"""Bookings and maintenance, with the operator's pods and the chart's default values.

tests/cluster/test_manual.py runs the broadcaster's tutorial.
"""

import json
from datetime import UTC, datetime, timedelta

import pytest

from hack.waiting import wait_until
from sledge_api import labels
from sledge_api.kinds import holds
from sledge_api.policy import Policy
from sledge_api.quantity import parse_duration, timestamp
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class, shares
from tests.harness.cluster.operating import condition, event, reaches, serving, uids
from tests.harness.cluster.replica import holder

pytestmark = pytest.mark.usefixtures("release")

LEAD = parse_duration(Policy().booking_lead)


def from_now(delay):
    return timestamp(datetime.now(UTC) + delay)


def replace_the_leader(cluster, release):
    leader = holder(release)
    cluster.delete("Pod", leader, release.namespace)
    wait_until(lambda: holder(release) not in (leader, ""), "the standby to take over")


def backup_of(cluster, namespace, name):
    """The Slice without its status, once the operator has noted what it holds."""

    def noted():
        body = cluster.get("Slice", name, namespace)
        held = json.loads(body["metadata"].get("annotations", {}).get(labels.HELD, "{}"))
        assert held and held.get("bookedAt") == body["status"].get("bookedAt")
        kept = {field: body["metadata"][field] for field in ("name", "namespace", "annotations")}
        return {part: body[part] for part in ("apiVersion", "kind", "spec")} | {"metadata": kept}

    return wait_until(noted, f"the record of what {name} holds")


def test_a_booking_holds_through_a_restart_and_a_restore_and_is_ready_at_its_start(
    cluster, release, namespace
):
    window = {"start": from_now(timedelta(hours=1)), "duration": "1h"}
    cluster.apply(idle_class(), edge_node("edge-1", 10))
    cluster.apply(compute_slice(namespace, "show", 6, **window))
    booked = reaches(cluster, namespace, "show", "Booked")
    replace_the_leader(cluster, release)
    cluster.apply(compute_slice(namespace, "rich", 6, value=100, **window))
    refused = reaches(cluster, namespace, "rich", "Pending")
    assert refused["status"]["earliestStart"] > booked["status"]["expiresAt"]
    assert reaches(cluster, namespace, "show", "Booked")["status"] == booked["status"]
    assert serving(cluster, "DaemonSet", booked) == []

    # The slice that only waited is restored first, and finds the room free.
    show, rich = (backup_of(cluster, namespace, name) for name in ("show", "rich"))
    for name in "rich", "show":
        cluster.delete("Slice", name, namespace)
    cluster.create(rich)
    reaches(cluster, namespace, "rich", "Booked")
    cluster.create(show)
    restored = reaches(cluster, namespace, "show", "Booked")["status"]
    for field in "booking", "bookedAt", "startsAt", "expiresAt":
        assert restored[field] == booked["status"][field]
    reaches(cluster, namespace, "rich", "Pending")

    # Nothing but the operator's timer opens the window.
    start = from_now(LEAD + timedelta(seconds=8))
    cluster.patch("Slice", "show", {"spec": {"start": start}}, namespace)
    running = reaches(cluster, namespace, "show", "Running")
    opens = timestamp(datetime.fromisoformat(start) - LEAD)
    assert opens <= running["status"]["admittedAt"]
    assert condition(running, "Ready")["lastTransitionTime"] <= start

    pods = uids(serving(cluster, "Pod", running))
    cluster.delete("Slice", "rich", namespace)
    cluster.patch("Slice", "show", {"spec": {"duration": "3h"}}, namespace)
    extended = reaches(cluster, namespace, "show", "Running")
    end = datetime.fromisoformat(start) + timedelta(hours=3)
    assert extended["status"]["expiresAt"] == timestamp(end)
    assert uids(serving(cluster, "Pod", extended)) == pods


def test_a_tenant_hears_when_it_books_that_its_pod_would_be_refused(cluster, namespace):
    limits = {"limits": [{"type": "Container", "max": {"cpu": "100m"}}]}
    metadata = {"name": "small", "namespace": namespace}
    cluster.apply({"apiVersion": "v1", "kind": "LimitRange", "metadata": metadata, "spec": limits})
    cluster.apply(idle_class(), edge_node("edge-1", 10))
    window = {"start": from_now(timedelta(days=1)), "duration": "1h"}
    cluster.apply(compute_slice(namespace, "show", 6, **window))

    def told():
        ready = condition(reaches(cluster, namespace, "show", "Booked"), "Ready")
        return ready["reason"] == "WorkloadRefused" and ready["message"]

    assert "LimitRange" in wait_until(told, "the refusal")


def test_before_a_maintenance_the_old_pod_serves_until_the_new_one_does(
    cluster, release, namespace
):
    gated = idle_class(ports=[{"name": "http", "port": 80}])
    pod = gated["spec"]["workload"]["template"]["spec"]
    pod["readinessGates"] = [{"conditionType": "example.com/warm"}]
    cluster.apply(gated, edge_node("edge-1", 10))
    cluster.apply(compute_slice(namespace, "site", 6, placement="Whole"))
    site = reaches(cluster, namespace, "site", "Admitted")

    def pod_on(node):
        def started():
            pods = serving(cluster, "Pod", site)
            here = (pod for pod in pods if pod["spec"].get("nodeName") == node)
            return next((pod for pod in here if holds(pod, "ContainersReady")), None)

        return wait_until(started, f"the pod on {node}")

    def warm_up(node):
        status = {"conditions": [{"type": "example.com/warm", "status": "True"}]}
        name, patch = pod_on(node)["metadata"]["name"], json.dumps({"status": status})
        cluster.kubectl("patch", "pod", name, "-n", namespace, "--subresource=status", "-p", patch)

    def plan_maintenance(node, delay):
        maintenance = [{"start": from_now(delay), "duration": "1h"}]
        cluster.patch("EdgeNode", node, {"spec": {"maintenance": maintenance}})

    def served_by():
        tables = cluster.list("EndpointSlice", namespace, "kubernetes.io/service-name=slice-site")
        endpoints = (endpoint for table in tables for endpoint in table.get("endpoints") or ())
        return {endpoint["nodeName"] for endpoint in endpoints if endpoint["conditions"]["ready"]}

    warm_up("edge-1")
    wait_until(lambda: served_by() == {"edge-1"}, "the first pod to serve")
    cluster.apply(edge_node("edge-2", 10))
    plan_maintenance("edge-1", LEAD)
    event(cluster, site, "Maintenance")
    pod_on("edge-2")
    replace_the_leader(cluster, release)
    # The new leader has had a whole pass once it has noted what a new slice holds.
    cluster.apply(compute_slice(namespace, "other", 6))
    reaches(cluster, namespace, "other", "Pending")
    backup_of(cluster, namespace, "other")
    cluster.delete("Slice", "other", namespace)
    assert shares(cluster.get("Slice", "site", namespace)) == {"edge-2": 6}
    assert len(serving(cluster, "DaemonSet", site)) == 2
    assert served_by() == {"edge-1"}
    warm_up("edge-2")
    wait_until(lambda: len(serving(cluster, "Pod", site)) == 1, "the old pod to go", timeout=30)
    assert served_by() == {"edge-2"}

    # A new pod that does not get ready holds up no maintenance.
    cluster.patch("EdgeNode", "edge-1", {"spec": {"maintenance": None}})
    plan_maintenance("edge-2", timedelta(seconds=6))
    pod_on("edge-1")
    wait_until(lambda: not served_by(), "the old pod to go when the maintenance starts", timeout=30)
