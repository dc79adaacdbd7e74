"""A slice that competes for room."""

from collections.abc import Sequence
from typing import NamedTuple

from sledge_api.slice import Grant
from sledge_scheduler.cycle.draft import Draft
from sledge_scheduler.cycle.request import solver_request
from sledge_scheduler.cycle.shares import allocations_for
from sledge_scheduler.cycle.state import CycleState
from sledge_solver.plan import Refusal, Share
from sledge_solver.problem import Request


class Contender(NamedTuple):
    draft: Draft
    wish: Grant

    @property
    def request(self) -> Request:
        return solver_request(self.draft.key, self.wish, self.draft.value - self.draft.charge)

    @property
    def growth(self) -> dict[str, float]:
        """Its demands in the zones where it wants more than it has."""
        wish, has = self.wish, self.draft.grant
        return {
            zone: amount
            for zone, amount in wish.demands.items()
            if not has
            or amount > has.demands.get(zone, 0)
            or (wish.whole or {}).get(zone) != (has.whole or {}).get(zone)
        }

    def admit(self, shares: Sequence[Share], state: CycleState) -> None:
        draft, wish = self
        allocations = allocations_for(
            shares, draft.key, wish.slice_class, state.infrastructure, wish
        )
        new = state.holdings(draft, wish, allocations)
        if not state.infrastructure.has_room(new):
            draft.refusal = Refusal("UnsoundPlan", "its shares failed the last check; report this")
            return
        state.award(draft, wish, new)
        draft.refusal = None

    def hold_room(self, shares: Sequence[Share], state: CycleState) -> None:
        """Keep later slices of this pass off `shares`. The next pass works it out again."""
        draft, wish = self
        books = state.infrastructure
        held = allocations_for(shares, draft.key, wish.slice_class, books, wish)
        books.take(books.as_holdings(draft.key, wish.slice_class, held, promised=True))
        state.held_zones.update((zone, wish.type) for zone in self.growth)
