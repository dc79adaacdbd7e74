"""What administrators and tenants ordinarily do: expose, limit, drain and restore."""

import json
from datetime import datetime, timedelta
from functools import partial

import pytest
import yaml

from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.cluster.history import History
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class, phase, shares
from tests.harness.cluster.operating import condition, event, reaches, serving
from tests.harness.cluster.tenant import QUICK

pytestmark = [
    pytest.mark.values(QUICK),
    pytest.mark.usefixtures("release"),
]

WORKLOADS = ("Service", "NetworkPolicy", "DaemonSet")
FETCH = """import sys, urllib.request as r
print(r.urlopen(sys.argv[1], timeout=2).read().decode(), end="")"""
# What a real kubelet wrote. It takes up to a minute to notice, so kwok's pod is given this status.
EVICTED = {
    "phase": "Failed",
    "reason": "Evicted",
    "message": "Pod ephemeral local storage usage exceeds the total limit of containers 10M. ",
}
BATCH = 50
HTTP = [{"name": "http", "port": 80, "targetPort": 8080}]


def core(kind, name, spec):
    return {"apiVersion": "v1", "kind": kind, "metadata": {"name": name}, "spec": spec}


def running(name, *command, fixed_cost=None, **workload):
    body = idle_class(name, **workload)
    body["spec"]["workload"]["template"]["spec"]["containers"][0]["command"] = list(command)
    body["spec"]["fixedCost"] = fixed_cost or {}
    return body


def unready_for(cluster, namespace, name, reason):
    def message():
        ready = condition(cluster.get("Slice", name, namespace), "Ready")
        assert (ready["status"], ready["reason"]) == ("False", reason), ready
        return ready["message"]

    wait_until(lambda: "status" in cluster.get("Slice", name, namespace), "a status")
    return wait_until(message, f"slice {name} to tell of {reason}", timeout=120)


def explained(cluster, namespace, name):
    return " ".join(cluster.kubectl("sledge", "explain", name, "-n", namespace).stdout.split())


def guards(cluster, release):
    pods = cluster.list("Pod", release.namespace, labels.DRAIN_GUARD)
    return {e["spec"]["nodeName"] for e in pods if e["status"]["phase"] == "Running"}


def test_a_slice_is_reached_in_each_zone_and_its_tenant_keeps_its_own_service(
    cluster, namespace, tmp_path
):
    def ask(**more):
        body = compute_slice(namespace, "site", 20, "east", of="web", **more)
        body["spec"]["demands"].append({"zone": "west", "gips": 20})
        cluster.apply(body)

    def is_served(client, url, server):
        """Only from inside the local cluster's network namespace can its nodes be reached."""
        fetch = ("exec", "-n", namespace, client, "--", "python", "-c", FETCH, url)
        fetched = cluster.kubectl(*fetch, check=False)
        assert fetched.stdout.strip() == server, (fetched.stdout, fetched.stderr[-300:])
        return True

    east, west = cluster.nodes[:2]
    # Both zones are new: kube-proxy may miss the one that its node had when it started.
    for node, zone in ((east, "east"), (west, "west")):
        cluster.kubectl("label", "node", node, f"{labels.ZONE}={zone}", "--overwrite")
    script = "mkdir /tmp/w; cd /tmp/w; echo $HOSTNAME > index.html; exec python -m http.server 8080"
    cluster.apply(running("web", "sh", "-c", script, ports=HTTP))
    cluster.apply(edge_node(east, 40), edge_node(west, 40))
    cluster.kubectl("create", "rolebinding", "e", "--clusterrole=edit", "--user=t", "-n", namespace)
    ask(expose="NodePort")
    site = reaches(cluster, namespace, "site", "Running")
    pods = {e["spec"]["nodeName"]: e["metadata"]["name"] for e in serving(cluster, "Pod", site)}
    inside, to_east, to_west = (each["url"] for each in site["status"]["endpoints"])
    assert inside == f"http://slice-site.{namespace}.svc"
    for client, url, server in (
        (west, to_east, east),
        (east, to_west, west),
        (east, inside, east),
        (west, inside, west),
    ):
        wait_until(partial(is_served, pods[client], url, pods[server]), f"{url} on {server}")

    def as_tenant(*arguments, check=True):
        return cluster.kubectl("--as=t", "-n", namespace, *arguments, check=check)

    as_tenant("expose", "service", "slice-site", "--name=public", "--target-port=8080")
    copy = cluster.get("Service", "slice-site", namespace)
    kept = {key: copy["metadata"][key] for key in ("labels", "annotations", "ownerReferences")}
    copy |= {"metadata": kept | {"name": "slice-site-copy"}, "spec": {"ports": [{"port": 80}]}}
    (tmp_path / "copy.json").write_text(json.dumps(copy))
    as_tenant("create", "-f", str(tmp_path / "copy.json"))
    as_tenant("label", "pods,services,daemonsets", "--all", "billing=acme")
    refused = as_tenant("patch", "svc/slice-site", '-p={"spec":{"type":"ClusterIP"}}', check=False)
    assert "spec.expose" in refused.stderr

    def open_to_all():
        rules = cluster.get("NetworkPolicy", "slice-site", namespace)["spec"]["ingress"]
        return [port["port"] for rule in rules if "from" not in rule for port in rule["ports"]]

    assert open_to_all() == [8080]

    ask(expose="LoadBalancer")
    wait_until(
        lambda: "load balancer" in unready_for(cluster, namespace, "site", "Starting"), "a hint"
    )
    ask()
    closed = reaches(cluster, namespace, "site", "Running")
    assert [each["name"] for each in closed["status"]["endpoints"]] == ["http"]
    wait_until(lambda: open_to_all() == [], "the NetworkPolicy to close")
    service = cluster.get("Service", "slice-site", namespace)
    assert (service["spec"]["type"], service["metadata"]["labels"]["billing"]) == (
        "ClusterIP",
        "acme",
    )
    assert {each["metadata"]["name"] for each in serving(cluster, "Pod", site)} == {*pods.values()}
    assert cluster.get("Service", "slice-site-copy", namespace)

    cluster.delete("Slice", "site", namespace)
    wait_until(lambda: not cluster.get("Service", "slice-site", namespace), "its Service to go")
    assert cluster.get("Service", "public", namespace)


def test_a_slice_tells_what_keeps_it_from_serving(cluster, new_namespace):
    no_service, limited, plain = new_namespace(), new_namespace(), new_namespace()
    cluster.apply(core("ResourceQuota", "few", {"hard": {"services": "0"}}), namespace=no_service)
    small = {"limits": [{"type": "Container", "max": {"cpu": "10m"}}]}
    cluster.apply(core("LimitRange", "small", small), namespace=limited)
    wait_until(lambda: cluster.get("ResourceQuota", "few", no_service)["status"], "the quota")
    last_words = running("dying", "sh", "-c", "echo the disk is on fire; exit 3")
    tell = """cd /tmp; echo '{"message": "no camera"}' > statusz; exec python -m http.server 8080"""
    unwell = running("unwell", "sh", "-c", tell)
    unwell["spec"]["workload"]["template"]["metadata"] = {
        "annotations": {labels.STATUS_PORT: "8080"}
    }
    cluster.apply(idle_class(ports=HTTP), last_words, unwell, edge_node(cluster.nodes[0], 40))
    cluster.apply(
        compute_slice(no_service, "a", 2),
        compute_slice(limited, "b", 2),
        compute_slice(plain, "c", 8, of="dying"),
        compute_slice(plain, "e", 16, of="unwell"),
    )

    assert "exceeded quota: few" in unready_for(cluster, no_service, "a", "ServiceRefused")
    assert "LimitRange" in unready_for(cluster, limited, "b", "WorkloadRefused")
    assert (
        "LimitRange"
        in event(cluster, cluster.get("Slice", "b", limited), "WorkloadRefused")["message"]
    )
    assert "exceeded quota: few" in explained(cluster, no_service, "a")
    assert "LimitRange" in explained(cluster, limited, "b")
    told = unready_for(cluster, plain, "c", "PodFailing")
    assert told.endswith("exited with code 3: the disk is on fire.")

    cluster.delete("ResourceQuota", "few", no_service)
    assert reaches(cluster, no_service, "a", "Running")["status"]["endpoints"]

    assert "no camera" in unready_for(cluster, plain, "e", "WorkloadUnwell")


def test_a_drain_waits_for_shares_to_stop_and_a_cordon_moves_none(cluster, release, namespace):
    first, second = cluster.nodes[:2]
    cluster.apply(idle_class(stop_seconds=3), edge_node(first, 10, zone="north"))
    cluster.apply(compute_slice(namespace, "video", 4))
    (pod,) = serving(cluster, "Pod", reaches(cluster, namespace, "video", "Running"))
    cluster.apply(edge_node(second, 10, zone="north"))
    wait_until(lambda: guards(cluster, release) == {first}, "a guard beside the share")

    cluster.kubectl("cordon", first)
    wait_until(
        lambda: condition(cluster.get("EdgeNode", first), "Schedulable")["reason"] == "Cordoned",
        "the operator to see the cordon",
    )
    cluster.apply(compute_slice(namespace, "later", 4, of="compute"))
    assert shares(reaches(cluster, namespace, "later", "Running")) == {second: 4}
    assert shares(cluster.get("Slice", "video", namespace)) == {first: 4}

    # The selector spares the operator, whose restart would only cost the test time.
    spared = "--pod-selector=app.kubernetes.io/component!=operator,k8s-app!=kube-dns"
    cluster.kubectl("drain", first, "--ignore-daemonsets", spared, "--timeout=90s")
    left = cluster.get("Pod", pod["metadata"]["name"], namespace)
    assert not left or left["status"]["phase"] == "Failed"
    assert shares(reaches(cluster, namespace, "video", "Running")) == {second: 4}
    wait_until(lambda: guards(cluster, release) == {second}, "a guard on the other node only")


def test_an_eviction_reaches_the_slice_and_pressure_moves_only_a_stopped_share(cluster, namespace):
    full, empty = cluster.add_simulated_nodes(2)
    cluster.apply(idle_class(), edge_node(full, 10), compute_slice(namespace, "video", 4))
    video = reaches(cluster, namespace, "video", "Running")
    cluster.apply(edge_node(empty, 10))

    (pod,) = serving(cluster, "Pod", video)
    cluster.patch("Pod", pod["metadata"]["name"], {"status": EVICTED}, namespace, "status")
    assert EVICTED["message"].strip() in unready_for(cluster, namespace, "video", "PodEvicted")
    assert event(cluster, video, "PodEvicted")["type"] == "Warning"
    assert "ephemeral local storage" in explained(cluster, namespace, "video")

    def under_pressure(probe):
        # kwok may put the condition back at any heartbeat.
        pressure = {"status": {"conditions": [{"type": "DiskPressure", "status": "True"}]}}
        cluster.kubectl("patch", "node", full, "--subresource=status", "-p", json.dumps(pressure))
        return probe()

    def is_closed():
        return condition(cluster.get("EdgeNode", full), "Schedulable")["status"] == "False"

    def has_moved():
        return shares(cluster.get("Slice", "video", namespace)) == {empty: 4}

    wait_until(lambda: cluster.running_pods(namespace), "the pod's successor")
    wait_until(partial(under_pressure, is_closed), "the operator to see the pressure")
    assert shares(cluster.get("Slice", "video", namespace)) == {full: 4}

    # A kubelet under pressure would turn the next pod away. kwok would not, so a quota does.
    cluster.apply(core("ResourceQuota", "none", {"hard": {"pods": "0"}}), namespace=namespace)
    wait_until(lambda: cluster.get("ResourceQuota", "none", namespace)["status"], "the quota")
    cluster.kubectl("delete", "pods", "--all", "-n", namespace)
    wait_until(partial(under_pressure, has_moved), "the share to move")
    cluster.delete("ResourceQuota", "none", namespace)
    video = reaches(cluster, namespace, "video", "Running")
    assert "DiskPressure" in event(cluster, video, "NodePressure")["message"]
    assert "retryAt" not in video["status"]


def test_a_backup_without_statuses_restarts_no_rental(cluster, new_namespace):
    old, new = new_namespace(), new_namespace()
    (node,) = cluster.add_simulated_nodes(1)
    cluster.apply(idle_class(ports=HTTP), edge_node(node, 10))
    cluster.apply(
        compute_slice(old, "ended", 2, duration="2s"), compute_slice(old, "on", 2, duration="1h")
    )
    before = {
        "ended": reaches(cluster, old, "ended", "Expired"),
        "on": reaches(cluster, old, "on", "Running"),
    }

    def backup():
        found = [e for kind in (*WORKLOADS, "Slice") for e in cluster.list(kind, old)]
        assert all(labels.RENTAL in e["metadata"].get("annotations", {}) for e in found[-2:])
        return found

    # As Velero restores: new UIDs, no status and no owners.
    for body in wait_until(backup, "the rentals to be noted"):
        kept = {
            e: body["metadata"][e]
            for e in ("name", "labels", "annotations")
            if e in body["metadata"]
        }
        spec = {key: each for key, each in body["spec"].items() if not key.startswith("clusterIP")}
        named = {key: body[key] for key in ("apiVersion", "kind")}
        cluster.create(named | {"metadata": kept | {"namespace": new}, "spec": spec})

    for name, was in before.items():
        restored = reaches(cluster, new, name, was["status"]["phase"])
        assert restored["status"]["expiresAt"] == was["status"]["expiresAt"]

    def only_the_running_slices():
        objects = [e for kind in (*WORKLOADS, "Pod") for e in cluster.list(kind, new)]
        owners = [each["metadata"]["labels"][labels.SLICE] for each in objects]
        assert owners == [restored["metadata"]["uid"]] * 4
        return True

    wait_until(only_the_running_slices, "the restored workloads to be replaced")


def test_a_batch_outlasts_its_time_to_start_while_the_controllers_are_slow(
    cluster, release, namespace
):
    def set_policy(text):
        cluster.patch(
            "ConfigMap", "sl-edge-policy", {"data": {"policy.yaml": text}}, release.namespace
        )

    def phases():
        return [phase(each) for each in cluster.list("Slice", namespace)]

    policy = cluster.get("ConfigMap", "sl-edge-policy", release.namespace)["data"]["policy.yaml"]
    (node,) = cluster.add_simulated_nodes(1)
    cluster.apply(edge_node(node, 100))
    set_policy(yaml.safe_dump(yaml.safe_load(policy) | {"startTimeout": "4s"}))
    try:
        with cluster.default_rates(), History(cluster, ["Pod"]).recording() as history:
            # The class comes last, so that they are one batch however slowly they were applied.
            batch = (compute_slice(namespace, f"s{n}", 1) for n in range(BATCH))
            cluster.apply(*batch, idle_class())
            wait_until(lambda: phases() == ["Running"] * BATCH, "the batch to run", timeout=120)
            pods = [each.body["metadata"] for each in history.changes()]
    finally:
        set_policy(policy)

    first_pod_at = {}
    for pod in pods:
        if pod["namespace"] == namespace:
            made = datetime.fromisoformat(pod["creationTimestamp"])
            first_pod_at.setdefault(pod["labels"][labels.SLICE], made)
    time_to_start = timedelta(seconds=4)
    admitted = [e["status"]["admittedAt"] for e in cluster.list("Slice", namespace)]
    assert max(first_pod_at.values()) - datetime.fromisoformat(min(admitted)) > time_to_start
    # On a busy machine a pod may really take that long. Only the wait for it must not count.
    for each in cluster.list("Event", namespace, fields="reason=StartTimeout"):
        timed_out_at = datetime.fromisoformat(each["firstTimestamp"])
        assert timed_out_at - first_pod_at[each["involvedObject"]["uid"]] >= time_to_start, each
