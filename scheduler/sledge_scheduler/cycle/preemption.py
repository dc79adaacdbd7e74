"""Evicting slices of lower priority. The winner is admitted by a later pass, once their pods are
gone; until then each pass holds the room for it and evicts nobody else."""

from collections.abc import Sequence

from sledge_scheduler.cycle.contender import Contender
from sledge_scheduler.cycle.draft import Draft
from sledge_scheduler.cycle.future_room import Forecast
from sledge_scheduler.cycle.shares import place
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.victims import choose_victims
from sledge_solver.plan import Refusal

AWAITING = "AwaitingRoom"


def serve_preemptors(tier: Sequence[Contender], state: CycleState) -> list[Contender]:
    """Admit, or go on holding room for, those that others made way for. Returns the rest."""
    rest = []
    for each in tier:
        before = each.draft.recorded("Admitted")
        awaiting = state.policy.preemption and before is not None and before.reason == AWAITING
        if not (awaiting and _serve(each, state)):
            rest.append(each)
    return rest


def _serve(contender: Contender, state: CycleState) -> bool:
    if state.tenancy.refusal(contender.draft.key, contender.wish):
        return False
    if shares := place(state.infrastructure.free_nodes(contender.wish.demands), contender.request):
        contender.admit(shares, state)
        return True
    return _make_room(contender, Forecast(state), state)


def preempt_for(waiting: Sequence[Contender], state: CycleState) -> None:
    if not (state.policy.preemption and waiting):
        return
    if all(draft.priority >= waiting[0].draft.priority for draft, _ in state.admitted()):
        return
    forecast = None
    for contender in sorted(waiting, key=lambda each: (-each.draft.value, each.draft.key)):
        refusal = contender.draft.refusal
        if not refusal or refusal.never or refusal.reason in (AWAITING, "ZoneSilent"):
            continue
        if state.has_time() and not state.tenancy.refusal(contender.draft.key, contender.wish):
            forecast = forecast or Forecast(state)
            if _make_room(contender, forecast, state):
                forecast = None


def _make_room(contender: Contender, forecast: Forecast, state: CycleState) -> bool:
    winner, request = contender.draft, contender.request
    # Room that is held for the winner itself, after a long wait, is not in its way.
    itself = frozenset({winner.key})
    victims: list[Draft] = []
    if forecast.place(request, itself) is None:
        rivals = (state.drafts[key] for key in sorted(forecast.in_the_way(request)))
        chosen = choose_victims(
            [each for each in rivals if each.priority < winner.priority],
            forecast.needs(request, itself),
            lambda gone: forecast.place(request, gone | itself) is not None,
            state,
        )
        if chosen is None:
            return False
        victims = chosen
    shares = forecast.place(request, itself | {each.key for each in victims})
    for victim in victims:
        message = f"preempted by {_name(winner, victim)}, which has priority {winner.priority}"
        victim.evict("Preempted", message)
    contender.hold_room(shares or (), state)
    state.tenancy.take(winner.key, contender.wish)
    winner.refusal = Refusal(AWAITING, "its room is held until other pods have stopped")
    return True


def _name(winner: Draft, victim: Draft) -> str:
    """Another tenant's slice is named by its UID, which only the provider can look up."""
    metadata = winner.slice.metadata
    if winner.key[0] == victim.key[0]:
        return f"slice {metadata.name}"
    return f"the slice with UID {metadata.uid}" if metadata.uid else "another tenant's slice"
