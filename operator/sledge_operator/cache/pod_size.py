"""What the cache keeps of a share's pod in order to resize it in place."""

from decimal import Decimal
from typing import NamedTuple

from sledge_api.quantity import parse_quantity
from sledge_operator.kube.kinds import Json

RESIZABLE = ("cpu", "memory")
Size = tuple[Decimal, ...]  # the requests for each of those


class PodSize(NamedTuple):
    """Both maps are by the container's name."""

    stated: dict[str, Size]
    in_force: dict[str, Size]  # as the kubelet reports it
    has_started: bool  # each of its containers has run


def size_of(container: Json) -> Size:
    """Of a container's spec or status."""
    requests = (container.get("resources") or {}).get("requests") or {}
    return tuple(parse_quantity(requests.get(name, 0)) for name in RESIZABLE)


def pod_size(pod: Json) -> PodSize:
    spec, status = pod["spec"], pod.get("status", {})
    stated = (*spec.get("initContainers", ()), *spec["containers"])
    mains = status.get("containerStatuses", ())
    reported = (*status.get("initContainerStatuses", ()), *mains)
    return PodSize(
        {container["name"]: size_of(container) for container in stated},
        {found["name"]: size_of(found) for found in reported if found.get("resources")},
        bool(mains) and all(container.get("containerID") for container in mains),
    )
