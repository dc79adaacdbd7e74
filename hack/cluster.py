"""A cluster as tests see it: the client, and what only a local cluster allows."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from kubernetes.client import ApiException
from urllib3.exceptions import HTTPError

from hack import images
from hack.kube import ApiError, Kube, Object
from hack.local.image_store import import_image
from hack.local.node import ZONE
from hack.local.state import SIMULATED, State
from hack.shell import HackError
from hack.waiting import wait_until
from sledge_api.kinds import holds

# Kubernetes' own: requests a second, and in a burst.
DEFAULT_RATES = {"kube-controller-manager": (20, 30), "kube-scheduler": (50, 100)}


class Write(NamedTuple):
    """One request that the API server's audit log records."""

    user: str
    verb: str
    resource: str
    subresource: str
    namespace: str
    name: str
    code: int
    time: datetime
    dry_run: bool


class Cluster(Kube):
    def __init__(self, kubeconfig: Path, scratch: Path) -> None:
        super().__init__(kubeconfig, scratch)
        self._state = State(kubeconfig.parent)
        self.is_local = self._state.exists and self._state.kubeconfig == kubeconfig.resolve()

    @property
    def state(self) -> State:
        if not self.is_local:
            raise HackError(f"this takes a local cluster, and {self.kubeconfig} leads to another")
        return self._state

    @property
    def nodes(self) -> list[str]:
        """The nodes that run containers."""
        if self.is_local:
            return self.state.settings.nodes
        real = self.list("Node", labels=f"!{SIMULATED}")
        return [node["metadata"]["name"] for node in real if not node["spec"].get("taints")]

    def add_simulated_nodes(
        self,
        count: int,
        prefix: str = "sim",
        zone: str | Callable[[int], str] = ZONE,
        cpu: str = "8",
        memory: str = "32Gi",
        pods: int = 110,
    ) -> list[str]:
        """Nodes that kwok plays: their pods are said to run, and nothing does."""
        if not self.state.running:
            raise HackError("simulated nodes need the local cluster's kwok")
        names = [f"{prefix}-{index}" for index in range(count)]
        room = {"cpu": cpu, "memory": memory, "ephemeral-storage": "1Ti", "pods": str(pods)}
        for index, name in enumerate(names):
            labels = {
                SIMULATED: "true",
                "kubernetes.io/hostname": name,
                "kubernetes.io/os": "linux",
                "topology.kubernetes.io/zone": zone(index) if callable(zone) else zone,
            }
            self.create(
                {
                    "apiVersion": "v1",
                    "kind": "Node",
                    "metadata": {"name": name, "labels": labels},
                    # Pods that may run anywhere should go to real nodes.
                    "spec": {"taints": [{"key": SIMULATED, "effect": "PreferNoSchedule"}]},
                    "status": {"capacity": room, "allocatable": room},
                }
            )
        self.wait_for_nodes(names)
        return names

    def wait_for_nodes(self, names: Sequence[str], timeout: float = 180) -> None:
        def all_ready() -> bool:
            ready = {
                node["metadata"]["name"]
                for node in self.list("Node")
                if holds(node, "Ready")
                and not any(t["key"].startswith("node.") for t in node["spec"].get("taints", []))
            }
            assert ready >= set(names), f"not ready: {sorted(set(names) - ready)[:5]}"
            return True

        wait_until(all_ready, "the nodes", timeout)

    def load_image(self, name: str, nodes: Sequence[str] | None = None) -> str:
        """Build an image and give it to the nodes. Any other cluster must have it already."""
        if self.is_local and self.nodes:
            self.import_image(images.build(name), self.nodes if nodes is None else nodes)
        return images.reference(name)

    def import_image(self, image: images.Image, nodes: Sequence[str]) -> None:
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda node: import_image(image, self.state.node(node)), nodes))

    def pids(self, pod: Object, container: str | None = None) -> list[int]:
        """The host's processes of a container (by default the first), its main one first."""
        name = container or pod["spec"]["containers"][0]["name"]
        now = self.get("Pod", pod["metadata"]["name"], pod["metadata"]["namespace"]) or pod
        statuses = now["status"]["containerStatuses"] + now["status"].get(
            "initContainerStatuses", []
        )
        identity = next(s["containerID"] for s in statuses if s["name"] == name).partition("://")[2]
        # Cgroups go as their containers end, which `os.walk` bears and `Path.glob` does not.
        for root in self.state.settings.cgroups:
            for folder in (Path(name) for name, _, _ in os.walk(root)):
                if folder.name == identity:
                    with suppress(OSError):
                        listed = (folder / "cgroup.procs").read_text().split()
                        return sorted(map(int, listed), key=_pid_in_container)
        return []

    def signal(self, pod: Object, number: int, container: str | None = None) -> None:
        """Send a signal to all of a container's processes, from outside it."""
        if not (pids := self.pids(pod, container)):
            raise HackError(f"pod {pod['metadata']['name']} has no running process")
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    @contextmanager
    def stopped(self, program: str) -> Iterator[None]:
        """Kill a program, such as `kube-apiserver` or `edge-1/kubelet`, and keep it down."""
        if not self.state.log(program).exists():
            raise HackError(f"the cluster has no program {program!r}")
        marker = self.state.stop_marker(program)
        marker.touch()
        try:
            wait_until(marker.read_text, f"{program} to stop")
            yield
        finally:
            marker.unlink()
            self.wait_for_api_server()

    @contextmanager
    def running_with(self, program: str, *flags: str) -> Iterator[None]:
        """Restart a program with these flags, which override its own, and again without them."""
        file = self.state.extra_flags(program)
        try:
            with self.stopped(program):
                file.write_text("\n".join(flags))
            yield
        finally:
            with self.stopped(program):
                file.unlink(missing_ok=True)

    @contextmanager
    def default_rates(self) -> Iterator[None]:
        """The controllers and the scheduler, as slow as on a cluster that nobody has tuned."""
        with ExitStack() as stack:
            for program, (rate, burst) in DEFAULT_RATES.items():
                limits = (f"--kube-api-qps={rate}", f"--kube-api-burst={burst}")
                stack.enter_context(self.running_with(program, *limits))
            yield

    def restart_api_server(self) -> None:
        with self.stopped("kube-apiserver"):
            pass

    def wait_for_api_server(self) -> None:
        errors = ApiError, ApiException, HTTPError
        wait_until(lambda: self.request("GET", "/readyz"), "the API server", 180, despite=errors)

    def audit_mark(self) -> int:
        return self.state.audit_log.stat().st_size

    def writes(self, since: int = 0, user: str | None = None) -> list[Write]:
        """Every write since an `audit_mark`, but for those of Kubernetes' own components."""
        with self.state.audit_log.open("rb") as log:
            log.seek(since)
            lines = [line for line in log if line.startswith(b'{"kind"') and line.endswith(b"\n")]
        found = (_write(json.loads(line)) for line in lines)
        return [write for write in found if user in (None, write.user)]


def _pid_in_container(pid: int) -> int:
    with suppress(FileNotFoundError, ProcessLookupError):
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith("NSpid:"):
                return int(line.split()[-1])
    return pid


def _write(event: Object) -> Write:
    target = event.get("objectRef", {})
    return Write(
        event["user"]["username"],
        event["verb"],
        target.get("resource", ""),
        target.get("subresource", ""),
        target.get("namespace", ""),
        target.get("name", ""),
        event.get("responseStatus", {}).get("code", 0),
        datetime.fromisoformat(event["stageTimestamp"]),
        "dryRun=" in event["requestURI"],
    )
