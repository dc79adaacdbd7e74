"""Nodes, pods, DaemonSets and RuntimeClasses, cut down to what a decision depends on.

A pod's requests are summed by kube-scheduler's rule, with init containers, sidecars and overhead,
since a share that the kubelet counts differently would never start. All else is dropped, so that
the frequent updates of a Node or a pod compare equal and wake no pass.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from sledge_api import labels
from sledge_api.base_station import SIDECAR, STATION
from sledge_api.claim import Claim, read_claim
from sledge_api.devices import is_extended
from sledge_api.kinds import holds
from sledge_api.node_selection import NodeSelection
from sledge_api.priority import SHARE_PRIORITY
from sledge_api.quantity import parse_quantity
from sledge_api.share_update import GIVEN_UPDATE, GivenUpdate, given_update

Body = Mapping[str, Any]


class Requests(NamedTuple):
    """What the kubelet counts."""

    cores: Decimal = Decimal(0)
    memory: Decimal = Decimal(0)
    storage: Decimal = Decimal(0)

    def beyond(self, own: "Requests") -> "Requests":
        return Requests(*[max(a - b, Decimal(0)) for a, b in zip(self, own, strict=True)])


NO_REQUESTS = Requests()


@dataclass(frozen=True, slots=True)
class NodeInfo:
    """A Kubernetes Node."""

    name: str
    zone: str | None
    allocatable: Mapping[str, Decimal]
    ready: bool
    cordoned: bool
    taints: tuple[tuple[str, str, str], ...]  # key, value, effect
    # Without the label that the operator sets, whose arrival is no reason to decide again.
    labels: Mapping[str, str] = field(default_factory=dict)
    pressure: tuple[str, ...] = ()  # the conditions that hold, such as DiskPressure
    devices: Mapping[str, int] = field(default_factory=dict)  # allocatable extended resources
    capacity: Mapping[str, Decimal] = field(default_factory=dict)  # memory, disk and devices
    image_bytes: int = 0  # of the images that the Node lists
    address: str = ""  # at which clients outside the cluster reach it
    version: tuple[int, ...] = ()  # its kubelet's, major and minor


@dataclass(frozen=True, slots=True)
class PodInfo:
    """A pod that has not ended, or a DaemonSet of the operator's, which may yet start one."""

    node: str
    namespace: str
    is_pod: bool
    requests: Requests = NO_REQUESTS
    slice_uid: str = ""
    claim: Claim | None = None
    running: bool = False  # the kubelet has accepted and started it
    ready: bool = False
    steady_at: datetime | None = None  # after a restart, it counts as ready only from then
    trouble: str = ""  # why it is not ready
    devices: Mapping[str, int] = field(default_factory=dict)  # requested extended resources
    overhead: Requests = NO_REQUESTS  # of its runtime class; a part of `requests`
    created_at: datetime | None = None  # known for the operator's pods
    added_cores: Decimal = Decimal(0)  # of a station's pod: beyond its own two containers
    outranks_shares: bool = False  # by its priority, so that no share can take its room back
    preempting: bool = False  # kube-scheduler is evicting other pods to make room for it
    revision: str | None = ""  # of the update that it has; None until the kubelet acts on that
    proven_at: datetime | None = None  # when it will have run long enough with that update
    sidecar: str = ""  # of a base station: that container's image
    probed_since: datetime | None = None  # since when a container has run that is not ready
    name: str = ""  # known if it requests extended resources
    volume_claims: tuple[str, ...] = ()  # known for foreign pods: the claims that it mounts


@dataclass(frozen=True, slots=True)
class RuntimeClass:
    name: str
    selection: NodeSelection  # where its pods may run
    overhead: Requests  # what each costs beyond its containers


_COUNTED = ("cpu", "memory", "ephemeral-storage")
_RESIZED = ("cpu", "memory")  # in place
_STATUSES = ("initContainerStatuses", "containerStatuses")
_PRESSURES = ("DiskPressure", "MemoryPressure", "PIDPressure")
# A crashing container is briefly "ready" each time it starts.
_PROBATION = timedelta(seconds=10)
_LONGEST_EXCERPT = 300
_VERSION = re.compile(r"v([0-9]{1,4})\.([0-9]{1,4})")
# In kube-scheduler's message: the counts of nodes, and what it says of those that a share is not
# meant for. Both change with the cluster's size.
_NODE_COUNTS = re.compile(r"^\d+/\d+ nodes are available: |(?:(?<=, )|(?<=: ))\d+ ")
_OTHER_NODES = re.compile(r"(, )?node\(s\) didn't satisfy plugin\(s\) \[[^]]*NodeAffinity[^]]*\]")
_ESCAPE_SEQUENCE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")  # such as colours in a log


def read_node(node: Body) -> NodeInfo:
    spec, status = node.get("spec") or {}, node.get("status") or {}
    allocatable = status.get("allocatable") or {}
    capacity, conditions = status.get("capacity") or {}, status.get("conditions") or []
    addresses = {each["type"]: each["address"] for each in reversed(status.get("addresses") or [])}
    version = _VERSION.match((status.get("nodeInfo") or {}).get("kubeletVersion") or "")
    return NodeInfo(
        name=_text(node["metadata"]["name"], "metadata.name"),
        zone=_label(node["metadata"], labels.ZONE) or None,
        allocatable={
            name: parse_quantity(allocatable[name])
            for name in (*_COUNTED, "pods")
            if name in allocatable
        },
        ready=all(each["status"] == "True" for each in conditions if each["type"] == "Ready"),
        cordoned=bool(spec.get("unschedulable")),
        taints=tuple(
            (taint["key"], taint.get("value", ""), taint["effect"])
            for taint in spec.get("taints") or []
            if taint["effect"] != "PreferNoSchedule" and taint["key"] != labels.ENROL
        ),
        labels={
            name: _label(node["metadata"], name)
            for name in node["metadata"].get("labels") or {}
            if name != labels.NODE
        },
        pressure=tuple(each for each in _PRESSURES if holds(node, each)),
        devices={
            name: math.floor(parse_quantity(count))
            for name, count in allocatable.items()
            if is_extended(name)
        },
        capacity={
            name: parse_quantity(amount)
            for name, amount in capacity.items()
            if name in ("memory", "ephemeral-storage") or is_extended(name)
        },
        image_bytes=sum(int(each.get("sizeBytes", 0)) for each in status.get("images") or []),
        address=_text(addresses.get("ExternalIP") or addresses.get("InternalIP", ""), "an address"),
        version=tuple(map(int, version.groups())) if version else (),
    )


def read_pod(pod: Body) -> PodInfo | None:
    """None for a pod that takes no room: it has ended, is neither bound nor ours, is a placeholder
    for room that is on record anyway, or is a drain guard, which asks for nothing and gives up its
    pod slot when a share needs that."""
    metadata, spec, status = pod["metadata"], pod.get("spec") or {}, pod.get("status") or {}
    claim = read_claim(metadata)
    node = _text(spec.get("nodeName") or "", "spec.nodeName") or (claim.node if claim else "")
    if not node or status.get("phase") in ("Succeeded", "Failed"):
        return None
    requests = Requests(*_pod_requests(spec, status, _COUNTED))
    if requests == NO_REQUESTS and _label(metadata, labels.DRAIN_GUARD):
        return None
    if (
        _label(metadata, labels.PLACEHOLDER)
        and _label(metadata, labels.MANAGED_BY) == labels.MANAGER
    ):
        return None
    given = given_update(metadata)
    updated = claim is not None and GIVEN_UPDATE in metadata["annotations"]
    revision = _revision(given, status) if updated else ""
    if updated:
        status = _since_update(given, spec, status)
    created = claim and metadata.get("creationTimestamp")
    devices = _pod_devices(spec, status)
    stopping = bool(metadata.get("deletionTimestamp"))
    ready = not stopping and holds(pod, "Ready")
    return PodInfo(
        node=node,
        namespace=_text(metadata.get("namespace", "default"), "metadata.namespace"),
        is_pod=True,
        requests=requests,
        slice_uid=_label(metadata, labels.SLICE),
        claim=claim,
        running=status.get("phase") == "Running",
        ready=ready and claim is not None,
        steady_at=_steady_at(status) if claim else None,
        trouble=pod_trouble(status, last_words=not claim.radio) if claim else "",
        devices=devices,
        overhead=Requests(*_listed(spec["overhead"])) if spec.get("overhead") else NO_REQUESTS,
        created_at=datetime.fromisoformat(str(created)) if created else None,
        added_cores=requests.cores - _own_cores(spec, status)
        if claim and claim.radio
        else Decimal(0),
        outranks_shares=spec.get("priority", 0) > SHARE_PRIORITY,
        preempting=not spec.get("nodeName") and bool(status.get("nominatedNodeName")),
        revision=revision,
        proven_at=_after_probation(_statuses(status)) if updated else None,
        sidecar=_sidecar_image(spec) if claim and claim.radio else "",
        probed_since=_probed_since(status) if claim and not stopping else None,
        name=_text(metadata.get("name", ""), "metadata.name") if devices else "",
        volume_claims=() if claim else _volume_claims(spec),
    )


def read_daemon_set(daemon_set: Body) -> PodInfo | None:
    """None for a DaemonSet that is not the operator's."""
    metadata = daemon_set["metadata"]
    claim = read_claim(metadata)
    if claim is None:
        return None
    template = (daemon_set.get("spec") or {}).get("template") or {}
    return PodInfo(
        node=claim.node,
        namespace=_text(metadata.get("namespace", "default"), "metadata.namespace"),
        is_pod=False,
        slice_uid=_label(metadata, labels.SLICE),
        claim=claim,
        sidecar=_sidecar_image(template.get("spec") or {}) if claim.radio else "",
    )


def read_runtime_class(body: Body) -> RuntimeClass:
    overhead = Requests(*_listed((body.get("overhead") or {}).get("podFixed")))
    selection = NodeSelection.of(body.get("scheduling") or {})
    return RuntimeClass(str(body["metadata"]["name"]), selection, overhead)


def _text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{what} must be text")
    return value


def _label(metadata: Body, name: str) -> str:
    return _text((metadata.get("labels") or {}).get(name) or "", f"the label {name}")


def _listed(requests: Body | None, names: Sequence[str] = _COUNTED) -> list[Decimal]:
    return [parse_quantity((requests or {}).get(name, 0)) for name in names]


def _wanted(container: Body) -> Body:
    """A request that is left out equals the limit."""
    resources = container.get("resources") or {}
    return {**(resources.get("limits") or {}), **(resources.get("requests") or {})}


def _pod_devices(spec: Body, status: Body) -> dict[str, int]:
    containers = [*(spec.get("initContainers") or []), *(spec.get("containers") or [])]
    asked = [*map(_wanted, containers), spec.get("overhead") or {}]
    names = sorted({name for each in asked for name in each if is_extended(name)})
    counts = _pod_requests(spec, status, names) if names else []
    return {name: math.ceil(count) for name, count in zip(names, counts, strict=True) if count}


def _volume_claims(spec: Body) -> tuple[str, ...]:
    sources = (volume.get("persistentVolumeClaim") for volume in spec.get("volumes") or [])
    return tuple(_text(source["claimName"], "a claimName") for source in sources if source)


def _own_cores(spec: Body, status: Body) -> Decimal:
    """A station is resized in place, so its claim cannot tell what of its CPU is its own."""
    own = {
        kind: [each for each in spec.get(kind) or [] if each.get("name") in (STATION, SIDECAR)]
        for kind in ("initContainers", "containers")
    }
    return _pod_requests(own, status, ["cpu"])[0]


def _pod_requests(spec: Body, status: Body, names: Sequence[str]) -> list[Decimal]:
    """The scheduler's sum: containers and sidecars together, or the largest init step."""
    # While a container is being resized, it holds the larger of its old and new size. It holds
    # only the old one while the kubelet defers or refuses the resize.
    actual = {each["name"]: each.get("resources") for each in _statuses(status)}
    ungranted = _awaits_resize(status)

    def of(container: Body) -> list[Decimal]:
        resources = actual.get(container.get("name"))
        held = _listed((resources or {}).get("requests"), names)
        wanted = _listed(_wanted(container), names)
        return [
            has if ungranted and resources is not None and name in _RESIZED else max(has, wants)
            for name, has, wants in zip(names, held, wanted, strict=True)
        ]

    def plus(left: list[Decimal], right: list[Decimal]) -> list[Decimal]:
        return [a + b for a, b in zip(left, right, strict=True)]

    steady = peak = _listed(None, names)
    for container in spec.get("initContainers") or []:
        during = plus(steady, of(container))
        peak = list(map(max, peak, during))
        if container.get("restartPolicy") == "Always":
            steady = during
    for container in spec.get("containers") or []:
        steady = plus(steady, of(container))
    sized = status if ungranted and "resources" in status else spec
    whole_pod = _listed((sized.get("resources") or {}).get("requests"), names)
    return plus(list(map(max, steady, peak, whole_pod)), _listed(spec.get("overhead"), names))


def _awaits_resize(status: Body) -> bool:
    """Before Kubernetes 1.33 a field says so, and since then a condition."""
    in_field = status.get("resize") in ("Proposed", "Deferred", "Infeasible")
    return in_field or holds({"status": status}, "PodResizePending")


def _statuses(status: Body) -> list[Body]:
    return [container for group in _STATUSES for container in status.get(group) or []]


def _steady_at(status: Body) -> datetime | None:
    containers = status.get("containerStatuses") or []
    return _after_probation([each for each in containers if each.get("restartCount")])


def _probed_since(status: Body) -> datetime | None:
    containers = status.get("containerStatuses") or []
    return max(_starts([c for c in containers if not c.get("ready")]), default=None)


def _after_probation(containers: Sequence[Body]) -> datetime | None:
    starts = _starts(containers)
    return max(starts) + _PROBATION if starts else None


def _starts(containers: Sequence[Body]) -> list[datetime]:
    return [
        datetime.fromisoformat(running["startedAt"])
        for container in containers
        if (running := (container.get("state") or {}).get("running"))
    ]


def _sidecar_image(spec: Body) -> str:
    images = {each.get("name"): each.get("image") for each in spec.get("initContainers") or []}
    return _text(images.get(SIDECAR) or "", "the sidecar's image")


def _revision(given: GivenUpdate, status: Body) -> str | None:
    """A pod stays ready on paper while the kubelet stops its container and pulls the new image."""
    running = {
        container.get("containerID")
        for container in _statuses(status)
        if "running" in (container.get("state") or {})
    }
    return None if given.replaces and given.replaces.keys() <= running else given.revision


def _since_update(given: GivenUpdate, spec: Body, status: Body) -> Body:
    """The status without the containers that the update ended, whose end was no failure."""
    stated = (*(spec.get("initContainers") or ()), *spec["containers"])
    images = {container["name"]: container.get("image") for container in stated}

    def current(container: Body) -> Body:
        # While the new image cannot be pulled, the kubelet goes on naming the old one.
        changes: dict[str, Any] = {"image": images.get(container["name"])}
        for when in ("state", "lastState"):
            ended = (container.get(when) or {}).get("terminated") or {}
            if ended.get("containerID") in given.replaces:
                changes |= {when: {}, "restartCount": 0}
        return {**container, **changes}

    return {**status, **{group: [*map(current, status.get(group) or [])] for group in _STATUSES}}


def excerpt(text: str) -> str:
    """The end of what a workload wrote, as one line that is safe to store and to print."""
    plain = _ESCAPE_SEQUENCE.sub("", text)
    line = " ".join("".join(each if each.isprintable() else " " for each in plain).split())
    return line if len(line) <= _LONGEST_EXCERPT else f"...{line[3 - _LONGEST_EXCERPT :]}"


def pod_trouble(status: Body, last_words: bool = False) -> str:
    """A reason that stays the same while the kubelet retries, so that it is written once.

    `last_words` adds the termination message. A base station's may name other tenants' devices.
    """
    for container in _statuses(status):
        state = container.get("state") or {}
        reason = (state.get("waiting") or {}).get("reason", "")
        ended = state.get("terminated") or (container.get("lastState") or {}).get("terminated")
        if "Image" in reason:
            return f"image {container.get('image')} cannot be pulled"
        if ended and (ended.get("exitCode") or reason == "CrashLoopBackOff"):
            words = excerpt(ended.get("message") or "") if last_words else ""
            return f"container {container['name']} {_ending(ended)}{words and ': '}{words}"
        if reason == "CreateContainerConfigError" and last_words:  # such as a missing Secret
            reason = excerpt(state["waiting"].get("message") or reason)
        if reason not in ("", "ContainerCreating", "PodInitializing"):
            return f"container {container['name']} waits: {reason}"
    for condition in status.get("conditions") or []:
        if condition["type"] == "PodScheduled" and condition["status"] == "False":
            why = _why_unschedulable(condition.get("message") or "")
            return f"the pod cannot be scheduled{why and ': '}{why}"
    return ""


def _why_unschedulable(message: str) -> str:
    """What kube-scheduler holds against the share's node, without its attempts at preemption."""
    verdict = message.partition(". ")[0]
    return excerpt(_OTHER_NODES.sub("", _NODE_COUNTS.sub("", verdict)).strip(" ,."))


def _ending(ended: Body) -> str:
    if ended.get("reason") == "OOMKilled":
        return "ran out of memory"
    if ended.get("exitCode") == 132:
        return "exited with code 132: its image was built for a newer CPU"
    return f"exited with code {ended.get('exitCode')}"
