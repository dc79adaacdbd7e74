"""The local cluster itself: what the other tests rely on."""

import signal
import urllib.request

from hack.waiting import wait_until
from sledge_api.kinds import holds

SERVER = ["python", "-m", "http.server", "8000", "--directory", "/etc"]
FETCH = "import sys, urllib.request as u; print(u.urlopen(sys.argv[1], timeout=3).read().decode())"


def start_server(cluster, namespace, name, node):
    container = {
        "name": "server",
        "image": cluster.load_image("sl-edge"),
        "command": SERVER,
        "ports": [{"name": "http", "containerPort": 8000}],
        "readinessProbe": {"tcpSocket": {"port": "http"}, "periodSeconds": 1},
    }
    metadata = {"name": name, "namespace": namespace, "labels": {"app": name}}
    spec = {"nodeName": node, "containers": [container]}
    return cluster.create({"apiVersion": "v1", "kind": "Pod", "metadata": metadata, "spec": spec})


def current(cluster, pod):
    return cluster.get("Pod", pod["metadata"]["name"], pod["metadata"]["namespace"])


def test_pods_reach_each_other_by_name_and_are_reached_from_the_host(cluster, new_namespace):
    namespace = new_namespace(restricted=False)
    client = start_server(cluster, namespace, "client", cluster.nodes[0])
    server = start_server(cluster, namespace, "server", cluster.nodes[-1])
    service = cluster.apply(
        """
        apiVersion: v1
        kind: Service
        metadata: {name: web}
        spec: {selector: {app: server}, ports: [{port: 80, targetPort: http}]}
        """,
        namespace=namespace,
    )
    wait_until(lambda: all(holds(current(cluster, p), "Ready") for p in (client, server)), "pods")

    fetch = (
        "exec",
        f"-n={namespace}",
        "client",
        "--",
        "python",
        "-c",
        FETCH,
        "http://web/hostname",
    )
    answer = wait_until(lambda: cluster.kubectl(*fetch, check=False).stdout, "the Service")
    assert answer.strip() == "server"
    assert cluster.proxy(service, 80, "/hostname") == b"server\n"
    assert cluster.proxy(client, "http", "/hostname") == b"client\n"
    with cluster.port_forward(service, 80) as port:
        assert urllib.request.urlopen(f"http://127.0.0.1:{port}/hostname").read() == b"server\n"
    assert "GET /hostname" in cluster.logs(server)
    assert cluster.exec(server, "id", "-u") == "65532\n"

    (killed,) = cluster.pids(server)
    cluster.signal(server, signal.SIGKILL)
    wait_until(lambda: cluster.pids(server) not in ([], [killed]), "a new container")


def test_objects_outlive_the_api_server_and_writes_are_counted(cluster, namespace):
    mark = cluster.audit_mark()
    note = {"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"name": "note"}}
    cluster.apply(note, namespace=namespace)
    written = wait_until(lambda: cluster.writes(mark, user="admin"), "the audit log")
    assert [(w.verb, w.resource, w.name) for w in written][-1] == ("patch", "configmaps", "note")

    cluster.restart_api_server()
    assert cluster.get("ConfigMap", "note", namespace)


def test_simulated_nodes_have_the_chosen_size_and_run_pods(cluster, new_namespace):
    namespace = new_namespace(restricted=False)
    names = cluster.add_simulated_nodes(3, cpu="6", zone=lambda index: f"zone-{index}")
    node = cluster.get("Node", names[2])
    assert node["status"]["allocatable"]["cpu"] == "6"
    assert node["metadata"]["labels"]["topology.kubernetes.io/zone"] == "zone-2"
    pod = start_server(cluster, namespace, "pretended", names[2])
    wait_until(lambda: holds(current(cluster, pod), "Ready"), "kwok to start the pod")
