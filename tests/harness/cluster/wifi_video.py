"""A bundle of wifi, transcode and cache, and stock dash.js behind two GNU Radio processes."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page

from hack.browser import browse, dash_js
from hack.cluster import Cluster
from hack.kube import Object
from hack.launch import local_cluster
from hack.release import Release
from hack.shell import run
from hack.waiting import wait_until
from sledge_api.fields import API_VERSION
from sledge_api.kinds import holds

NAMESPACE = "default"
CLIENT = "wifi-client"
CHANNEL = 6
HEIGHT, KBPS = 270, 300  # of the better of two renditions
# A station's CPU is what limits the simulated link: here, a core less its sidecar's tenth.
VALUES = {
    "operator": {"replicas": 1},
    "classes": {"wifi": {"stationCost": {"gips": 40}}},
    "networkPolicies": {
        "radiosFrom": [
            {"namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": NAMESPACE}}}
        ]
    },
}


@contextmanager
def viewer() -> Iterator[Page]:
    """dash.html on a WiFi client, in a cluster of its own. Its `play()` starts the stream."""
    with local_cluster(nodes=1) as cluster:
        Release(cluster).ensure(VALUES)
        rent(cluster, HEIGHT, KBPS)
        client = start_client(cluster)
        with player(cluster.pids(client)[0], dash_js()) as page:
            yield page


def rent(cluster: Cluster, height: int, kbps: int) -> None:
    """Returns once all three slices run."""
    for image in ("wifi", "transcode", "cache"):
        cluster.load_image(image)
    radio = {"name": "air", "model": "simulated", "wifi": {"channels": [CHANNEL]}}
    radio["peer"] = f"{CLIENT}.{NAMESPACE}:2000"
    offer = {"zone": "north", "radios": [radio], "capacity": {"gips": 64}}
    video = {"height": height, "bitrateKbps": kbps, "renditions": 2, "preset": "ultrafast"}
    video["allowOrigins"] = "*"  # the page is a file, which has no site to name
    slices = {
        "air": ("wifi", {"resourceBlocks": 1}, {}),
        "video": ("transcode", {"cpu": "400m"}, video),
        "near": ("cache", {"storage": "50M"}, {"origin": "http://slice-video"}),
    }
    samples = {"selector": {"app": CLIENT}, "ports": [{"port": 2000}]}
    cluster.apply(_object("v1", "Service", CLIENT, samples), namespace=NAMESPACE)
    cluster.apply(_object(API_VERSION, "EdgeNode", cluster.nodes[0], offer))
    for name, (of, amount, parameters) in slices.items():
        spec = {"class": of, "demands": [{"zone": "north"} | amount], "parameters": parameters}
        spec["bundle"] = {"name": "stadium", "size": len(slices)}
        cluster.apply(_object(API_VERSION, "Slice", name, spec), namespace=NAMESPACE)

    def running() -> bool:
        found = cluster.list("Slice", NAMESPACE)
        assert all(holds(each, "Ready") for each in found), [each.get("status") for each in found]
        return len(found) == len(slices)

    wait_until(running, "the bundle", timeout=180)


def start_client(cluster: Cluster) -> Object:
    """It stands for a laptop, and so is a plain pod outside any slice."""
    station = f"radio-{cluster.nodes[0]}--air.{Release.namespace}:2000"
    key = {"name": "slice-air-key", "key": "key"}
    container = {
        "name": "client",
        "image": cluster.load_image("wifi"),
        "args": ["client", f"--channel={CHANNEL}", f"--peer={station}"],
        "env": [{"name": "SLEDGE_WIFI_KEY", "valueFrom": {"secretKeyRef": key}}],
        "securityContext": {"runAsUser": 0, "capabilities": {"add": ["NET_ADMIN"]}},
        "volumeMounts": [{"name": "tun", "mountPath": "/dev/net/tun"}],
        "readinessProbe": {"tcpSocket": {"port": 2000}, "periodSeconds": 1},
    }
    volume = {"name": "tun", "hostPath": {"path": "/dev/net/tun"}}
    pod = _object("v1", "Pod", CLIENT, {"containers": [container], "volumes": [volume]})
    cluster.apply(pod, namespace=NAMESPACE)

    def ready() -> Object | None:
        found = cluster.get("Pod", CLIENT, NAMESPACE)
        return found if found and holds(found, "Ready") else None

    return wait_until(ready, "the client", timeout=120)


@contextmanager
def player(client_pid: int, script: Path) -> Iterator[Page]:
    """The browser's only name server is over the air."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file in (script, Path(__file__).with_name("dash.html")):
            shutil.copy(file, folder)
        (folder / "resolv.conf").write_text("nameserver 198.18.0.3\n")
        bind = 'mount --bind "$0" /etc/resolv.conf && exec "$@"'
        there = ["nsenter", f"--net=/proc/{client_pid}/ns/net", "unshare", "--mount"]
        there += ["sh", "-c", bind, str(folder / "resolv.conf")]
        wait_until(
            lambda: run(*there, "getent", "hosts", "slice-near", check=False).stdout, "the link"
        )
        with browse((folder / "dash.html").as_uri(), there) as page:
            yield page


def _object(version: str, kind: str, name: str, spec: Object) -> Object:
    metadata = {"name": name, "labels": {"app": name}}
    return {"apiVersion": version, "kind": kind, "metadata": metadata, "spec": spec}
