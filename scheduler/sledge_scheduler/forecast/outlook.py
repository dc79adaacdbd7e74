"""The prospects of one slice: what fits now, when there will be room, and what it would take.

Each answer comes from running the real cycle on a changed snapshot, so it cannot contradict the
status. The winning value is the slice's critical value, as in a Vickrey auction: what the other
slices lose if it is admitted. Held room and prices are no part of that sum, so where they play a
part the value is found by bisection.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from sledge_api.places import site_of
from sledge_api.policy import Policy
from sledge_api.reasons import Reason
from sledge_api.slice import Slice, WholeDemand
from sledge_scheduler.cycle.bundles import review_bundles
from sledge_scheduler.cycle.candidate import Candidate, Group, groups_of
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.future_capacity import FutureCapacity
from sledge_scheduler.cycle.lifecycle import review_slices
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.decide import decide_slices
from sledge_scheduler.forecast.settle import at_rest, unpaced
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.decimals import exact
from sledge_solver.placement.largest_fit import largest_fit, largest_share
from sledge_solver.problem import Node
from sledge_solver.solve import solve
from sledge_solver.tolerances import CLEARLY, WINNING_VALUE_PRECISION

Contest = Literal["now", "expiry", "cleared"]

_TRIAL_SECONDS = 1.0  # for each search of a bisection


@dataclass(frozen=True, slots=True)
class Outlook:
    # By place of its demands, through its window, counting its own room as free. For a whole
    # demand, of each replica.
    largest_fit: dict[str, float]
    fits_now: bool = False  # with the rest of its bundle, in room that is open to it
    # When expiring rentals first leave enough, if ever. For a booking, the earliest start.
    fits_at: datetime | None = None
    # Above this value it wins against the other waiting slices. None if no value would do.
    winning_value: float | None = None
    # The batch that this is for: the next, the one at `fits_at`, or one in emptied zones.
    contest: Contest | None = None
    behind_another: bool = False  # there is room, but it is kept for a slice that is ahead


def outlook(snapshot: Snapshot, policy: Policy, now: datetime, key: SliceKey) -> Outlook:
    state = CycleState(snapshot, policy, now, timed=False)
    review_slices(state)
    review_bundles(state)
    entry, fits = state.entries[key], _largest_fits(state, key)
    if entry.requested is None:
        return Outlook(fits)
    asking = (Candidate(each, each.requested) for each in state.entries.values() if each.requested)
    group = next(each for each in groups_of(asking) if key in each.keys)
    future = FutureCapacity(state)
    fits_at = _fits_at(group, future, state)

    decided = _decided(snapshot, policy, now)
    reason = why.reason if (why := decided.entries[key].refusal) else ""
    behind = fits_at == now and reason in (Reason.ROOM_HELD, Reason.QUEUED)
    if reason == Reason.ROOM_HELD:
        fits = _largest_fits(decided, key)
    later = None if fits_at == now else fits_at
    seen = Outlook(fits, fits_at == now and not behind, later, behind_another=behind)
    if entry.grant or policy.objective == "count":
        return seen

    rest, moment = _scene_of_contest(group, fits_at, future, state)
    value = _winning_value(at_rest(rest), policy, moment, decided.entries[key], group.keys)
    contest: Contest = "expiry" if later else "now" if fits_at else "cleared"
    return replace(seen, winning_value=value, contest=None if value is None else contest)


def _fits_at(group: Group, future: FutureCapacity, state: CycleState) -> datetime | None:
    """Return the present if the group fits as it asks, and else its first later start."""
    if not (start := group[0].entry.wanted.start):
        return future.fits_at(group)
    if future.place_at(group, state.now):
        return state.now
    opens = future.fits_at(group, after=max(start - state.lead, state.now))
    return opens and opens + state.lead


def _scene_of_contest(
    group: Group, fits_at: datetime | None, future: FutureCapacity, state: CycleState
) -> tuple[Snapshot, datetime]:
    """Return the slices, and the moment, of the first batch that has room for the group."""
    slices, moment = state.snapshot.slices, state.now
    gone: Collection[SliceKey] = ()
    if fits_at is None:
        gone = {other for request in group.requests for other in future.in_the_way(request)}
    elif not group[0].entry.wanted.start:
        gone = future.gone_by(fits_at)
        if state.cluster.timeline.starts:  # which bookings it meets depends on when it begins
            moment = fits_at
    elif fits_at != state.now:
        slices = slices | {key: _starting(slices[key], fits_at) for key in group.keys}
    staying = {key: other for key, other in slices.items() if key not in gone}
    return replace(state.snapshot, slices=staying), moment


def _starting(booking: Slice, start: datetime) -> Slice:
    return booking.model_copy(update={"spec": booking.spec.model_copy(update={"start": start})})


def _largest_fits(state: CycleState, key: SliceKey) -> dict[str, float]:
    entry = state.entries[key]
    places = [*entry.requested.demands] if entry.requested else _places_in_spec(entry)
    return {place: _largest_fit(state, entry, place) for place in places}


def _places_in_spec(entry: Entry) -> list[str]:
    """Radio in an area is given on sites, which only a grant names."""
    demands = entry.slice.spec.demands
    stated = [
        demand.place for demand in demands if not (demand.area and demand.type == "networking")
    ]
    return [*stated, *filter(site_of, entry.grant.demands if entry.grant else ())]


def _largest_fit(state: CycleState, entry: Entry, place: str) -> float:
    cluster, spec, term = state.cluster, entry.slice.spec, entry.wanted
    window, usable = (
        cluster.timeline.in_effect(term.window),
        cluster.areas([place], term).get(place),
    )
    sites = (site for site in cluster.sites_at(place) if usable is None or site.name in usable)
    nodes = [cluster.node_to_resize(site, entry.key, window) for site in sites]
    if grant := entry.requested or entry.grant:
        slice_class, whole = Candidate(entry, grant).request.slice_class, grant.whole
    else:
        slice_class, whole = spec.slice_class, spec.whole_demands("Split")
    if place not in whole:
        return largest_fit(nodes, slice_class)
    each = whole[place]
    shares = sorted(largest_share(rest, slice_class) for n in nodes if (rest := _less(n, each)))
    return shares[-each.replicas] if len(shares) >= each.replicas else 0.0


def _less(node: Node, whole: WholeDemand) -> Node | None:
    """The node without one replica's storage, memory and devices. None if it lacks them."""
    devices = dict(node.devices)
    for name, count in whole.resources.items():
        devices[name] = devices.get(name, 0) - count
    memory = node.free.memory - whole.memory_megabytes
    storage = node.free.megabytes - whole.megabytes
    if min([storage, memory, *devices.values()]) < 0:
        return None
    free = node.free._replace(megabytes=storage, memory=memory)
    return replace(node, free=free, devices=tuple(sorted(devices.items())))


def _decided(
    snapshot: Snapshot, policy: Policy, now: datetime, bid: tuple[SliceKey, float] | None = None
) -> CycleState:
    """The state after a pass, in which one slice may have another value, beyond any ceiling."""
    state = CycleState(snapshot, unpaced(policy), now, timed=False)
    if bid:
        state.entries[bid[0]].value = bid[1]
    decide_slices(state, solve)
    return state


def _winning_value(
    snapshot: Snapshot, policy: Policy, now: datetime, bidder: Entry, bundle: frozenset[SliceKey]
) -> float | None:
    """One slice's bids against all else that waits."""
    policy = policy.model_copy(update={"algorithm": "o-esp", "preemption": False})
    entries = CycleState(snapshot, policy, now).entries
    standing = entries[bidder.key].standing
    rivals = [
        each
        for key, each in entries.items()
        if key not in bundle and not each.grant and each.standing == standing
    ]
    surely = 2 * (sum(each.value for each in rivals) + bidder.charge * len(bundle)) or 1.0
    forced = _decided(snapshot, policy, now, (bidder.key, surely))
    if not forced.entries[bidder.key].grant:
        return None
    held = any(each.held_until for each in (*entries.values(), *forced.entries.values()))
    if held or policy.pricing == "auto" or policy.queue != "by-value":
        return _by_bisection(snapshot, policy, now, bidder.key, surely)
    others = {key: each for key, each in snapshot.slices.items() if key not in bundle}
    without = _decided(replace(snapshot, slices=others), policy, now)
    before, after = (
        sum(exact(each.value) for each in rivals if state.entries[each.key].grant)
        for state in (without, forced)
    )
    mates = sum(exact(entries[key].value) for key in bundle - {bidder.key})
    return max(float(before - after - mates), 0.0)


def _by_bisection(
    snapshot: Snapshot, policy: Policy, now: datetime, key: SliceKey, wins: float
) -> float:
    quick = policy.model_copy(update={"time_limit": min(policy.time_limit, _TRIAL_SECONDS)})

    def is_admitted(value: float) -> bool:
        return _decided(snapshot, quick, now, (key, value)).entries[key].grant is not None

    loses = wins * CLEARLY  # next to nothing
    if is_admitted(loses):
        return 0.0
    while wins > loses * (1 + WINNING_VALUE_PRECISION):
        middle = math.sqrt(wins) * math.sqrt(loses)
        wins, loses = (middle, loses) if is_admitted(middle) else (wins, middle)
    return wins
