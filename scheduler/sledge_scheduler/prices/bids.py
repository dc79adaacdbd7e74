"""The requests of a pass as the market sees them: a bundle is one bid."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from sledge_scheduler.cycle.candidate import Candidate, Group
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.request import solver_request
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.prices.demand import HOUR
from sledge_scheduler.prices.goods import Goods, goods_of
from sledge_solver.problem import Request

LONGEST_HOURS = 30 * 24.0  # what is charged for a longer rental, or one with no end


@dataclass(frozen=True, slots=True)
class Bid:
    members: Group  # each with what it asks for, or else with what it holds
    value: float

    @property
    def exempt(self) -> bool:
        """A price keeps room for later slices of ordinary priority, which these would outrank."""
        return all(member.entry.rank > 0 for member in self.members)

    @property
    def namespace(self) -> str:
        return self.members.key[0]

    @property
    def created(self) -> datetime | None:
        times = (each.entry.slice.metadata.creation_timestamp for each in self.members)
        return max(filter(None, times), default=None)

    @property
    def asking(self) -> list[Entry]:
        """The members that want room or time that they do not have."""
        return [each.entry for each in self.members if each.growth or is_prolonged(each.entry)]

    def needs(self) -> Iterator[tuple[str, Goods, float]]:
        """For each demand: its zone, its goods and its hours."""
        for entry, requested in self.members:
            # A class has one price, whatever a tenant's cluster policies add to its pods.
            request = replace(
                solver_request(entry.key, requested, 1.0), slice_class=requested.slice_class
            )
            for zone in requested.demands:
                yield zone, goods_of(request, zone), _hours(entry)

    def is_possible(self, state: CycleState, never_fits: Callable[[Request], bool]) -> bool:
        """Whether it could be admitted at some price. If not, admission has the better reason."""
        return not any(
            state.tenancy.refusal(each.entry.key, each.requested) or never_fits(each.request)
            for each in self.members
        )


def bids(state: CycleState) -> list[Bid]:
    together: Mapping[tuple[str, str, bool], list[Candidate]] = defaultdict(list)
    for (namespace, name), entry in state.entries.items():
        if wanted := entry.requested or entry.grant:
            bundle = wanted.bundle
            key = namespace, bundle.name if bundle else name, bool(bundle)
            together[key].append(Candidate(entry, wanted))
    return [
        Bid(Group(members), sum(state.loss(each.entry) for each in members))
        for members in together.values()
    ]


def is_prolonged(entry: Entry) -> bool:
    recorded, wanted = entry.slice.status.expires_at, entry.expires_at
    return bool(entry.grant and recorded and (wanted is None or wanted > recorded))


def _hours(entry: Entry) -> float:
    hours = period / HOUR if (period := entry.slice.spec.period) else LONGEST_HOURS
    return min(max(hours, 1 / 3600), LONGEST_HOURS)
