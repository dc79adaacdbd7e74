"""Whether the shares of an admitted slice run, and whether its clients are served.

A *stalled* share has no ready pod, which `policy.startTimeout` ends. An *impaired* slice has its
pods, and keeps its room however long the fault lasts.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache

from sledge_api.reasons import QuotedReason, Reason, Refusal
from sledge_api.slice import Allocation
from sledge_api.text import printable
from sledge_api.transmission import why_off_air
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.pod_remedies import unanswered_probe, with_remedy
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo
from sledge_scheduler.snapshot.observed import Cause, ServiceInfo, Subject

STARTING = Reason.STARTING
# These get no Event: starting is no news, and the operator posts one for each refused object.
UNANNOUNCED = frozenset(
    {STARTING, Reason.BOOKED, Reason.AWAITING_ROOM, Reason.WORKLOAD_REFUSED, Reason.SERVICE_REFUSED}
)

_LONGEST_MESSAGE = 600
_TIME_TO_LISTEN = timedelta(seconds=30)  # after this, an unanswered probe is a failure
_REASONS: dict[Cause, Reason] = {
    "refused": Reason.WORKLOAD_REFUSED,
    "evicted": Reason.POD_EVICTED,
    "reported": Reason.WORKLOAD_UNWELL,
    "unmounted": Reason.POD_FAILING,
    "podless": STARTING,
}


def stalled_share(entry: Entry, state: CycleState) -> Refusal | None:
    """The first share that has no ready pod though its node is up; a failing one before others."""
    stalled = _stalled(entry, state)
    return _weightiest([why for _, why in stalled]) if stalled else None


def cut_off_share(entry: Entry, state: CycleState) -> Refusal | None:
    for each in entry.allocations:
        if is_cut_off(each, state):
            message = (
                f"node {each.node} is unavailable; its share moves if that lasts "
                f"{state.policy.node_grace}"
            )
            return Refusal(Reason.NODE_UNAVAILABLE, message)
        if why := why_stopped(each, entry, state):
            return Refusal(Reason.OFF_AIR, f"the provider has stopped {described(each)}: {why}")
    return None


def impairment(entry: Entry, state: CycleState) -> Refusal | None:
    """Why a slice whose pods are all ready does not serve its clients."""
    unreachable = _why_unreachable(entry, state)
    if not state.snapshot.observed.setbacks:
        return unreachable
    causes: tuple[Cause, ...] = "refused", "evicted", "reported"
    found = [unreachable, *(_setback(each, entry, state, *causes) for each in entry.allocations)]
    return _weightiest([why for why in found if why])


def foreseen_refusal(entry: Entry, state: CycleState) -> Refusal | None:
    """Return why a dry run of a booked slice's pod was refused."""
    subject = Subject(entry.key[0], entry.slice.metadata.uid)
    found = state.snapshot.observed.setbacks.get((subject, "foreseen"))
    return Refusal(Reason.WORKLOAD_REFUSED, found.message[:_LONGEST_MESSAGE]) if found else None


def start_clock(entry: Entry, state: CycleState, unready_since: datetime) -> datetime | None:
    """When `policy.startTimeout` began to count for the slice. None if it has not yet.

    By default Kubernetes' controllers make five pods a second. The time that a share of a large
    batch stands in their queue, or in the operator's, is not the tenant's fault, so it
    does not count.
    """
    clocks = []
    for share, _ in _stalled(entry, state):
        if any(pod.preempting for pod in pods_of(share, entry, state)):
            continue  # another's pod is slow to leave its room
        if share.update and share.update.pending_since:
            continue  # its class's update may be at fault, and must cost no slice its room
        if _setback(share, entry, state, *_REASONS):
            clocks.append(unready_since)
        elif pods := pods_of(share, entry, state):
            clocks += [max(unready_since, pod.created_at or unready_since) for pod in pods]
    return min(clocks, default=None)


def probation_ends(entry: Entry, state: CycleState) -> list[datetime]:
    """When the slice's restarted pods count as ready, and its silent ones as failing."""
    pods = [pod for share in entry.allocations for pod in pods_of(share, entry, state)]
    steady = [pod.steady_at for pod in pods if pod.ready and pod.steady_at]
    return steady + [pod.probed_since + _TIME_TO_LISTEN for pod in pods if pod.probed_since]


def subject_of(share: Allocation, entry: Entry, state: CycleState) -> Subject:
    """The share, or the base station that carries it."""
    if share.station:
        return Subject(state.snapshot.system_namespace or "", "", share.node, share.radio_name)
    return Subject(entry.key[0], entry.slice.metadata.uid, share.node)


def _weightiest(faults: Sequence[Refusal]) -> Refusal | None:
    return min(faults, key=lambda why: why.reason == STARTING, default=None)


def _stalled(entry: Entry, state: CycleState) -> list[tuple[Allocation, Refusal]]:
    has_pods = entry.grant and entry.grant.workload
    return [
        (each, why)
        for each in entry.allocations
        if (has_pods or each.station) and not is_cut_off(each, state)
        if not why_stopped(each, entry, state)
        if (why := _why_unready(each, entry, state))
    ]


def is_cut_off(allocation: Allocation, state: CycleState) -> bool:
    site = state.cluster.sites.get(allocation.node)
    return site is None or site.unavailable_since is not None


def why_stopped(share: Allocation, entry: Entry, state: CycleState) -> str | None:
    if not (share.station and entry.grant):
        return None
    snapshot = state.snapshot
    node = snapshot.edge_nodes.get(share.node)
    return why_off_air(
        share.radio_name, entry.grant.slice_class, node, snapshot.classes, state.policy
    )


def is_stopped_by_pressure(share: Allocation, entry: Entry, state: CycleState) -> bool:
    """Whether a node under pressure has ended the share's pod, or will not start it.

    Any pod can cause pressure. The kubelet evicts that pod first, so a share that runs stays.
    """
    node = state.snapshot.nodes.get(share.node)
    has_pod = share.station or (entry.grant and entry.grant.workload)
    if not (node and node.pressure and has_pod) or why_stopped(share, entry, state):
        return False
    if any(pod.running for pod in pods_of(share, entry, state)):
        return False
    # Short of memory alone, a kubelet still starts a pod that has requests.
    return node.pressure != ("MemoryPressure",) or bool(_setback(share, entry, state, "evicted"))


def pods_of(share: Allocation, entry: Entry, state: CycleState) -> Sequence[PodInfo]:
    return state.cluster.pods.get((share.node, share.radio_name or entry.key), ())


def runs_steadily(pod: PodInfo, now: datetime) -> bool:
    return pod.ready and (pod.steady_at or now) <= now


def described(share: Allocation) -> str:
    return f"the {'base station' if share.station else 'pod'} on {share.node}"


def _why_unready(allocation: Allocation, entry: Entry, state: CycleState) -> Refusal | None:
    pods = pods_of(allocation, entry, state)
    for pod in pods:
        if runs_steadily(pod, state.now):
            return None
    for pod in pods:
        if pod.trouble:
            trouble = with_remedy(pod.trouble, entry.grant)
            return Refusal(Reason.POD_FAILING, f"{described(allocation)}: {trouble}")
    if setback := _setback(allocation, entry, state, *_REASONS):
        return setback
    for pod in pods:
        if pod.probed_since and (awaited := unanswered_probe(entry.grant)):
            overdue = pod.probed_since + _TIME_TO_LISTEN <= state.now
            reason = Reason.POD_FAILING if overdue else STARTING
            return Refusal(reason, f"{described(allocation)} runs, but {awaited}")
    return _not_started(described(allocation))


@lru_cache(maxsize=8192)
def _not_started(what: str) -> Refusal:
    """In a burst, every pass says this of thousands of shares."""
    return Refusal(STARTING, f"{what} has not started")


def _setback(share: Allocation, entry: Entry, state: CycleState, *causes: Cause) -> Refusal | None:
    """The first of these causes that the operator has observed for the share."""
    if not state.snapshot.observed.setbacks:
        return None
    subject = subject_of(share, entry, state)
    for cause in causes:
        if found := state.snapshot.observed.setbacks.get((subject, cause)):
            own_word = QuotedReason(found.reason if found.reason not in UNANNOUNCED else "")
            message = with_remedy(found.message, entry.grant)[:_LONGEST_MESSAGE]
            return Refusal(own_word or _REASONS[cause], f"{described(share)}: {message}")
    return None


def _why_unreachable(entry: Entry, state: CycleState) -> Refusal | None:
    grant, snapshot = entry.grant, state.snapshot
    if not (snapshot.observed_since and grant and grant.workload and grant.workload.ports):
        return None
    subject = Subject(entry.key[0], entry.slice.metadata.uid)
    if refused := snapshot.observed.setbacks.get((subject, "refused")):
        return Refusal(Reason.SERVICE_REFUSED, refused.message[:_LONGEST_MESSAGE])
    service = snapshot.observed.exposed_service(subject)
    if not (service and subject in snapshot.observed.services) or service.exposure != grant.expose:
        return Refusal(STARTING, "its Service is being made")
    return _why_addressless(service, state) if service.awaits_balancer else None


def _why_addressless(service: ServiceInfo, state: CycleState) -> Refusal:
    warning = state.snapshot.observed.setbacks.get((service.subject, "addressless"))
    if complaint := service.complaint or (warning and warning.message):
        message = (
            f"the load balancer gives Service {service.name} no address: "
            f"{printable(complaint)[:_LONGEST_MESSAGE]}; "
            "tell the provider, or set spec.expose to NodePort"
        )
        return Refusal(Reason.NO_ADDRESS, message)
    message = (
        f"no load balancer has given Service {service.name} an address yet; "
        "if the cluster has none, set spec.expose to NodePort"
    )
    return Refusal(STARTING, message)
