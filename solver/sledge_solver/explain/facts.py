"""The answers of a diagnosis, as figures. The scheduler's `cycle/refusals.py` puts them in words.

None of them names another request, since a tenant may be shown any of it. A `zone` is the key of a
demand, and so may stand for an area too.
"""

from dataclasses import dataclass, field
from typing import Literal

from sledge_solver.problem import Budget, ResourceKey

# What keeps a zone from hosting more of a class.


@dataclass(frozen=True, slots=True)
class RunsOut:
    """The resource that most of its nodes run out of first, and what takes it."""

    resource: ResourceKey
    collateral: float  # for each unit of the demand
    per_share: float
    per_start: float  # of a base station


@dataclass(frozen=True, slots=True)
class Steps:
    step: float


@dataclass(frozen=True, slots=True)
class SmallestShare:
    amount: float


@dataclass(frozen=True, slots=True)
class FewChannels:
    free: int


@dataclass(frozen=True, slots=True)
class CarriersOverlap:
    """Idle radios have channels of their own, but cannot all use them at once."""


@dataclass(frozen=True, slots=True)
class RadiosUsedUp:
    any_free: bool  # if so, the demand would take all that they have, and more


Bottleneck = RunsOut | Steps | SmallestShare | FewChannels | CarriersOverlap | RadiosUsedUp


@dataclass(frozen=True, slots=True)
class Closest:
    """The node that comes closest to taking more of a demand, and what it runs out of."""

    node: str
    resources: tuple[ResourceKey, ...]
    is_alone: bool  # no other node is in question


@dataclass(frozen=True, slots=True)
class Shortage:
    """What one place lacks for one demand."""

    zone: str
    slice_class: str
    measure: int  # the resource that amounts are measured in
    amount: float  # asked for; of one replica, if the demand is whole
    bottleneck: Bottleneck | None
    closest: Closest | None = field(default=None, kw_only=True)


@dataclass(frozen=True, slots=True)
class ShortOfAmount(Shortage):
    fits: float
    missing: float | None = None  # of the collateral that runs out, if more of it is all it takes


@dataclass(frozen=True, slots=True)
class ShortOfNodes(Shortage):
    replicas: int
    fits: int
    gaps: tuple[tuple[ResourceKey, float], ...] = ()  # of the node that comes closest to one more
    per_share: float = 0.0  # what a share takes of the measure beside its amount, if that is short


@dataclass(frozen=True, slots=True)
class ShortOfDevice(Shortage):
    device: str


# Why a request is not in a plan.


@dataclass(frozen=True, slots=True)
class UnknownZone:
    zone: str


@dataclass(frozen=True, slots=True)
class NotOffered:
    zone: str
    slice_class: str


@dataclass(frozen=True, slots=True)
class NoOpenNode:
    """Only nodes that are left out of the problem, or out of the class, would offer it."""

    zone: str
    slice_class: str
    kept_off: bool  # such a node takes other classes


@dataclass(frozen=True, slots=True)
class InMaintenance:
    """Each node that offers the class has maintenance in the request's window."""

    zone: str
    slice_class: str


# The first of a zone's states in which something does not fit.
State = Literal["empty", "now", "planned"]


@dataclass(frozen=True, slots=True)
class TooLarge:
    state: State
    shortage: Shortage
    closed_nodes: int = 0  # now: of the zone, that take no slices
    outvalued: bool = False  # planned: the plan's requests together are worth more than this one
    by_charges: bool = False  # outvalued: only once each has paid for its room and time
    in_maintenance: int = 0  # now: how many nodes have maintenance in the window


@dataclass(frozen=True, slots=True)
class ChannelClash:
    """Each zone could host its demand, but they share too few channels."""

    state: State
    zone: str  # one of them


@dataclass(frozen=True, slots=True)
class PlacesOverlap:
    """Each place could host its demand, but two demands would need the same node or radio."""

    state: State


@dataclass(frozen=True, slots=True)
class BundleClash:
    """Each member could be placed, but not all together."""

    state: State


@dataclass(frozen=True, slots=True)
class OverBudget:
    budget: Budget
    weight: float
    left: float
    as_bundle: bool = False


@dataclass(frozen=True, slots=True)
class MateLeftOut:
    why: "Diagnosis"  # of another member of its bundle


@dataclass(frozen=True, slots=True)
class SilentZone:
    zone: str


@dataclass(frozen=True, slots=True)
class NotReached:
    """It fits beside the plan: the search ended before it was placed."""


Diagnosis = (
    UnknownZone
    | NotOffered
    | NoOpenNode
    | InMaintenance
    | TooLarge
    | ChannelClash
    | PlacesOverlap
    | BundleClash
    | OverBudget
    | MateLeftOut
    | SilentZone
    | NotReached
)
