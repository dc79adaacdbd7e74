"""How much fits in a place, as far as the nodes' ledgers tell a tenant."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from sledge_api.edge_node import EdgeNode
from sledge_api.places import includes
from sledge_api.quantity import parse_duration
from sledge_api.slice import Slice, WholeDemand
from sledge_cli.live import ledger_of
from sledge_cli.schedule import Figures, node_schedule
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.decision import NodeReport
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_solver.decimals import exact, rounded_down
from sledge_solver.placement.largest_fit import largest_share
from sledge_solver.problem import MEGABYTES, MEMORY, Resources

_UNLIMITED = float("inf")


def nodes_in(place: str, snapshot: Snapshot) -> Iterator[EdgeNode]:
    for name, node in snapshot.edge_nodes.items():
        if includes(place, name, ledger_of(node).zone, node.spec.location):
            yield node


def fit_in_ledgers(
    asking: Slice, place: str, whole: WholeDemand | None, empty: CycleState
) -> float:
    """Return the largest demand that fits. `empty` has the nodes and classes, and no slice."""
    shares, mounting = [], asking.status.volume_nodes
    for node in nodes_in(place, empty.snapshot):
        name = node.metadata.name
        if mounting is not None and name not in mounting:
            continue
        own = [exact(share.amount) for share in asking.status.shares if share.node == name]
        free = _least_free(node, asking, empty)
        if own or not whole or _has_extras(free, whole):
            shares.append(sum(own, exact(_fit_on(node, asking, free, empty))))
    if not whole:
        return rounded_down(sum(shares, exact(0.0)))
    return rounded_down(sorted(shares)[-whole.replicas]) if len(shares) >= whole.replicas else 0.0


def _window(asking: Slice, empty: CycleState) -> tuple[datetime, datetime | None]:
    """A tenant cannot read the policy, so the lead of a slice that waits is the default one."""
    spec, status, now = asking.spec, asking.status, empty.now
    opens = spec.start - parse_duration(empty.policy.booking_lead) if spec.start else now
    if status.booking and status.starts_at == spec.start:
        opens = status.booking.opens_at
    start = spec.start or status.admitted_at or now
    return max(opens, now), start + spec.period if spec.period else None


def _least_free(node: EdgeNode, asking: Slice, empty: CycleState) -> Figures:
    ledger, (opens, ends) = ledger_of(node), _window(asking, empty)
    if not asking.spec.start:  # it may run until maintenance, and then moves
        node = node.model_copy(update={"spec": node.spec.model_copy(update={"maintenance": []})})
    report = NodeReport(ledger, node.status.conditions)
    schedule = node_schedule(node, report, ledger.calendar, empty.now)
    within = [
        period.free
        for period, end in schedule.spans()
        if (end is None or opens < end) and (ends is None or period.start < ends)
    ]
    return {key: min((free[key] for free in within), default=0.0) for key in schedule.capacity}


def _fit_on(node: EdgeNode, asking: Slice, free: Figures, empty: CycleState) -> float:
    ledger, slice_class = ledger_of(node), asking.spec.slice_class
    if slice_class not in ledger.fits:
        return 0.0
    if not (asking.spec.start or ledger.calendar):
        return ledger.fits[slice_class]
    # The ledger's own figure is only for the present, so work out the one for this window.
    idle = empty.cluster.free_node(empty.cluster.sites[node.metadata.name])
    resources = Resources(*(free.get(key, _UNLIMITED) for key in range(len(Resources._fields))))
    devices = tuple(sorted((key, int(n)) for key, n in free.items() if isinstance(key, str)))
    return largest_share(replace(idle, free=resources, devices=devices), slice_class)


def _has_extras(free: Figures, whole: WholeDemand) -> bool:
    """Say whether one replica's storage, memory and devices are free."""
    return (
        free.get(MEMORY, _UNLIMITED) >= whole.memory_megabytes
        and free[MEGABYTES] >= whole.megabytes
        and all(free.get(device, 0) >= count for device, count in whole.resources.items())
    )
