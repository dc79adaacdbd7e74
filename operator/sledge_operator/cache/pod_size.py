"""What the cache keeps of a share's pod in order to resize it in place."""

from decimal import Decimal
from typing import NamedTuple

from sledge_api.quantity import parse_quantity
from sledge_operator.kube.kinds import Json

RESIZABLE = ("cpu", "memory")
Size = tuple[Decimal, ...]  # the limit on each of those


class PodSize(NamedTuple):
    """Both maps are by the container's name."""

    stated: dict[str, Size]
    in_force: dict[str, Size]  # as the kubelet reports it


def size_of(container: Json) -> Size:
    """Of a container's spec or status. A status may show new requests before they are in force."""
    limits = (container.get("resources") or {}).get("limits") or {}
    return tuple(parse_quantity(limits.get(name, 0)) for name in RESIZABLE)


def pod_size(pod: Json) -> PodSize:
    spec, status = pod["spec"], pod.get("status", {})
    stated = (*spec.get("initContainers", ()), *spec["containers"])
    reported = (*status.get("initContainerStatuses", ()), *status.get("containerStatuses", ()))
    return PodSize(
        {container["name"]: size_of(container) for container in stated},
        {found["name"]: size_of(found) for found in reported if found.get("resources")},
    )
