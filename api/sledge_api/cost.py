"""Figures per resource: what a share costs, and what one unit of it drags along."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, field_validator

from sledge_api import units
from sledge_api.fields import Amount, Model, PositiveAmount, SliceType
from sledge_solver.problem import BLOCKS, GIPS, MEGABYTES, Resources

RESOURCE_OF_TYPE: dict[SliceType, int] = {
    "networking": BLOCKS,
    "storage": MEGABYTES,
    "compute": GIPS,
}
# Both in the order of `Resources`.
RESOURCE_NAMES = ("resourceBlocks", "megabytes", "gips", "memoryMegabytes", "pods")
UNITS = tuple(unit.many for unit in units.UNITS)


class Cost(Model):
    """An amount of each resource; zero where left out."""

    resource_blocks: Amount = 0.0
    """Radio resource blocks."""
    megabytes: Amount = 0.0
    """Storage, in units of 10^6 bytes."""
    gips: Amount = 0.0
    """CPU, in billions of instructions per second."""
    memory_megabytes: Amount = 0.0
    """Memory, in units of 10^6 bytes."""

    def resources(self, pods: float = 0.0) -> Resources:
        return Resources(
            self.resource_blocks, self.megabytes, self.gips, self.memory_megabytes, pods
        )


class CurvePoint(Cost):
    """The collateral of a share of one size."""

    amount: PositiveAmount
    """The size of the share, in resource blocks, megabytes or GIPS."""


class Collateral(Cost):
    """What one unit of a slice uses of the other resources."""

    curve: Annotated[list[CurvePoint], Field(max_length=16)] = Field(default_factory=list)
    """Piecewise-linear collateral, added to the figures per unit. It runs from zero through these
    points and keeps its last slope. Amounts rise, and no cost falls."""

    @field_validator("curve")
    @classmethod
    def _curve_rises(cls, curve: list[CurvePoint]) -> list[CurvePoint]:
        for left, right in pairwise(curve):
            falls = any(b < a for a, b in zip(left.resources(), right.resources(), strict=True))
            if right.amount <= left.amount or falls:
                raise ValueError("list the curve by rising amount, with no cost that falls")
        return curve


class Load(Model):
    """An amount of each resource, pod slots included."""

    resource_blocks: float = 0.0
    """Radio resource blocks."""
    megabytes: float = 0.0
    """Storage, in units of 10^6 bytes."""
    gips: float = 0.0
    """CPU, in billions of instructions per second."""
    memory_megabytes: float | None = None
    """Memory, in units of 10^6 bytes. Absent where there is no limit."""
    pods: float | None = None
    """Pod slots. Absent where there is no limit."""
    devices: Annotated[dict[str, int] | None, Field(alias="resources")] = None
    """Extended resources, such as nvidia.com/gpu."""

    @classmethod
    def of(cls, resources: Resources, devices: Mapping[str, int] | None = None) -> Self:
        unlimited = float("inf")
        return cls(
            resource_blocks=resources.blocks,
            megabytes=resources.megabytes,
            gips=resources.gips,
            memory_megabytes=None if resources.memory == unlimited else resources.memory,
            pods=None if resources.pods == unlimited else resources.pods,
            devices=dict(sorted(devices.items())) if devices else None,
        ).slimmed()

    def resources(self) -> Resources:
        """This load as a cost, in which an absent figure is zero."""
        return Resources(
            self.resource_blocks,
            self.megabytes,
            self.gips,
            self.memory_megabytes or 0.0,
            self.pods or 0.0,
        )


class Surcharge(Model):
    """What a cluster adds to a pod: injected containers, LimitRange defaults, runtime overhead."""

    cores: float = 0.0
    """CPU."""
    memory_megabytes: float = 0.0
    """Memory, in units of 10^6 bytes."""
    megabytes: float = 0.0
    """Storage, in units of 10^6 bytes."""
    resources: dict[str, int] = Field(default_factory=dict)
    """Extended resources."""
