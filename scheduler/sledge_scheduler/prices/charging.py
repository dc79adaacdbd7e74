"""The stages of a pass that hold requests to the prices, and record what was learnt from them.

A request pays the prices that were learnt before it came, so it cannot move its own. A zone
that the pass has no time for keeps its record and its prices, and counts its requests in the next.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from decimal import ROUND_CEILING, Context, Decimal
from functools import cached_property

from sledge_api.learnt import LearntDemand, LearntMarket
from sledge_api.market import Market, PriceList, newest_by_zone
from sledge_api.quantity import figure
from sledge_api.reasons import Reason, Refusal
from sledge_scheduler.capacity.site import Site
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.isolation import OUT_OF_TIME
from sledge_scheduler.cycle.refusals import setting_of
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.prices.bids import Bid, Need, bids
from sledge_scheduler.prices.carry_over import carried_over
from sledge_scheduler.prices.demand import Arrival
from sledge_scheduler.prices.departures import after_departures, ends_of_grace
from sledge_scheduler.prices.market import Supply, cost, learn, price_list, prices_during, reweighed
from sledge_scheduler.prices.steps import stepped_goods, stepped_size, stepped_value
from sledge_solver.deadline import check_time
from sledge_solver.explain.diagnosis import never_fitting
from sledge_solver.problem import Request
from sledge_solver.tolerances import CLEARLY

_COPIES = 2
_SECOND = timedelta(seconds=1)
_QUOTES = Context(prec=2, rounding=ROUND_CEILING)
_QUOTE_SLACK = 1.15  # a quote stands while it is this close, or each arrival would rewrite them all
_WEIGHT_OF_TIME = 0.1  # a month counts for half beside an hour; at 1, only value per hour would
_NEARLY_ALL = 1 - CLEARLY  # the solver takes no request that is worth nothing

log = logging.getLogger(__name__)


class Markets:
    """The markets of all zones during one pass. Without `pricing: auto` there are none."""

    def __init__(self, state: CycleState) -> None:
        self._state = state
        cluster = state.cluster
        zones = cluster.zones if state.policy.pricing == "auto" else {}
        self._supplies = {zone: Supply(zone, cluster) for zone in zones}
        ledgers = (site.node.status.ledger for site in cluster.sites.values() if zones)
        self._published = newest_by_zone(ledger.market for ledger in ledgers if ledger)
        self._recorded: dict[str, LearntMarket] = {}
        for zone in zones:
            published = self._published.get(zone)
            if market := state.snapshot.learnt.get(zone) or (published and carried_over(published)):
                self._recorded[zone] = market
        self._arrivals: dict[str, list[Arrival]] = defaultdict(list)
        self._learnt: dict[str, LearntMarket | None] = {}  # what the prices were listed from
        self._bids: list[Bid] = []

    def charge(self) -> None:
        """Before admission: refuse what does not pay, and let the rest compete by its surplus."""
        state = self._state
        if not self._supplies:
            return
        every = self._bids = bids(state)
        asking = [each for each in every if not each.exempt and each.asking]
        by_zone = defaultdict(list)
        for bid in every:
            for zone in bid.zones:
                by_zone[zone].append(bid)
        for zone in self._supplies:
            self._note_arrivals(zone, by_zone[zone])
            self._note_departures(zone, by_zone[zone])
        zones = sorted({zone for bid in asking for zone in bid.zones})
        lists = {zone: listed for zone in zones if (listed := self._listed(zone))}
        prices = {zone: _by_good(listed, state.now) for zone, listed in lists.items()}
        unpriced = []
        for bid in asking:
            if lists.keys().isdisjoint(bid.zones):
                unpriced.append(bid)
                continue
            with state.isolating(*bid.asking):
                self._charge(bid, lists, prices)
                continue
            # It has not paid, so it must not compete.
            for entry in bid.asking:
                entry.withdraw(entry.refusal or OUT_OF_TIME)
        if state.policy.objective == "value":
            with state.isolating():
                self._charge_for_time(unpriced)

    def record(self) -> None:
        """After admission: learn from this pass's requests, and list prices for what is left."""
        state = self._state
        for zone in self._supplies:
            with state.isolating():
                self._record(zone)
                continue
            if recorded := self._recorded.get(zone):
                state.learnt[zone] = recorded
            if published := self._published.get(zone):
                self._publish(zone, published.prices)
            state.wake_by(state.now + _SECOND)

    def _record(self, zone: str) -> None:
        check_time()
        state, supply = self._state, self._supplies[zone]
        try:
            market = learn(self._recorded.get(zone), self._arrivals[zone], supply, state.now)
            listed = price_list(market, supply, state.now) if market else None
        except Exception:
            log.exception("learning prices failed; zone %s starts again from none", zone)
            return
        if market is None:
            return
        state.learnt[zone] = market
        if listed:
            for moment in (listed.until, *ends_of_grace(market.demand)):
                state.wake_by(moment)
        published = self._published.get(zone)
        if listed != (published and published.prices) and zone in self._waited_for:
            state.wake_by(state.now + _SECOND)
        self._publish(zone, listed)

    def _publish(self, zone: str, listed: PriceList | None) -> None:
        self._state.markets |= dict.fromkeys(self._keepers(zone), Market(zone=zone, prices=listed))

    def _listed(self, zone: str) -> PriceList | None:
        if zone not in self._supplies:
            return None
        supply, now = self._supplies[zone], self._state.now
        if zone in self._recorded:
            with self._state.isolating():
                try:
                    market = learn(self._recorded[zone], (), supply, now)
                    self._learnt[zone] = market
                    return price_list(market, supply, now) if market else None
                except Exception:
                    log.exception("the prices of zone %s cannot be read; it has none now", zone)
                    return None
        # Time ran out, or this is a plan from exported EdgeNodes, which have only the prices.
        listed = self._published[zone].prices if zone in self._published else None
        return listed if listed and listed.level(now) else None

    def _charge(
        self, bid: Bid, lists: Mapping[str, PriceList], prices: Mapping[str, Mapping[str, float]]
    ) -> None:
        state = self._state
        costs = [self._dearest(need, lists, prices) for need in bid.needs()]
        charge = sum(amount for amount, _ in costs)
        if not charge:
            return
        state.by_value_alone = False
        if bid.value >= charge:
            if state.policy.objective == "value":
                for entry, _ in bid.members:
                    entry.charge = entry.value * min(charge / bid.value, _NEARLY_ALL)
        elif bid.is_possible(state, self._never_fits):
            zones = sorted({zone for amount, zone in costs if amount})
            for entry in bid.asking:
                _refuse(entry, charge - bid.value, zones, state)
            state.wake_by(_affordable_at([lists[z] for z in zones], bid.value / charge, state.now))
        else:  # admission says why it is impossible, and must not grant it unpaid time even so
            for entry in bid.asking:
                entry.wanted = entry.term if entry.is_running else entry.wanted

    def _dearest(
        self, need: Need, lists: Mapping[str, PriceList], prices: Mapping[str, Mapping[str, float]]
    ) -> tuple[float, str]:
        """Return what a demand costs in the dearest zone that may serve it, and that zone."""
        costs = [(0.0, "")]
        for zone in need.zones.keys() & lists.keys():
            hourly = cost(need.goods, prices[zone])
            # Bookings may leave its window fuller than the present, for which prices are listed.
            if self._state.cluster.timeline.starts and (market := self._learnt.get(zone)):
                ahead = prices_during(need.window, need.goods, market, self._supplies[zone])
                hourly = max(hourly, lists[zone].level(self._state.now) * cost(need.goods, ahead))
            costs.append((need.hours * hourly, zone))
        return max(costs)

    def _charge_for_time(self, unpriced: Sequence[Bid]) -> None:
        """With no price yet, rentals of unlike length still must not compete by value alone.

        A longer one competes with a part of its value, which turns nobody away. The part depends
        on no value, or a slice that raised its own could handicap those that it wins beside.
        """
        known = [each for each in unpriced if each.zones <= self._supplies.keys()]
        lengths = [bid.hours for bid in known]
        if len(set(lengths)) < 2:
            return
        self._state.by_value_alone = False
        shortest = min(lengths)
        for bid, hours in zip(known, lengths, strict=True):
            for entry, _ in bid.members:
                entry.charge = entry.value * (1 - (shortest / hours) ** _WEIGHT_OF_TIME)

    def _note_arrivals(self, zone: str, present: Sequence[Bid]) -> None:
        market = self._recorded.get(zone)
        try:
            dated = [(bid.created, bid) for bid in present if bid.created]
            for created, bid in self._uncounted(dated, market.demand if market else None):
                self._arrivals[zone] += self._as_arrivals(bid, created, zone)
        except Exception:
            log.exception("counting the requests for zone %s failed", zone)

    def _note_departures(self, zone: str, present: Sequence[Bid]) -> None:
        if (market := self._recorded.get(zone)) is None:
            return
        now = self._state.second

        def requests_of(namespace: str) -> Iterator[Arrival]:
            for bid in present:
                if bid.namespace == namespace and self._is_demand(bid):
                    yield from self._as_arrivals(bid, now, zone)

        try:
            demand = after_departures(market.demand, requests_of, now)
        except Exception:
            log.exception("the record of zone %s cannot be read; it starts again", zone)
            del self._recorded[zone]
            return
        if len(demand.namespaces) < len(market.demand.namespaces):
            with self._state.isolating():
                self._recorded[zone] = reweighed(demand, self._supplies[zone])
        elif demand is not market.demand:
            self._recorded[zone] = market.model_copy(update={"demand": demand})

    def _uncounted(
        self, present: Sequence[tuple[datetime, Bid]], demand: LearntDemand | None
    ) -> list[tuple[datetime, Bid]]:
        """Told by creation time and not by status, so a write that fails loses no request."""
        recent = [
            (created, bid)
            for created, bid in present
            if (not demand or created >= demand.newest) and self._is_demand(bid)
        ]
        # Of the last second that was counted, those with a status were counted first.
        recent.sort(key=lambda pair: (pair[0], not pair[1].members[0].entry.slice.status.phase))
        if not demand:
            return recent
        same_second = sum(created == demand.newest for created, _ in recent)
        return recent[min(same_second, demand.of_newest) :]

    def _is_demand(self, bid: Bid) -> bool:
        """A request that no price could get in must not raise the price for others."""
        if any(each.entry.grant for each in bid.members):
            return True
        with self._state.isolating(*bid.members.entries):
            return bid.is_possible(self._state, self._never_fits)
        return False

    @cached_property
    def _never_fits(self) -> Callable[[Request], bool]:
        cluster = self._state.cluster
        return never_fitting(cluster.empty_nodes(), setting_of(cluster))

    def _as_arrivals(self, bid: Bid, created: datetime, zone: str) -> Iterator[Arrival]:
        """The bid is rounded, and its value is spread over its demands by their size."""
        stepped = (
            (where, stepped_goods(goods), stepped_size(hours))
            for where, goods, hours in bid.loads()
        )
        needs = [
            (where, goods, hours, self._supplies[where].size(goods))
            for where, goods, hours in stepped
            if where in self._supplies
        ]
        whole = sum(hours * size for _, _, hours, size in needs)
        for where, goods, hours, size in needs:
            if where == zone and size:
                value = None if bid.exempt else stepped_value(bid.value) * hours * size / whole
                yield Arrival(bid.namespace, created, goods, size, hours, value)

    @cached_property
    def _waited_for(self) -> set[str]:
        """The zones in which a slice is refused after admission."""
        return {
            zone
            for bid in self._bids
            for entry in bid.asking
            if entry.refusal and (entry.price or (entry.requested and not entry.grant))
            for zone in bid.zones
        }

    def _keepers(self, zone: str) -> list[str]:
        """Two nodes, so that deleting one hides no price. Those that list the prices go on."""

        def lacks_it(site: Site) -> bool:
            ledger = site.node.status.ledger
            return not (ledger and ledger.market and ledger.market.zone == zone)

        sites = sorted(self._state.cluster.zones[zone], key=lacks_it)
        return [site.name for site in sites[:_COPIES]]


def _by_good(listed: PriceList, now: datetime) -> dict[str, float]:
    return {f"{kind}:{name}": price for kind, name, price in listed.in_force(now)}


def _affordable_at(lists: Sequence[PriceList], part: float, now: datetime) -> datetime:
    """When the first of these will have fallen to `part` of what it is now."""
    return _SECOND + min(
        each.until - (each.until - each.since) * (part * each.level(now)) for each in lists
    )


def _refuse(entry: Entry, lacking: float, zones: Sequence[str], state: CycleState) -> None:
    where = f"zone {zones[0]}" if len(zones) == 1 else "its zones"
    needed = entry.value + lacking
    quoted = entry.slice.status.price
    if not quoted or not needed <= quoted <= needed * _QUOTE_SLACK:
        quoted = float(_QUOTES.plus(Decimal(needed * (2 - _NEARLY_ALL))))
    if state.policy.objective == "value":
        entry.price, entry.charge = quoted, needed
        whose = "its bundle's" if entry.slice.spec.bundle else "its"
        message = (
            f"{whose} value is below the price of its room and time in {where}; raise spec.value "
            f"to {figure(quoted)}, ask for less room or time, or wait for the price to fall"
        )
    else:
        message = (
            f"its room in {where} is expected to serve more than one later slice; "
            "ask for less room or time, or wait for the price to fall"
        )
    entry.withdraw(Refusal(Reason.BELOW_PRICE, message))
