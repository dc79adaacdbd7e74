"""What a restore gives back, and what a quota shows, under the chart's default values."""

import json

import pytest

from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.cluster.tenant import Tenant
from tests.harness.world import edge_node, quota

pytestmark = pytest.mark.usefixtures("release")


def as_tenant(cluster, namespace):
    """kubectl's flag for an account with the tenant's role alone."""
    binding = ("tenant", "--clusterrole=sl-edge-tenant", f"--serviceaccount={namespace}:default")
    cluster.kubectl("create", "rolebinding", *binding, "-n", namespace)
    flag = f"--kubeconfig={cluster.kubeconfig_for('default', namespace)}"
    asks = ("auth", "can-i", "create", "slices", flag)
    wait_until(lambda: cluster.kubectl(*asks, check=False).returncode == 0, "the role")
    return flag


def test_a_restored_rental_gets_its_room_back_and_only_the_provider_restores(
    cluster, new_namespace
):
    alice, bob = Tenant(cluster, new_namespace()), Tenant(cluster, new_namespace())
    cluster.apply(edge_node("edge-1", gips=20))
    alice.apply("paid", 15)
    alice.until("paid", "Running")
    bob.apply("waits", 15, value=9)
    bob.until("waits", "Pending")

    def backup(tenant, name):
        body = cluster.get("Slice", name, tenant.namespace)
        assert labels.HELD in body["metadata"]["annotations"]
        kept = {name: body["metadata"][name] for name in ("name", "namespace", "annotations")}
        return {name: body[name] for name in ("apiVersion", "kind", "spec")} | {"metadata": kept}

    copy = wait_until(lambda: backup(alice, "paid"), "the record of what it holds")
    rival = wait_until(lambda: backup(bob, "waits"), "the record that it holds nothing")
    bob.delete("waits")
    alice.delete("paid")
    cluster.create(rival)
    bob.until("waits", "Running")

    by_alice = ("create", "-f", "-", as_tenant(cluster, alice.namespace))
    refused = cluster.kubectl(*by_alice, stdin=json.dumps(copy), check=False)
    assert "only the provider may restore" in refused.stderr
    cluster.create(copy)
    alice.until("paid", "Running", {"edge-1": 15})
    bob.until("waits", "Pending", Evicted="Preempted")


def test_provider_and_tenant_see_the_use_of_a_quota(cluster, namespace):
    tenant = Tenant(cluster, namespace)
    limits = quota("starter", namespace, limits={"gips": 10}, maxDuration="1d")
    cluster.apply(edge_node("edge-1", gips=20), limits)
    wait_until(lambda: cluster.get("SliceQuota", "starter").get("status"), "the quota to be read")
    tenant.apply("rented", 4, duration="1h")
    tenant.apply("endless", 4)
    tenant.until("rented", "Running")
    tenant.until("endless", "Rejected", Admitted="DurationNotAllowed")

    def used():
        return cluster.get("SliceQuota", "starter")["status"].get("used")

    assert wait_until(used, "the quota's use") == {namespace: {"gips": 4, "slices": 1}}
    shown = cluster.kubectl("sledge", "quota", as_tenant(cluster, namespace)).stdout
    assert [namespace, "gips", "4", "10"] in [line.split() for line in shown.splitlines()]
    tenant.delete("rented")
    wait_until(lambda: used() is None, "the use to end")
