"""Alibaba's trace of a production GPU cluster (Weng et al., USENIX ATC 2023), as slicing problems.

The trace has no values. A pod is worth its cores, its memory in units of 8 GiB and 20 for each GPU,
and twice that unless it is best effort. GPUs are counted in thousandths, pooled on each node.
"""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from sledge_solver.problem import (
    GIPS,
    UNLIMITED,
    Node,
    Offer,
    Problem,
    Request,
    Resources,
    Whole,
    Window,
)
from tests.harness.paths import SHARED

DIRECTORY = SHARED / "data" / "openb"
GPU = "example.com/milli-gpu"
ZONE = "dc"
QUARTER, DAY, LONGEST_BOOKING = 900, 86_400, 43_200  # seconds
Form = Literal["fields", "classes", "divisible", "divisible with GPUs", "one class"]


class Shape(NamedTuple):
    millicores: int
    memory: int  # MiB in the trace, taken as MB
    gpu: int  # thousandths

    @property
    def gips(self) -> float:
        return self.millicores / 25


@dataclass(frozen=True)
class Sample:
    nodes: dict[str, Shape]
    pods: dict[str, tuple[Shape, int]]  # each with its value


def sample(every: int = 1, pods: int | None = None, offset: int = 0) -> Sample:
    """Every so-manyth node and so many evenly spaced pods, both starting at `offset`."""
    hosts = _rows("openb_node_list_all_node.csv")[offset % every :: every]
    rows = _rows("openb_pod_list_default.csv")
    if pods:
        rows = [rows[(offset + index * len(rows) // pods) % len(rows)] for index in range(pods)]
    return Sample(
        {row["sn"]: _shape(row, 1000 * int(row["gpu"])) for row in hosts},
        {row["name"]: _pod(row) for row in rows},
    )


def problem(of: Sample, form: Form = "fields") -> Problem:
    """The pods as whole demands with `fields` for memory and GPUs, or in another form.

    `classes` has a class for each shape, whose step is the pod's size; `divisible` one for each
    ratio of memory, or of memory and GPUs, to cores; and in `one class` only the cores count.
    These forms count GPUs as resource blocks.
    """
    offers: dict[str, Offer] = {}
    requests = []
    for name, (shape, value) in of.pods.items():
        slice_class, offer = _class(shape, form)
        offers[slice_class] = offer
        devices = ((GPU, float(shape.gpu)),) if shape.gpu else ()
        whole = {ZONE: Whole(1, shape.memory, devices)} if form == "fields" else {}
        requests.append(Request(name, slice_class, value, {ZONE: shape.gips}, whole))
    nodes = (
        Node(
            name,
            ZONE,
            Resources(shape.gpu / 1000, 0, shape.gips, shape.memory, UNLIMITED),
            offers,
            devices=((GPU, float(shape.gpu)),) if form == "fields" else (),
        )
        for name, shape in of.nodes.items()
    )
    return Problem(tuple(nodes), tuple(requests))


def bookings(of: Sample) -> Problem:
    """The pods as one day's bookings, in quarters of an hour. Each is worth its value for each.

    A booking starts at its pod's time of day, and lasts as long as the pod did, but for at most 12
    hours. The requests are in the trace's order.
    """
    rows = {row["name"]: row for row in _rows("openb_pod_list_default.csv")}
    pods, requests = problem(of), []
    for pod in pods.requests:
        created, deleted = (int(rows[pod.name][f"{of}_time"]) for of in ("creation", "deletion"))
        start = created % DAY // QUARTER * QUARTER
        seconds = min(max(deleted - created, 1), LONGEST_BOOKING)
        quarters = math.ceil(seconds / QUARTER)
        window = Window(start, start + quarters * QUARTER)
        requests.append(replace(pod, value=pod.value * quarters, window=window))
    return Problem(pods.nodes, tuple(requests))


def manifests(of: Sample, namespace: str = "trace") -> Iterator[dict[str, Any]]:
    """EdgeNodes and Slices. With no Node to state its memory, an EdgeNode states it itself."""
    for name, shape in of.nodes.items():
        capacity = {"gips": shape.gips, "memory": f"{shape.memory}M", "resources": {GPU: shape.gpu}}
        yield _resource("EdgeNode", {"name": name}, {"zone": ZONE, "capacity": capacity})
    for name, (shape, value) in of.pods.items():
        demand: dict[str, Any] = {"zone": ZONE, "cpu": f"{shape.millicores}m"}
        demand |= {"memory": f"{shape.memory}M"} if shape.memory else {}
        demand |= {"resources": {GPU: shape.gpu}} if shape.gpu else {}
        spec = {"class": "compute", "value": value, "placement": "Whole", "demands": [demand]}
        yield _resource("Slice", {"name": name, "namespace": namespace}, spec)


def _class(shape: Shape, form: Form) -> tuple[str, Offer]:
    cores = Resources(gips=1)
    if form == "classes":
        fixed = Resources(blocks=shape.gpu / 1000, memory=shape.memory)
        return "c{}-m{}-g{}".format(*shape), Offer(GIPS, cores, fixed, step=shape.gips)
    if form.startswith("divisible"):
        gpus = shape.gpu / 1000 if form == "divisible with GPUs" else 0
        gpu, memory = (_rounded(each / shape.gips) for each in (gpus, shape.memory))
        return f"g{gpu}-m{memory}", Offer(GIPS, Resources(gpu, 0, 1, memory))
    return "compute", Offer(GIPS, cores)


def _rounded(ratio: float) -> float:
    return float(f"{Decimal(ratio):.6g}")


def _rows(name: str) -> list[dict[str, str]]:
    with (DIRECTORY / name).open(newline="") as file:
        return list(csv.DictReader(file))


def _shape(row: dict[str, str], gpu: int) -> Shape:
    return Shape(int(row["cpu_milli"]), int(row["memory_mib"]), gpu)


def _pod(row: dict[str, str]) -> tuple[Shape, int]:
    shape = _shape(row, int(row["num_gpu"]) * int(row["gpu_milli"]))
    worth = shape.millicores / 1000 + shape.memory / 8192 + 20 * shape.gpu / 1000
    return shape, max(1, round(worth * (1 if row["qos"] == "BE" else 2)))


def _resource(kind: str, metadata: dict[str, str], spec: dict[str, Any]) -> dict[str, Any]:
    return {"apiVersion": "sl-edge.io/v1alpha1", "kind": kind, "metadata": metadata, "spec": spec}
