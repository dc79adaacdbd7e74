"""The operator as local processes under the chart's rights, behind relays that fail on request."""

import os
import signal

import pytest

from hack.waiting import wait_until
from tests.harness.cluster import faults, scale
from tests.harness.cluster.controller import daemon_set_controller
from tests.harness.cluster.history import PATHS, History
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class, phase, shares
from tests.harness.cluster.observer import judge
from tests.harness.cluster.operating import allocated_gips, event, reaches, serving, uids
from tests.harness.cluster.relay import Relay, Trap
from tests.harness.cluster.replica import LEASE, holder, replica

pytestmark = pytest.mark.values(faults.VALUES)


@pytest.fixture
def node(cluster, release):
    (name,) = cluster.add_simulated_nodes(1)
    cluster.apply(idle_class(), edge_node(name, 10))
    return name


@pytest.fixture
def observed(cluster, release):
    with History(cluster, list(PATHS)).recording() as history:
        yield
        assert judge(history.changes(), history.blind).faults == []


@pytest.fixture
def relay(cluster):
    with Relay(cluster).running() as running:
        yield running


@pytest.fixture
def operator(release, relay, node):
    # A long Lease: these tests want no change of term but the one that they cause.
    with replica(release, relay=relay, SLEDGE_LEASE_SECONDS="15") as running:
        wait_until(running.leads, "the operator to lead", timeout=120)
        yield running


def caught(relay, trap):
    relay.trap = trap
    return lambda: wait_until(trap.caught.is_set, "the write", timeout=120)


def test_killed_after_each_write_it_admits_nothing_twice(
    cluster, namespace, node, observed, relay, operator
):
    cluster.apply(compute_slice(namespace, "first", 6))
    first = reaches(cluster, namespace, "first", "Running")
    cluster.apply(compute_slice(namespace, "second", 6))
    reaches(cluster, namespace, "second", "Pending")

    def done():
        running = phase(cluster.get("Slice", "second", namespace)) == "Running"
        return running and allocated_gips(cluster, node) == 6

    def kill():
        operator.process.kill()

    relay.trap, kills = Trap(on_catch=kill), 0
    cluster.apply(compute_slice(namespace, "first", 6, suspend=True))
    while wait_until(lambda: not relay.trap or done(), "a write", 120) and not relay.trap:
        operator.process.wait(60)
        relay.trap, kills = Trap(on_catch=kill), kills + 1
        operator.start()
    relay.trap = None
    assert kills >= 4  # release, deletion, admission, DaemonSet
    assert not serving(cluster, "DaemonSet", first)


@pytest.mark.parametrize("part", ["/slices/late/", "/daemonsets/late-"])
def test_a_write_that_was_given_up_for_lost_cannot_land_later(
    cluster, namespace, observed, relay, operator, part
):
    trap = Trap(part, hold=True)
    wait_for_write = caught(relay, trap)
    cluster.apply(compute_slice(namespace, "late", 6))
    wait_for_write()
    reaches(cluster, namespace, "late", "Running")
    cluster.apply(compute_slice(namespace, "late", 6, suspend=True))
    cluster.apply(compute_slice(namespace, "heir", 6))
    reaches(cluster, namespace, "heir", "Running")

    status, message = trap.deliver()
    assert (status, "earlier term" in message) == (
        (409, False) if "slices" in part else (403, True)
    )


def test_a_paused_leader_cannot_commit_its_plan(cluster, release, namespace, node, observed, relay):
    with replica(release, "paused", relay, SLEDGE_LEASE_SECONDS="6") as paused:
        wait_until(paused.leads, "a leader", timeout=120)
        cluster.apply(compute_slice(namespace, "holder", 6, of="compute"))
        reaches(cluster, namespace, "holder", "Running")
        cluster.apply(compute_slice(namespace, "loser", 6))
        reaches(cluster, namespace, "loser", "Pending")

        trap = Trap("/loser/", 0, lambda: paused.process.send_signal(signal.SIGSTOP), hold=True)
        wait_for_write = caught(relay, trap)
        cluster.delete("Slice", "holder", namespace)
        wait_for_write()
        cluster.apply(compute_slice(namespace, "winner", 6, value=9))

        with replica(release, "successor", SLEDGE_LEASE_SECONDS="15") as successor:
            reaches(cluster, namespace, "winner", "Running")
            assert holder(release) == successor.name
            assert cluster.get("Slice", "loser", namespace)["status"]["term"]
            assert trap.deliver()[0] == 409
            paused.process.send_signal(signal.SIGCONT)
            assert paused.process.wait(60) == 1
            assert not shares(cluster.get("Slice", "loser", namespace))


def test_rentals_end_across_a_restart_and_stay_ended(cluster, namespace, operator):
    cluster.apply(compute_slice(namespace, "over", 6, duration="1s", value=9))
    reaches(cluster, namespace, "over", "Expired")
    cluster.apply(compute_slice(namespace, "rented", 6, duration="1h", value=5))
    rented = reaches(cluster, namespace, "rented", "Running")
    operator.process.kill()
    cluster.apply(compute_slice(namespace, "rented", 6, duration="2s", value=5))
    cluster.apply(compute_slice(namespace, "waits", 6))
    operator.start()
    reaches(cluster, namespace, "waits", "Running")
    reaches(cluster, namespace, "over", "Expired")
    status = reaches(cluster, namespace, "rented", "Expired")["status"]
    assert status["admittedAt"] == rented["status"]["admittedAt"]


@pytest.fixture
def unwritable(cluster, namespace):
    """A policy of the cluster's refuses every status of the slice of this name."""
    name = "unwritable"
    header = {"apiVersion": "admissionregistration.k8s.io/v1", "metadata": {"name": name}}
    rule = {"apiGroups": ["sl-edge.io"], "apiVersions": ["*"], "operations": ["UPDATE"]}
    specs = {
        "ValidatingAdmissionPolicy": {
            "matchConstraints": {"resourceRules": [rule | {"resources": ["slices/status"]}]},
            "validations": [{"expression": f"object.metadata.name != '{name}'"}],
        },
        "ValidatingAdmissionPolicyBinding": {"policyName": name, "validationActions": ["Deny"]},
    }
    cluster.apply(*(header | {"kind": kind, "spec": spec} for kind, spec in specs.items()))
    cluster.apply(compute_slice(namespace, name, 6, value=9))
    write = "patch", "slice", name, "--subresource=status", "--type=merge", '-p={"status": {}}'
    wait_until(lambda: cluster.kubectl(*write, "-n", namespace, check=False).stderr, "the policy")
    yield name
    for kind in specs:
        cluster.delete(kind, name)


def test_slices_that_cannot_be_written_or_easily_read_stop_no_other(
    cluster, release, namespace, node, unwritable
):
    nested = {}
    for _ in range(300):
        nested = {"f:a": nested}
    deep = compute_slice(namespace, "deep", 1)
    fields = {"fieldsType": "FieldsV1", "fieldsV1": nested, "apiVersion": deep["apiVersion"]}
    deep["metadata"]["managedFields"] = [{"manager": "odd", "operation": "Update", **fields}]
    assert "odd" in str(cluster.create(deep)["metadata"]["managedFields"])
    cluster.apply(compute_slice(namespace, "rival", 6))
    cluster.delete("Lease", LEASE, release.namespace)  # so that every slice must be fenced
    with replica(release):
        reaches(cluster, namespace, "rival", "Running")
        reaches(cluster, namespace, "deep", "Running")
        assert event(cluster, cluster.get("Slice", unwritable, namespace), "StatusRefused")


def test_room_deleted_in_a_watch_gap_returns(cluster, namespace, observed, relay, operator):
    cluster.apply(compute_slice(namespace, "leaves", 6))
    leaves = reaches(cluster, namespace, "leaves", "Running")
    cluster.apply(compute_slice(namespace, "waits", 6))
    reaches(cluster, namespace, "waits", "Pending")
    with relay.watch_gap():
        cluster.delete("Slice", "leaves", namespace)
        wait_until(lambda: not serving(cluster, "Pod", leaves), "its pod to go")
    reaches(cluster, namespace, "waits", "Running")


def test_a_pod_that_was_never_reported_keeps_its_room(
    cluster, namespace, observed, relay, operator
):
    """The deletion of a DaemonSet overtakes every event of its pod, which is slow to stop."""
    cluster.apply(idle_class("slow", stop_seconds=4), edge_node(cluster.nodes[0], 10, zone="real"))
    # Kopf reports a new list only through its items: with no pod left, a resync would be awaited.
    cluster.apply(compute_slice(namespace, "bystander", 1))
    with relay.watch_gap("pods"):
        unseen = cluster.apply(compute_slice(namespace, "unseen", 6, "real", of="slow"))
        running = {"fields": f"status.phase=Running,spec.nodeName={cluster.nodes[0]}"}
        wait_until(lambda: cluster.list("Pod", namespace, **running), "its pod", timeout=120)
        cluster.apply(compute_slice(namespace, "waits", 6, "real", of="compute"))
        reaches(cluster, namespace, "waits", "Pending")
        cluster.delete("Slice", "unseen", namespace)
        wait_until(lambda: not serving(cluster, "Pod", unseen), "its pod to go")
    reaches(cluster, namespace, "waits", "Running")


def test_room_is_held_while_the_controller_has_not_heard_of_a_deletion(
    cluster, namespace, observed, operator
):
    """As after a restart of the API server: it goes on replacing the deleted DaemonSet's pod.
    A new leader, which never saw that DaemonSet, holds the room too, and still ends rentals."""
    with daemon_set_controller(cluster) as relay:
        cluster.apply(compute_slice(namespace, "leaves", 6))
        leaves = reaches(cluster, namespace, "leaves", "Running")
        wait_until(lambda: serving(cluster, "DaemonSet", leaves)[0]["status"]["numberReady"], "it")
        cluster.apply(compute_slice(namespace, "heir", 6, of="compute"))
        reaches(cluster, namespace, "heir", "Pending")
        with relay.watch_gap("daemonsets"):
            for name, duration in (("first", "3s"), ("second", "1h")):
                cluster.apply(compute_slice(namespace, name, 1, of="compute", duration=duration))
            reaches(cluster, namespace, "second", "Running")
            relay.network = "silent"  # so that the operator finds no pod for a while
            cluster.delete("Slice", "leaves", namespace)
            wait_until(lambda: not serving(cluster, "Pod", leaves), "its pod to go")
            reaches(cluster, namespace, "first", "Expired")
            operator.process.kill()
            cluster.apply(compute_slice(namespace, "second", 1, of="compute", duration="1s"))
            operator.start()
            reaches(cluster, namespace, "second", "Expired")
            mark, relay.network = cluster.audit_mark(), "up"
            wait_until(
                lambda: any(
                    (each.verb, each.resource, each.namespace) == ("create", "pods", namespace)
                    for each in cluster.writes(mark)
                    if not each.dry_run
                ),
                "a pod of the deleted DaemonSet",
            )
            assert not shares(cluster.get("Slice", "heir", namespace))
        reaches(cluster, namespace, "heir", "Running")


def test_it_recovers_from_a_dead_solver_and_a_broken_network(
    cluster, release, namespace, node, relay
):
    with replica(release, relay=relay) as operator:
        wait_until(operator.leads, "the operator to lead", timeout=120)
        os.kill(operator.children()[0], signal.SIGKILL)
        cluster.apply(compute_slice(namespace, "before", 2))
        pods = uids(
            serving(cluster, "Pod", before := reaches(cluster, namespace, "before", "Running"))
        )

        for network in ("resets", "silent"):
            relay.network = network
            cluster.apply(compute_slice(namespace, network, 2))
            wait_until(lambda: operator.get("/readyz")[0] == 503, "it to say that it is not ready")
            relay.network = "up"
            wait_until(lambda: operator.keep_alive() or operator.leads(), "it to recover", 120)
            reaches(cluster, namespace, network, "Running")
        assert uids(serving(cluster, "Pod", before)) == pods


def test_without_its_rights_it_exits(cluster, release, node):
    role = cluster.get("ClusterRole", "sl-edge-operator")
    blind = [rule | {"verbs": ["get", "list"]} for rule in role["rules"]]
    try:
        with replica(release, SLEDGE_RESYNC_SECONDS="1") as operator:
            wait_until(operator.leads, "the operator to lead", timeout=120)
            cluster.patch("ClusterRole", "sl-edge-operator", {"rules": blind})
            assert operator.process.wait(120) == 1
    finally:
        cluster.patch("ClusterRole", "sl-edge-operator", {"rules": role["rules"]})


def test_random_work_under_every_kind_of_fault(release, namespace):
    outcome = faults.run(release, namespace, list(faults.MIX), seed=1)
    assert outcome.verdict.faults == []
    assert outcome.admissions > 5


def test_a_settled_cluster_is_left_alone_and_writes_do_not_grow(release, namespace):
    site = scale.build_site(release, namespace, node_count=4, seed=1)
    # The watches reconnect, and everything is listed again, several times while it is watched.
    with replica(release, SLEDGE_RESYNC_SECONDS="1", SLEDGE_LEASE_SECONDS="15") as operator:
        wait_until(operator.leads, "the operator to lead", timeout=120)
        _, served = scale.burst(site)
        assert len(served) == 20
        scale.wait_until_running(site, operator, len(served))
        assert len(scale.one_more(site, operator, "more")[1]) < len(served) / 2
        assert scale.settled(site, operator, seconds=3) == (0, 0)
