"""How much of a node slices may use."""

from collections.abc import Iterable
from decimal import Decimal

from sledge_api.cells import widest_cell
from sledge_api.edge_node import Discovered, EdgeNode
from sledge_api.quantity import EXACT, exact
from sledge_scheduler.capacity.vectors import ResourceVector, excess, total
from sledge_scheduler.snapshot.nodes_and_pods import Host, PodInfo

_UNLIMITED = Decimal("Infinity")
_NOTHING = Decimal(0)
_UNDISCOVERED = Discovered()


def _megabytes(size: Decimal | float | None) -> Decimal | None:
    if size is None:
        return None
    return EXACT.scaleb(size if isinstance(size, Decimal) else exact(size), -6)


def _decimal(number: float | None) -> Decimal | None:
    return None if number is None else exact(number)


def _reported(node: EdgeNode, host: Host | None) -> list[Decimal | None]:
    """What the kubelet will give to pods or, failing that, what the node daemon found."""
    found = node.status.discovered or _UNDISCOVERED
    allocatable = host.allocatable if host else {}
    cores = allocatable.get("cpu", _decimal(found.cpu))
    return [
        None,
        _megabytes(allocatable.get("ephemeral-storage", found.storage)),
        None if cores is None else EXACT.multiply(cores, exact(node.spec.gips_per_core)),
        _megabytes(allocatable.get("memory", found.memory)),
        allocatable.get("pods"),
    ]


def offered(node: EdgeNode, host: Host | None) -> ResourceVector:
    """The capacity of the node while no foreign pod runs on it."""
    spec = node.spec
    stated = (
        _decimal(spec.capacity.resource_blocks),
        _megabytes(spec.capacity.storage),
        _decimal(spec.capacity.gips),
        _megabytes(spec.capacity.memory),
        _decimal(spec.capacity.pods),
    )
    reported = _reported(node, host)
    if stated[0] is None:
        reported[0] = exact(sum(map(widest_cell, spec.radios)))
    # Memory and pod slots are limits only where somebody states them.
    unknown = (_NOTHING, _NOTHING, _NOTHING, _UNLIMITED, _UNLIMITED)
    figures = []
    for resource, (said, seen) in enumerate(zip(stated, reported, strict=True)):
        if seen is None:
            figures.append(unknown[resource] if said is None else said)
        elif said is None:
            figures.append(max(EXACT.subtract(seen, _reserved(node)[resource]), _NOTHING))
        else:
            figures.append(min(said, seen))
    return tuple(figures)


def _reserved(node: EdgeNode) -> ResourceVector:
    reserved = node.spec.reserved
    return (
        exact(reserved.resource_blocks),
        EXACT.scaleb(exact(reserved.storage), -6),
        EXACT.multiply(exact(reserved.cpu), exact(node.spec.gips_per_core)),
        EXACT.scaleb(exact(reserved.memory), -6),
        _NOTHING,
    )


def footprint(pod: PodInfo, gips_per_core: float) -> ResourceVector:
    """What the kubelet sets aside for a pod."""
    cores, memory, storage = pod.requests
    gips = EXACT.multiply(cores, exact(gips_per_core))
    return _NOTHING, EXACT.scaleb(storage, -6), gips, EXACT.scaleb(memory, -6), Decimal(1)


def beside(
    pods: Iterable[PodInfo], node: EdgeNode, host: Host | None, capacity: ResourceVector
) -> ResourceVector:
    """`capacity`, cut down to what foreign `pods` leave. They use up `reserved` first."""
    taken = [footprint(pod, node.spec.gips_per_core) for pod in pods]
    if not taken:
        return capacity
    whole = tuple(_UNLIMITED if seen is None else seen for seen in _reported(node, host))
    return tuple(map(min, capacity, excess(whole, total(taken))))
