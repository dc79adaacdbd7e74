"""Prices on a real API server, under the chart's roles."""

import json

import pytest

from hack.release import COMPONENT
from hack.waiting import wait_until
from tests.harness.cluster.tenant import Tenant
from tests.harness.world import edge_node

pytestmark = pytest.mark.values({"policy": {"pricing": "auto"}})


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

    operator = f"--namespace={release.namespace}", f"--selector={COMPONENT}=operator"
    cluster.kubectl("delete", "pods", *operator)
    tenant.apply("cheap", 5, value=1, duration="1h")
    tenant.until("cheap", "Pending", Admitted="BelowPrice")

    def admitted_at_the_value_told():
        status = cluster.get("Slice", "cheap", namespace)["status"]
        if told := status.get("price"):
            tenant.apply("cheap", 5, value=told, duration="1h")
        return status["allocations"]

    wait_until(admitted_at_the_value_told, "the slice to be admitted")
