"""The requests of a pass as the market sees them: a bundle is one bid.

Prices are learnt by zone. A demand for an area may be served in any zone that has a node in it, so
it counts in each by its part of those nodes, and pays the highest of their prices.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from sledge_api.places import is_zone
from sledge_api.slice import Grant
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.cycle.candidate import Candidate, Group
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.request import solver_request
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.prices.demand import HOUR
from sledge_scheduler.prices.goods import Goods, goods_of
from sledge_scheduler.snapshot.derived import per_object
from sledge_solver.problem import Request, Window

LONGEST_HOURS = 30 * 24.0  # what is charged for a longer rental, or one with no end

# Given a place and a class: by zone, its part of the place's nodes that offer the class.
_Parts = Callable[[str, str], Mapping[str, float]]


class Need(NamedTuple):
    """One demand of a bid."""

    zones: Mapping[str, float]  # those that may serve it, each with its part
    goods: Goods
    hours: float
    window: Window


class Bid:
    __slots__ = ("_parts", "asking", "created", "exempt", "members", "namespace", "value", "zones")

    def __init__(self, members: Group, value: float, parts: _Parts) -> None:
        """Each member comes with what it asks for, or else with what it holds."""
        self.members, self.value, self._parts = members, value, parts
        self.namespace, entries = members.key[0], members.entries
        self.zones = {
            zone
            for _, grant in members
            for place in grant.demands
            for zone in parts(place, grant.slice_class)
        }
        # A price keeps room for later slices of ordinary priority, which these would outrank.
        self.exempt = all(entry.rank > 0 for entry in entries)
        times = (entry.slice.metadata.creation_timestamp for entry in entries)
        self.created = max(filter(None, times), default=None)
        self.asking = [member.entry for member in members if _wants_more(member)]

    @property
    def hours(self) -> float:
        return max(map(_hours, self.members.entries))

    def needs(self) -> Iterator[Need]:
        return (need for member in self.members for need in self._needs_of(member))

    def loads(self) -> Iterator[tuple[str, Goods, float]]:
        """For each slice and zone: the zone, the goods and the hours.

        A slice is one request to a zone, however many of the zone's sites it asks for.
        """
        for member in self.members:
            by_zone = defaultdict[str, Goods](lambda: defaultdict(float))
            for need in self._needs_of(member):
                for zone, part in need.zones.items():
                    for good, amount in need.goods.items():
                        by_zone[zone][good] += part * amount
            yield from ((zone, goods, _hours(member.entry)) for zone, goods in by_zone.items())

    def _needs_of(self, member: Candidate) -> Iterator[Need]:
        hours, window = _hours(member.entry), member.window
        for place, goods in _goods_by_place(member.requested).items():
            yield Need(self._parts(place, member.requested.slice_class), goods, hours, window)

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
    parts = cache(partial(_parts_of_zones, state.cluster))
    return [
        Bid(Group(members), sum(state.loss(each.entry) for each in members), parts)
        for members in together.values()
    ]


def _parts_of_zones(cluster: ClusterState, place: str, slice_class: str) -> dict[str, float]:
    if is_zone(place):
        return {place: 1.0}
    offering = (site for site in cluster.sites_at(place) if slice_class in site.offers)
    nodes = Counter(site.zone for site in offering if site.zone)
    return {zone: count / nodes.total() for zone, count in nodes.items()}


def _wants_more(member: Candidate) -> bool:
    """Whether it asks for room or time that it does not have.

    Another start is such a time, or a slice could book a quiet hour and then move to a busy one.
    """
    entry, requested = member
    if not (held := entry.grant):
        return True
    if not entry.requested:
        return False
    # Other sites or blocks for the same area and rate are the provider's doing.
    has_grown = bool(member.growth) and not (requested.asked and requested.asked == held.asked)
    return has_grown or not entry.term.window.covers(entry.wanted.window)


@per_object
def _goods_by_place(requested: Grant) -> dict[str, Goods]:
    # A class has one price, whatever a tenant's cluster policies add to its pods.
    request = solver_request(("", ""), requested, 1.0, requested.demands)
    request = replace(request, slice_class=requested.slice_class)
    return {place: goods_of(request, place) for place in requested.demands}


def _hours(entry: Entry) -> float:
    hours = period / HOUR if (period := entry.slice.spec.period) else LONGEST_HOURS
    return min(max(hours, 1 / 3600), LONGEST_HOURS)
