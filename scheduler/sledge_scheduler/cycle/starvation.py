"""Room for slices that have waited long. Maximising value alone would let small ones overtake a
large one for ever, and raising its value with age would free no room for it."""

from collections.abc import Sequence
from dataclasses import replace

from sledge_api.quantity import parse_duration
from sledge_scheduler.cycle.contender import Contender
from sledge_scheduler.cycle.refusals import why_not
from sledge_scheduler.cycle.resize import resize
from sledge_scheduler.cycle.shares import place
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.wording import sentences
from sledge_solver.placement.largest_fit import largest_share, place_alone
from sledge_solver.plan import Share


def serve_starved(waiting: Sequence[Contender], state: CycleState) -> list[Contender]:
    """Admit, or hold room for, the longest waiting. Returns those left to the batch."""
    patience = parse_duration(state.policy.hold_room_after)
    starved = sorted(
        (since, -each.draft.value, each.draft.key, each)
        for each in waiting
        if (since := each.draft.waiting_since) and state.has_passed(since + patience)
    )
    served = {key for _, _, key, each in starved if _serve(each, state)}
    return [each for each in waiting if each.draft.key not in served]


def _serve(contender: Contender, state: CycleState) -> bool:
    draft, wish = contender
    behind_another = any((zone, wish.type) in state.held_zones for zone in contender.growth)
    if behind_another or state.tenancy.refusal(draft.key, wish):
        return False
    infrastructure, request = state.infrastructure, contender.request
    free = infrastructure.free_nodes(wish.demands)
    if draft.grant:
        resize(draft, wish, state)
    elif shares := place(free, request):
        contender.admit(shares, state)
    else:
        draft.refusal = why_not(request, free, infrastructure)
    if not (refusal := draft.refusal):
        return True
    open_sites = [site for site in infrastructure.sites_in(wish.demands) if not site.closed]
    cleared = [infrastructure.node_with(site, (), ()) for site in open_sites]
    if place_alone(tuple(cleared), request) is None:
        return False  # waiting for other slices to leave would not help
    draft.refusal = replace(
        refusal, message=sentences(refusal.message, "room is being held for it")
    )

    held: list[Share] = []
    for zone, amount in contender.growth.items():
        here = replace(request, demands={zone: amount})
        if shares := place_alone(tuple(node for node in free if node.zone == zone), here):
            held += shares
            continue
        # Any node may be the next to clear, so hold on each what the slice could use of it.
        for node in cleared:
            if node.zone == zone and (most := min(amount, largest_share(node, wish.slice_class))):
                held += place_alone((node,), replace(request, demands={zone: most})) or ()
    contender.hold_room(held, state)
    return True
