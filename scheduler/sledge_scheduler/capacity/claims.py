"""What the operator's pods and DaemonSets take of their nodes, whatever the statuses say."""

from collections import defaultdict
from collections.abc import Sequence

from sledge_api.cells import channel_names
from sledge_api.claim import Claim
from sledge_api.radio_driver import CELLULAR
from sledge_api.slice import Allocation, Slice
from sledge_api.spectrum import channel_in
from sledge_scheduler.capacity.allocatable import footprint
from sledge_scheduler.capacity.holdings import (
    Runner,
    cost_at,
)
from sledge_scheduler.capacity.vectors import (
    ZERO,
    ResourceVector,
    from_load,
    larger,
    total,
)
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.problem import Channel


def live_use(
    pods: Sequence[PodInfo], speeds: Sequence[float | None], shares: Sequence[Allocation]
) -> tuple[tuple[str, ResourceVector], ...]:
    """By node, the most that a runner's pods and DaemonSets claim, or that its pods request."""
    use: dict[str, ResourceVector] = {}
    requested: dict[str, ResourceVector] = {}
    on_node: dict[str, list[Allocation]] = defaultdict(list)
    for share in shares:
        on_node[share.node].append(share)
    for pod, speed in zip(pods, speeds, strict=True):
        claimed = _claimed(pod, speed, on_node[pod.node])
        use[pod.node] = larger(use.get(pod.node, ZERO), claimed)
        if pod.is_pod and speed:
            requested[pod.node] = total((requested.get(pod.node, ZERO), footprint(pod, speed)))
    return tuple([(name, larger(each, requested.get(name, each))) for name, each in use.items()])


@per_object
def slice_use(
    owner: Slice, pods: Sequence[PodInfo], speeds: Sequence[float | None]
) -> tuple[tuple[str, ResourceVector], ...]:
    return live_use(pods, speeds, owner.status.allocations)


def _claimed(pod: PodInfo, speed: float | None, here: Sequence[Allocation]) -> ResourceVector:
    """A claim is in the GIPS of its day. Its share's record says what a core was worth then."""
    assert pod.claim is not None, "only the operator's pods have a runner"
    if speed and any(each.gips_per_core != speed for each in here):
        for each in here:
            if each.cost == pod.claim.cost:
                return cost_at(each, speed)
    return from_load(pod.claim.cost)


def claimed_channels(claim: Claim, snapshot: Snapshot) -> set[Channel]:
    """An LTE or NR station of release 0.1.0 names none, and holds what its radio declares."""
    if claim.channel:
        return {channel_in(claim.domain, claim.channel)}
    node, slice_class = snapshot.edge_nodes.get(claim.node), snapshot.classes.get(claim.slice_class)
    driver = slice_class.spec.radio if slice_class else None
    return {
        channel_in(claim.domain, name)
        for radio in (node.spec.radios if node else ())
        if radio.name == claim.radio
        for role in ((driver.driver,) if driver else CELLULAR)
        for name in channel_names(radio, role)
    }


def runner_of(
    pod: PodInfo, keys: dict[tuple[str, str], SliceKey], snapshot: Snapshot
) -> Runner | None:
    if pod.slice_uid:
        # A UID is not a valid name, so the pods of a deleted slice are never taken for another's.
        owner = keys.get((pod.namespace, pod.slice_uid))
        return owner or (pod.namespace, f"/{pod.slice_uid}")
    if pod.claim and snapshot.system_namespace in (None, pod.namespace):
        return pod.claim.radio or None
    return None
