"""How much of a node slices may use.

The provider, the kubelet and the node daemon may each give a figure. The kubelet's allocatable is
the ceiling, since it refuses pods beyond that, and the daemon's finding stands in where there is no
Node. The provider's figure can only lower it; without one, `spec.reserved` is taken off. Pods that
are no slices use up the reserve first, and only then what is for sale.
"""

from collections.abc import Iterable
from decimal import Decimal

from sledge_api.cells import widest_cell
from sledge_api.edge_node import Discovered, EdgeNode
from sledge_api.quantity import EXACT
from sledge_scheduler.capacity.vectors import Counts, ResourceVector, counts, excess, smaller, total
from sledge_scheduler.snapshot.nodes_and_pods import NodeInfo, PodInfo
from sledge_solver.decimals import exact

_UNLIMITED = Decimal("Infinity")
_NOTHING = Decimal(0)
_UNDISCOVERED = Discovered()
_SYSTEM_MEMORY = Decimal(10**9)
_SYSTEM_MEMORY_PART = Decimal("0.04")
# The kubelet evicts once less than 15% of the images' disk is free. The rest is for the operating
# system and its logs.
_SYSTEM_DISK_PART = Decimal("0.25")


def _megabytes(size: Decimal | float | None) -> Decimal | None:
    if size is None:
        return None
    return EXACT.scaleb(size if isinstance(size, Decimal) else exact(size), -6)


def _decimal(number: float | None) -> Decimal | None:
    return None if number is None else exact(number)


def _reported(node: EdgeNode, info: NodeInfo | None) -> list[Decimal | None]:
    """What the kubelet will give to pods or, failing that, what the node daemon found."""
    if not (info or node.status.discovered):
        return [None] * 5
    found = node.status.discovered or _UNDISCOVERED
    allocatable = info.allocatable if info else {}
    cores = allocatable.get("cpu", _decimal(found.cpu))
    return [
        None,
        _megabytes(allocatable.get("ephemeral-storage", found.storage)),
        None if cores is None else EXACT.multiply(cores, exact(node.spec.gips_per_core)),
        _megabytes(allocatable.get("memory", found.memory)),
        allocatable.get("pods"),
    ]


def offered(node: EdgeNode, info: NodeInfo | None) -> ResourceVector:
    """The capacity of the node while no foreign pod runs on it."""
    spec = node.spec
    stated = (
        _decimal(spec.capacity.resource_blocks),
        _megabytes(spec.capacity.storage),
        _decimal(spec.capacity.gips),
        _megabytes(spec.capacity.memory),
        _decimal(spec.capacity.pods),
    )
    reported = _reported(node, info)
    if stated[0] is None:
        reported[0] = exact(sum(map(widest_cell, spec.radios)))
    # Memory and pod slots are limits only where somebody states them.
    unknown = (_NOTHING, _NOTHING, _NOTHING, _UNLIMITED, _UNLIMITED)
    figures = []
    for resource, (said, seen) in enumerate(zip(stated, reported, strict=True)):
        if seen is None:
            figures.append(unknown[resource] if said is None else said)
        elif said is None:
            figures.append(max(EXACT.subtract(seen, _reserved(node)[:5][resource]), _NOTHING))
        else:
            figures.append(min(said, seen))
    return ResourceVector._make([*figures, _devices(node, info)])


def less_the_system(
    capacity: ResourceVector, node: EdgeNode, info: NodeInfo | None
) -> ResourceVector:
    """`capacity` without the memory and disk that the system needs, unless the provider has said.

    A kubelet's allocatable keeps nothing back for the system or its images by default. These are
    estimates, so they only stop new shares: nothing that runs is shed for them.
    """
    if info is None:
        return capacity
    stated, given = node.spec.capacity, node.spec.reserved.model_fields_set
    if stated.memory is None and "memory" not in given and (size := info.capacity.get("memory")):
        system = min(size / 4, _SYSTEM_MEMORY + size * _SYSTEM_MEMORY_PART)
        capacity = capacity._replace(memory=min(capacity.memory, _whole_megabytes(size - system)))
    size = info.capacity.get("ephemeral-storage")
    if stated.storage is None and "storage" not in given and size:
        left = _whole_megabytes(size * (1 - _SYSTEM_DISK_PART) - info.image_bytes)
        capacity = capacity._replace(megabytes=min(capacity.megabytes, left))
    return capacity


def _whole_megabytes(size: Decimal) -> Decimal:
    return Decimal(max(int(size) // 10**6, 0))


def _devices(node: EdgeNode, info: NodeInfo | None) -> Counts:
    stated = node.spec.capacity.resources or {}
    if info is None or not (info.allocatable or info.devices):
        return counts(stated)
    return counts({name: min(n, stated.get(name, n)) for name, n in _installed(info)})


def _installed(info: NodeInfo | None) -> Counts:
    """A device plugin that restarts has nothing allocatable for a while, yet its pods run on."""
    if info is None or not info.devices:
        return ()
    return counts(
        {name: max(n, int(info.capacity.get(name, 0))) for name, n in info.devices.items()}
    )


def _reserved(node: EdgeNode) -> ResourceVector:
    reserved = node.spec.reserved
    return ResourceVector(
        exact(reserved.resource_blocks),
        EXACT.scaleb(exact(reserved.storage), -6),
        EXACT.multiply(exact(reserved.cpu), exact(node.spec.gips_per_core)),
        EXACT.scaleb(exact(reserved.memory), -6),
    )


def footprint(pod: PodInfo, gips_per_core: float) -> ResourceVector:
    """What the kubelet sets aside for a pod."""
    cores, memory, storage = pod.requests
    gips = EXACT.multiply(cores, exact(gips_per_core))
    megabytes, ram = EXACT.scaleb(storage, -6), EXACT.scaleb(memory, -6)
    return ResourceVector(_NOTHING, megabytes, gips, ram, Decimal(pod.is_pod), counts(pod.devices))


def beside(
    pods: Iterable[PodInfo], node: EdgeNode, info: NodeInfo | None, capacity: ResourceVector
) -> ResourceVector:
    """`capacity`, cut down to what foreign `pods` leave. They use up `reserved` first."""
    taken = [footprint(pod, node.spec.gips_per_core) for pod in pods]
    if not taken:
        return capacity
    figures = [_UNLIMITED if seen is None else seen for seen in _reported(node, info)]
    whole = ResourceVector._make([*figures, _installed(info) or capacity.devices])
    return smaller(capacity, excess(whole, total(taken)))


def healthy(capacity: ResourceVector, info: NodeInfo | None) -> ResourceVector:
    """`capacity` without the devices that the kubelet would not hand out now."""
    if info is None or not info.devices:
        return capacity
    failed = counts({name: count - info.devices[name] for name, count in _installed(info)})
    return excess(capacity, ResourceVector(devices=failed)) if failed else capacity
