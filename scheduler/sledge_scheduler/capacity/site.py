"""One edge node as a decision sees it, apart from what slices hold on it.

A site joins an EdgeNode with its Node and the foreign pods on it. Admission must be cautious and
eviction must be sure, so it has several capacities. New shares fit within `admissible`, which
believes every estimate. Running ones are shed only above `capacity`, which believes none, and
counts no pod that a share can preempt.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from sledge_api.cells import cell_shape
from sledge_api.cost import Surcharge
from sledge_api.edge_node import EdgeNode, Maintenance
from sledge_api.node_selection import NodeSelection
from sledge_api.places import includes
from sledge_api.quantity import timestamp
from sledge_api.radio import Radio
from sledge_api.radio_driver import DRIVERS
from sledge_api.reasons import Reason
from sledge_api.slice import Allocation
from sledge_api.slice_class import SliceClass, Workload
from sledge_scheduler.capacity.allocatable import beside, healthy, less_the_system, offered
from sledge_scheduler.capacity.coverage import Mast
from sledge_scheduler.capacity.dynamic_devices import Stock
from sledge_scheduler.capacity.mounts import Nodes
from sledge_scheduler.capacity.offers import offer
from sledge_scheduler.capacity.surcharges import surcharged
from sledge_scheduler.capacity.term import PRESENT
from sledge_scheduler.capacity.vectors import ResourceVector
from sledge_scheduler.capacity.volumes import confined_class
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.nodes_and_pods import NodeInfo, PodInfo, RuntimeClass
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_solver.problem import Offer, Window

Runtimes = Mapping[str, RuntimeClass]

_NO_CLASSES: frozenset[str] = frozenset()


@dataclass(frozen=True, slots=True)
class Site:
    name: str
    node: EdgeNode
    zone: str | None
    offered: ResourceVector  # to new shares, if no foreign pod ran here
    capacity: ResourceVector  # beside the foreign pods that outrank shares; more load is shed
    unused: ResourceVector  # what all foreign pods that run leave of `offered`
    # Beside those that are only bound, too: the kubelet may yet refuse them.
    admissible: ResourceVector
    offers: dict[str, Offer]
    closed: tuple[Reason, str] | None  # the reason and message, if it takes no new shares
    unavailable_since: datetime | None
    measured: bool  # False while its capacity cannot be known, so that nothing is shed
    info: NodeInfo | None = None
    barred: frozenset[str] = frozenset()  # classes on offer whose pods may not start here now
    # By the solver's name: a class, and its offer with a surcharge or for a volume's slices.
    variants: Mapping[str, tuple[str, Offer]] = field(default_factory=dict)
    device_remarks: Sequence[str] = ()  # on DeviceClasses whose devices cannot be counted
    maintenance: Maintenance | None = None  # the one that is on, or about to begin
    planned: tuple[Maintenance, ...] = ()  # all that have not ended

    def among(self, confinements: Iterable[tuple[str, Nodes]]) -> "Site":
        """The site with its offers to the slices of each class that are kept to those nodes."""
        plain = {name: (name, offer) for name, offer in self.offers.items()} | {**self.variants}
        confined = {
            confined_class(name, nodes): (of, offer)
            for slice_class, nodes in confinements
            for name, (of, offer) in plain.items()
            if of == slice_class
        }
        return replace(self, variants={**self.variants, **confined})

    def suits(self, workload: Workload | None, snapshot: Snapshot) -> bool:
        """Whether the Node has the labels that the pod and its runtime class ask for."""
        return workload is None or _selected(
            self.name, self.info, workload, snapshot.runtime_classes
        )

    @property
    def mast(self) -> Mast | None:
        """Where it stands and how far it reaches. None if it is in no area."""
        location, coverage = self.node.spec.location, self.node.spec.coverage
        if not (location and self.zone):
            return None
        reach = coverage.radius_meters if coverage else None
        return Mast(self.name, location.latitude, location.longitude, reach or 0.0)

    def is_in(self, place: str) -> bool:
        return bool(self.zone) and includes(place, self.name, self.zone, self.node.spec.location)

    def takes_shares(self, window: Window) -> bool:
        """Say whether it is open. A maintenance closes it to the present, and not to bookings."""
        if self.closed is None:
            return True
        return self.closed[0] == Reason.MAINTENANCE and window.start != PRESENT

    def maintenance_in(self, window: Window) -> Maintenance | None:
        for planned in self.planned:
            if window.overlaps(Window(planned.start.timestamp(), planned.end.timestamp())):
                return planned
        return None

    def with_maintenance(self, now: datetime, lead: timedelta) -> "Site":
        """Return the site, closed if a maintenance is on or begins within `lead`."""
        if not (ahead := tuple(m for m in self.node.spec.maintenance if now < m.end)):
            return self
        planned = min(ahead, key=lambda planned: planned.start)
        if now < planned.start - lead:
            return replace(self, planned=ahead)
        closed = self.closed or (Reason.MAINTENANCE, describe_maintenance(self.name, planned))
        return replace(self, closed=closed, maintenance=planned, planned=ahead)

    def domain_of(self, radio: Radio) -> str:
        return radio.interference_domain or self.zone or ""

    def still_allows(self, allocation: Allocation) -> bool:
        """Whether the provider's settings are those that the share's station was started with."""
        station = allocation.station
        if station is None:
            return True
        # One pod carries all the shares of a radio, so they must agree on what a core is worth.
        if allocation.gips_per_core != self.node.spec.gips_per_core:
            return False
        radio = next((r for r in self.node.spec.radios if r.name == station.radio.name), None)
        if radio == station.radio:
            return True
        if radio is None or cell_shape(radio, station.driver) is None:
            return False
        ignored = {"transmit", *DRIVERS.keys() - {station.driver.driver}}
        return radio.model_dump(exclude=ignored) == station.radio.model_dump(exclude=ignored)


def describe_maintenance(node: str, planned: Maintenance) -> str:
    times = f"from {timestamp(planned.start)} until {timestamp(planned.end)}"
    return f"node {node} has maintenance {times}"


class Catalogue(NamedTuple):
    """What all nodes choose their offers from."""

    classes: Sequence[tuple[str, SliceClass]]  # the valid ones
    runtimes: Runtimes

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Catalogue":
        classes = [pair for pair in snapshot.classes.items() if not snapshot.fault(pair[1])]
        return cls(classes, dict(snapshot.runtime_classes))


def survey(
    node: EdgeNode,
    foreign: Sequence[PodInfo],
    snapshot: Snapshot,
    now: datetime,
    variants: Mapping[str, tuple[str, Surcharge]] | None = None,
    catalogue: Catalogue | None = None,
    stock: Stock | None = None,
) -> Site:
    info = snapshot.nodes.get(node.metadata.name)
    sized = stock.info if stock else info
    ledger = node.status.ledger
    fault = snapshot.fault(node)
    measured = not fault and (info is not None or not snapshot.live)
    zone = node.spec.zone or (info.zone if info else None)
    if zone is None and ledger and (info is None or fault):
        zone = ledger.zone
    outage = _outage(info, snapshot.live)
    since = (ledger and ledger.unavailable_since) or now.replace(microsecond=0)
    whole, for_sale, offers, barred = _on_offer(node, sized, catalogue or Catalogue.of(snapshot))
    running = [pod for pod in foreign if pod.running]
    return Site(
        name=node.metadata.name,
        node=node,
        zone=zone,
        offered=for_sale,
        capacity=beside([pod for pod in running if pod.outranks_shares], node, sized, whole),
        unused=beside(running, node, sized, for_sale),
        admissible=healthy(beside(foreign, node, sized, for_sale), sized),
        offers=offers,
        closed=(Reason.INVALID_SPEC, fault)
        if fault
        else outage or _closure(node, info, zone, len(barred) < len(offers)),
        unavailable_since=since if outage else None,
        measured=measured,
        info=info,
        barred=barred,
        variants={
            name: (of, surcharged(offers[of], surcharge, node.spec.gips_per_core))
            for name, (of, surcharge) in (variants or {}).items()
            if of in offers
        },
        device_remarks=stock.remarks if stock else (),
    )


@per_object
def _on_offer(
    node: EdgeNode, info: NodeInfo | None, catalogue: Catalogue
) -> tuple[ResourceVector, ResourceVector, dict[str, Offer], frozenset[str]]:
    """Its capacity, the part that is for sale, its offers, and those whose pods it bars."""
    classes, runtimes = catalogue
    whole, offers, barred = offered(node, info), {}, _NO_CLASSES
    has_disk = bool(whole.megabytes or (info and "ephemeral-storage" in info.allocatable))
    for name, slice_class in classes:
        if each := offer(node.spec, name, slice_class.spec, has_disk):
            offers[name], workload = each, slice_class.spec.workload
            if not _tolerant(info, workload, runtimes) or (
                workload and not _selected(node.metadata.name, info, workload, runtimes)
            ):
                barred |= {name}
    return whole, less_the_system(whole, node, info), offers, barred


def _selections(workload: Workload, runtimes: Runtimes) -> list[NodeSelection]:
    runtime = runtimes.get(workload.selection.runtime_class_name)
    return [workload.selection, runtime.selection] if runtime else [workload.selection]


def _selected(name: str, info: NodeInfo | None, workload: Workload, runtimes: Runtimes) -> bool:
    labels = info.labels if info else {}
    selection = workload.selection
    runtime = runtimes.get(selection.runtime_class_name)
    return selection.selects(name, labels) and (
        not runtime or runtime.selection.selects(name, labels)
    )


def _tolerant(info: NodeInfo | None, workload: Workload | None, runtimes: Runtimes) -> bool:
    if not (info and info.taints):
        return True
    selections = _selections(workload, runtimes) if workload else []
    return all(any(each.tolerates(taint) for each in selections) for taint in info.taints)


def _outage(info: NodeInfo | None, live: bool) -> tuple[Reason, str] | None:
    if info is None:
        return (Reason.NODE_MISSING, "there is no Node of this name") if live else None
    if not info.ready:
        return Reason.NODE_NOT_READY, "the Node is not ready"
    for key, _, effect in info.taints:
        if effect == "NoExecute":
            return Reason.TAINTED, f"the Node has the taint {key}:{effect}"
    return None


def _closure(
    node: EdgeNode, info: NodeInfo | None, zone: str | None, tolerated: bool
) -> tuple[Reason, str] | None:
    if node.spec.drain:
        return Reason.DRAINING, "spec.drain is set"
    if node.spec.cordon:
        return Reason.CORDONED, "spec.cordon is set"
    if node.metadata.deletion_timestamp:
        return Reason.CORDONED, "the EdgeNode is being deleted"
    if info and info.cordoned:
        return Reason.CORDONED, "the Node is cordoned"
    if info and info.pressure:
        return Reason.NODE_PRESSURE, f"the Node reports {' and '.join(info.pressure)}"
    if info and info.taints and not tolerated:
        key, _, effect = info.taints[0]
        return Reason.TAINTED, f"the Node has the taint {key}:{effect}"
    if zone is None:
        return Reason.NO_ZONE, "set spec.zone, or label the Node with topology.kubernetes.io/zone"
    return None
