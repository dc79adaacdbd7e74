"""Where a local cluster keeps its files, and what it was started with."""

import fcntl
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from hack.local import cgroups
from hack.shell import run

# These addresses exist only inside the cluster's own network namespaces.
BRIDGE = "10.77.0.1"
SERVICES = "10.96.0.0/16"
API_SERVICE = "10.96.0.1"
SIMULATED = "sl-edge.io/simulated"
GUEST = "guest"
COMPONENTS = "local-cluster:components"  # the control plane's group of users


@dataclass(frozen=True)
class Settings:
    programs: str
    """The folder with the Go programs."""
    nodes: list[str]
    """The real nodes."""
    isolated: bool
    """In namespaces of its own, which takes root on Linux; otherwise plain processes."""
    host_port: int
    """Where the API server is reached on the host's loopback."""
    ports: list[int]
    """Where it listens, then etcd's two."""
    cgroups: list[str]
    """The cluster's folder in each hierarchy."""
    owner: int | None
    """The process that the cluster does not outlive."""
    guest: bool = False
    """Whether a virtual machine may join, as the node GUEST."""

    @property
    def kubelets(self) -> list[str]:
        return self.nodes + ([GUEST] if self.guest else [])

    @property
    def minor_version(self) -> int:
        """37 for Kubernetes 1.37."""
        return int(run(Path(self.programs, "kube-apiserver"), "--version").stdout.split(".")[1])

    def address(self, node: str) -> str:
        return f"10.77.0.{10 + self.kubelets.index(node)}"

    def pod_range(self, node: str) -> str:
        return f"10.78.{self.kubelets.index(node)}.0/24"


class State:
    """A folder with `kubeconfig`, `bin/` and `cluster/`. Anything else in it is left alone."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.kubeconfig = self.folder / "kubeconfig"
        self.bin = self.folder / "bin"
        self.private = self.folder / "cluster"
        self.logs = self.private / "logs"
        self.keys = self.private / "keys"
        self.stopped = self.private / "stopped"
        self.audit_log = self.logs / "audit.jsonl"
        self.keeper = self.private / "keeper.pid"
        self._settings = self.private / "sl-edge-cluster.json"

    def create(self, settings: Settings) -> None:
        self.private.mkdir(mode=0o700, parents=True)
        write_json(self._settings, asdict(settings))
        for folder in (self.bin, self.logs, self.keys, self.stopped):
            folder.mkdir()

    @property
    def exists(self) -> bool:
        return self._settings.exists()

    @property
    def settings(self) -> Settings:
        return Settings(**json.loads(self._settings.read_text()))

    @property
    def running(self) -> bool:
        """The keeper locks its pid file while it lives, so a reused pid cannot mislead."""
        try:
            with self.keeper.open() as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except FileNotFoundError:
            pass
        return False

    def node(self, name: str) -> Path:
        return self.private / "nodes" / name

    def stop_marker(self, program: str) -> Path:
        """While this file exists the program is kept down."""
        return self.stopped / program.replace("/", ".")

    def extra_flags(self, program: str) -> Path:
        """While this file exists the program is started with its lines as further arguments."""
        return self.private / f"{program.replace('/', '.')}.flags"

    def log(self, program: str) -> Path:
        return self.logs / f"{program.replace('/', '.')}.log"

    def remove(self) -> None:
        if not self.exists:
            return
        for folder in self.settings.cgroups:
            cgroups.remove(Path(folder))
        self.kubeconfig.unlink(missing_ok=True)
        shutil.rmtree(self.bin, ignore_errors=True)
        _remove_files(self.private / "nodes")
        shutil.rmtree(self.private)
        if not any(self.folder.iterdir()):
            self.folder.rmdir()


def _remove_files(folder: Path) -> None:
    """Many at once: images have tens of thousands, and on some disks each removal waits."""

    def empty(entry: tuple[str, list[str], list[str]]) -> None:
        for name in entry[2]:
            Path(entry[0], name).unlink()

    with ThreadPoolExecutor(32) as pool:
        list(pool.map(empty, os.walk(folder)))


def write_json(file: Path, content: Any) -> Path:
    """JSON is YAML, so this writes Kubernetes' configuration files too."""
    file.write_text(json.dumps(content, indent=1))
    return file
