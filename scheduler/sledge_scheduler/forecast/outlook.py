"""The prospects of one slice: what fits now, when there will be room, and what it would take."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from sledge_api.policy import Policy
from sledge_api.quantity import exact
from sledge_scheduler.cycle.contender import Contender
from sledge_scheduler.cycle.future_room import Forecast
from sledge_scheduler.cycle.lifecycle import review_slices
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.decide import decide_slices
from sledge_scheduler.forecast.settle import at_rest
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.placement.largest_fit import largest_fit
from sledge_solver.solve import solve

Contest = Literal["now", "expiry", "cleared"]
_NEVER = "99999d"


@dataclass(frozen=True, slots=True)
class Outlook:
    largest_fit: dict[str, float]  # by zone of its demands, counting its own room as free
    fits_now: bool = False
    room_at: datetime | None = None  # when expiring rentals first leave enough, if ever
    # Above this value it wins against the other waiting slices. None if no value would do.
    winning_value: float | None = None
    # The batch that this is for: the next, the one at `room_at`, or one in emptied zones.
    contest: Contest | None = None


def outlook(snapshot: Snapshot, policy: Policy, now: datetime, key: SliceKey) -> Outlook:
    state = CycleState(snapshot, policy, now)
    review_slices(state)
    draft, books = state.drafts[key], state.infrastructure
    fits = {
        demand.zone: largest_fit(
            [books.node_to_resize(site, key) for site in books.sites_in([demand.zone])],
            draft.slice.spec.slice_class,
        )
        for demand in draft.slice.spec.demands
    }
    if draft.wish is None:
        return Outlook(fits)
    request, forecast = Contender(draft, draft.wish).request, Forecast(state)
    ends = {each.key: end for each, _ in state.admitted() if (end := each.expires_at)}

    def gone_by(moment: datetime) -> frozenset[SliceKey]:
        return frozenset(other for other, end in ends.items() if end <= moment)

    def fits_at(moment: datetime) -> bool:
        return forecast.place(request, gone_by(moment) | {key}) is not None

    moments = sorted({now, *ends.values()})
    first = bisect_left(moments, True, key=fits_at)
    room_at = moments[first] if 0 < first < len(moments) else None
    if draft.grant or policy.objective == "count":
        return Outlook(fits, first == 0, room_at)
    contest: Contest = "now" if first == 0 else "expiry" if room_at else "cleared"
    gone = forecast.in_the_way(request) if contest == "cleared" else gone_by(moments[first])
    staying = {other: each for other, each in snapshot.slices.items() if other not in gone}
    value = _winning_value(at_rest(replace(snapshot, slices=staying)), policy, now, key)
    return Outlook(fits, first == 0, room_at, value, None if value is None else contest)


def _winning_value(
    snapshot: Snapshot, policy: Policy, now: datetime, key: SliceKey
) -> float | None:
    """What the slices of its priority lose when it must be admitted."""
    on_value_alone = policy.model_copy(
        update={
            "algorithm": "o-esp",
            "preemption": False,
            "hold_room_after": _NEVER,
        }
    )
    forced = CycleState(snapshot, on_value_alone, now)
    ours = forced.drafts[key]
    rivals = [
        each.key
        for each in forced.drafts.values()
        if each is not ours and not each.grant and each.priority == ours.priority
    ]
    ours.value = 2 * sum(forced.drafts[rival].value for rival in rivals) or 1.0
    decide_slices(forced, solve)
    if not ours.grant:
        return None
    without = CycleState(snapshot, on_value_alone, now)
    del without.drafts[key]
    decide_slices(without, solve)
    worth = [
        sum(exact(state.drafts[rival].value) for rival in rivals if state.drafts[rival].grant)
        for state in (without, forced)
    ]
    return max(float(worth[0] - worth[1]), 0.0)
