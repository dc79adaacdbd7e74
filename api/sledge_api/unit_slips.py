"""Quantities that are valid, but that nobody can have meant, such as Docker's `512m` of memory."""

from collections.abc import Iterator

from sledge_api.edge_node import Capacity, EdgeNode, Reserved
from sledge_api.quantity import figure, product
from sledge_api.slice import Demand, Slice
from sledge_api.slice_quota import QuotaLimits, SliceQuota

_FEWEST_BYTES = 10_000
_FEWEST_BITS_A_SECOND = 1000


def unit_slips(of: Slice | EdgeNode | SliceQuota) -> Iterator[str]:
    """Yields a message for each such field, with what was probably meant."""
    for path, amounts in _parts_with_bytes(of).items():
        for name, size in (("memory", amounts.memory), ("storage", amounts.storage)):
            if size and size < _FEWEST_BYTES:
                yield f"{path}.{name}: {_misreading(size)}"
        if isinstance(amounts, Demand):
            for name, rate in (("uplink", amounts.uplink), ("downlink", amounts.downlink)):
                if rate and rate < _FEWEST_BITS_A_SECOND:
                    yield f"{path}.{name}: {_misread_rate(rate)}"


def _parts_with_bytes(
    of: Slice | EdgeNode | SliceQuota,
) -> dict[str, Demand | Capacity | Reserved | QuotaLimits]:
    if isinstance(of, Slice):
        return {f"spec.demands[{index}]": demand for index, demand in enumerate(of.spec.demands)}
    if isinstance(of, EdgeNode):
        return {"spec.capacity": of.spec.capacity, "spec.reserved": of.spec.reserved}
    return {"spec.limits": of.spec.limits}


def _misread_rate(rate: float) -> str:
    written, thousandths = figure(rate), figure(product(rate, 1000))
    if rate < 1:
        return (
            f"{thousandths}m is {written} bits a second, since m means a thousandth; "
            f"did you mean {thousandths}M?"
        )
    return f"this is only {written} bits a second; did you mean {written}M or {written}k?"


def _misreading(size: float) -> str:
    """Only the number is known here, so 2000m and 2 are both two bytes."""
    thousandths = figure(product(size, 1000))
    if not size.is_integer() and size < 100:
        return (
            f"{thousandths}m is {figure(size)} bytes, since m means a thousandth; "
            f"did you mean {thousandths}Mi?"
        )
    written = figure(size)
    meant = f"{written}Gi or {thousandths}Mi" if size < 100 else f"{written}Mi"
    return f"this is only {written} bytes; did you mean {meant}?"
