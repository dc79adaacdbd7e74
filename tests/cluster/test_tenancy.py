"""Tenants against each other."""

from datetime import UTC, datetime

import pytest

from hack.waiting import wait_until
from tests.harness.cluster.tenant import QUICK, Tenant, message_of, sleeper_class
from tests.harness.world import edge_node, quota

pytestmark = [pytest.mark.values(QUICK), pytest.mark.usefixtures("release")]


@pytest.fixture
def tenants(cluster, new_namespace):
    cluster.apply(edge_node("edge-1", gips=20))
    return Tenant(cluster, new_namespace()), Tenant(cluster, new_namespace())


def test_quotas_and_ceilings_hold(cluster, tenants):
    limited, other = tenants
    cluster.apply(quota("q", limited.namespace, limits={"gips": 10}, maxPriority=0))
    wait_until(lambda: cluster.get("SliceQuota", "q").get("status"), "the quota to be read")
    other.apply("s", 15)
    other.until("s", "Running")
    limited.apply("pushy", 10, priority=1000)
    limited.apply("large", 11)
    assert "priority counts as 0" in message_of(limited.until("pushy", "Pending"))
    limited.until("large", "Rejected", Admitted="LargerThanQuota")
    other.delete("s")
    limited.until("pushy", "Running")
    cluster.apply(quota("q", limited.namespace, limits={"gips": 5}))
    limited.until("pushy", "Rejected", Evicted="QuotaLowered")


def test_preempted_room_is_spent_once_and_only_after_the_pod_is_gone(cluster, tenants):
    low, high = tenants
    cluster.apply(sleeper_class(cluster), quota("q", high.namespace, maxPriority=1))
    wait_until(lambda: cluster.get("SliceQuota", "q").get("status"), "the quota to be read")
    low.apply("victim", 20, of="sleeper")
    low.until("victim", "Running")
    winner = high.apply("secret-plan", 15, priority=1, value=2)
    high.apply("second", 15, priority=1)
    high.until("secret-plan", "Running")
    assert low.pods() == []
    high.until("second", "Pending", shares={})
    told = message_of(low.until("victim", "Pending", Evicted="Preempted"), "Evicted")
    assert winner["metadata"]["uid"] not in told
    assert "secret-plan" not in told and high.namespace not in told


def test_small_slices_do_not_starve_a_large_one(release, tenants):
    release.install(QUICK | {"policy": QUICK["policy"] | {"holdRoomAfter": "2s"}})
    patient, busy = tenants
    busy.apply("first", 8, value=100)
    busy.until("first", "Running")
    patient.apply("large", 18, value=100)
    since = patient.until("large", "Pending")["waitingSince"]
    wait_until(lambda: f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}" > since, "the next second")
    busy.apply("overtaker", 8, value=100)
    busy.until("overtaker", "Running")
    busy.delete("first")
    wait_until(lambda: "being held" in message_of(patient.until("large")), "room to be held")
    busy.apply("second", 8, value=100)
    assert "is held for" in message_of(busy.until("second", "Pending"))
    busy.delete("overtaker")
    patient.until("large", "Running")
    busy.until("second", "Pending")
