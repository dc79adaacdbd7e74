"""EdgeNode: what a Node offers to slices, and what is left of it."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, field_validator

from sledge_api.bit_rates import KbpsPerBlock
from sledge_api.cost import RESOURCE_NAMES, RESOURCE_OF_TYPE, Collateral, Cost, Load, Surcharge
from sledge_api.devices import DeviceCounts
from sledge_api.fields import (
    Amount,
    Conditions,
    Count,
    Duration,
    Flag,
    LabelValue,
    Model,
    Moment,
    Name,
    Quantity,
    Resource,
    Timestamp,
    keyed_by,
    rule,
    rules,
)
from sledge_api.market import Market
from sledge_api.places import Location
from sledge_api.quantity import parse_duration
from sledge_api.radio import RADIOS_RULES, FoundRadio, Radio, check_radios
from sledge_api.slice_class import own_collateral_fault

_OWN_AMOUNT_RULES = rules(
    *(
        rule(
            f"!has(self.{kind}) || !has(self.{kind}.{own}) || self.{kind}.{own} in [0.0, 1.0]",
            f"remove {kind}.{own}: it is the {kind} slice's own amount",
        )
        for kind, resource in RESOURCE_OF_TYPE.items()
        for own in [RESOURCE_NAMES[resource]]
    )
)


class Capacity(Model):
    """What slices may use. Each default is what the node reports, less `reserved`."""

    resource_blocks: Amount | None = None
    """Radio resource blocks. Default: the widest cell of each radio, summed."""
    storage: Quantity | None = None
    """Bytes of storage, as a quantity."""
    gips: Amount | None = None
    """Billions of instructions per second."""
    memory: Quantity | None = None
    """Bytes of memory, as a quantity."""
    pods: Count | None = None
    """Pod slots."""
    resources: DeviceCounts | None = None
    """Extended resources, such as nvidia.com/gpu. Default for each: the Node's allocatable."""


class Reserved(Model):
    """Kept for the system and for pods that are not slices, where `capacity` is not given."""

    cpu: Quantity = 1.0
    """Cores."""
    memory: Quantity = 0.0
    """Bytes of memory. If left out, new shares leave the system 1 GB and 4% of the Node's memory,
    or a quarter of it if that is less."""
    storage: Quantity = 0.0
    """Bytes of storage. If left out, new shares leave the system a quarter of the Node's disk and
    the size of its images."""
    resource_blocks: Amount = 0.0
    """Radio resource blocks."""


class Maintenance(Model):
    """A time in which the node serves nobody."""

    start: Moment
    """When it begins, such as 2027-03-09T02:00:00Z."""
    duration: Duration
    """How long it lasts, such as 3h."""

    @property
    def end(self) -> datetime:
        return self.start + parse_duration(self.duration)


class Coverage(Model):
    """The area that the node serves."""

    radius_meters: Amount | None = None
    """How far its radios reach from `location`. Without it, the node serves no radio demand by
    area."""
    description: Annotated[str, Field(max_length=256)] = ""
    """The area in words."""


# Defaults come from factories here: pydantic would deep-copy literal ones for every node.
class EdgeNodeSpec(Model):
    """What the provider offers on this node."""

    zone: LabelValue | None = None
    """The zone. Default: the Node's topology.kubernetes.io/zone label."""
    capacity: Capacity = Capacity()
    """What slices may use, and never more than other pods leave of the Node's allocatable."""
    reserved: Reserved = Reserved()
    """What is kept back from the default capacity."""
    gips_per_core: Annotated[float, Field(strict=True, gt=0, le=1e9)] = 40.0
    """The speed of one core."""
    collateral: Annotated[
        dict[Name, Collateral], Field(max_length=128, json_schema_extra=_OWN_AMOUNT_RULES)
    ] = Field(default_factory=dict)
    """Collateral per unit of a slice, by class or by type. The class's entry wins, then the
    type's, then the class's own collateral."""
    fixed_costs: Annotated[dict[Name, Cost], Field(max_length=128)] = Field(default_factory=dict)
    """The cost per share on this node, by class, in place of the class's own."""
    kbps_per_block: Annotated[dict[Name, KbpsPerBlock], Field(max_length=128)] = Field(
        default_factory=dict
    )
    """What one resource block carries on this node, by class, in place of the class's own."""
    classes: Annotated[list[Name], Field(max_length=128)] | None = None
    """The classes on offer. Default: all."""
    radios: Annotated[
        list[Radio], Field(max_length=32, json_schema_extra=keyed_by("name") | RADIOS_RULES)
    ] = Field(default_factory=list)
    """The radios that slices may use."""
    location: Location | None = None
    """Where the node stands. Without it, the node serves no demand by area."""
    coverage: Coverage | None = None
    """The area that it serves."""
    cordon: Flag = False
    """Takes no new shares."""
    drain: Flag = False
    """Takes no new shares, and moves those it has to the rest of their zones or areas."""
    maintenance: Annotated[list[Maintenance], Field(max_length=64)] = Field(default_factory=list)
    """Its planned outages. No booking lies across one, and running shares leave
    `policy.bookingLead` before it."""

    @field_validator("radios")
    @classmethod
    def _radios_differ(cls, radios: list[Radio]) -> list[Radio]:
        check_radios(radios)
        return radios

    @field_validator("collateral")
    @classmethod
    def _types_cost_themselves_once(cls, entries: dict[str, Collateral]) -> dict[str, Collateral]:
        for slice_type in RESOURCE_OF_TYPE:
            entry = entries.get(slice_type)
            if entry and (fault := own_collateral_fault(entry, slice_type)):
                raise ValueError(f"{slice_type}: {fault}")
        return entries


class Discovered(Model):
    """What the node daemon found."""

    cpu: Quantity | None = None
    """Cores."""
    memory: Quantity | None = None
    """Bytes of memory."""
    storage: Quantity | None = None
    """Bytes of disk."""
    radios: list[FoundRadio] = Field(default_factory=list)
    """The radios seen. One that is busy stays listed."""


class CalendarStep(Model):
    """What slices hold on the node from one moment until the next step."""

    start: Timestamp | None = None
    """When the step begins. The first step is the present, and has no start."""
    held: Load = Load()
    """What all slices hold then."""
    booked: Load = Load()
    """The part of that which is for slices that are Booked now."""


class Ledger(Model):
    """The operator's account of the node."""

    zone: str | None = None
    """The zone in force."""
    capacity: Load = Load()
    """What slices may use now."""
    allocated: Load = Load()
    """What slices hold, pods that are still stopping included."""
    fits: dict[str, float] = Field(default_factory=dict)
    """For each class on offer, the largest amount that still fits."""
    roles: dict[str, str] = Field(default_factory=dict)
    """The class that each busy radio serves."""
    station_surcharges: dict[str, Surcharge] = Field(default_factory=dict)
    """By radio, what the cluster added to the last pod of its base station."""
    next_release: Timestamp | None = None
    """When the next rental on this node ends."""
    calendar: list[CalendarStep] | None = None
    """While the node has bookings: what is held through time. With over 64 changes, the later
    steps are merged, and each gives the most that is held in it."""
    unavailable_since: Timestamp | None = None
    """Since when the Node has been missing, not ready or tainted NoExecute."""
    market: Market | None = None
    """With `policy.pricing: auto`, the zone's prices. At most two nodes of a zone hold them."""
    remarks: list[str] | None = None
    """While the node takes new shares: which of its settings are not in force, if any."""


class EdgeNodeStatus(Model):
    """What the node has, and what is left."""

    discovered: Discovered | None = None
    """What the node daemon found."""
    ledger: Ledger | None = None
    """The operator's account of the node."""
    conditions: Conditions = Field(default_factory=list)
    """Schedulable and Overloaded, from the operator; radio prerequisites, from the node daemon."""


_NO_STATUS = EdgeNodeStatus()


class EdgeNode(Resource):
    """The radio, storage and compute that the Node of the same name offers to slices."""

    kind: Literal["EdgeNode"] = "EdgeNode"
    spec: EdgeNodeSpec = EdgeNodeSpec()
    status: EdgeNodeStatus = Field(default_factory=lambda: _NO_STATUS)
