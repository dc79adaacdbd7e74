"""A WiFi link's key, and the ways in which the provider stops a base station."""

import json
import re
from base64 import b64encode
from functools import partial

import pytest
import yaml

from hack.kube import ApiError, Kube
from hack.shell import run
from hack.tools import tool
from hack.waiting import wait_until
from sledge_api.base_station import KEY_ID, WORK_DIRECTORY
from sledge_api.chart import POLICY_KEY
from tests.harness.cluster.stations import key_of, stand_in_class, station_pods
from tests.harness.cluster.tenant import Tenant, sleeper_class
from tests.harness.world import edge_node

RADIO = {"name": "air", "model": "simulated", "wifi": {"channels": [6]}}


@pytest.fixture
def tenant(cluster, release, namespace):
    """One whose link is on the air."""
    cluster.apply(
        edge_node(cluster.nodes[0], gips=40, radios=[RADIO]),
        stand_in_class(cluster, "wifi", "silent_transceiver.py"),
    )
    tenant = Tenant(cluster, namespace)
    rent_link(tenant)
    tenant.until("link", "Running")
    return tenant


def rent_link(tenant, **spec):
    return tenant.apply("link", 1, of="test-wifi", unit="resourceBlocks", **spec)


def until_station_serves(cluster, key):
    def serves():
        (pod,) = pods = station_pods(cluster) or [None]
        assert pod and pod["status"]["phase"] == "Running", pods
        path = f"{WORK_DIRECTORY}/key"
        read = ("exec", "-n", pod["metadata"]["namespace"], pod["metadata"]["name"], "--", "cat")
        return cluster.kubectl(*read, path, check=False).stdout == key

    wait_until(serves, "the station to have the key")


def until_silent(cluster):
    wait_until(lambda: not station_pods(cluster), "the station to stop")


def test_a_key_lasts_as_long_as_its_link_and_is_told_to_nobody_else(
    cluster, release, tenant, new_namespace
):
    key = key_of(tenant, "link")
    assert re.fullmatch("[0-9a-f]{64}", key)
    until_station_serves(cluster, key)
    kinds = "slices,edgenodes,configmaps,daemonsets,pods,events"
    told = cluster.kubectl("get", kinds, "--all-namespaces", "--output=json").stdout
    told += "".join(cluster.logs(pod) for pod in release.pods("operator"))
    told += cluster.logs(station_pods(cluster)[0], "sidecar")
    assert key not in told and b64encode(key.encode()).decode() not in told

    # The radio goes to a rival, whose Slice claims the same key.
    backup = cluster.get("Slice", "link", tenant.namespace)
    rival = Tenant(cluster, new_namespace())
    noted = {"annotations": {KEY_ID: backup["metadata"]["annotations"][KEY_ID]}}
    copy = {name: backup[name] for name in ("apiVersion", "kind", "spec")}
    cluster.create(copy | {"metadata": {"name": "link", "namespace": rival.namespace, **noted}})
    tenant.delete("link")
    rival.until("link", "Running")
    assert key_of(rival, "link") != key
    until_station_serves(cluster, key_of(rival, "link"))
    assert not cluster.get("Secret", "slice-link-key", tenant.namespace)

    # A new operator, and the first Slice restored with another UID and no status.
    rival.delete("link")
    for pod in release.pods("operator"):
        cluster.delete("Pod", pod["metadata"]["name"], release.namespace)
    release.wait()
    cluster.create(copy | {"metadata": {"name": "link", "namespace": tenant.namespace, **noted}})
    tenant.until("link", "Running")
    assert key_of(tenant, "link") == key

    renamed = {"metadata": {"annotations": {KEY_ID: "second"}}}
    cluster.patch("Slice", "link", renamed, tenant.namespace)
    wait_until(lambda: key_of(tenant, "link") != key, "a new key")
    key = key_of(tenant, "link")
    until_station_serves(cluster, key)

    lost = [("slice-link-key", tenant.namespace), ("sl-edge-key-seed", release.namespace)]
    before = [cluster.get("Secret", *secret)["data"] for secret in lost]
    for secret in lost:
        cluster.delete("Secret", *secret)
    wait_until(lambda: all(cluster.get("Secret", *secret) for secret in lost), "the repair", 120)
    assert [cluster.get("Secret", *secret)["data"] for secret in lost] == before


def test_the_operator_reads_no_secret_and_writes_only_keys(cluster, release, namespace):
    operator = Kube(cluster.kubeconfig_for("sl-edge-operator", release.namespace), cluster.scratch)
    owner = {"apiVersion": "sl-edge.io/v1alpha1", "kind": "Slice", "name": "a", "uid": "a"}

    def secret(name, of_type, **metadata):
        metadata |= {"name": name, "namespace": namespace}
        return {"apiVersion": "v1", "kind": "Secret", "metadata": metadata, "type": of_type}

    def status_of(call, *arguments):
        with pytest.raises(ApiError) as refusal:
            call(*arguments)
        return refusal.value.status

    cluster.create(secret("slice-own-key", "Opaque"))
    assert status_of(operator.get, "Secret", "slice-own-key", namespace) == 403
    assert status_of(operator.patch, "Secret", "slice-own-key", {}, namespace) == 403
    for where in (namespace, release.namespace):
        assert status_of(operator.list, "Secret", where) == 403
    for body in (
        secret("slice-a-key", "Opaque", ownerReferences=[owner]),
        secret("password", "sl-edge.io/link-key", ownerReferences=[owner]),
        secret("slice-a-key", "sl-edge.io/link-key"),
    ):
        assert status_of(operator.create, body) == 403
    path = f"/api/v1/namespaces/{namespace}/secrets/slice-own-key"
    for of_type, status in (("Opaque", 403), ("sl-edge.io/link-key", 422)):
        body = secret("slice-own-key", of_type, ownerReferences=[owner])
        assert status_of(operator.request, "PUT", path, body) == status


def test_either_switch_stops_the_station_and_the_slice_keeps_its_room(cluster, release, tenant):
    held = tenant.until("link")["allocations"]
    written = cluster.get("ConfigMap", "sl-edge-policy", release.namespace)["data"][POLICY_KEY]

    def by_policy(transmit):
        # As Helm would, but without an upgrade's wait.
        text = (
            written if transmit else yaml.safe_dump(yaml.safe_load(written) | {"transmit": False})
        )
        cluster.patch(
            "ConfigMap", "sl-edge-policy", {"data": {POLICY_KEY: text}}, release.namespace
        )

    def by_radio(transmit):
        cluster.apply(edge_node(cluster.nodes[0], gips=40, radios=[RADIO | {"transmit": transmit}]))

    for switch in (by_policy, by_radio):
        switch(False)
        try:
            until_silent(cluster)
            assert tenant.until("link", Ready="OffAir")["allocations"] == held
        finally:
            switch(True)
        assert tenant.until("link", "Running")["allocations"] == held


def test_uninstalling_waits_for_rentals_and_stops_stations_until_a_reinstall(
    cluster, release, tenant
):
    key, held = key_of(tenant, "link"), tenant.until("link")["allocations"]
    (pod,) = station_pods(cluster)
    station = (pod["metadata"]["ownerReferences"][0]["name"], release.namespace)

    def owners(kind):
        return cluster.get(kind, *station)["metadata"].get("ownerReferences")

    # As 0.1.0 left them.
    for kind in ("DaemonSet", "ConfigMap", "Service"):
        cluster.patch(kind, station[0], {"metadata": {"ownerReferences": None}}, station[1])
        wait_until(partial(owners, kind), f"the release to adopt the {kind}")
    assert [now["metadata"]["uid"] for now in station_pods(cluster)] == [pod["metadata"]["uid"]]

    cluster.apply(sleeper_class(cluster))
    tenant.apply("rental", 4, of="sleeper", duration="1h")
    tenant.until("rental", "Running")

    def guard():
        return cluster.get("ConfigMap", "sl-edge-uninstall-guard", release.namespace)

    wait_until(guard, "the guard")
    named = (release.name, f"--namespace={release.namespace}")
    for helm in ("helm", "helm3"):
        refused = run(tool(helm), "uninstall", *named, env=cluster.env, check=False)
        assert refused.returncode and "--no-hooks" in refused.stderr, refused.stderr
        status = json.loads(cluster.helm("status", *named, "--output=json").stdout)
        assert status["info"]["status"] == "deployed"

    tenant.delete("rental")
    wait_until(lambda: not guard(), "the guard to go")
    release.uninstall()
    until_silent(cluster)

    def leftovers():
        kinds = "daemonsets,services,configmaps,secrets"
        found = cluster.kubectl("get", kinds, f"--namespace={release.namespace}", "-oname").stdout
        return [name for name in found.split() if "/radio-" in name]

    wait_until(lambda: not leftovers(), "the station's objects to go")

    release.install()
    until_station_serves(cluster, key)
    assert tenant.until("link", "Running")["allocations"] == held
