"""Slice: a tenant's request, and the record of what it was given."""

import re
from datetime import timedelta
from operator import not_
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, JsonValue, field_validator, model_validator

from sledge_api.attachment import SliceCounts
from sledge_api.bit_rates import PAPER_KBPS_PER_BLOCK
from sledge_api.cost import Load, Surcharge
from sledge_api.devices import DeviceCounts
from sledge_api.drivers.base import Snssai
from sledge_api.fields import (
    Conditions,
    Duration,
    Exposure,
    Flag,
    LabelValue,
    Model,
    Moment,
    Name,
    Placement,
    PositiveAmount,
    PositiveQuantity,
    Priority,
    Quantity,
    Resource,
    SliceType,
    Timestamp,
    require_unique,
    rule,
    rules,
)
from sledge_api.kept_files import KeptPod
from sledge_api.nomination import Nomination
from sledge_api.parameters import MOST_PARAMETERS, ParameterName, ParameterValue, SecretKey
from sledge_api.places import Area
from sledge_api.quantity import QUANTITY_PATTERN, parse_duration, product, to_megabytes
from sledge_api.radio import Radio
from sledge_api.radio_driver import RadioDriver
from sledge_api.share_update import ShareUpdate
from sledge_api.slice_class import Workload
from sledge_api.slice_quota import QuotaInForce

MOST_DEMANDS = 256
MOST_REPLICAS = 1000
LARGEST_BUNDLE = 64
MOST_SHARES = 10_000
# Of spec and status. The rest of etcd's 1.5 MiB is left for metadata and conditions.
MOST_BYTES = 1_500_000
SMALLEST_DEMAND = 1e-9
GIPS_PER_CPU = 40.0

Phase = Literal["Pending", "Booked", "Admitted", "Running", "Degraded", "Expired", "Rejected"]

_NEEDS_DURATION = "a booking needs an end; give duration too, such as 4h"
_COMPUTE: list[JsonValue] = [{"required": ["gips"]}, {"required": ["cpu"]}]
_ONE_AMOUNT: list[JsonValue] = [
    {"required": ["resourceBlocks"]},
    {"required": ["storage"], "not": {"anyOf": _COMPUTE}},
    *_COMPUTE,
    {"anyOf": [{"required": ["uplink"]}, {"required": ["downlink"]}]},
]
_ONE_PLACE = "give exactly one of zone and area"
# A merge key must be in every item, so the list is atomic, and rules refuse a repeated place.
_PLACES_DIFFER = {"x-kubernetes-list-type": "atomic"} | rules(
    *(
        rule(
            f"self.all(a, !has(a.{place}) || "
            f"self.exists_one(b, has(b.{place}) && a.{place} == b.{place}))",
            f"the same {place} is listed twice; keep one",
        )
        for place in ("zone", "area")
    )
)


class WholeDemand(Model):
    """A zone's demand that is not cut: each replica is one share of its full amount."""

    replicas: int = 1
    """How many shares, each on another node."""
    memory_megabytes: float = 0.0
    """The memory that each takes on top of what its class costs."""
    resources: dict[str, int] = Field(default_factory=dict)
    """The extended resources that each takes on top of those of its class's pod."""
    megabytes: Annotated[float, Field(exclude_if=not_)] = 0.0
    """The storage that each takes on top of what its class costs."""


class Demand(Model):
    """A zone or an area, and exactly one amount, of the class's type."""

    # CEL cannot see quantities, which have no type, so the schema itself asks for exactly one.
    model_config = ConfigDict(
        json_schema_extra={"oneOf": _ONE_AMOUNT}
        | rules(rule("has(self.zone) != has(self.area)", _ONE_PLACE))
    )

    zone: LabelValue | None = None
    """The zone in which the slice is needed."""
    area: Area | None = None
    """In place of `zone`, a circle. Compute and storage go to nodes that stand in it. Radio is
    given in full on each site that serves a part of it."""
    resource_blocks: PositiveAmount | None = None
    """Radio resource blocks, for a networking class."""
    uplink: PositiveQuantity | None = None
    """Bits a second from devices, as a quantity such as 20M, in place of `resourceBlocks`."""
    downlink: PositiveQuantity | None = None
    """Bits a second to devices. It may stand beside `uplink`."""
    storage: PositiveQuantity | None = None
    """Bytes, as a quantity such as 10G, for a storage class. Beside `gips` or `cpu`, bytes on top
    of what the class costs, which implies `placement: Whole` here."""
    gips: PositiveAmount | None = None
    """Billions of instructions per second, for a compute class."""
    cpu: PositiveQuantity | None = None
    """Compute as a quantity such as 500m. One cpu is 40 GIPS."""
    memory: Quantity | None = None
    """Bytes of memory, on top of what the class costs. Implies `placement: Whole` here."""
    resources: DeviceCounts | None = None
    """Extended resources, such as nvidia.com/gpu. Implies `placement: Whole` here."""
    replicas: Annotated[int, Field(strict=True, ge=1, le=MOST_REPLICAS)] | None = None
    """This many shares, each of the full demand and on another node. Implies `placement: Whole`
    here."""

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.zone is None) == (self.area is None):
            raise ValueError(_ONE_PLACE)
        return self

    @field_validator("uplink", "downlink", mode="before")
    @classmethod
    def _is_a_rate(cls, written: object) -> object:
        """The examples for any other quantity, such as 500m, would be slips here."""
        if isinstance(written, str) and not re.fullmatch(QUANTITY_PATTERN, written):
            raise ValueError("must be bits a second with no unit, such as 20M or 500k")
        return written

    @model_validator(mode="after")
    def _has_one_amount(self) -> Self:
        storage = None if self.extra_storage else self.storage
        rate = self.uplink or self.downlink
        if (self.resource_blocks, rate, storage, self.gips, self.cpu).count(None) != 4:
            raise ValueError(
                "give exactly one of resourceBlocks, storage, gips and cpu, "
                "or a bit rate as uplink, downlink or both; "
                "only storage may stand beside gips or cpu"
            )
        if not rate and self.amount < SMALLEST_DEMAND:
            raise ValueError(f"ask for at least {SMALLEST_DEMAND:g} resource blocks, MB or GIPS")
        return self

    @property
    def place(self) -> str:
        """The zone, or the area's key."""
        return self.area.key if self.area else self.zone or ""

    @property
    def is_rate(self) -> bool:
        return self.uplink is not None or self.downlink is not None

    @property
    def type(self) -> SliceType:
        if self.resource_blocks is not None or self.is_rate:
            return "networking"
        return "storage" if self.gips is None and self.cpu is None else "compute"

    @property
    def amount(self) -> float:
        """In resource blocks, megabytes or GIPS.

        A bit rate is given in the built-in class's blocks. Only a grant has its true blocks.
        """
        if self.is_rate:
            return PAPER_KBPS_PER_BLOCK.blocks_for(self.downlink, self.uplink)
        if self.cpu is not None:
            return product(self.cpu, GIPS_PER_CPU)
        return self.resource_blocks or self.gips or to_megabytes(self.storage or 0.0)

    @property
    def extra_storage(self) -> float | None:
        """The bytes that a demand for compute asks for on top of what its class costs."""
        return self.storage if self.type == "compute" else None

    @property
    def implies_whole(self) -> bool:
        extras = self.memory, self.extra_storage, self.resources, self.replicas
        return any(extra is not None for extra in extras)

    @property
    def whole(self) -> WholeDemand:
        """What each share takes if the demand is not cut."""
        return WholeDemand(
            replicas=self.replicas or 1,
            memory_megabytes=to_megabytes(self.memory or 0.0),
            resources={name: n for name, n in sorted((self.resources or {}).items()) if n},
            megabytes=to_megabytes(self.extra_storage or 0.0),
        )

    def uncut(self) -> Self:
        return self if self.replicas else self.model_copy(update={"replicas": 1})


class Bundle(Model):
    """Slices of one namespace that are admitted together or not at all. Their values add up."""

    name: LabelValue
    """The same in each of them."""
    size: Annotated[int, Field(strict=True, ge=1, le=LARGEST_BUNDLE)]
    """How many Slices the bundle has, at most 64. It waits until all of them exist."""


class SliceSpec(Model):
    """What the tenant asks for."""

    model_config = ConfigDict(
        json_schema_extra=rules(
            rule("!has(self.start) || has(self.duration)", f"start: {_NEEDS_DURATION}")
        )
    )

    slice_class: Annotated[
        Name,
        Field(
            alias="class",
            json_schema_extra=rules(
                rule("self == oldSelf", "class cannot change; create another Slice")
            ),
        ),
    ]
    """A SliceClass, or one of the built-in classes networking, storage and compute."""
    value: PositiveAmount = 1.0
    """What the slice is worth. The batch with the highest total is admitted."""
    start: Moment | None = None
    """When the slice is to be Ready, with an offset, such as 2027-03-06T18:00:00+11:00. It needs
    `duration`. Without it, the slice starts when it is admitted."""
    duration: Duration | None = None
    """The rental period, such as 2h or 7d, from `start` or else from first admission. Raise it to
    ask for an extension."""
    demands: Annotated[
        list[Demand],
        Field(min_length=1, max_length=MOST_DEMANDS, json_schema_extra=_PLACES_DIFFER),
    ]
    """What is needed in each zone or area. The slice gets all of it or nothing. It may have 10,000
    shares, and take 1,500,000 bytes with its status."""
    parameters: Annotated[
        dict[ParameterName, ParameterValue], Field(max_length=MOST_PARAMETERS)
    ] = {}
    """Settings that the class declares."""
    parameters_from: Annotated[
        dict[ParameterName, SecretKey], Field(max_length=MOST_PARAMETERS)
    ] = Field(default_factory=dict)
    """Parameters whose values are in Secrets, for those that the class marks `fromSecret`. A
    container reads the value when it starts."""
    priority: Priority = 0
    """Higher priorities are admitted first, and may preempt lower ones if the provider allows."""
    suspend: Flag = False
    """Stops the slice and frees its room until this is unset."""
    placement: Placement | None = None
    """Whole: each zone's demand is one share, on one node. Split does not undo a Whole that the
    class or a demand sets."""
    bundle: Bundle | None = None
    """The bundle that the slice is a part of."""
    expose: Exposure | None = None
    """Opens the slice's Service to clients outside the cluster, if its SliceQuota allows it."""
    discard_files: Flag = False
    """Lets an edit replace pods whose class keeps their files, as transcode does."""

    @field_validator("demands")
    @classmethod
    def _places_differ(cls, demands: list[Demand]) -> list[Demand]:
        require_unique([demand.zone for demand in demands if demand.zone], "zone")
        require_unique([demand.place for demand in demands if demand.area], "the area")
        return demands

    @model_validator(mode="after")
    def _start_has_an_end(self) -> Self:
        if self.start and not self.duration:
            raise ValueError(f"start: {_NEEDS_DURATION}")
        return self

    @property
    def period(self) -> timedelta | None:
        """`duration` as a length of time."""
        return parse_duration(self.duration) if self.duration else None

    def whole_demands(self, class_placement: Placement) -> dict[str, WholeDemand]:
        """By place, the demands that may not be cut."""
        everywhere = "Whole" in (class_placement, self.placement)
        return {
            demand.place: demand.whole
            for demand in self.demands
            if everywhere or demand.implies_whole
        }


class Station(Model):
    """A base station as it was started. All shares on one radio record the same station."""

    radio: Radio
    """The radio's settings."""
    driver: RadioDriver
    """The class's settings."""
    domain: str
    """The interference domain."""
    channel: str | None = None
    """The channel that it holds in that domain: WiFi's number, or a carrier's frequencies."""
    pci: int | None = None
    """The physical cell ID that was chosen for it, if its radio states none."""
    cost: Load
    """What it costs the node before it carries any share."""
    enforced: bool = True
    """Whether it holds each slice to its resource blocks."""


class Allocation(Model):
    """A share: the part of a slice that is on one node."""

    node: str
    """The node."""
    zone: str
    """Its zone."""
    area: str | None = None
    """For a share of a demand by area: its key in the grant's demands."""
    amount: float
    """The share, in resource blocks, megabytes or GIPS."""
    cost: Load | None = None
    """What the share takes on the node: its amount, its collateral and its fixed cost."""
    gips_per_core: float = GIPS_PER_CPU
    """The node's speed when the share was placed, which turns its GIPS into a CPU limit."""
    station: Station | None = None
    """The base station that carries the share."""
    slot: int | None = None
    """The share's number on that base station, from 1. On a gNB, the place of its slice's
    S-NSSAI in the pool."""
    surcharge: Surcharge | None = None
    """What its pod requests beyond `cost`. The node is charged for both."""
    update: ShareUpdate | None = None
    """What it has taken from its class since it was admitted."""
    kept_pod: KeptPod | None = None
    """The size that its pod was built for, once the share has been resized in place."""

    @property
    def place(self) -> str:
        """The key of the demand that it serves."""
        return self.area or self.zone

    @property
    def pod_size(self) -> KeptPod:
        """The size that names its pod."""
        return self.kept_pod or KeptPod(
            amount=self.amount, cost=self.cost, gips_per_core=self.gips_per_core
        )

    @property
    def radio_name(self) -> str:
        return self.station.radio.name if self.station else ""


class Grant(Model):
    """The request as it was admitted. Workloads are built from this, not from the spec."""

    slice_class: Annotated[str, Field(alias="class")]
    """The class."""
    type: SliceType
    """The class's type."""
    demands: dict[str, float]
    """The amount in each place: a zone, `area:LATITUDE,LONGITUDE,RADIUS` or `site:NODE`. With
    replicas, the amount of each."""
    asked: list[Demand] | None = None
    """The spec's demands, if they had to be turned into sites or blocks. One that is not cut
    states its `replicas`."""
    sites: dict[str, list[str]] | None = None
    """For each radio demand by area, the nodes that serve its circle."""
    parameters: dict[str, ParameterValue] = {}
    """The parameters, defaults included."""
    parameters_from: dict[str, SecretKey] | None = None
    """The parameters that come from Secrets."""
    defaulted: list[str] = []
    """The parameters that came from the class's defaults."""
    imsis: list[str] = []
    """The subscribers that the slice holds, as IMSIs and ranges `FIRST-LAST`."""
    workload: Workload | None = None
    """The class's pod, so that a later change of the class restarts nothing."""
    whole: dict[str, WholeDemand] = Field(default_factory=dict)
    """By place, the demands that are not cut."""
    class_placement: Placement = "Split"
    """The class's placement, so that a later change of the class moves nothing."""
    bundle: Bundle | None = None
    """The bundle that it was admitted in, with which it is preempted and evicted."""
    expose: Exposure | None = None
    """How its Service is opened to the outside."""
    surcharge: Surcharge | None = None
    """What each of its pods was expected to request beyond its share."""

    @property
    def given_parameters(self) -> dict[str, ParameterValue]:
        """The parameters that the tenant gave."""
        return {
            name: value for name, value in self.parameters.items() if name not in self.defaulted
        }

    def has_parameters_of(self, spec: SliceSpec) -> bool:
        granted = self.given_parameters, self.parameters_from or {}
        return (spec.parameters, spec.parameters_from) == granted

    def uncut(self) -> Self:
        """Return the grant as it is for a class whose placement is Whole."""
        whole = {place: self.whole.get(place) or WholeDemand() for place in self.demands}
        asked = self.asked and [demand.uncut() for demand in self.asked]
        return self.model_copy(update={"whole": whole, "asked": asked, "class_placement": "Whole"})

    def replicas(self, place: str) -> int:
        return self.whole[place].replicas if place in self.whole else 1


class Booking(Model):
    """Room that is kept for a slice whose window has not opened. Nothing runs in it."""

    opens_at: Timestamp
    """When its pods start: `policy.bookingLead` before its start."""
    allocations: list[Allocation]
    """The shares that it will hold."""
    grant: Grant
    """The request as it was booked."""


class Endpoint(Model):
    """An address of the slice's Service."""

    name: str
    """The name of the port, with -external for an address outside the cluster."""
    url: str
    """Where clients reach it."""


class SetAside(Model):
    """Why, and for how long, nothing is decided on a slice. It keeps what it holds."""

    cause: str
    """What happened when it was decided on."""
    until: Timestamp
    """When it is tried again."""
    generation: int
    """The generation of the spec that failed. Another is tried at once."""
    times: int
    """How many times in a row it was set aside. Each rest is twice as long as the last."""


class SliceStatus(Model):
    """What the slice was given, or why it waits."""

    # Only the operator writes it, and always whole, so the API server need not track each field.
    model_config = ConfigDict(json_schema_extra={"x-kubernetes-map-type": "atomic"})

    phase: Phase | None = None
    """Pending: waits. Booked: has room from its start. Admitted: has room. Running: all shares are
    up. Degraded: some are not. Expired: the rental is over. Rejected: cannot fit as written."""
    observed_generation: int | None = None
    """The generation of the spec that this status answers."""
    allocations: list[Allocation] = []
    """The shares that the slice holds."""
    grant: Grant | None = None
    """The request as it was admitted."""
    conditions: Conditions = []
    """Admitted: it holds room. Ready: its shares run. UpToDate: the last edit was granted.
    Enforced: it is held to its blocks, or to their bit rate. Evicted: why it lost its room.
    DevicesAttached: a device has a session in this 5G slice."""
    admitted_at: Timestamp | None = None
    """When it was first admitted, or when the window of its booking opened."""
    booking: Booking | None = None
    """While it is Booked: what is kept for it. `allocations` and `grant` are empty until then."""
    booked_at: Timestamp | None = None
    """When it was booked ahead. No priority preempts such a slice."""
    starts_at: Timestamp | None = None
    """The `spec.start` that was granted."""
    expires_at: Timestamp | None = None
    """The end of the rental, as it was granted."""
    earliest_start: Timestamp | None = None
    """While its window is refused for lack of room: the first later start that would fit."""
    latest_end: Timestamp | None = None
    """While a booking keeps it out: by when it would have to end, to start now."""
    waiting_since: Timestamp | None = None
    """Since when it has competed for room, or for more of it. Other demands start this anew."""
    figures_at: Timestamp | None = None
    """When the figures in its conditions were found, if so many slices wait that they may age."""
    unready_since: Timestamp | None = None
    """Since when one of its shares has had no ready pod."""
    retry_at: Timestamp | None = None
    """When it competes again, after its pods failed to start."""
    failed_starts: int | None = None
    """How many times in a row its pods failed to start."""
    term: int | None = None
    """The leadership term that last wrote here, which fences off writes of an earlier leader."""
    endpoints: list[Endpoint] = Field(default_factory=list)
    """The addresses of its Service: inside the cluster, and outside once it is exposed."""
    waiting_for: str | None = None
    """A digest of what it has waited for. An edit that leaves this the same keeps its place."""
    room_held_until: Timestamp | None = None
    """Until when room is held for it, because later slices overtook it; or when that ended."""
    surcharge: Surcharge | None = None
    """What its pods were last seen to request beyond their share. Each new share pays this too."""
    price: float | None = None
    """While it is refused for the price: a `spec.value` that pays it."""
    admitted_value: float | None = None
    """The value with which it won its room, or a higher one with which it won an edit."""
    snssai: Snssai | None = None
    """For a 5G slice: the S-NSSAI to subscribe its devices to. It is kept until the Slice is
    deleted, and no other Slice has it."""
    imsis: list[str] | None = None
    """The IMSIs and ranges that it keeps for its namespace, also while it holds no room."""
    devices: SliceCounts | None = None
    """For a 5G slice that holds blocks: how many devices are attached, while its core says so."""
    quota: QuotaInForce | None = None
    """What its namespace may hold. `sledge quota` sets the use beside it."""
    volume_nodes: list[str] | None = None
    """The nodes of its zones that can mount its volume claims, unless all can."""
    nomination: Nomination | None = None
    """The room that it has won and waits for."""
    preempted_for: str | None = None
    """A digest of the request that it was evicted for, until that one's nomination is recorded."""
    set_aside: SetAside | None = None
    """Set while the operator goes on without it, since deciding on it failed."""

    @property
    def granted(self) -> Grant | None:
        """Its grant, whether it runs or is Booked."""
        return self.grant or (self.booking.grant if self.booking else None)

    @property
    def shares(self) -> list[Allocation]:
        """Its shares, whether it runs or is Booked."""
        return self.allocations or (self.booking.allocations if self.booking else [])


class Slice(Resource):
    """A request for radio, storage or compute in zones or areas. The namespace is the tenant."""

    kind: Literal["Slice"] = "Slice"
    spec: SliceSpec
    status: SliceStatus = SliceStatus()
