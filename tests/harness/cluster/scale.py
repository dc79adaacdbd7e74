"""Many slices at once, one more after them, and what a settled cluster costs."""

import asyncio
import json
import random
import time
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from hack.cluster import Cluster, Write
from hack.kube import Object
from hack.release import Release
from hack.waiting import wait_until
from sledge_api import labels
from sledge_api.slice import Slice
from sledge_operator.kube.client import APPLY, MERGE, Client
from sledge_operator.kube.kinds import Key
from sledge_operator.kube.lease import TERM
from sledge_operator.manifests import slice_objects
from sledge_scheduler.snapshot.objects import read_object
from tests.harness.cluster.objects import (
    OPERATOR,
    compute_slice,
    edge_node,
    idle_class,
    phase,
    shares,
)
from tests.harness.cluster.replica import ACCOUNT, Replica

T = TypeVar("T")

# Two cores need more than the default five minutes to start 10,000 pods.
VALUES = {"operator": {"replicas": 0}, "policy": {"startTimeout": "1h"}}
NODES_PER_ZONE = 40
SLICES_PER_NODE = 5
_NODE_GIPS = 200
_AT_ONCE = 16  # as the operator
_PATIENCE = 3600
_IDLE_SECONDS = 2.0


@dataclass(frozen=True)
class Site:
    """Simulated nodes, and the slices that fill half of them."""

    release: Release
    namespace: str
    nodes: list[str]
    slices: list[Object]

    @property
    def cluster(self) -> Cluster:
        return self.release.cluster

    def count(self, kind: str) -> int:
        page = json.loads(self.cluster.request("GET", Key(kind, self.namespace).path(), limit=1))
        return len(page["items"]) + int(page["metadata"].get("remainingItemCount", 0))

    def operator_writes(self, since: int) -> list[Write]:
        return [w for w in self.cluster.writes(since, OPERATOR) if w.resource != "leases"]


def build_site(release: Release, namespace: str, node_count: int, seed: int) -> Site:
    cluster, chance = release.cluster, random.Random(seed)
    nodes = cluster.add_simulated_nodes(node_count, zone=lambda i: f"zone-{i // NODES_PER_ZONE}")
    offered = [idle_class(), *(edge_node(each, _NODE_GIPS) for each in nodes)]
    concurrently(cluster.kubeconfig, offered, apply)
    slices = [
        compute_slice(
            namespace,
            f"slice-{index}",
            chance.randint(10, 30),
            f"zone-{index % node_count // NODES_PER_ZONE}",
            value=chance.randint(1, 100),
        )
        for index in range(SLICES_PER_NODE * node_count)
    ]
    return Site(release, namespace, nodes, slices)


def concurrently(
    kubeconfig: Path, items: Iterable[T], send: Callable[[Client, T], Awaitable[Object]]
) -> list[Object]:
    async def everything() -> list[Object]:
        client, pending = await Client.connect(str(kubeconfig), 300), iter(items)

        async def work() -> list[Object]:
            return [await send(client, item) for item in pending]

        parts = await asyncio.gather(*(work() for _ in range(_AT_ONCE)))
        await client.close()
        return [reply for part in parts for reply in part]

    return asyncio.run(everything())


def apply(client: Client, body: Object) -> Awaitable[Object]:
    return client.request("PATCH", Key.of(body).path(), body, APPLY)


def _set_status(client: Client, body: Object) -> Awaitable[Object]:
    path = f"{Key.of(body).path()}/status"
    return client.request("PATCH", path, {"status": body["status"]}, MERGE)


def wait_until_idle(operator: Replica, seconds: float = _IDLE_SECONDS) -> None:
    """Until the operator has neither written nor decided for so long."""

    def work_done() -> float:
        return operator.metric("sledge_pass_duration_seconds_count", "sledge_api_writes_total")

    def idle() -> bool:
        # A new leader writes its barrier and then waits, which must not pass for idleness.
        has_begun, before = operator.metric("sledge_pass_duration_seconds_count"), work_done()
        time.sleep(seconds)
        return has_begun > 0 and work_done() == before

    wait_until(idle, "the operator to fall idle", _PATIENCE)


def burst(site: Site) -> tuple[float, list[Object]]:
    """The seconds from the first apply to the last DaemonSet, and the slices as they are then."""
    cluster = site.cluster
    mark, began = cluster.audit_mark(), time.time()
    concurrently(cluster.kubeconfig, site.slices, apply)

    def served() -> list[Object]:
        # Counting costs the API server more, the more there is. The audit log gives the time.
        time.sleep(len(site.slices) / 1000)
        made = site.count("DaemonSet")
        assert made >= len(site.slices), f"{made} DaemonSets"
        slices = cluster.list("Slice", site.namespace)
        assert all(map(shares, slices)) and made == sum(len(shares(each)) for each in slices)
        return slices

    slices = wait_until(served, "every status and DaemonSet", _PATIENCE)
    made = [each for each in site.operator_writes(mark) if each.resource == "daemonsets"]
    return max(each.time for each in made).timestamp() - began, slices


def bare_client(site: Site, served: list[Object]) -> float:
    """The seconds to apply the same slices and write their statuses and DaemonSets, with nothing
    to decide, watch or report. No operator may run."""
    cluster = site.cluster
    for node in site.nodes:
        cluster.patch("Node", node, {"metadata": {"labels": {labels.NODE: node}}})
    statuses = {each["metadata"]["name"]: each["status"] for each in served}
    as_operator = cluster.kubeconfig_for(ACCOUNT, site.release.namespace)
    began = time.time()
    applied = concurrently(cluster.kubeconfig, site.slices, apply)
    spent = time.time() - began
    decided = [each | {"status": statuses[each["metadata"]["name"]]} for each in applied]
    owners = [item for each in decided if isinstance(item := read_object(each), Slice)]
    daemon_sets = [manifest for each in owners for manifest in slice_objects(each)]
    for each in daemon_sets:
        each["metadata"]["annotations"][TERM] = str(2**40)
    began = time.time()
    concurrently(as_operator, decided, _set_status)
    concurrently(as_operator, daemon_sets, apply)
    return spent + time.time() - began


def start_pods_by_hand(site: Site) -> None:
    """What the DaemonSet controller, the scheduler and kwok would do, while they are stopped."""

    async def start(client: Client, daemon_set: Object) -> Object:
        metadata, template = daemon_set["metadata"], daemon_set["spec"]["template"]
        owner = {"apiVersion": "apps/v1", "kind": "DaemonSet", "controller": True}
        owner |= {"name": metadata["name"], "uid": metadata["uid"]}
        pod = Key("Pod", site.namespace, metadata["name"]).stub(
            **template["metadata"], ownerReferences=[owner]
        )
        node = {"nodeName": metadata["labels"][labels.NODE]}
        await apply(client, pod | {"spec": template["spec"] | node})
        status = {"phase": "Running", "conditions": [{"type": "Ready", "status": "True"}]}
        await _set_status(client, pod | {"status": status})
        return {}

    concurrently(site.cluster.kubeconfig, site.cluster.list("DaemonSet", site.namespace), start)


def wait_until_running(site: Site, operator: Replica, count: int) -> None:
    def running() -> bool:
        wait_until_idle(operator, max(_IDLE_SECONDS, count / 1000))
        slices = site.cluster.list("Slice", site.namespace)
        return sum(phase(each) == "Running" for each in slices) >= count

    wait_until(running, "the slices to run", _PATIENCE)


def _wait_for_phase(site: Site, name: str, wanted: str) -> None:
    wait_until(lambda: phase(site.cluster.get("Slice", name, site.namespace)) == wanted, name)


def one_more(site: Site, operator: Replica, name: str) -> tuple[float, list[Write]]:
    """The seconds until a new slice reads as admitted, and all the operator's writes for it."""
    cluster = site.cluster
    mark, began = cluster.audit_mark(), time.perf_counter()
    cluster.apply(compute_slice(site.namespace, name, 1, "zone-0"))
    while not shares(cluster.get("Slice", name, site.namespace)):
        if time.perf_counter() - began > 120:
            raise TimeoutError(f"slice {name} was not admitted")
        time.sleep(0.01)
    seconds = time.perf_counter() - began
    _wait_for_phase(site, name, "Running")

    def reported() -> bool:
        return sum(each.resource == "events" for each in site.operator_writes(mark)) > 0

    wait_until(reported, "its Event")
    return seconds, site.operator_writes(mark)


def settled(site: Site, operator: Replica, seconds: float) -> tuple[int, int]:
    """The writes and solves in that time, with one slice that waits and one that never fits."""
    cluster = site.cluster
    room = _NODE_GIPS * min(len(site.nodes), NODES_PER_ZONE)
    for name, gips, wanted in (("waits", room - 1, "Pending"), ("never", 2 * room, "Rejected")):
        cluster.apply(compute_slice(site.namespace, name, gips, "zone-0"))
        _wait_for_phase(site, name, wanted)
    wait_until_idle(operator)
    mark, solves = cluster.audit_mark(), operator.metric("sledge_solves_total")
    time.sleep(seconds)
    return len(site.operator_writes(mark)), round(operator.metric("sledge_solves_total") - solves)


def full_site(release: Release, namespace: str, node_count: int, waiting: int, seed: int) -> Site:
    """One zone whose nodes have 10 GIPS left each, and the slices that would wait for more."""
    cluster, chance = release.cluster, random.Random(seed)
    nodes = cluster.add_simulated_nodes(node_count, zone="zone-0")
    concurrently(cluster.kubeconfig, [edge_node(node, _NODE_GIPS) for node in nodes], apply)
    holders = [
        compute_slice(namespace, f"holds-{node}", _NODE_GIPS - 10, "zone-0", "compute")
        for node in nodes
    ]
    concurrently(cluster.kubeconfig, holders, apply)
    slices = [
        compute_slice(
            namespace,
            f"waits-{index}",
            chance.randint(15 * node_count, 90 * node_count),
            "zone-0",
            "compute",
            value=chance.randint(1, 100),
        )
        for index in range(waiting)
    ]
    return Site(release, namespace, nodes, slices)


def run_one(site: Site, namespace: str, name: str) -> float:
    """The seconds until a new slice without a pod reads as Running."""
    cluster, began = site.cluster, time.perf_counter()
    cluster.apply(compute_slice(namespace, name, 1, "zone-0", "compute"))
    while phase(cluster.get("Slice", name, namespace)) != "Running":
        if time.perf_counter() - began > 300:
            raise TimeoutError(f"slice {name} does not run")
        time.sleep(0.02)
    return time.perf_counter() - began


def wait_until_quiet(site: Site, seconds: float) -> None:
    """Until the operator has not written for so long. It may go on deciding."""

    def quiet() -> bool:
        mark = site.cluster.audit_mark()
        time.sleep(seconds)
        return not site.operator_writes(mark)

    wait_until(quiet, "the operator to stop writing", _PATIENCE)


def wait_for_count(operator: Replica, wanted: str, count: int, every: float = 1) -> None:
    """Until so many slices have this phase. The operator's metrics cost the API server nothing."""
    label = f'phase="{wanted}"'

    def reached() -> bool:
        time.sleep(every)
        lines = operator.get("/metrics")[1].splitlines()
        counts = (line for line in lines if line.startswith("sledge_slices{") and label in line)
        return sum(float(line.split()[-1]) for line in counts) >= count

    wait_until(reached, f"{count} slices to be {wanted}", _PATIENCE)
