"""Prices on a real API server, under the chart's roles."""

import json
from datetime import UTC, datetime

import pytest

from hack.release import COMPONENT
from hack.waiting import wait_until
from sledge_api.learnt import LEARNT_LABEL, UNNAMED, read_learnt
from sledge_api.quantity import timestamp
from tests.harness.cluster.tenant import Tenant
from tests.harness.world import edge_node

pytestmark = pytest.mark.values({"policy": {"pricing": "auto"}})


def market(cluster, node):
    return cluster.get("EdgeNode", node).get("status", {}).get("ledger", {}).get("market", {})


def requests_on_record(cluster, release):
    records = cluster.list("ConfigMap", namespace=release.namespace, labels=LEARNT_LABEL)
    return {
        namespace: round(sum(group.requests for group in part.groups))
        for record in records
        for namespace, part in read_learnt(record).demand.namespaces.items()
    }


def test_demand_that_an_edge_node_shows_is_moved_out_and_goes_with_its_zone(cluster, release):
    node, now = cluster.nodes[0], timestamp(datetime.now(UTC))
    wait_until(lambda: not requests_on_record(cluster, release), "earlier tests' records to go")
    cluster.apply(edge_node(node, gips=10))
    wait_until(lambda: "ledger" in cluster.get("EdgeNode", node).get("status", {}), "its ledger")
    group = {
        "rank": 1,
        "requests": 3,
        "value": 4711,
        "sizeHours": 1,
        "goods": {"amount:compute": 7},
    }
    demand = {"asOf": now, "newest": now, "ofNewest": 1, "rentalHours": 1, "groups": [group]}
    patch = json.dumps({"status": {"ledger": {"market": {"zone": "north", "demand": demand}}}})
    cluster.kubectl("patch", "edgenode", node, "--subresource=status", "--type=merge", "-p", patch)

    wait_until(lambda: market(cluster, node) == {"zone": "north"}, "the demand to be erased")
    wait_until(lambda: requests_on_record(cluster, release) == {UNNAMED: 3}, "it to be kept")
    cluster.delete("EdgeNode", node)
    wait_until(lambda: not requests_on_record(cluster, release), "the record to go")


def test_a_learnt_price_is_listed_outlives_the_operator_and_is_told(cluster, release, namespace):
    tenant = Tenant(cluster, namespace)
    cluster.apply(*(edge_node(node, gips=10) for node in cluster.nodes[:2]))
    names = [f"dear-{index}" for index in range(8)]

    def price():
        listed = json.loads(cluster.kubectl("sledge", "nodes", "-o", "json").stdout)["prices"]
        return sum(each["perHour"] for each in listed if each["class"] == "compute")

    def room():
        ledgers = [node.get("status", {}).get("ledger", {}) for node in cluster.list("EdgeNode")]
        return sum(ledger.get("fits", {}).get("compute", 0) for ledger in ledgers)

    wait_until(lambda: room() == 20, "both nodes in the books")
    for name in names:
        tenant.apply(name, 5, value=100, duration="1h")
    tenant.until(names[-1])
    wait_until(lambda: room() < 20, "the rentals in the books")
    for name in names:
        tenant.delete(name)
    wait_until(lambda: room() == 20, "the room to be free again")
    assert 1 < price() * 5 < 100
    assert "per GIPS and hour" in cluster.kubectl("sledge", "nodes").stdout

    assert market(cluster, cluster.nodes[0]).keys() == {"zone", "prices"}
    rival = f"--as=system:serviceaccount:{namespace}:default"
    where = f"--namespace={release.namespace}"
    assert "Forbidden" in cluster.kubectl("get", "configmaps", where, rival, check=False).stderr

    operator = f"--namespace={release.namespace}", f"--selector={COMPONENT}=operator"
    cluster.kubectl("delete", "pods", *operator)
    tenant.apply("cheap", 5, value=1, duration="1h")
    tenant.until("cheap", "Pending", Admitted="BelowPrice")
    wait_until(lambda: requests_on_record(cluster, release) == {namespace: 9}, "one more request")
    explained = cluster.kubectl("sledge", "explain", "cheap", f"--namespace={namespace}").stdout
    assert "BelowPrice" in explained

    def admitted_at_the_value_told():
        status = cluster.get("Slice", "cheap", namespace)["status"]
        if told := status.get("price"):
            tenant.apply("cheap", 5, value=told, duration="1h")
        return status["allocations"]

    wait_until(admitted_at_the_value_told, "the slice to be admitted")
