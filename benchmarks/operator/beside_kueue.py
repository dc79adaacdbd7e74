"""The same whole pods, admitted by the operator and by Kueue, each on a new control plane."""

import json
import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

from urllib3.exceptions import HTTPError

from benchmarks.operator import kueue
from hack.cluster import Cluster
from hack.kube import Object
from hack.launch import local_cluster
from hack.release import Release
from hack.waiting import wait_until
from sledge_api.kinds import API_RESOURCES, ApiResource, holds
from sledge_api.reasons import Reason
from sledge_operator.kube.client import APPLY
from tests.harness.cluster import scale
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class
from tests.harness.cluster.replica import replica

NAMESPACE = "default"
_CORES, _GIPS_PER_CORE = 5, 40
_SETTLED_SECONDS = 12  # without news after every request has an answer; longer than a solve


class Request(NamedTuple):
    name: str
    zone: str
    gips: int
    value: int


class Contestant(NamedTuple):
    collection: str  # the path of its requests
    body: Callable[[Request], Object]
    running: Callable[[], AbstractContextManager[object]]


class Outcome(NamedTuple):
    seconds: float  # from the first apply to the last admission
    seconds_to_decide: float  # until each is admitted or, if it never is, first told why not
    admitted: int
    value: int


def requests_for(nodes: int, load: float, seed: int) -> list[Request]:
    """Five for each node, which together ask for `load` times its capacity."""
    chance, mean = random.Random(seed), load * _CORES * _GIPS_PER_CORE / scale.SLICES_PER_NODE
    sizes = round(mean / 2), round(1.5 * mean)
    return [
        Request(f"r{n}", _zone(n % nodes), chance.randint(*sizes), chance.randint(1, 100))
        for n in range(scale.SLICES_PER_NODE * nodes)
    ]


def sl_edge(cluster: Cluster, nodes: list[str]) -> Contestant:
    release = Release(cluster)
    release.install({"operator": {"replicas": 0}})
    offered = [idle_class(), *(edge_node(each, _CORES * _GIPS_PER_CORE) for each in nodes)]
    scale.concurrently(cluster.kubeconfig, offered, scale.apply)

    @contextmanager
    def running() -> Iterator[None]:
        with replica(release) as operator:
            scale.wait_until_idle(operator)
            yield

    def body(of: Request) -> Object:
        return compute_slice(
            NAMESPACE, of.name, of.gips, of.zone, value=of.value, placement="Whole"
        )

    return Contestant(API_RESOURCES["Slice"].path(NAMESPACE), body, running)


def with_kueue(cluster: Cluster, nodes: list[str]) -> Contestant:
    zones = [_zone(index) for index in range(len(nodes))]
    kueue.install(cluster, NAMESPACE, {zone: _CORES * zones.count(zone) for zone in zones})
    return Contestant(
        ApiResource(kueue.API_VERSION, "workloads").path(NAMESPACE),
        lambda of: kueue.workload(of.name, of.zone, 1000 * of.gips // _GIPS_PER_CORE, of.value),
        lambda: kueue.running(cluster),
    )


def admit(
    install: Callable[[Cluster, list[str]], Contestant],
    nodes: int,
    requests: list[Request],
    *,
    queued: bool = False,
) -> Outcome:
    """With `queued`, all the requests are there before the scheduler starts."""
    with local_cluster(nodes=0) as cluster, ExitStack() as stack:
        names = cluster.add_simulated_nodes(nodes, zone=_zone, cpu=str(_CORES))
        contestant = install(cluster, names)
        if not queued:
            stack.enter_context(contestant.running())
        admitted_at, refused_at = _watch_answers(cluster, contestant.collection)
        began = time.monotonic()
        scale.concurrently(
            cluster.kubeconfig,
            requests,
            lambda client, each: client.request(
                "PATCH", f"{contestant.collection}/{each.name}", contestant.body(each), APPLY
            ),
        )
        if queued:
            stack.enter_context(contestant.running())

        def decided_at() -> list[float]:
            return list((refused_at | admitted_at).values())

        def settled() -> bool:
            times = decided_at()
            quiet = len(times) == len(requests) and time.monotonic() > max(times) + _SETTLED_SECONDS
            return quiet or len(admitted_at) == len(requests)

        wait_until(settled, "every request to be decided", timeout=300)
        listed = json.loads(cluster.request("GET", contestant.collection))["items"]
        if (count := sum(holds(each, "Admitted") for each in listed)) != len(admitted_at):
            raise SystemExit(f"the watch saw {len(admitted_at)} of {count} admissions")
        value = sum(each.value for each in requests if each.name in admitted_at)
        last_admitted, last_decided = max(admitted_at.values()), max(decided_at())
        return Outcome(
            round(last_admitted - began, 2), round(last_decided - began, 2), len(admitted_at), value
        )


def _zone(node: int) -> str:
    return f"zone-{node // scale.NODES_PER_ZONE}"


def _is_told_why_not(body: Object) -> bool:
    """A slice whose turn was put off has no answer yet. Kueue answers in `QuotaReserved`."""
    return any(
        condition["type"] in ("Admitted", "QuotaReserved")
        and condition["status"] == "False"
        and condition["reason"] != Reason.DEFERRED
        for condition in body.get("status", {}).get("conditions", ())
    )


def _watch_answers(cluster: Cluster, collection: str) -> tuple[dict[str, float], dict[str, float]]:
    """By name, when a request first read as admitted, and when as refused. Both fill until the
    cluster ends."""
    client = cluster.api_client()
    admitted_at: dict[str, float] = {}
    refused_at: dict[str, float] = {}
    asked = client.param_serialize(
        "GET", collection, query_params=[("watch", "true")], auth_settings=["BearerToken"]
    )

    def watch() -> Any:
        reply = client.call_api(*asked)
        assert reply.status == 200, reply.read()  # a new kind's cache takes a moment
        return reply

    first = wait_until(watch, "a watch")

    def follow() -> None:
        reply = first
        with suppress(HTTPError, ValueError):
            while True:  # the API server ends a watch that falls behind
                for line in reply.response:
                    body = json.loads(line)["object"]
                    if body["kind"] != "Status" and holds(body, "Admitted"):
                        admitted_at.setdefault(body["metadata"]["name"], time.monotonic())
                    elif body["kind"] != "Status" and _is_told_why_not(body):
                        refused_at.setdefault(body["metadata"]["name"], time.monotonic())
                reply = wait_until(watch, "another watch")

    threading.Thread(target=follow, daemon=True).start()
    return admitted_at, refused_at
