"""Slices that were restored without their statuses get back what they held or had booked.

They go before all that wait, and pay no price. Each returns to its own shares if it can: those are
known to fit beside the other slices of the backup, which another packing may not.

A backup is restored object by object, so a slice that was only waiting may have come first and
taken their room or their IMSIs. It then gives those up again. A slice that was not in the backup
never does. An edit that the backup had not granted could take their room too, so it waits.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial

from sledge_api.held import RESTORE_WINDOW, Held
from sledge_api.imsis import ImsiSet
from sledge_api.quantity import timestamp
from sledge_api.reasons import NOT_COMPETING, Reason, Refusal
from sledge_api.slice import Grant
from sledge_scheduler.capacity.imsi_map import ImsiMap
from sledge_scheduler.capacity.site import Site
from sledge_scheduler.capacity.subscribers import granted_imsis
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.capacity.term import PRESENT, Term
from sledge_scheduler.cycle.batch import admit_alone
from sledge_scheduler.cycle.candidate import (
    Candidate,
    Group,
    SharesByRequest,
    enforce_quotas,
    fit_exactly,
    groups_of,
)
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.making_room import Claim, RoomMaker, lacks_capacity
from sledge_scheduler.cycle.promises import AWAITS, Promise
from sledge_scheduler.cycle.request import is_granted, requested_grant
from sledge_scheduler.cycle.state import CycleState
from sledge_solver.decimals import exact, rounded_down
from sledge_solver.plan import Share
from sledge_solver.problem import Node, Request, Window

_GAVE_WAY = "what it took was held by a slice which has been restored from a backup"
# These refuse an edit, and so say nothing against what was granted before it.
_OF_AN_EDIT = {
    Reason.INVALID_SPEC,
    Reason.INVALID_PARAMETERS,
    Reason.DURATION_NOT_ALLOWED,
    Reason.BEYOND_HORIZON,
    Reason.EXPIRED,  # a start that is long past
    Reason.VOLUME_UNAVAILABLE,
    Reason.UNKNOWN_ZONE,
    Reason.EMPTY_AREA,
    Reason.NOT_COVERED,
    Reason.NO_BIT_RATE,
}

# It says whether the group is now admitted or has a promise, given the promise that it had.
_Attempt = Callable[[Group, Promise | None, CycleState, RoomMaker], bool]


def serve_restored(state: CycleState, maker: RoomMaker) -> None:
    if not state.snapshot.observed.restored:
        return
    entries = state.entries.values()
    restored = [(entry, held) for entry in entries if (held := _backup(entry, state))]
    _return_imsis(restored, state)
    claimants = [
        Candidate(entry, grant) for entry, held in restored if (grant := _claim(entry, held, state))
    ]
    # One that has gone on to preempt by its priority stays on that way.
    groups = [g for g in groups_of(claimants) if _is_whole(g) and not g[0].entry.nomination]
    groups.sort(key=lambda group: -group.value)
    members = [member for group in groups for member in group]
    # 1. Each asks for the term that it had. What its spec asks for, and the answer, are put by.
    edits = {entry.key: (entry.wanted, entry.refusal) for entry, _ in members}
    for entry, _ in members:
        entry.wanted = _held_term(entry, state)
    for group in groups:
        maker.promises.recall(group, "Restore")
    # 2. Nobody looks elsewhere until all have had the chance of their own shares.
    displaced = _unserved_by(_on_its_own_shares, groups, state, maker)
    _unserved_by(_anywhere, displaced, state, maker)
    # 3. The spec's request goes on as an edit, or in the queue. A promise keeps the term it is for.
    for entry, grant in members:
        wanted, refusal = edits[entry.key]
        if entry.nomination:
            _await_room(entry)
            continue
        entry.wanted = wanted
        if entry.grant:
            _resume(entry, grant, state)
        if refusal and (entry.grant or not entry.requested):
            entry.refuse(refusal)
    for entry, _ in restored:
        _put_off_edit(entry, state)


def _is_whole(group: Group) -> bool:
    bundle = group[0].requested.bundle
    return not bundle or len(group) == bundle.size


def _backup(entry: Entry, state: CycleState) -> Held | None:
    return state.snapshot.observed.restored.get(entry.slice.metadata.uid)


def _return_imsis(restored: list[tuple[Entry, Held]], state: CycleState) -> None:
    backup, subscribers = ImsiMap(), state.tenancy.subscribers
    for entry, held in restored:
        quotas = state.tenancy.tenant(entry.key[0]).quotas
        due = subscribers.still_due(ImsiSet.among(held.imsis), entry.slice, quotas)
        backup.give(due, entry.key[0])
    for entry, held in restored:
        gained = ImsiSet.among(entry.slice.status.imsis or ()) - ImsiSet.among(held.imsis)
        for taken, owner in backup.others(gained, entry.key[0]):
            subscribers.hand_back(taken, owner)
            if entry.grant and taken & granted_imsis(entry.grant):
                entry.evict(Reason.PREEMPTED, _GAVE_WAY)


def _claim(entry: Entry, held: Held, state: CycleState) -> Grant | None:
    """The grant that it had, unless it has that again, rests, or was edited or evicted since."""
    of = entry.slice
    rests = entry.refusal and entry.refusal.reason in NOT_COMPETING - _OF_AN_EDIT
    is_spent = of.metadata.generation > 1 or entry.recorded("Evicted") or entry.eviction
    if not held.demands or entry.grant or rests or is_spent or of.spec.suspend:
        return None
    end = _held_term(entry, state).end
    # A place where it had lost its shares may be gone.
    has_its_nodes = held.shares and all(share.node in state.cluster.sites for share in held.shares)
    has_its_places = has_its_nodes or all(map(state.cluster.sites_at, held.demands))
    if (end and end <= state.now) or not has_its_places:
        return None
    as_granted = of.model_copy(update={"spec": held.as_granted(of.spec)})
    limited = state.tenancy.tenant(entry.key[0]).limits
    # The places of its spec are not looked up, since those that it held replace them.
    places = [demand.place for demand in of.spec.demands]
    grant = requested_grant(as_granted, state.snapshot, places, limited)
    if not isinstance(grant, Grant) or entry.reach(grant).fault:
        return None
    # Its volumes may rule out the demands of an edit, which are not those that it held.
    if isinstance(fitted := entry.volumes.fitted(as_granted, grant), Grant):
        grant = fitted
    return held.with_its_room(grant)


def _held_term(entry: Entry, state: CycleState) -> Term:
    """Return the term that the slice was granted, less any time that its spec gives up."""
    held = state.snapshot.observed.restored[entry.slice.metadata.uid]
    opens = held.opens_at or (held.starts_at and held.starts_at - state.lead)
    had = Term(held.starts_at, opens if opens and opens > state.now else None, held.expires_at)
    is_within = entry.wanted.start == had.start and not entry.wanted.outlasts(had)
    return had._replace(end=entry.wanted.end) if is_within else had


def _unserved_by(
    attempt: _Attempt, groups: Iterable[Group], state: CycleState, maker: RoomMaker
) -> list[Group]:
    """Return the groups for which the attempt failed. One without a turn keeps its promise."""
    unserved = []
    for group in groups:
        promise = maker.promises.of(group[0].entry)
        if state.gets_turn(*group.entries):
            state.by_value_alone = False
            lifted = maker.promises.lifted([promise] if promise else [])
            with state.isolating(*group.entries), lifted:
                if group[0].entry.wanted.opens:
                    state.cluster.timeline.expect(group.window.start)
                if not attempt(group, promise, state, maker):
                    unserved.append(group)
    return unserved


def _on_its_own_shares(
    group: Group, promise: Promise | None, state: CycleState, maker: RoomMaker
) -> bool:
    backups = [_backup(entry, state) for entry in group.entries]
    names = {share.node for held in backups if held for share in held.shares}
    is_open = names and all(_takes_back(name, group.window, state) for name in names)
    if not is_open or not enforce_quotas([group], state):
        return False
    hosts = maker.future.hosts_named(names)
    free = [_free_to(group, host.site, state) for host in hosts]
    shares = _own_shares(group, free, state)
    requests = [_part_held(member, shares[request_name(member.entry.key)]) for member in group]
    if fit_exactly(free, requests, shares) and not group.over_quota(shares, state):
        group.admit(shares, state)
        return group.is_admitted
    claim = _claim_on_waiters(group, state)
    waiters = frozenset(key for key, other in state.entries.items() if claim.may_evict(other))
    shares = _own_shares(group, maker.future.nodes(hosts, group.window, waiters), state)
    # It does not wait for pods that were stopping anyway, since other room may be free at once.
    if not promise and maker.future.has_room(requests, shares):
        return False
    return maker.make_room_for_just(claim, requests, shares)


def _takes_back(name: str, window: Window, state: CycleState) -> bool:
    """Say whether a share would have stayed on the node, even if that takes no new ones."""
    if not (site := state.cluster.sites.get(name)):
        return False
    if site.takes_shares(window):
        return True
    if site.maintenance and window.start != PRESENT:
        return site.measured and not site.maintenance_in(window)
    is_cordoned = site.closed is not None and site.closed[0] == Reason.CORDONED
    is_left = site.node.metadata.deletion_timestamp or name in state.snapshot.observed.drained
    is_unfit = site.maintenance or (site.info and site.info.pressure)
    return is_cordoned and not is_left and not (is_unfit and window.start == PRESENT)


def _free_to(group: Group, site: Site, state: CycleState) -> Node:
    """Kubernetes taints a Node that is cordoned or down, which bars only new shares from it."""
    cluster, window = state.cluster, group.window
    free = cluster.free_node(site, window)
    # The offers below overlook base stations that are still stopping.
    if not (site.closed and site.barred) or (window.start == PRESENT and site.node.spec.radios):
        return free
    own = {grant.slice_class for _, grant in group if site.suits(grant.workload, state.snapshot)}
    untainted = replace(site, barred=site.barred - own)
    offers = cluster.node_beside(untainted, cluster.timeline.on(site.name), window).offers
    return replace(free, offers=offers)


def _part_held(member: Candidate, shares: Sequence[Share]) -> Request:
    """Return the request for what its shares cover. The rest then counts as lost shares."""
    if not shares:  # they were too many to note
        return member.request
    entry, grant = member
    demands, whole = {}, {}
    for place, asked in grant.demands.items():
        if not (amounts := [exact(share.amount) for share in shares if share.zone == place]):
            continue
        demands[place] = min(asked, rounded_down(sum(amounts, Decimal())))
        if place in grant.whole:
            whole[place] = grant.whole[place].model_copy(update={"replicas": len(amounts)})
    return entry.request(grant.model_copy(update={"demands": demands, "whole": whole}), entry.value)


def _own_shares(group: Group, nodes: Iterable[Node], state: CycleState) -> SharesByRequest:
    """Return the shares of the backup. Only one that starts its station names the channel."""
    by_name, shares = {node.name: node for node in nodes}, {}
    for entry, grant in group:
        own = shares[request_name(entry.key)] = list[Share]()
        for share in state.snapshot.observed.restored[entry.slice.metadata.uid].shares:
            node = by_name[share.node]
            offer = node.offers.get(grant.slice_class)
            cells = (offer.cells or ()) if offer else ()
            starts = any(cell.radio == share.radio and cell.channels for cell in cells)
            place, channel = share.area or node.zone, share.channel if starts else None
            own.append(Share(share.node, place, share.amount, share.radio, channel))
    return shares


def _anywhere(group: Group, promise: Promise | None, state: CycleState, maker: RoomMaker) -> bool:
    """A group that cannot have its room even so is left to compete like any other."""
    admit_alone(group, state)
    if group.is_admitted or group.key in state.turns.deferred:  # that ends no promise
        return True
    if lacks_capacity(group) and maker.make_room(_claim_on_waiters(group, state), promise):
        return True
    if promise:
        maker.promises.revoke(group)
    return False


def _claim_on_waiters(group: Group, state: CycleState) -> Claim:
    return Claim(group, "Restore", partial(_was_waiting, state), lambda _: _GAVE_WAY)


def _was_waiting(state: CycleState, entry: Entry) -> bool:
    held = _backup(entry, state)
    return held is not None and not held.demands


def _resume(entry: Entry, grant: Grant, state: CycleState) -> None:
    """The slice has its room again, on the terms on which it first won it."""
    held = state.snapshot.observed.restored[entry.slice.metadata.uid]
    entry.admitted_value = held.value or entry.admitted_value
    entry.booked_at = held.booked_at or entry.booked_at
    if entry.wanted.start == entry.term.start:  # today's lead does not move its opening
        entry.wanted = entry.wanted._replace(opens=entry.term.opens)
    if entry.requested and (entry.wants_other_time or not is_granted(entry.slice, grant)):
        entry.ask(entry.requested)
    else:
        entry.ask_for_nothing()


def _put_off_edit(entry: Entry, state: CycleState) -> None:
    metadata, grant = entry.slice.metadata, entry.grant
    if not (grant and entry.competes and metadata.creation_timestamp) or metadata.generation > 1:
        return
    until = metadata.creation_timestamp + RESTORE_WINDOW
    if until > state.now and (entry.wants_other_time or not is_granted(entry.slice, grant)):
        state.wake_by(until)
        message = (
            f"other slices of the backup may still come back; its edit competes at "
            f"{timestamp(until)}, or as soon as it is edited again"
        )
        entry.withdraw(Refusal(Reason.RESTORING, message))


def _await_room(entry: Entry) -> None:
    """What it is promised is what it held, so the request of its spec stays out of the queue."""
    if nomination := entry.nomination:
        entry.withdraw(AWAITS)
        entry.nominate(nomination, AWAITS)
