"""From what a share costs to its containers' requests and limits. Every figure rounds down."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from sledge_api.cost import Load
from sledge_api.quantity import EXACT, exact, parse_quantity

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

    def resources(self) -> dict[str, dict[str, str]]:
        requests, limits = {}, {}
        for (name, _, suffix), amount in zip(_RESOURCES, self, strict=True):
            if amount is not None:
                requests[name] = f"{amount}{suffix}"
                limits[name] = f"{max(amount, 1)}{suffix}"  # a limit of zero would mean none
        return {"requests": requests, "limits": limits} if limits else {}


def millicores(gips: float, gips_per_core: float) -> int:
    return int(EXACT.divide_int(exact(gips).scaleb(3), exact(gips_per_core)))


def stated_limits(container: Mapping[str, Any]) -> Limits:
    """What a template's container asks for itself."""
    resources = container.get("resources") or {}
    stated = (resources.get("requests") or {}) | (resources.get("limits") or {})
    return Limits(
        *(
            int(parse_quantity(stated[name]) * scale) if name in stated else None
            for name, scale, _ in _RESOURCES
        )
    )


def divide(total: Limits, stated: Sequence[Limits]) -> list[Limits]:
    """Cut a pod's limits into one for each of the containers that run together."""
    columns = [
        _divide(amount, [each[index] for each in stated]) for index, amount in enumerate(total)
    ]
    return [Limits(*row) for row in zip(*columns, strict=True)]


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
