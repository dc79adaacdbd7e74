"""The requests of a pass as the market sees them: a bundle is one bid."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from sledge_api.slice import Grant
from sledge_scheduler.cycle.candidate import Candidate, Group
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.request import solver_request
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.prices.demand import HOUR
from sledge_scheduler.prices.goods import Goods, goods_of
from sledge_scheduler.snapshot.derived import per_object
from sledge_solver.problem import Request

LONGEST_HOURS = 30 * 24.0  # what is charged for a longer rental, or one with no end


class Bid:
    __slots__ = ("asking", "created", "exempt", "members", "namespace", "value", "zones")

    def __init__(self, members: Group, value: float) -> None:
        """Each member comes with what it asks for, or else with what it holds."""
        self.members, self.value = members, value
        self.namespace, self.zones, entries = members.key[0], members.zones, members.entries
        # A price keeps room for later slices of ordinary priority, which these would outrank.
        self.exempt = all(entry.rank > 0 for entry in entries)
        times = (entry.slice.metadata.creation_timestamp for entry in entries)
        self.created = max(filter(None, times), default=None)
        self.asking = [member.entry for member in members if _wants_more(member)]

    def needs(self) -> Iterator[tuple[str, Goods, float]]:
        """For each demand: its zone, its goods and its hours."""
        for entry, requested in self.members:
            hours = _hours(entry)
            for zone, goods in _goods_by_zone(requested).items():
                yield zone, goods, hours

    def is_possible(self, state: CycleState, never_fits: Callable[[Request], bool]) -> bool:
        """Whether it could be admitted at some price. If not, admission has the better reason."""
        return not any(
            state.tenancy.refusal(each.entry.key, each.requested, each.window)
            or never_fits(each.request)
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


def _wants_more(member: Candidate) -> bool:
    """Whether it asks for room or time that it does not have."""
    entry = member.entry
    return not entry.grant or bool(entry.requested and member.growth) or is_prolonged(entry)


@per_object
def _goods_by_zone(requested: Grant) -> dict[str, Goods]:
    # A class has one price, whatever a tenant's cluster policies add to its pods.
    request = solver_request(("", ""), requested, 1.0, requested.demands)
    request = replace(request, slice_class=requested.slice_class)
    return {zone: goods_of(request, zone) for zone in requested.demands}


def is_prolonged(entry: Entry) -> bool:
    return entry.wants_other_time


def _hours(entry: Entry) -> float:
    hours = period / HOUR if (period := entry.slice.spec.period) else LONGEST_HOURS
    return min(max(hours, 1 / 3600), LONGEST_HOURS)
