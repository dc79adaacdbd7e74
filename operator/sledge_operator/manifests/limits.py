"""From what a share costs to its containers' requests and limits. Every figure rounds down."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from sledge_api.cost import Load
from sledge_api.pod_template import stated_devices, stated_resources
from sledge_api.quantity import EXACT
from sledge_solver.decimals import exact

_RESOURCES = (("cpu", 1000, "m"), ("memory", 1, ""), ("ephemeral-storage", 1, ""))


class Limits(NamedTuple):
    """None where nothing is charged, and so nothing is limited."""

    millicores: int | None
    memory_bytes: int | None
    storage_bytes: int | None

    @classmethod
    def of(cls, cost: Load, gips_per_core: float) -> Self:
        return cls(
            millicores(cost.gips, gips_per_core) if cost.gips else None,
            int(exact(cost.memory_megabytes).scaleb(6)) if cost.memory_megabytes else None,
            int(exact(cost.megabytes).scaleb(6)) if cost.megabytes else None,
        )

    def resources(self, devices: Mapping[str, int | str] | None = None) -> dict[str, Any]:
        requests = {name: str(count) for name, count in sorted((devices or {}).items())}
        limits = dict(requests)
        for (name, _, suffix), amount in zip(_RESOURCES, self, strict=True):
            if amount is not None:
                requests[name] = f"{amount}{suffix}"
                limits[name] = f"{max(amount, 1)}{suffix}"  # a limit of zero would mean none
        return {"requests": requests, "limits": limits} if limits else {}


def millicores(gips: float, gips_per_core: float) -> int:
    return int(EXACT.divide_int(exact(gips).scaleb(3), exact(gips_per_core)))


def stated_limits(container: Mapping[str, Any]) -> Limits:
    """What a template's container asks for itself."""
    stated = stated_resources(container)
    return Limits(
        *(int(stated[name] * scale) if name in stated else None for name, scale, _ in _RESOURCES)
    )


def divide(total: Limits, stated: Sequence[Limits]) -> list[Limits]:
    """Cut a pod's limits into one for each of the containers that run together."""
    columns = [
        _divide(amount, [each[index] for each in stated]) for index, amount in enumerate(total)
    ]
    return [Limits(*row) for row in zip(*columns, strict=True)]


def divide_devices(cost: Load, together: Sequence[Mapping[str, Any]]) -> list[Counter[str]]:
    """The later containers get the extended resources that they state, and the first the rest."""
    left, parts = Counter(cost.devices or {}), []
    for container in together[1:]:
        parts.append(stated_devices(container) & left)
        left -= parts[-1]
    return [left, *parts]


def _divide(total: int | None, stated: list[int | None]) -> Sequence[int | None]:
    """Containers that state a figure keep it, up to half the total between them, and the others
    split the rest evenly. If all state one, the figures are proportions."""
    if total is None:
        return [None] * len(stated)
    asked = sum(each or 0 for each in stated)
    silent = [index for index, each in enumerate(stated) if not each]
    kept = min(asked, total // 2) if silent else total
    parts = [each * kept // asked if each else (total - kept) // len(silent) for each in stated]
    parts[silent[0] if silent else 0] += total - sum(parts)
    return parts
