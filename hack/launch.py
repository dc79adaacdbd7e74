"""Starting and ending local clusters."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hack import host, images, tools
from hack.cluster import Cluster
from hack.local import cgroups, credentials, image_store
from hack.local.state import GUEST, Settings, State
from hack.shell import ROOT, HackError, step
from hack.waiting import wait_until

API_CLIENTS = ["kube-controller-manager", "kube-scheduler", "kwok", "coredns"]
MAX_NODES = 200


@contextmanager
def local_cluster(nodes: int = 2, guest: bool = False, addons: bool = True) -> Iterator[Cluster]:
    """A new cluster that ends with the block, or with this process."""
    state = State(Path(tempfile.gettempdir(), f"sl-edge-{os.urandom(4).hex()}"))
    try:
        yield start(state, nodes, owner=os.getpid(), guest=guest, addons=addons)
    finally:
        stop(state)


@contextmanager
def existing_cluster(kubeconfig: Path) -> Iterator[Cluster]:
    if not kubeconfig.is_file():
        raise HackError(f"there is no kubeconfig at {kubeconfig}; `make up` starts a cluster")
    with tempfile.TemporaryDirectory(prefix="sl-edge-") as scratch:
        yield Cluster(kubeconfig.resolve(), Path(scratch))


def start(
    state: State, nodes: int, owner: int | None = None, guest: bool = False, addons: bool = True
) -> Cluster:
    """A control plane with kwok, that many real nodes, and room for `hack.guest` if asked.
    Without `addons`, a cluster with real nodes has neither kwok nor DNS."""
    obstacle = host.why_no_containers()
    if nodes and obstacle:
        raise HackError(f"this host cannot run real nodes: {obstacle}")
    if not 0 <= nodes <= MAX_NODES:
        raise HackError(f"a local cluster has 0 to {MAX_NODES} real nodes, not {nodes}")
    stop(state)
    for path in (state.kubeconfig, state.bin, state.private):
        if path.exists():
            raise HackError(f"{path} is in the way; move it, or choose another --state folder")
    own_cgroups = cgroups.folders_for(f"sl-edge-{os.urandom(4).hex()}") if nodes else []
    ports = free_ports(3)
    programs = tools.for_cluster(nodes > 0, addons)
    settings = Settings(
        programs=str(tools.folder(programs)),
        nodes=[f"edge-{number + 1}" for number in range(nodes)],
        isolated=not obstacle,
        host_port=ports[0],
        ports=ports if obstacle else [6443, 2379, 2380],
        cgroups=[str(folder) for folder in own_cgroups],
        owner=owner,
        guest=guest,
    )
    state.create(settings)
    try:
        return _boot(state, left_out=tools.ADDONS - programs)
    except BaseException as error:
        if isinstance(error, TimeoutError):
            error.add_note(_last_words(state))
        stop(state)
        raise


def stop(state: State) -> None:
    """End the cluster and remove all that it made. With no cluster there, nothing happens."""
    if state.running:
        keeper = int(state.keeper.read_text())
        os.kill(keeper, signal.SIGTERM)
        wait_until(lambda: not state.running, "the cluster to end")
        with suppress(ChildProcessError):
            os.waitpid(keeper, 0)
    state.remove()


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        listeners = [stack.enter_context(socket.socket()) for _ in range(count)]
        for listener in listeners:
            listener.bind(("127.0.0.1", 0))
        return [listener.getsockname()[1] for listener in listeners]


def _boot(state: State, left_out: frozenset[str]) -> Cluster:
    nodes = state.settings.nodes
    # A client that starts before the API server backs off, and so is ready later.
    later = API_CLIENTS + [f"{node}/{name}" for node in nodes for name in ("kubelet", "kube-proxy")]
    with step("Starting the control plane"):
        credentials.issue(state)
        for name in ("kubectl", "helm"):
            (state.bin / name).symlink_to(tools.tool(name))
        for name in ("sledge", "kubectl-sledge"):
            (state.bin / name).symlink_to(Path(sys.executable).with_name(name))
        for program in [*later, GUEST]:
            state.stop_marker(program).touch()
        for node in () if state.settings.guest else nodes:  # the guest copies a node's images
            state.node(node).mkdir(parents=True, exist_ok=True)
            image_store.link_into(state.node(node))
        _spawn_keeper(state)
        cluster = Cluster(state.kubeconfig, state.private)
        cluster.wait_for_api_server()
        for program in set(later) - left_out:
            state.stop_marker(program).unlink()
        wait_until(lambda: cluster.get("ServiceAccount", "default"), "the controllers", 120)
    if nodes:
        with step(f"Starting the nodes {', '.join(nodes)}"):
            sockets = [state.node(node) / image_store.SOCKET for node in nodes]
            wait_until(lambda: all(path.exists() for path in sockets), "containerd")
            cluster.import_image(images.sandbox(), nodes)
            cluster.wait_for_nodes(nodes)
    return cluster


def _spawn_keeper(state: State) -> None:
    # No proxy setting or kubeconfig of the user's reaches the cluster's programs.
    env = {"PATH": f"{os.environ['PATH']}:/usr/sbin:/sbin", "HOME": str(state.private)}
    with state.log("keeper").open("w") as log:
        subprocess.Popen(
            [sys.executable, "-m", "hack.local.keeper", state.folder],
            cwd=ROOT,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    wait_until(lambda: state.running, "the cluster's first process")


def _last_words(state: State) -> str:
    return "\n".join(
        f"{log.stem}: {line[:300]}"
        for log in sorted(state.logs.glob("*.log"))
        for line in log.read_text(errors="replace").splitlines()[-4:]
    )
