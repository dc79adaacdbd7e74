"""The requests of a pass as the market sees them: a bundle is one bid."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from sledge_api.quantity import parse_duration
from sledge_api.slice import Grant
from sledge_scheduler.cycle.contender import Contender
from sledge_scheduler.cycle.draft import Draft
from sledge_scheduler.cycle.request import solver_request
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.prices.demand import HOUR
from sledge_scheduler.prices.goods import Goods, goods_of
from sledge_solver.problem import Request

LONGEST_HOURS = 30 * 24.0  # what is charged for a longer rental, or one with no end


@dataclass(frozen=True, slots=True)
class Bid:
    members: list[Contender]  # each with what it wishes for, or else with what it holds
    value: float

    @property
    def exempt(self) -> bool:
        """A price keeps room for later slices of ordinary priority, which these would outrank."""
        return all(each.draft.priority > 0 for each in self.members)

    @property
    def created(self) -> datetime | None:
        times = (each.draft.slice.metadata.creation_timestamp for each in self.members)
        return max(filter(None, times), default=None)

    @property
    def zones(self) -> set[str]:
        return {zone for each in self.members for zone in each.wish.demands}

    @property
    def asking(self) -> list[Draft]:
        """The members that want room or time that they do not have."""
        return [each.draft for each in self.members if each.growth or is_extended(each.draft)]

    def needs(self) -> Iterator[tuple[str, Goods, float]]:
        """For each demand: its zone, its goods and its hours."""
        for draft, wish in self.members:
            # A class has one price, whatever a tenant's cluster policies add to its pods.
            request = replace(solver_request(draft.key, wish, 1.0), slice_class=wish.slice_class)
            for zone in wish.demands:
                yield zone, goods_of(request, zone), _hours(draft)

    def is_possible(self, state: CycleState, never_fits: Callable[[Request], bool]) -> bool:
        """Whether it could be admitted at some price. If not, admission has the better reason."""
        return not any(
            state.tenancy.refusal(each.draft.key, each.wish) or never_fits(each.request)
            for each in self.members
        )


def bids(state: CycleState) -> list[Bid]:
    together: Mapping[tuple[str, str, bool], list[Contender]] = defaultdict(list)
    for (namespace, name), draft in state.drafts.items():
        wanted: Grant | None = draft.wish or draft.grant
        if wanted:
            bundle = wanted.bundle
            key = namespace, bundle.name if bundle else name, bool(bundle)
            together[key].append(Contender(draft, wanted))
    return [
        Bid(members, sum(state.loss(each.draft) for each in members))
        for members in together.values()
    ]


def is_extended(draft: Draft) -> bool:
    recorded, wanted = draft.slice.status.expires_at, draft.expires_at
    return bool(draft.grant and recorded and (wanted is None or wanted > recorded))


def _hours(draft: Draft) -> float:
    duration = draft.slice.spec.duration
    hours = parse_duration(duration) / HOUR if duration else LONGEST_HOURS
    return min(max(hours, 1 / 3600), LONGEST_HOURS)
