"""A batch on its hosts, while requests come and go within every rule. Callers run `exactly`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from sledge_solver.deadline import check_time
from sledge_solver.decimals import ZERO, exact
from sledge_solver.general.hosts import Common, Costs, Host, Seat
from sledge_solver.general.moments import busiest, steady_budgets
from sledge_solver.instance.costs import counted
from sledge_solver.instance.reach import Place, domains_of, nodes_by_place, place_of, states_of
from sledge_solver.plan import Objective, Share
from sledge_solver.problem import Node, Problem, Request, Window

# A demand that must be cut looks no further than so many seats with room for so many times itself.
_SEATS_TO_CHOOSE_FROM, _PLENTY = 32, 2


@dataclass(eq=False, slots=True)
class Demand:
    number: int  # among all the demands of the layout
    request: Request
    key: str
    amount: Decimal
    replicas: int  # zero if it may split
    extra: list[float]  # by resource, what each share takes on top of its offer's cost
    hosts: Sequence[Host]
    _costs: dict[object, Costs] = field(default_factory=dict)

    def seats(self, hosts: Iterable[Host]) -> Iterator[Seat]:
        for host in hosts:
            yield from host.seats(self.request.slice_class, self.request.window)

    def costs(self, seat: Seat, amount: Decimal) -> Costs:
        key = seat.cost_function, amount
        if key not in self._costs:
            total = {resource: exact(cost) for resource, cost in enumerate(self.extra) if cost}
            for resource, cost in seat.cost_function.cost(amount):
                total[resource] = total.get(resource, ZERO) + cost
            self._costs[key] = list(total.items())
        return self._costs[key]

    def fits(self, seat: Seat, amount: Decimal) -> bool:
        return seat.fits(amount, self.costs(seat, amount))

    def has_room(self, host: Host) -> bool:
        """Whether one of its shares would fit on the host."""
        seats = self.seats([host])
        if self.replicas:
            return any(self.fits(seat, seat.round_up(self.amount)) for seat in seats)
        return any(seat.largest() for seat in seats)


class Lot(NamedTuple):
    """A share of a demand."""

    demand: Demand
    seat: Seat
    amount: Decimal

    def change(self, shares: int) -> None:
        self.seat.change(shares, self.amount, self.demand.costs(self.seat, self.amount))


@dataclass(eq=False, slots=True)
class Bid:
    """What is admitted as one: a bundle, or a request alone."""

    number: int
    requests: list[Request]
    value: Decimal
    demands: list[Demand] = field(default_factory=list)
    weights: dict[int, Decimal] = field(default_factory=dict)  # by number of budget


Preference = Callable[[Demand], Iterable[Host]]  # the hosts to try, the best first


class Layout:
    """Everything is sorted by name, so the order of the input cannot change a plan."""

    def __init__(self, problem: Problem, objective: Objective = "value") -> None:
        requests = sorted(problem.requests, key=attrgetter("name"))
        self.common = Common(_devices(problem))
        self.hosts, self.places = _hosts(problem, self.common)
        self.bids: list[Bid] = []
        self.demands: list[Demand] = []
        self.admitted: dict[Bid, list[Lot]] = {}
        bundles = defaultdict(list)
        for request in requests:
            bundles[request.bundle, "" if request.bundle else request.name].append(request)
        for members in bundles.values():
            worth = (exact(r.value if objective == "value" else 1.0) for r in members)
            bid = Bid(len(self.bids), members, sum(worth, ZERO))
            bid.demands = [self._demand(r, key) for r in members for key in sorted(r.demands)]
            self.bids.append(bid)
        bid_of = {request.name: bid for bid in self.bids for request in bid.requests}
        budgets = sorted(steady_budgets(problem), key=lambda b: (b.limit, *b.weights.items()))
        self.allowances = [max(exact(budget.limit), ZERO) for budget in budgets]  # what is left
        for number, budget in enumerate(budgets):
            for name, weight in budget.weights.items():
                weights = bid_of[name].weights
                weights[number] = weights.get(number, ZERO) + exact(weight)

    def _demand(self, request: Request, key: str) -> Demand:
        whole, hosts = request.whole.get(key), self.places[place_of(request, key)]
        extra = [*whole.extra, *counted(whole.devices, self.common.devices)] if whole else []
        amount, replicas = exact(request.demands[key]), whole.replicas if whole else 0
        self.demands.append(Demand(len(self.demands), request, key, amount, replicas, extra, hosts))
        return self.demands[-1]

    def shares(self) -> dict[str, tuple[Share, ...]]:
        shares: dict[str, list[Share]] = {}
        for bid, lots in self.admitted.items():
            shares |= {request.name: [] for request in bid.requests}
            for demand, seat, amount in lots:
                share = Share(
                    seat.host.node.name, demand.key, float(amount), seat.radio, seat.channel
                )
                shares[demand.request.name].append(share)
        return {name: tuple(placed) for name, placed in shares.items()}

    def affords(self, bid: Bid) -> bool:
        return all(weight <= self.allowances[budget] for budget, weight in bid.weights.items())

    def admit(self, bid: Bid, lots: list[Lot]) -> None:
        """Record a bid whose lots have been taken."""
        self.admitted[bid] = lots
        for budget, weight in bid.weights.items():
            self.allowances[budget] -= weight

    def remove(self, bid: Bid) -> list[Lot]:
        lots = self.admitted.pop(bid)
        release(lots)
        for budget, weight in bid.weights.items():
            self.allowances[budget] += weight
        return lots

    def clear(self) -> dict[Bid, list[Lot]]:
        """Remove every bid, and return what was there."""
        return {bid: self.remove(bid) for bid in list(self.admitted)}

    def undo(self, new: Iterable[Bid], old: Mapping[Bid, list[Lot]]) -> None:
        """Remove the new bids, and put back those that made room for them."""
        for bid in new:
            self.remove(bid)
        for bid, lots in old.items():
            for lot in lots:
                lot.change(1)
            self.admit(bid, lots)

    def place(self, bid: Bid, prefer: Preference = attrgetter("hosts")) -> bool:
        """Admit a bid if its demands fit one after another. Nothing else moves."""
        check_time()
        if not self.affords(bid):
            return False
        lots: list[Lot] = []
        for demand in bid.demands:
            place = _place_whole if demand.replicas else _place_split
            if not place(demand, prefer(demand), lots):
                release(lots)
                return False
        self.admit(bid, lots)
        return True

    def adopt(self, bid: Bid, shares: Mapping[str, Sequence[Share]]) -> bool:
        """Admit a bid with the shares that another plan gives it, if they fit."""
        check_time()
        lots: list[Lot] = []
        for demand in bid.demands:
            for share in shares.get(demand.request.name, ()):
                for seat in demand.seats([self.hosts[share.node]] * (share.zone == demand.key)):
                    if seat.radio == share.radio and share.channel in (None, seat.channel):
                        take(demand, seat, seat.round_up(exact(share.amount)), lots)
        return self.admit_if_met(bid, lots)

    def admit_if_met(self, bid: Bid, lots: list[Lot]) -> bool:
        """Admit a bid if the lots that it has taken can meet its demands, or else release them."""
        if self.affords(bid) and all(settle(demand, lots) for demand in bid.demands):
            self.admit(bid, lots)
        else:
            release(lots)
        return bid in self.admitted


def release(lots: Iterable[Lot]) -> None:
    for lot in lots:
        lot.change(-1)


def take(demand: Demand, seat: Seat, amount: Decimal, lots: list[Lot]) -> bool:
    """Add a share to the lots of its bid, if it fits and its request has none there."""
    if not demand.fits(seat, amount) or any(
        lot.seat.host is seat.host
        and lot.demand.request is demand.request
        and (lot.seat.radio == seat.radio or (lot.demand is demand and demand.replicas))
        for lot in lots
    ):
        return False
    lots.append(Lot(demand, seat, amount))
    lots[-1].change(1)
    return True


def settle(demand: Demand, lots: list[Lot]) -> bool:
    """Grow or shrink the demand's shares until they just meet it. False if they cannot."""
    own = [lot for lot in lots if lot.demand is demand]
    if demand.replicas:
        return len(own) == demand.replicas
    missing = demand.amount - sum(lot.amount for lot in own)
    # The first round may overshoot by a step, which the second takes back from the other shares.
    for seat in [lot.seat for lot in sorted(own, key=attrgetter("amount"))] * 2:
        old = next((lot for lot in lots if lot.demand is demand and lot.seat is seat), None)
        if old and missing:
            old.change(-1)
            lots.remove(old)
            missing += old.amount
            if missing > 0:
                size = max(min(seat.round_up(missing), seat.largest()), ZERO)
                missing -= size if size and take(demand, seat, size, lots) else ZERO
    return missing <= 0


def _place_whole(demand: Demand, hosts: Iterable[Host], lots: list[Lot]) -> bool:
    """Take the first seats that hold a replica."""
    missing = demand.replicas
    for seat in demand.seats(hosts):
        missing -= take(demand, seat, seat.round_up(demand.amount), lots)
        if not missing:
            break
    return not missing


def _place_split(demand: Demand, hosts: Iterable[Host], lots: list[Lot]) -> bool:
    """Take the first seat that holds the demand whole, or else cut it over the largest few."""
    need, room, too_small = demand.amount, ZERO, []
    for seat in demand.seats(hosts):
        size = seat.largest()
        if size >= need and take(demand, seat, seat.round_up(need), lots):
            return True
        if size:
            room += size
            too_small.append((size, seat))
            if len(too_small) >= _SEATS_TO_CHOOSE_FROM and room >= need * _PLENTY:
                break
    if room < need:
        return False
    for _, seat in sorted(too_small, key=lambda pair: -pair[0]):
        if need > 0 and (size := min(seat.round_up(need), seat.largest())):
            need -= size if take(demand, seat, size, lots) else ZERO
    return settle(demand, lots)


def _devices(problem: Problem) -> list[str]:
    """Return the names of the devices that a share may take."""
    states = (state for node in problem.nodes for state in states_of(node))
    needs = {offer.devices for state in states for offer in state.offers.values()}
    needs.update(whole.devices for request in problem.requests for whole in request.whole.values())
    return sorted({name for devices in needs for name, _ in devices})


def _hosts(problem: Problem, common: Common) -> tuple[dict[str, Host], dict[Place, list[Host]]]:
    """Return by name a host for each node that is reached, and the hosts of each place."""
    reached = nodes_by_place(problem)
    windows: defaultdict[Place, set[Window]] = defaultdict(set)
    for request in problem.requests:
        for key in request.demands:
            windows[place_of(request, key)].add(request.window)
    places = defaultdict(list)
    for place, nodes in reached.items():
        for node in nodes:
            places[node.name].append(place)

    @cache
    def windows_in(*around: Place) -> set[Window]:
        return set().union(*(windows[place] for place in around))

    @cache
    def moments(around: tuple[Place, ...], changes: frozenset[float]) -> list[float]:
        return busiest(windows_in(*around), changes)

    def changes_of(*nodes: Node) -> frozenset[float]:
        return frozenset(moment for node in nodes for moment, _ in node.later)

    # Channels tie nodes together, so all that may take one have the same moments.
    nodes = sorted((node for node in problem.nodes if node.name in places), key=attrgetter("name"))
    classes = {request.slice_class for request in problem.requests}
    tuning = {n.name: n for n in nodes if any(domains_of([n], name) for name in classes)}
    together = (
        tuple({place for name in tuning for place in places[name]}),
        changes_of(*tuning.values()),
    )
    hosts = {}
    for node in nodes:
        around, changes = (
            together if node.name in tuning else (tuple(places[node.name]), changes_of(node))
        )
        hosts[node.name] = Host(node, moments(around, changes), common)
    return hosts, {
        place: [hosts[name] for name in sorted(node.name for node in nodes)]
        for place, nodes in reached.items()
    }
