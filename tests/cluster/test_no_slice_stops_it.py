"""Slices that break a pass or fill an object, before the operator as a local process."""

import json
import subprocess
from bisect import bisect_left

import pytest

from hack.waiting import wait_until
from sledge_api.cost import Load
from sledge_api.slice import MOST_BYTES, MOST_SHARES, Allocation, Grant, SliceStatus
from sledge_scheduler.cycle.size_limit import TooLarge, check_size
from sledge_scheduler.snapshot.objects import read_object
from tests.harness import saboteur
from tests.harness.cluster import faults
from tests.harness.cluster.objects import compute_slice, edge_node
from tests.harness.cluster.operating import condition, event, reaches
from tests.harness.cluster.replica import replica
from tests.harness.resources import resource

pytestmark = pytest.mark.values(faults.VALUES)


@pytest.fixture
def operator(cluster, release):
    (node,) = cluster.add_simulated_nodes(1)
    cluster.apply(edge_node(node, 10))
    with replica(release, SLEDGE_LEASE_SECONDS="15", **saboteur.ENVIRONMENT) as running:
        wait_until(running.leads, "the operator to lead", timeout=120)
        yield running


def test_a_slice_that_crashes_the_solver_is_named_and_the_others_go_on(
    cluster, namespace, operator
):
    cluster.apply(
        compute_slice(namespace, "bad", saboteur.SEGFAULTS, of="compute"),
        compute_slice(namespace, "rental", 1, of="compute", duration="3s"),
    )
    reaches(cluster, namespace, "rental", "Expired")
    event(cluster, cluster.get("Slice", "bad", namespace), "SetAside")
    wait_until(lambda: operator.metric("sledge_slice_set_aside"), "the metric")
    assert operator.get("/readyz")[0] == 200
    doctor = [cluster.state.bin / "sledge", "doctor", "--kubeconfig", cluster.kubeconfig]
    findings = subprocess.run(doctor, capture_output=True, text=True, check=False).stdout
    assert f"{namespace}/bad: It is set aside" in findings


def test_the_largest_slice_is_stored_and_ends_and_a_larger_one_is_refused(
    cluster, namespace, operator
):
    names = [f"p{n}" for n in range(10)]
    declared = {name: {"type": "stringList"} for name in names}
    cluster.apply(resource("SliceClass", "texts", {"type": "compute", "parameters": declared}))
    annotated = 255 * 1024
    longest = (MOST_BYTES - 256 * 1024 - 1000) // (2 * len(names) * 32) - 4
    for name, length in ("largest", longest), ("larger", longest + 4):
        parameters = {parameter: ["x" * length] * 32 for parameter in names}
        body = compute_slice(namespace, name, 1, of="texts", parameters=parameters, duration="5s")
        body["metadata"]["annotations"] = {"note": "x" * annotated}
        cluster.apply(body)
    assert reaches(cluster, namespace, "largest", "Expired")["status"]["admittedAt"]
    refused = reaches(cluster, namespace, "larger", "Rejected")
    assert condition(refused, "Admitted")["reason"] == "TooLarge"


def test_the_most_shares_that_the_limits_allow_are_stored(cluster, release, namespace):
    body = compute_slice(namespace, "wide", 1, of="compute")
    cluster.apply(body)
    of = read_object(cluster.get("Slice", "wide", namespace))
    grant = Grant(slice_class="compute", type="compute", demands={"north": 1})
    cost = Load(gips=1, memory_megabytes=0, pods=0)
    share = Allocation(node="n" * 100, zone="north", amount=1, cost=cost)

    def is_too_large(count):
        try:
            check_size(of, grant, [share] * count)
        except TooLarge:
            return True
        return False

    most = bisect_left(range(MOST_SHARES), True, key=is_too_large) - 1
    status = SliceStatus(grant=grant, allocations=[share] * most).to_json()
    path = f"/apis/sl-edge.io/v1alpha1/namespaces/{namespace}/slices/wide/status"
    cluster.request("PUT", path, cluster.get("Slice", "wide", namespace) | {"status": status})
    stored = cluster.get("Slice", "wide", namespace)["status"]
    assert len(json.dumps(stored, separators=(",", ":"))) == pytest.approx(MOST_BYTES, abs=1000)
