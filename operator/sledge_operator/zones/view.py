"""A zone's free nodes as its agent reads them, and how both sides know that they see the same."""

import asyncio
import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict
from datetime import UTC, datetime

from sledge_operator.kube.client import Client
from sledge_operator.kube.kinds import MANAGED, Key
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.snapshot.objects import Item, Snapshot, read_object
from sledge_solver.problem import Node

VIEW_HEADER = "Sl-Edge-View"

_MOST_SINGLE_LOOKUPS = 32


def digest(nodes: Iterable[Node]) -> str:
    ordered = [asdict(each) for each in sorted(nodes, key=lambda each: each.name)]
    return hashlib.sha256(json.dumps(ordered, sort_keys=True).encode()).hexdigest()


async def read_free_nodes(client: Client, zone: str, namespace: str) -> tuple[Node, ...]:
    async def read(kind: str, **query: str) -> list[Item | None]:
        pages = client.pages(Key(kind), **query)
        return [read_object(body) async for bodies, _ in pages for body in bodies]

    def cluster_state(lists: Iterable[list[Item | None]]) -> ClusterState:
        snapshot = Snapshot.of((item for items in lists for item in items), namespace)
        return ClusterState(snapshot, datetime.now(UTC))

    sites = await asyncio.gather(*map(read, ("EdgeNode", "Node", "SliceClass", "RuntimeClass")))
    names = [site.name for site in cluster_state(sites).sites_in([zone])]
    selectors = [f"spec.nodeName={name}" for name in ["", *names]]  # "": not yet scheduled
    if len(names) > _MOST_SINGLE_LOOKUPS:
        selectors = [""]
    pods = (read("Pod", fieldSelector=each) for each in selectors)
    load = await asyncio.gather(read("Slice"), read("DaemonSet", labelSelector=MANAGED), *pods)
    return cluster_state([*sites, *load]).free_nodes([zone])
