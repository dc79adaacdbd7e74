"""One bundle of wifi, transcode and cache, played by dash.js through two GNU Radio processes.

It needs both cores in real time, so `make test-all` runs it after all the other tests. A host that
pauses stalls any player, so it waits for a stretch of good play, which need not be the first.
"""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page

from hack.browser import browse, dash_js
from hack.cluster import Cluster
from hack.kube import Object
from hack.launch import local_cluster
from hack.release import Release
from hack.shell import ROOT, run
from hack.waiting import wait_until
from sledge_api.fields import API_VERSION
from sledge_api.kinds import holds

NAMESPACE = "default"
CLIENT = "wifi-client"
CHANNEL = 6
SECONDS = 30
HEIGHT, KBPS = 270, 300  # of the better of two renditions
PICTURE = ROOT / ".local" / "player.png"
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


def test_dash_js_plays_the_bundles_stream_with_no_stall():
    with local_cluster(nodes=1) as cluster:
        Release(cluster).ensure(VALUES)
        rent(cluster, HEIGHT, KBPS)
        client = start_client(cluster)
        with player(cluster.pids(client)[0], dash_js()) as page:
            wait_until(lambda: plays_well(page), f"{SECONDS} s of good play", timeout=300)
            PICTURE.parent.mkdir(exist_ok=True)
            PICTURE.write_bytes(page.screenshot())


def plays_well(page: Page) -> bool:
    samples, began = [], time.monotonic()
    for second in range(SECONDS + 1):
        time.sleep(max(0.0, began + second - time.monotonic()))
        samples.append(page.evaluate("sample()"))
        assert samples[-1], page.evaluate("problem")
        assert samples[-1]["stalls"] == samples[0]["stalls"], samples
    first, last = samples[0], samples[-1]
    assert last["played"] - first["played"] >= SECONDS - 1, samples
    assert max(each["kbps"] for each in samples) == KBPS, samples
    return True


def rent(cluster: Cluster, height: int, kbps: int) -> None:
    """Returns once all three slices run."""
    for image in ("wifi", "transcode", "cache"):
        cluster.load_image(image)
    radio = {"name": "air", "model": "simulated", "wifi": {"channels": [CHANNEL]}}
    radio["peer"] = f"{CLIENT}.{NAMESPACE}:2000"
    offer = {"zone": "north", "radios": [radio], "capacity": {"gips": 64}}
    video = {"height": height, "bitrateKbps": kbps, "renditions": 2, "preset": "ultrafast"}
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
    """Once it has started. The browser's only name server is over the air."""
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

            def started() -> bool:
                assert page.evaluate("sample()?.frames > 60"), page.evaluate("problem")
                return True

            wait_until(started, "the first two seconds", timeout=180)
            yield page


def _object(version: str, kind: str, name: str, spec: Object) -> Object:
    metadata = {"name": name, "labels": {"app": name}}
    return {"apiVersion": version, "kind": kind, "metadata": metadata, "spec": spec}
