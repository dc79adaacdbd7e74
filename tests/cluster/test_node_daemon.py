"""The node daemon as the chart runs it, with the real UHD and a stand-in for a radio."""

import pytest
import requests
import yaml

from hack.kube import ApiError, Kube
from hack.waiting import wait_until
from sledge_api import daemon_service
from sledge_api.quantity import parse_quantity
from sledge_node import kube
from tests.harness.cluster.enrolling import BRISK, enrol
from tests.harness.cluster.tenant import Tenant, sleeper_class
from tests.harness.paths import STAND_INS
from tests.harness.scraping import scrape_pod
from tests.harness.world import edge_node

pytestmark = pytest.mark.values(BRISK)

ACCOUNT = "sl-edge-node-daemon"
RESPONDER = (STAND_INS / "n210_responder.py").read_text()
OWN = {"RadiosFound", "SctpAvailable", "TunAvailable", "MtuSufficient", "SocketBuffersSufficient"}
OWN |= {"ScrapesAccepted"}


def status_of(cluster, node):
    return (cluster.get("EdgeNode", node) or {}).get("status", {})


def conditions_of(cluster, node):
    return {each["type"]: each for each in status_of(cluster, node).get("conditions", [])}


def until_reason(cluster, node, kind, reason):
    def seen():
        found = conditions_of(cluster, node).get(kind, {})
        assert found.get("reason") == reason, found
        return found

    return wait_until(seen, f"{kind} on {node}")


def client_for(release, pod=None):
    """With the daemon's account. Only a token that is bound to a pod names a node."""
    cluster = release.cluster
    kubeconfig = cluster.kubeconfig_for(ACCOUNT, release.namespace)
    if pod:
        bound_to = ("--bound-object-kind=Pod", f"--bound-object-name={pod['metadata']['name']}")
        made = cluster.kubectl("create", "token", ACCOUNT, f"-n={release.namespace}", *bound_to)
        settings = yaml.safe_load(kubeconfig.read_text())
        settings["users"][0]["user"]["token"] = made.stdout.strip()
        kubeconfig.write_text(yaml.safe_dump(settings))
    return Kube(kubeconfig, cluster.scratch)


def test_a_label_enrols_a_node_and_its_radios_are_found(cluster, release, new_namespace):
    node, other = cluster.nodes[:2]
    daemon = enrol(release, node)
    until_reason(cluster, node, "Schedulable", "Schedulable")
    assert cluster.get("EdgeNode", other) is None
    assert "spec" not in cluster.get("EdgeNode", node)
    assert set(conditions_of(cluster, node)) == OWN | {"Schedulable", "Overloaded"}
    found, has = status_of(cluster, node)["discovered"], cluster.get("Node", node)["status"]
    assert found["cpu"] == int(has["capacity"]["cpu"])
    assert found["memory"] == int(has["capacity"]["memory"].removesuffix("Ki")) * 1024
    assert found["storage"] == pytest.approx(
        float(parse_quantity(has["capacity"]["ephemeral-storage"])), abs=1024
    )

    radio = {"name": "r0", "model": "n210", "address": "127.0.0.2"}
    stated = cluster.apply(edge_node(node, radios=[radio]))["spec"]
    assert "127.0.0.2" in until_reason(cluster, node, "RadiosFound", "RadioMissing")["message"]
    container = {
        "name": "radio",
        "image": cluster.load_image("sl-edge"),
        "command": ["python", "-c", RESPONDER, radio["address"]],
    }
    spec = {"nodeName": node, "hostNetwork": True, "containers": [container]}
    pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "n210"}, "spec": spec}
    cluster.apply(pod, namespace=new_namespace(restricted=False))
    until_reason(cluster, node, "RadiosFound", "NoneMissing")
    assert status_of(cluster, node)["discovered"]["radios"] == [
        {"serial": "F4A1C2", "model": "n210", "address": "127.0.0.2"}
    ]

    def reaches_the_kubelet():
        sources = scrape_pod(cluster, daemon)
        return sources.value("sledge_node_daemon_source_up", source="kubelet") == 1

    wait_until(reaches_the_kubelet, "the daemon to reach the kubelet")

    # A new daemon is Ready only after a whole pass, which must find nothing to write.
    mark = cluster.audit_mark()
    cluster.delete("Pod", daemon["metadata"]["name"], release.namespace)
    enrol(release, node)
    assert cluster.writes(mark, f"system:serviceaccount:{release.namespace}:{ACCOUNT}") == []
    assert cluster.get("EdgeNode", node)["spec"] == stated

    cluster.delete("EdgeNode", node)
    wait_until(lambda: "discovered" in status_of(cluster, node), "the EdgeNode to return")


def test_a_daemon_can_write_only_its_own_part_of_its_own_edge_node(cluster, release):
    node, other = cluster.nodes[:2]
    cluster.apply(edge_node(other))
    daemon = enrol(release, node)
    until_reason(cluster, node, "Schedulable", "Schedulable")
    as_no_pod = client_for(release)
    as_pod = client_for(release, daemon)

    def write_status(client, name, **status):
        client.patch("EdgeNode", name, {"status": status}, subresource="status")

    def refused(why):
        return pytest.raises(ApiError, match=why)

    write_status(as_pod, node, discovered={"cpu": 64})
    with refused("only the EdgeNode of the Node"):
        write_status(as_pod, other, discovered={"cpu": 64})
    with refused("only the EdgeNode of the Node"):
        write_status(as_no_pod, node, discovered={"cpu": 64})
    with refused("only the EdgeNode of the Node"):
        as_pod.create(edge_node("invented"))
    with refused("a name and nothing else"):
        as_pod.create(edge_node(node))
    with refused("cannot patch resource"):
        as_pod.patch("EdgeNode", node, {"spec": {"cordon": True}})
    with refused("cannot delete resource"):
        as_pod.delete("EdgeNode", node)
    for ledger in ({"zone": "south"}, {"allocated": {"gips": 1}}, None):
        with refused("ledger is the operator's"):
            write_status(as_pod, node, ledger=ledger)
    conditions = conditions_of(cluster, node)
    flipped = conditions | {"Schedulable": conditions["Schedulable"] | {"status": "False"}}
    for listed in ([], list(flipped.values())):
        with refused("only its own conditions"):
            write_status(as_pod, node, conditions=listed)


def ask_operator(release, path, token):
    with (
        release.cluster.port_forward(release.pods("operator")[0], daemon_service.PORT) as port,
        requests.Session() as session,
    ):
        session.trust_env = False
        headers = {"Authorization": f"Bearer {token}"}
        return session.get(f"http://127.0.0.1:{port}{path}", headers=headers, timeout=60)


def test_a_daemon_learns_only_of_its_own_nodes_pods(cluster, release, new_namespace):
    node, other = cluster.nodes[:2]
    cluster.apply(edge_node(node, zone="here"), edge_node(other, zone="there"))
    cluster.apply(sleeper_class(cluster))
    near, far = Tenant(cluster, new_namespace()), Tenant(cluster, new_namespace())
    near.apply("near", {"here": 2}, of="sleeper")
    far.apply("far", {"there": 2}, of="sleeper")
    daemon = enrol(release, node)
    near.until("near", "Running")
    far.until("far", "Running")
    (near_uid,), (far_uid,) = ([pod["metadata"]["uid"] for pod in t.pods()] for t in (near, far))

    def stored():
        return scrape_pod(cluster, daemon).find("sledge_usage_storage_bytes")

    (sample,) = wait_until(stored, "the share's use of storage", timeout=120)
    assert (sample.labels["tenant"], sample.labels["slice"]) == (near.namespace, "near")

    for_operator = cluster.exec(daemon, "cat", "/var/run/sl-edge/token")
    pods = ask_operator(release, f"/pods?node={other}", for_operator)
    assert [pod["uid"] for pod in pods.json() if pod["namespace"] != release.namespace] == [
        near_uid
    ]
    storage = ask_operator(release, f"/storage?node={other}", for_operator).json()
    assert near_uid in storage and far_uid not in storage

    def token_of(account, namespace):
        options = (f"--namespace={namespace}", "--audience=sl-edge-operator")
        return cluster.kubectl("create", "token", account, *options).stdout.strip()

    for_api_server = cluster.exec(daemon, "cat", f"{kube.ACCOUNT}/token")
    for token, status in [
        ("", 401),
        (for_api_server, 401),
        (token_of(ACCOUNT, release.namespace), 403),  # bound to no pod
        (token_of("default", far.namespace), 403),
    ]:
        assert ask_operator(release, "/pods", token).status_code == status

    as_daemon = client_for(release, daemon)
    for path in (
        "/api/v1/pods",
        f"/api/v1/namespaces/{far.namespace}/pods",
        "/apis/sl-edge.io/v1alpha1/slices",
        f"/api/v1/namespaces/{release.namespace}/configmaps",
    ):
        with pytest.raises(ApiError, match="403"):
            as_daemon.request("GET", path)
    for subresource in ("stats", "proxy"):
        asked = ("auth", "can-i", "get", f"nodes/{other}", f"--subresource={subresource}")
        assert as_daemon.kubectl(*asked, check=False).stdout.strip() == "no"
