"""Nodes that fill up, close, shrink, fail and come back."""

import pytest

from hack.waiting import wait_until
from tests.harness.cluster.history import History
from tests.harness.cluster.objects import phase, shares
from tests.harness.cluster.operating import allocated_gips, condition, ledger, unready
from tests.harness.cluster.tenant import QUICK, Tenant, message_of, sleeper_class
from tests.harness.world import edge_node

pytestmark = [pytest.mark.values(QUICK), pytest.mark.usefixtures("release")]


@pytest.fixture
def tenant(cluster, namespace):
    return Tenant(cluster, namespace)


def until_state(cluster, name, reason):
    def reasons():
        conditions = cluster.get("EdgeNode", name).get("status", {}).get("conditions", [])
        return [each["reason"] for each in conditions]

    wait_until(lambda: reason in reasons(), f"{name} to be {reason}")


def test_foreign_pods_pod_slots_taints_and_cordons_count(cluster, new_namespace, tenant):
    (node,) = cluster.add_simulated_nodes(1, cpu="2", pods=1)
    cluster.apply(edge_node(node, gips=80), sleeper_class(cluster))
    container = {"name": "main", "image": "any", "resources": {"requests": {"cpu": "1500m"}}}
    foreign = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "foreign"}}
    elsewhere = new_namespace(restricted=False)
    cluster.apply(
        foreign | {"spec": {"nodeName": node, "containers": [container]}}, namespace=elsewhere
    )
    wait_until(
        lambda: ledger(cluster, node).get("capacity", {}).get("gips") == 20, "the pod to count"
    )
    tenant.apply("cpu", 40)
    tenant.apply("slot", 4, of="sleeper")
    assert "GIPS" in message_of(tenant.until("cpu", "Pending"))
    assert "pod slot" in message_of(tenant.until("slot", "Pending"))

    cluster.kubectl("taint", "node", node, "dedicated=other:NoSchedule")
    until_state(cluster, node, "Tainted")
    cluster.delete("Pod", "foreign", elsewhere, grace=0)
    tenant.until("cpu", "Pending", Admitted="NodesUnavailable")
    cluster.kubectl("cordon", node)
    cluster.kubectl("taint", "node", node, "dedicated-")
    until_state(cluster, node, "Cordoned")
    tenant.until("cpu", "Pending")
    cluster.kubectl("uncordon", node)
    tenant.until("cpu", "Running")
    tenant.until("slot", "Running")


def test_lowered_capacity_sheds_the_least_value_and_a_drain_moves_the_rest(cluster, tenant):
    cluster.apply(edge_node("edge-1", gips=20))
    tenant.apply("dear", 10, value=5)
    tenant.apply("cheap", 10, value=1)
    tenant.until("dear", "Running")
    tenant.until("cheap", "Running")
    cluster.apply(edge_node("edge-1", gips=15))
    tenant.until("cheap", "Pending", Evicted="NodeOverloaded")
    assert "over its capacity by 5 GIPS" in tenant.event("NodeOverloaded")
    tenant.until("dear", "Running", {"edge-1": 10})

    tenant.delete("cheap")
    cluster.apply(edge_node("edge-2", gips=15), edge_node("edge-1", gips=15, drain=True))
    tenant.until("dear", "Running", {"edge-2": 10})
    wait_until(lambda: allocated_gips(cluster, "edge-1") == 0, "the node to be empty")


def test_a_loss_moves_one_share_and_survivors_count(cluster, tenant):
    (far,) = cluster.add_simulated_nodes(1, zone="south")
    cluster.apply(edge_node("edge-2", gips=10), edge_node(far, "south"), sleeper_class(cluster))
    ours = tenant.apply("s", {"north": 10, "south": 10}, of="sleeper")
    tenant.until("s", "Running", {"edge-2": 10, far: 10})
    pods = {pod["spec"]["nodeName"]: pod["metadata"]["uid"] for pod in tenant.pods(ours)}
    cluster.apply(edge_node("edge-1", gips=10))

    # The node's grace is so short that a poll could miss it.
    with History(cluster, ["Slice"]).recording() as history, unready(cluster, "edge-2"):
        tenant.until("s", "Running", {"edge-1": 10, far: 10})
        degraded = [each.body for each in history.changes() if phase(each.body) == "Degraded"]
        assert ({"edge-2": 10, far: 10}, "NodeUnavailable") in [
            (shares(each), condition(each, "Ready")["reason"]) for each in degraded
        ]
        tenant.apply("next", 10)
        tenant.until("next", "Pending")
        assert allocated_gips(cluster, "edge-2") == 10
    tenant.until("next", "Running", {"edge-2": 10})
    after = {pod["spec"]["nodeName"]: pod["metadata"]["uid"] for pod in tenant.pods(ours)}
    assert after.keys() == {"edge-1", far}
    assert after[far] == pods[far]
