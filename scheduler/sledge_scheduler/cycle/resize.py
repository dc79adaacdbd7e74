"""New shares for a slice that holds some: in place of lost ones, or after an edit.

Every share that moves restarts a pod, so this is a repair that changes as little as it can, and no
new search. Lost shares go to nodes that the slice is not on; only if that fails is its whole zone
placed again, with what an overloaded node can still hold of it. An edit is tried in place, then on
all nodes with the slice's own capacity counted as free, and last on free capacity alone. If none of
these fits, the slice keeps what it has.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from decimal import Decimal

from sledge_api.places import site_of
from sledge_api.reasons import NO_CAPACITY, Reason, Refusal
from sledge_api.slice import Allocation, Grant, WholeDemand
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.cycle.aside import is_only_slow
from sledge_scheduler.cycle.edit_event import edit_event
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.following import why_not_handed_on
from sledge_scheduler.cycle.isolation import defer
from sledge_scheduler.cycle.kept_pods import loss_of_files, name_pods
from sledge_scheduler.cycle.moves import Move
from sledge_scheduler.cycle.node_faults import reason_to_leave
from sledge_scheduler.cycle.request import files_to_keep
from sledge_scheduler.cycle.rescheduling import places_to_leave, rescheduled, unshrunk_pod
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.wording import describe_shares
from sledge_scheduler.decision import Event
from sledge_solver.deadline import check_time
from sledge_solver.decimals import rounded_up
from sledge_solver.problem import Node

# Frees the promised room that a slice may take, and says whether there is any.
Yielding = Callable[[Entry], AbstractContextManager[bool]]


def replace_lost_shares(state: CycleState, entries: Iterable[Entry], yielding: Yielding) -> None:
    """Place again what these slices lack."""
    short = [entry for entry in entries if entry.missing()]
    short.sort(key=lambda entry: (entry.standing, entry.value), reverse=True)
    for entry in short:
        entry.shortfall = entry.refusal if entry.set_aside else None
        if entry.set_aside and not entry.set_aside.times:  # only a suspect, and soon cleared
            defer([entry], state)
        elif entry.grant and state.gets_turn(entry):
            with state.isolating(entry):
                _repair(entry, entry.grant, state, yielding)
    # Reasons come last, so that they take no time from a move and describe the room that is left.
    for entry in short:
        if entry.grant and entry.missing() and not entry.shortfall and state.gets_turn(entry):
            with state.isolating(entry):
                entry.shortfall = _why_short(entry, entry.grant, state)


def _repair(entry: Entry, grant: Grant, state: CycleState, yielding: Yielding) -> None:
    # For any other that is set aside, the search might be the one that hangs.
    searches = not entry.set_aside or (entry.share_eviction and is_only_slow(entry.set_aside))
    if searches:
        current = state.snapshot.classes.get(grant.slice_class)
        kind = grant.type, not grant.workload
        if current and (current.spec.type, not current.spec.workload) != kind:
            message = "it lost shares, and its class is no longer of the same kind"
            entry.evict(Reason.CLASS_CHANGED, message)
            return
        grant = _with_surcharge(entry, grant, state)
        _place_missing(entry, grant, state)
        if cannot_run_on(entry):
            with yielding(entry) as has_more_room:
                if has_more_room:
                    _place_missing(entry, grant, state)
        if not entry.missing():
            entry.shortfall = None
    if (why := entry.share_eviction) and cannot_run_on(entry):
        entry.events.clear()
        cause = "no other node has room" if searches else "it is set aside"
        entry.evict(why.reason, f"{why.message}, and {cause}")


def cannot_run_on(entry: Entry) -> bool:
    """A lost node may come back, so the rest of a slice stays. Overload will not pass."""
    if not ((why := entry.share_eviction) and entry.missing()):
        return False
    return not entry.allocations or why.reason == Reason.NODE_OVERLOADED


def _place_missing(entry: Entry, grant: Grant, state: CycleState) -> None:
    """One Event tells of all zones, and is up to date whenever time runs out."""
    earlier = entry.events
    moved: list[Allocation] = []
    for zone, amount in entry.missing().items():
        check_time()
        if new := _top_up(entry, grant, zone, amount, state):
            moved += new
            message = f"placed again: {describe_shares(moved, grant.type)}"
            entry.events = [*earlier, Event(Reason.MOVED, message)]


def _with_surcharge(entry: Entry, grant: Grant, state: CycleState) -> Grant:
    """The grant with what the cluster would add to a new pod of it."""
    if not grant.workload:
        return grant
    return grant.model_copy(update={"surcharge": state.cluster.surcharges.due(entry.slice)})


def _top_up(
    entry: Entry, grant: Grant, zone: str, amount: Decimal, state: CycleState
) -> list[Allocation]:
    """Returns the new shares. Other nodes come first, so that surviving pods are left alone."""
    move, kept = Move(entry, grant, state), entry.allocations
    new = move.lost_replicas(zone) if zone in grant.whole else move.beside(zone, rounded_up(amount))
    # A site has no other node, and a booking has no pods to leave alone.
    if not new and (zone not in grant.whole or site_of(zone) or entry.is_booked):
        kept = [share for share in kept if share.place != zone]
        relieved = [*_relieved_nodes(entry, grant, zone, state)]
        if relieved or len(kept) < len(entry.allocations):
            new = move.again({zone: grant.demands[zone]}, relieved)
            new = _naming_pods(entry, grant, new, state)
    if not new:
        return []
    if why := _over_quota(entry, grant, kept, new, state):
        entry.shortfall = why
        return []
    entry.allocations = kept
    state.award(entry, grant, new)
    return [holding.allocation for holding in new]


def _relieved_nodes(entry: Entry, grant: Grant, zone: str, state: CycleState) -> Iterator[Node]:
    """The overloaded nodes that shed its shares, with the room that those who stay leave it.

    A smaller share there takes nothing that the slice does not hold already.
    """
    cluster = state.cluster
    for name in sorted({share.node for share in entry.lost_shares if share.place == zone}):
        holdings = cluster.timeline.on(name) if entry.is_booked else cluster.holdings[name]
        own = [holding.allocation for holding in holdings if holding.owner == entry.key]
        if entry.is_booked:  # its base station has not started, and can take new settings
            own = [share.model_copy(update={"station": None}) for share in own]
        if any(reason_to_leave(share, entry, grant, state) for share in own):
            continue
        staying = [
            holding
            for holding in holdings
            if holding.promised or _stays(holding, state.entries[holding.owner])
        ]
        if (site := cluster.sites[name]).suits(grant.workload, state.snapshot):
            yield cluster.node_beside(site, staying, cluster.timeline.in_effect(entry.term.window))


def _stays(holding: Holding, owner: Entry) -> bool:
    share = holding.allocation
    lost_here = (lost for lost in owner.lost_shares if lost.node == share.node)
    return bool(owner.grant) and (share not in lost_here or share in owner.allocations)


def _why_short(entry: Entry, grant: Grant, state: CycleState) -> Refusal:
    if why := why_not_handed_on(entry, grant, state):
        return why
    *_, zone = entry.missing()
    move = Move(entry, _with_surcharge(entry, grant, state), state)
    if zone in grant.whole:
        return move.why_replicas_are_lost(zone)
    return move.why_not_again({zone: grant.demands[zone]})


def _over_quota(
    entry: Entry, grant: Grant, kept: list[Allocation], new: list[Holding], state: CycleState
) -> Refusal | None:
    shares = [*kept, *(holding.allocation for holding in new)]
    return state.tenancy.shares_refusal({entry.key: (grant, shares)}, entry.term_of(grant).window)


def shrink_at_once(entry: Entry, state: CycleState) -> None:
    """Grant an edit ahead of its turn if it asks only for less. If not, it keeps its turn."""
    grant, requested = entry.grant, entry.requested
    if not (grant and requested and _is_less(requested, grant)) or entry.missing():
        return
    if entry.wants_other_time:
        return
    with state.isolating(entry):
        resize(entry, requested, state)
        if entry.grant is requested:
            entry.ask_for_nothing()
        else:
            entry.ask(requested)


def _is_less(requested: Grant, grant: Grant) -> bool:
    """Whether it asks for no more of anything, and joins no bundle."""
    if (requested.slice_class, requested.bundle) != (grant.slice_class, grant.bundle):
        return False
    for zone, amount in requested.demands.items():
        asked, has = requested.whole.get(zone), grant.whole.get(zone)
        if amount > grant.demands.get(zone, 0) or bool(asked) != bool(has):
            return False
        if asked and has and not _is_within(asked, has):
            return False
    return True


def _is_within(asked: WholeDemand, has: WholeDemand) -> bool:
    return (
        asked.replicas <= has.replicas
        and asked.memory_megabytes <= has.memory_megabytes
        and asked.megabytes <= has.megabytes
        and all(count <= has.resources.get(name, 0) for name, count in asked.resources.items())
    )


def resize(entry: Entry, requested: Grant, state: CycleState) -> None:
    """Grant the whole edit or none of it. Zones that it does not touch keep their shares."""
    grant, short = entry.grant, entry.missing()
    assert grant is not None, "only an admitted slice is resized"
    if not state.gets_turn(entry):
        return
    # A new pod has new costs, so all its shares are priced again.
    same_pod = (grant.type, grant.workload) == (requested.type, requested.workload)
    survives = any(each.place in requested.demands for each in entry.allocations)
    reach = entry.reach(requested)  # an edit may name a volume that is on another node
    astray = {share.place for share in entry.allocations if not reach.includes(share.node)}
    astray |= places_to_leave(entry, state)
    changed = {
        zone: amount
        for zone, amount in requested.demands.items()
        if (grant.demands.get(zone), grant.whole.get(zone)) != (amount, requested.whole.get(zone))
        or not (same_pod and survives)
        or zone in astray
    }
    untouched = requested.demands.keys() - changed.keys()
    kept = [share for share in entry.allocations if share.place in untouched]
    why = state.tenancy.refusal(entry.key, requested, entry.wanted.window)
    outcome = why or _place_again(entry, requested, changed, state)
    if isinstance(outcome, Refusal):
        entry.refuse(outcome)
        # Room that others were evicted for, or kept out of, might be on another node.
        if outcome.reason in NO_CAPACITY and files_to_keep(entry.slice, state.snapshot):
            shares = [*kept, *_without_additions(entry, requested, changed, state)]
            entry.refuse(loss_of_files(entry, requested, shares, state) or outcome)
        return
    if why := _over_quota(entry, requested, kept, outcome, state):
        entry.refuse(why)
        return
    outcome = _naming_pods(entry, requested, outcome, state)
    shares = [*kept, *(holding.allocation for holding in outcome)]
    if why := loss_of_files(entry, requested, () if entry.wanted.opens else shares, state):
        entry.refuse(why)
        return
    if why := unshrunk_pod(entry, outcome, state):
        entry.refuse(why)
        return
    events = [rescheduled(entry.wanted)] if entry.wants_other_time else []
    if not events or changed or requested != grant:
        events.append(edit_event(grant, requested, sorted(shares, key=lambda share: share.node)))
    entry.allocations = kept
    state.award(entry, requested, outcome)
    if not untouched & short.keys():
        entry.shortfall = None
    entry.events += events


def _without_additions(
    entry: Entry, requested: Grant, zones: Iterable[str], state: CycleState
) -> Iterator[Allocation]:
    """The shares that an edit would have in `zones` if it added no zone and no replica."""
    for zone in zones:
        present = sum(share.place == zone for share in entry.allocations)
        whole = dict(requested.whole)
        if zone in whole:
            replicas = min(present, whole[zone].replicas)
            whole[zone] = whole[zone].model_copy(update={"replicas": replicas})
        grant = requested.model_copy(update={"whole": whole})
        if present:
            placed = Move(entry, grant, state).again({zone: grant.demands[zone]})
            yield from name_pods(entry, grant, [holding.allocation for holding in placed], state)


def _naming_pods(
    entry: Entry, grant: Grant, new: list[Holding], state: CycleState
) -> list[Holding]:
    shares = name_pods(entry, grant, [holding.allocation for holding in new], state)
    return state.holdings(entry, grant, shares)


def _place_again(
    entry: Entry, grant: Grant, demands: dict[str, float], state: CycleState
) -> list[Holding] | Refusal:
    if not demands:
        return []
    move = Move(entry, grant, state)
    return move.again(demands) or move.why_not_again(demands)
