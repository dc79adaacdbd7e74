"""One run: a live stream, joined for a while by two transcodes, all on one core."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from rich.progress import track

from benchmarks.workloads.player import START_BUFFER_SECONDS, Player
from hack.cluster import Cluster
from hack.kube import ApiError, Object
from hack.waiting import wait_until
from sledge_api import labels
from sledge_api.fields import API_VERSION
from sledge_api.kinds import holds
from tests.harness.cluster.cpu import cpu_meter

NAMESPACE = "default"
STREAM = "stream"
LIMITS = {STREAM: 0.7, "transcode-1": 0.15, "transcode-2": 0.15}  # cores
SAMPLE_SECONDS = 2
_CLASS = "transcode-on-one-core"


@dataclass(frozen=True)
class Timeline:
    """Seconds from the start of playback."""

    join: int
    leave: int
    end: int


class Experiment:
    def __init__(self, cluster: Cluster, height: int) -> None:
        self.cluster, self.height, self.node = cluster, height, cluster.nodes[0]
        cluster.load_image("transcode", [self.node])
        self.spec = wait_until(lambda: cluster.get("SliceClass", "transcode"), "the class")["spec"]
        # One core stands for the node, so that the three compete on a host of any size.
        container = self.spec["workload"]["template"]["spec"]["containers"][0]
        container["command"] = ["taskset", "--cpu-list", "0", "sledge-transcode"]
        cluster.apply(
            _resource("SliceClass", _CLASS, self.spec),
            _resource("EdgeNode", self.node, {"zone": "north", "capacity": {"gips": 40}}),
        )

    def run(self, limited: bool, timeline: Timeline) -> list[dict[str, Any]]:
        start = self._start_slice if limited else self._start_pod
        kind = "Slice" if limited else "Pod"
        find = {STREAM: start(STREAM)}
        player = Player(partial(self.cluster.proxy, wait_until(find[STREAM], "the stream"), 8080))
        wait_until(lambda: _buffered(player), "the player's buffer", timeout=120)

        meters: dict[str, Callable[[], float]] = {}
        samples: list[dict[str, Any]] = []
        began = time.monotonic()
        title = "Under Sl-EDGE" if limited else "With no limits"
        for due in track(range(0, timeline.end + 1, SAMPLE_SECONDS), title):
            time.sleep(max(0.0, began + due - time.monotonic()))
            if due == timeline.join:
                find |= {name: start(name) for name in LIMITS if name != STREAM}
            if due == timeline.leave:
                for name in LIMITS.keys() - {STREAM}:
                    self.cluster.delete(kind, name, NAMESPACE)
                    del find[name], meters[name]
            for name in find.keys() - meters.keys():
                if pod := find[name]():
                    meters[name] = cpu_meter(self.cluster, pod)
            now, cpu = time.monotonic() - began, {name: read() for name, read in meters.items()}
            player.play(now - samples[-1]["time"] if samples else 0.0)
            player.download()
            samples.append(
                {
                    "time": now,
                    "buffer": player.buffer_seconds,
                    "stalled": player.stalled_seconds,
                    "bytes": player.received_bytes,
                    "cpu_seconds": cpu,
                }
            )
        self.cluster.delete(kind, STREAM, NAMESPACE)
        wait_until(lambda: not self.cluster.list("Pod", NAMESPACE), "the pods to go")
        return samples

    def _start_slice(self, name: str) -> Callable[[], Object | None]:
        spec = {
            "class": _CLASS,
            "demands": [{"zone": "north", "cpu": LIMITS[name]}],
            "parameters": {"height": self.height, "realtime": name == STREAM},
        }
        created = self.cluster.apply(_resource("Slice", name, spec), namespace=NAMESPACE)
        return partial(self._ready_pod, f"{labels.SLICE}={created['metadata']['uid']}")

    def _start_pod(self, name: str) -> Callable[[], Object | None]:
        """The same container, as it would be run without Sl-EDGE."""
        spec = self.spec["workload"]["template"]["spec"]
        settings = {"HEIGHT": str(self.height), "REALTIME": str(name == STREAM).lower()}
        env = [{"name": f"SLEDGE_PARAM_{key}", "value": value} for key, value in settings.items()]
        env.append({"name": "SLEDGE_CPU_MILLICORES", "value": "1000"})  # one thread, as in a slice
        pod = {
            "apiVersion": "v1",
            "kind": "Pod",
            "metadata": {"name": name, "labels": {"run": name}},
            "spec": spec
            | {"nodeName": self.node, "containers": [spec["containers"][0] | {"env": env}]},
        }
        self.cluster.apply(pod, namespace=NAMESPACE)
        return partial(self._ready_pod, f"run={name}")

    def _ready_pod(self, selector: str) -> Object | None:
        pods = self.cluster.list("Pod", NAMESPACE, selector)
        return next((pod for pod in pods if holds(pod, "Ready")), None)


def _resource(kind: str, name: str, spec: Object) -> Object:
    return {"apiVersion": API_VERSION, "kind": kind, "metadata": {"name": name}, "spec": spec}


def _buffered(player: Player) -> bool:
    try:
        player.download()
    except ApiError:  # no manifest before the first segment
        return False
    return player.buffer_seconds >= START_BUFFER_SECONDS
