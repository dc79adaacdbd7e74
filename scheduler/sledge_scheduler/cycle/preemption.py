"""Evicting slices of lower priority, for a newcomer, an edit that grows, or lost shares.

The winner gets the room in a later pass, once the victims' pods are gone. Until then each pass
holds the room for it and evicts nobody else.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sledge_api.reasons import NO_CAPACITY, Reason, Refusal
from sledge_api.slice import Grant
from sledge_scheduler.cycle.batch import admit_alone
from sledge_scheduler.cycle.bundles import grant_edit
from sledge_scheduler.cycle.candidate import (
    Candidate,
    Group,
    SharesByRequest,
    enforce_quotas,
    groups_of,
)
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.future_capacity import FutureCapacity
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.victims import choose_victims
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.decimals import rounded_up

AWAITS = Refusal(Reason.AWAITING_ROOM, "its room is held until other pods have stopped")
# Evicting others helps only against these.
_FOR_CAPACITY = NO_CAPACITY | {Reason.OUTBID, Reason.ROOM_HELD}


def serve_preemptors(tier: Sequence[Candidate], state: CycleState) -> list[Candidate]:
    """Admit, or go on holding room for, those that others made way for. Returns the rest."""
    if not state.policy.preemption:
        return list(tier)
    served: set[SliceKey] = set()
    for group in groups_of(tier):
        if any(_awaits_room(each) for each in group.entries):
            with state.isolating(*group.entries):
                served |= group.keys
                if not _serve(group, state):
                    served -= group.keys
    return [each for each in tier if each.entry.key not in served]


def preempt_for(waiting: Sequence[Candidate], state: CycleState) -> None:
    """For those of one priority that were refused for lack of room."""
    if not (state.policy.preemption and waiting and _outranks_any(waiting[0].entry, state)):
        return
    refused = groups_of(each for each in waiting if each.entry.refusal and each.growth)
    future = None
    for group in sorted(refused, key=lambda each: (-each.value, each.key)):
        if lacks_capacity(group) and state.has_time() and enforce_quotas([group], state):
            with state.isolating(*group.entries):
                future = future or FutureCapacity(state)
                if shares := _evict_for(group, future, state, group.keys):
                    future = None
                    group.reserve(shares, AWAITS, state)


def preempt_for_lost_shares(tier: Iterable[Entry], state: CycleState) -> None:
    if not state.policy.preemption:
        return
    for entry in sorted((each for each in tier if each.shortfall), key=lambda each: -each.value):
        if not (entry.grant and state.has_time()):
            continue
        with state.isolating(entry):
            lost = Candidate(entry, _lost_part(entry, entry.grant))
            # A replica must not share a node with one that survived.
            survivors = (each.node for each in entry.allocations if each.zone in entry.grant.whole)
            avoid = frozenset({*survivors, *entry.left_nodes})
            if shares := _evict_for(
                Group([lost]), FutureCapacity(state, avoid), state, frozenset()
            ):
                lost.reserve(shares[lost.request.name], state)
                entry.shortfall = AWAITS


def _lost_part(entry: Entry, grant: Grant) -> Grant:
    demands = {zone: rounded_up(amount) for zone, amount in entry.missing().items()}
    whole = {}
    for zone in demands.keys() & grant.whole.keys():
        lost = entry.missing_replicas(grant, zone)
        whole[zone] = grant.whole[zone].model_copy(update={"replicas": lost})
        demands[zone] = grant.demands[zone]
    return grant.model_copy(update={"demands": demands, "whole": whole})


def _outranks_any(entry: Entry, state: CycleState) -> bool:
    return any(other.standing < entry.standing for other, _ in state.admitted())


def lacks_capacity(group: Group) -> bool:
    reasons = {each.refusal.reason for each in group.entries if each.refusal}
    own = reasons - {Reason.BUNDLE_INCOMPLETE}
    return bool(own) and own <= _FOR_CAPACITY


def _serve(group: Group, state: CycleState) -> bool:
    if not enforce_quotas([group], state):
        return False
    if group.is_admitted:
        grant_edit(group[0], state)
    else:
        admit_alone(group, state)
    if not lacks_capacity(group):
        return True
    if shares := _evict_for(group, FutureCapacity(state), state, group.keys):
        group.reserve(shares, AWAITS, state)
    return bool(shares)


def _evict_for(
    group: Group, future: FutureCapacity, state: CycleState, reusable: frozenset[SliceKey]
) -> SharesByRequest | None:
    """Evict the least that lets `group` in, and return its future shares. None if nothing would.

    `reusable` are the slices whose room it may count on anyway.
    """
    winner = group[0].entry
    made = make_room(group, future, state, reusable, winner.outranks)
    for victim in made.victims if made else ():
        message = f"preempted by {_name(winner, victim)}, which has priority {winner.priority}"
        victim.evict(Reason.PREEMPTED, message)
    return made.shares if made else None


class RoomMade(NamedTuple):
    victims: list[Entry]
    shares: SharesByRequest


def make_room(
    group: Group,
    future: FutureCapacity,
    state: CycleState,
    reusable: frozenset[SliceKey],
    may_evict: Callable[[Entry], bool],
) -> RoomMade | None:
    """The least that must leave to let `group` in, and its shares then. Nobody is evicted yet."""
    requests = group.requests
    if shares := future.place_all(requests, reusable):
        return RoomMade([], shares)
    in_the_way = sorted({key for request in requests for key in future.in_the_way(request)})
    victims = choose_victims(
        [state.entries[key] for key in in_the_way if may_evict(state.entries[key])],
        [need for request in requests for need in future.needs(request, reusable)],
        lambda gone: future.place_all(requests, gone | reusable) is not None,
        state,
    )
    if victims is None:
        return None
    shares = future.place_all(requests, reusable | {victim.key for victim in victims})
    return RoomMade(victims, shares) if shares and not group.over_quota(shares, state) else None


def _name(winner: Entry, victim: Entry) -> str:
    if winner.key[0] == victim.key[0]:
        return f"slice {winner.key[1]}"
    return "another tenant's slice"


def _awaits_room(entry: Entry) -> bool:
    refused = entry.recorded("UpToDate" if entry.grant else "Admitted")
    return refused is not None and refused.reason == Reason.AWAITING_ROOM
