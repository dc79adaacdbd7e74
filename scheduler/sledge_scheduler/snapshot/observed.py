"""What only the running operator knows: its Services, and what it was told or found out.

None of this can be read from files. A decision without it, as in `sledge plan`, takes every Service
to work and no node to be drained.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from sledge_api.attachment import SliceCounts
from sledge_api.held import Held
from sledge_scheduler.snapshot.nodes_and_pods import Requests


class Subject(NamedTuple):
    """A share (slice and node), a slice's Service (slice), or a base station (node and radio)."""

    namespace: str
    slice_uid: str = ""
    node: str = ""
    radio: str = ""


class PortInfo(NamedTuple):
    name: str
    protocol: str
    number: int
    node_port: int = 0


@dataclass(frozen=True, slots=True)
class ServiceInfo:
    """A Service that the operator made."""

    subject: Subject
    name: str
    exposure: str | None  # its type, unless that is ClusterIP
    ports: tuple[PortInfo, ...]
    balancer: tuple[str, ...] = ()  # the addresses of its load balancer
    is_outer: bool = False  # it is there only for the balancer, beside the slice's own
    complaint: str = ""  # why the balancer gives no address, if the Service's status says so

    @property
    def awaits_balancer(self) -> bool:
        return self.exposure == "LoadBalancer" and not self.balancer


# "foreseen" is the refusal of a booked slice's pod in a dry run.
Cause = Literal["refused", "foreseen", "podless", "evicted", "reported", "unmounted", "addressless"]


@dataclass(frozen=True, slots=True)
class Setback:
    """Why a subject does not work, where no object that still exists says so."""

    subject: Subject
    cause: Cause
    message: str
    reason: str = ""  # the workload's own word, for what it reported


@dataclass(frozen=True, slots=True)
class Drain:
    """The node is cordoned, and its drain guard was evicted."""

    node: str


@dataclass(frozen=True, slots=True)
class DryRunSurcharge:
    """What the API server adds to a pod of this class in this namespace, found by a dry run."""

    namespace: str
    slice_class: str
    requests: Requests


@dataclass(frozen=True, slots=True)
class RentalStart:
    """When the rental began, for a Slice that was restored without its status."""

    slice_uid: str
    began: datetime


@dataclass(frozen=True, slots=True)
class Restored:
    """What a Slice held when it was backed up."""

    slice_uid: str
    held: Held = field(hash=False)


@dataclass(frozen=True, slots=True)
class ReleaseImage:
    """The operator's own image, which base stations run as their sidecar."""

    image: str


@dataclass(frozen=True, slots=True)
class Disposable:
    """The share's pod says that it holds nothing which a new pod could not make again."""

    subject: Subject


@dataclass(frozen=True, slots=True)
class CoreState:
    """The 5G core that should report. It is `awaited` until this leader has had time to hear it."""

    host: str
    contact: Literal["awaited", "heard", "silent"]
    lags: bool = False  # its database does not follow the SIMs and the Slices


@dataclass(frozen=True, slots=True)
class DevicesCounted:
    """What that core last said of a slice."""

    slice_uid: str
    counts: SliceCounts


Observation = (
    ServiceInfo
    | Setback
    | Drain
    | DryRunSurcharge
    | RentalStart
    | Restored
    | ReleaseImage
    | Disposable
    | CoreState
    | DevicesCounted
)


@dataclass(frozen=True, slots=True)
class Observed:
    services: dict[Subject, ServiceInfo] = field(default_factory=dict)
    outer_services: dict[Subject, ServiceInfo] = field(default_factory=dict)
    setbacks: dict[tuple[Subject, Cause], Setback] = field(default_factory=dict)
    drained: set[str] = field(default_factory=set)
    surcharges: dict[tuple[str, str], Requests] = field(default_factory=dict)
    rentals: dict[str, datetime] = field(default_factory=dict)
    restored: dict[str, Held] = field(default_factory=dict)
    release_image: list[str] = field(default_factory=list)  # one at most
    disposable: set[Subject] = field(default_factory=set)
    cores: list[CoreState] = field(default_factory=list)  # one at most
    devices: dict[str, SliceCounts] = field(default_factory=dict)  # by the slice's UID

    def exposed_service(self, subject: Subject) -> ServiceInfo | None:
        """The Service that clients outside the cluster would use."""
        return self.outer_services.get(subject) or self.services.get(subject)

    def add(self, item: object) -> None:
        match item:
            case ServiceInfo(is_outer=True):
                self.outer_services[item.subject] = item
            case ServiceInfo():
                self.services[item.subject] = item
            case Setback():
                self.setbacks[item.subject, item.cause] = item
            case RentalStart():
                self.rentals[item.slice_uid] = item.began
            case Restored():
                self.restored[item.slice_uid] = item.held
            case ReleaseImage():
                self.release_image.append(item.image)
            case Disposable():
                self.disposable.add(item.subject)
            case CoreState():
                self.cores.append(item)
            case DevicesCounted():
                self.devices[item.slice_uid] = item.counts
            case Drain():
                self.drained.add(item.node)
            case DryRunSurcharge():
                self.surcharges[item.namespace, item.slice_class] = item.requests
