"""Edits that keep a share's pod, for classes whose files cannot be made again.

Such a share is resized where it is. Its record goes on naming the pod by the size that it was built
for, so the operator patches that pod and does not replace it. An edit that needs a new pod waits
while the old one holds such files, or until the tenant sets `spec.discardFiles`.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime

from sledge_api.cost import Load
from sledge_api.kept_files import KeepFiles, KeptPod
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Allocation, Grant, WholeDemand
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.readiness import described, pods_of, subject_of
from sledge_scheduler.cycle.request import files_to_keep
from sledge_scheduler.cycle.state import CycleState

# A shrunk share keeps up to this multiple of the memory that it costs. No quota counts the surplus.
_MOST_KEPT = 2


def name_pods(
    entry: Entry, grant: Grant, shares: Sequence[Allocation], state: CycleState
) -> list[Allocation]:
    """`shares`, which replace the slice's, each naming the pod that it keeps or gets."""
    rules = files_to_keep(entry.slice, state.snapshot)
    had = (*entry.lost_shares, *entry.allocations)  # a share that was shed may stay in part
    if entry.term_of(grant).opens:
        return list(shares)
    before = {share.node: share for share in had if not share.station}
    named = []
    for share in shares:
        old = before.get(share.node)
        closer = _closer_to(old, share, entry, grant, state) if old and rules else share
        is_kept = old and rules and not _obstacle(old, closer, grant, rules)
        named.append(_naming_pod(closer if is_kept else share, old, grant, rules) if old else share)
    return named


def _closer_to(
    old: Allocation, share: Allocation, entry: Entry, grant: Grant, state: CycleState
) -> Allocation:
    """`share` without the changes that its tenant did not ask for, and that could cost it its pod.

    Its class may have come to cost other storage. And less CPU means less collateral memory, while
    a kubelet resizes nothing if the pod's page cache is above the new memory limit.
    """
    assert entry.grant is not None, "only an admitted slice has a pod"
    had = entry.grant.whole.get(old.place) or WholeDemand()
    asked = grant.whole.get(share.place) or WholeDemand()
    has, costs = old.cost or Load(), share.cost or Load()
    offer = state.cluster.sites[share.node].offers[grant.slice_class]
    kept: dict[str, float] = {}
    if had.megabytes == asked.megabytes and not offer.per_unit.megabytes:
        kept["megabytes"] = has.megabytes
    memory, least = has.memory_megabytes or 0.0, costs.memory_megabytes or 0.0
    if had.memory_megabytes <= asked.memory_megabytes and least < memory <= _MOST_KEPT * least:
        kept["memory_megabytes"] = memory
    return share.model_copy(update={"cost": costs.model_copy(update=kept)})


def _naming_pod(
    share: Allocation, old: Allocation, grant: Grant, rules: KeepFiles | None
) -> Allocation:
    if (rules or old.kept_pod) and (old.amount, old.cost) == (share.amount, share.cost):
        same = {"kept_pod": old.kept_pod, "gips_per_core": old.gips_per_core}
        return share.model_copy(update=same)
    if rules and not _obstacle(old, share, grant, rules):
        return share.model_copy(update={"kept_pod": old.pod_size})
    return _with_new_pod(share, old.kept_pod) if old.kept_pod else share


def loss_of_files(
    entry: Entry, requested: Grant, shares: Sequence[Allocation], state: CycleState
) -> Refusal | None:
    """Why the slice must not exchange its shares for `shares`, which are empty if none fit."""
    rules = files_to_keep(entry.slice, state.snapshot)
    why = rules and next(_losses(entry, requested, shares, rules, state), None)
    if not why:
        return None
    remedy = "undo the edit, or copy the files and set spec.discardFiles to true"
    return Refusal(Reason.WOULD_LOSE_FILES, f"a new pod would lose its files, and {why}; {remedy}")


def nodes_to_stay_on(entry: Entry, state: CycleState) -> list[str]:
    """The slice's nodes. The replicas that have gathered most come first, and so go last."""

    def rank(share: Allocation) -> tuple[bool, datetime, str]:
        starts = [pod.created_at for pod in pods_of(share, entry, state) if pod.created_at]
        return not _holds_files(share, entry, state), min(starts, default=state.now), share.node

    return [share.node for share in sorted(entry.allocations, key=rank)]


def follow_resizes(state: CycleState) -> None:
    """Marks the slices whose pods have yet to take their size, or replaces those if allowed."""
    for entry, _ in state.admitted():
        if any(share.kept_pod for share in entry.allocations):
            with state.isolating(entry):
                entry.allocations = [_followed(share, entry, state) for share in entry.allocations]


def _followed(share: Allocation, entry: Entry, state: CycleState) -> Allocation:
    claims = (pod.claim for pod in pods_of(share, entry, state))
    if not share.kept_pod or all(claim and claim.cost == share.cost for claim in claims):
        return share
    is_edited = entry.slice.status.observed_generation != entry.slice.metadata.generation
    if is_edited and entry.slice.spec.discard_files:
        return _with_new_pod(share, share.kept_pod)
    message = f"{described(share)} has yet to take its new size"
    if not entry.slice.spec.discard_files:
        message += "; if that lasts, undo the edit, or set spec.discardFiles to true for a new pod"
    entry.outdated = Refusal(Reason.RESIZING, message)
    return share


def _with_new_pod(share: Allocation, replaced: KeptPod) -> Allocation:
    new = KeptPod(
        amount=share.amount,
        cost=share.cost,
        gips_per_core=share.gips_per_core,
        serial=replaced.serial + 1,
    )
    return share.model_copy(update={"kept_pod": new})


def _losses(
    entry: Entry,
    requested: Grant,
    shares: Sequence[Allocation],
    rules: KeepFiles,
    state: CycleState,
) -> Iterator[str]:
    """A tenant that removes a zone or a replica means its files to go."""
    grant = entry.grant
    assert grant is not None, "only an admitted slice has files"
    after = {share.node: share for share in shares}
    holders = [old for old in entry.allocations if _holds_files(old, entry, state)]
    places = {old.node: _place_after(old, grant, requested, state) for old in holders}
    staying = Counter(places[old.node] for old in holders if old.node in after)
    for old in holders:
        if not (zone := places[old.node]):
            continue
        if old.node in after:
            if not grant.has_parameters_of(entry.slice.spec):
                yield "a running pod's parameters cannot change"
            elif why := _obstacle(old, after[old.node], grant, rules):
                yield why
        elif old.place not in grant.whole:
            yield f"the edit would leave no share on {old.node}"
        elif staying[zone] < requested.replicas(zone):
            yield f"the edit does not fit on {old.node}"


def _place_after(old: Allocation, grant: Grant, requested: Grant, state: CycleState) -> str | None:
    """Return the share's place after the edit. A circle that is redrawn around it has a new key."""
    if old.place in requested.demands:
        return old.place
    site = state.cluster.sites.get(old.node)
    added = (place for place in requested.demands if place not in grant.demands)
    return next(filter(site.is_in, added), None) if site else None


def _holds_files(share: Allocation, entry: Entry, state: CycleState) -> bool:
    """A pod that has run does, unless it says otherwise. Files list no pods, so there all do."""
    if subject_of(share, entry, state) in state.snapshot.observed.disposable:
        return False
    return not state.snapshot.live or any(pod.running for pod in pods_of(share, entry, state))


def _obstacle(old: Allocation, new: Allocation, grant: Grant, rules: KeepFiles) -> str:
    """Why the running pod of `old` cannot take the size of `new`. Empty if it can."""
    assert grant.workload is not None, "only a pod has files"
    has, wants = old.cost or Load(), new.cost or Load()
    if has.devices != wants.devices:
        return "a running pod's devices cannot change"
    if has.megabytes != wants.megabytes:
        return "a running pod's storage cannot change"
    if (has.gips, has.memory_megabytes) == (wants.gips, wants.memory_megabytes):
        return ""
    # Kubernetes neither adds nor removes a limit, and init steps go on requesting the old size.
    limited = all((has.gips, has.memory_megabytes, wants.gips, wants.memory_megabytes))
    inits = grant.workload.template["spec"].get("initContainers") or ()
    has_steps = any(container.get("restartPolicy") != "Always" for container in inits)
    if rules.resize == "Never" or has_steps or not limited:
        return "the running pod's CPU and memory cannot change on this cluster"
    if rules.resize == "NoLessMemory" and wants.resources().memory < has.resources().memory:
        return "a running pod's memory cannot be lowered on this cluster"
    return ""
