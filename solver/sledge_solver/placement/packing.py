"""Shares laid on the nodes of one zone, each demand on as few as possible.

Floats choose where to look and the ledger books, so whatever is packed here fits exactly.
"""

from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_FLOOR, Context, Decimal

import numpy as np

from sledge_solver.decimals import ZERO, exact, exactly
from sledge_solver.instance.arrays import Floats, Zone
from sledge_solver.placement.choice import cheapest, cheapest_part
from sledge_solver.placement.node_state import Channels, Spot
from sledge_solver.placement.replicas import Replicas
from sledge_solver.placement.splitting import SLIVER, PlannedTotals
from sledge_solver.placement.zone_state import Accounts
from sledge_solver.plan import Share
from sledge_solver.problem import Request, Whole
from sledge_solver.tolerances import NEAR

TIDY_DIGITS = 3
ALL_DIGITS = 17
_ONE_SHARE = Whole()
_DIGITS = {n: Context(prec=n, rounding=ROUND_FLOOR) for n in range(1, ALL_DIGITS + 1)}

Parts = dict[int, Decimal]  # the shares of one demand, by index of spot


class Packing:
    """What lies where in a zone. Zones that share a channel domain share `channels`."""

    def __init__(self, zone: Zone, channels: Channels) -> None:
        self.zone = zone
        self.channels = channels
        self.prices: Floats | None = None  # by node and resource, to say where a share is cheapest
        self._reopen()

    def _reopen(self) -> None:
        self.accounts = Accounts(self.zone, self.channels)
        self.spot, self.room = self.accounts.spot, self.accounts.room
        self._touch = self.accounts.touch
        self._parts: dict[str, Parts] = {}

    def may_take(self, request: Request) -> bool:
        if self.is_uncut(request):
            return True  # trying costs no more than asking
        room = float(self.room(request.slice_class).sum())
        return room >= request.demands[self.zone.name] * (1 - NEAR)

    @exactly
    def add(self, request: Request) -> bool:
        """Place the demand beside what is here, on the cheapest node that takes it whole."""
        if self.is_uncut(request):
            return self.complete(request)
        return self.complete(request, TIDY_DIGITS) or self.complete(request, ALL_DIGITS)

    @exactly
    def follow(self, request: Request, targets: Floats, digits: int) -> bool:
        """Cut the demand out of the amounts planned for each spot, which it uses up.

        If they do not suffice, what it got stays booked, for `complete` or `remove`.
        """
        parts = self._parts.setdefault(request.name, {})
        return self._pour(request, parts, targets, digits, planned=True)

    @exactly
    def cut(
        self, requests: Mapping[str, Sequence[Request]], totals: Mapping[str, Floats], digits: int
    ) -> list[Request]:
        """Start afresh with demands of plain classes, cut out of totals by class and node.

        Returns the requests that the totals did not suffice for, which keep what they got.
        """
        zone = self.zone
        self._reopen()
        used = np.zeros_like(zone.free)
        for name, amounts in totals.items():
            spots = zone.spots(name)
            used[spots.node] += spots.unit * amounts[spots.node, None]
        # Floats can vouch for a fit with this much to spare, and so the ledger is not needed.
        spare = np.divide(zone.free, used, out=np.ones_like(used), where=used > 0).min(axis=1)
        shrink = np.minimum(spare, 1.0) * (1 - NEAR)
        unfinished = []
        for name, members in requests.items():
            stockpile = PlannedTotals((totals[name] * shrink)[zone.spots(name).node], digits)
            taken: Parts = {}
            for request in members:
                parts = self._parts[request.name] = stockpile.cut(request.demands[zone.name])
                for index, amount in parts.items():
                    taken[index] = taken.get(index, ZERO) + amount
                if self._need(request, parts) > 0:
                    unfinished.append(request)
            self.accounts.charge_wholesale(name, taken)
        return unfinished

    @exactly
    def book(self, request: Request, spot: int, amount: Decimal, channel: str | None) -> None:
        """Book one share that was worked out elsewhere, or as much of it as fits."""
        if self.is_uncut(request):
            self._replicas(request).put(spot, channel)
            return
        place = self.spot(request.slice_class, spot)
        amount = min(place.round_down(amount), place.largest())
        if amount and place.take(amount, channel):
            self._parts.setdefault(request.name, {})[spot] = amount
            self._touch(request.slice_class, [spot])

    @exactly
    def complete(self, request: Request, digits: int = ALL_DIGITS) -> bool:
        """Bring the request's shares to its demand from any room there is, or remove them."""
        if self.is_uncut(request):
            if not (placed := self._replicas(request).complete(self.prices)):
                self.remove(request)
            return placed
        parts = self._parts.setdefault(request.name, {})
        for index in list(parts):
            if (need := self._need(request, parts)) > 0:
                wanted = self.spot(request.slice_class, index).round_up(parts[index] + need)
                self._resize(request, parts, index, wanted)
        room = self.room(request.slice_class).copy()
        room[list(parts)] = 0.0
        if self._pour(request, parts, room, digits):
            return True
        self.remove(request)
        return False

    @exactly
    def remove(self, request: Request) -> None:
        if self.zone.name in request.whole and self._parts.get(request.name):
            self._replicas(request).release()
            del self._parts[request.name]
        parts = self._parts.pop(request.name, {})
        for index, amount in parts.items():
            self.spot(request.slice_class, index).release(amount)
        self._touch(request.slice_class, parts)

    @exactly
    def absorb_slivers(self, request: Request) -> None:
        """Move a demand's tiny shares into its others, or else make them worth a pod."""
        parts = self._parts[request.name]
        if len(parts) < 2 or self.zone.name in request.whole:
            return
        largest = max(parts, key=parts.__getitem__)
        worthwhile = shortened(parts[largest] * SLIVER, 1)
        # One sliver is what cutting leaves. More of them are nodes that have no more to give.
        index = min(parts, key=parts.__getitem__)
        if parts[index] >= worthwhile:
            return
        spot = self.spot(request.slice_class, index)
        before = dict(parts)
        grown = self.spot(request.slice_class, largest).round_up(parts[largest] + parts[index])
        if self._resize(request, parts, largest, grown) < grown:
            self._resize(request, parts, largest, before[largest])
            wanted = spot.round_up(worthwhile)
            if self._resize(request, parts, index, wanted) < wanted:
                self._resize(request, parts, index, before[index])
        self._trim(request, parts)

    def clear(self, requests: Iterable[Request]) -> None:
        for request in requests:
            self.remove(request)

    def shares(self, request: Request) -> list[Share]:
        spots, zone = self.zone.spots(request.slice_class), self.zone.name
        parts = sorted(self._parts[request.name].items())
        if not spots.on_radios:
            return [Share(spots.names[index], zone, float(amount)) for index, amount in parts]
        shares = []
        for index, amount in parts:
            spot = self.spot(request.slice_class, index)
            radio = spot.cell.radio if spot.cell else None
            shares.append(Share(spots.names[index], zone, float(amount), radio, spot.channel))
        return shares

    def spread(self, slice_class: str, by_node: Floats) -> Floats:
        """Amounts by node as amounts by spot: on few of a node's cells, in the nearest steps."""
        spots, room = self.zone.spots(slice_class), self.room(slice_class)
        targets = by_node[spots.node]
        if spots.on_radios:
            left = by_node.tolist()
            for index in np.argsort(-room, kind="stable").tolist():
                node = spots.node.item(index)
                targets[index] = min(left[node], room[index])
                left[node] -= targets[index]
        return np.minimum(spots.round_down(targets + spots.step / 2), room)

    def is_uncut(self, request: Request) -> bool:
        """Whether the demand is whole, or no larger than its class's smallest share."""
        zone = self.zone
        if zone.name in request.whole:
            return True
        amount = request.demands.get(zone.name, np.inf)
        return amount <= zone.spots(request.slice_class).smallest

    def _replicas(self, request: Request) -> Replicas:
        whole = request.whole.get(self.zone.name, _ONE_SHARE)
        return Replicas(self.accounts, request, whole, self._parts.setdefault(request.name, {}))

    def _need(self, request: Request, parts: Parts) -> Decimal:
        return exact(request.demands[self.zone.name]) - sum(parts.values())

    def _pour(
        self, request: Request, parts: Parts, room: Floats, digits: int, *, planned: bool = False
    ) -> bool:
        """Take the largest rooms whole until one holds the rest, and that from the cheapest."""
        slice_class = request.slice_class
        need = self._need(request, parts)
        leftovers: dict[int, float] = {}
        queue: list[int] = []
        while need > 0 and len(room):
            while queue and not room[queue[-1]]:
                queue.pop()
            enough = float(need) * (1 - NEAR)
            if room[queue[-1] if queue else room.argmax()] >= enough:
                index = self._last_spot(slice_class, room, enough, planned=planned)
                spot = self.spot(slice_class, index)
                amount = spot.round_up(need)
            else:
                queue = queue or _rising(room)
                if not queue:
                    break
                guided = planned or self.prices is not None
                part = None if guided else cheapest_part(self.accounts, slice_class, room, enough)
                index = _next_whole(room, queue, enough) if part is None else part
                spot = self.spot(slice_class, index)
                amount = _tidy(spot, room.item(index), digits)
            offered = room.item(index)
            if amount and not spot.take(amount):
                amount = min(amount, _tidy(spot, float(spot.largest()), digits))
                offered = 0.0
                if amount and not spot.take(amount):
                    amount = ZERO
            room[index] = 0.0
            if amount:
                parts[index] = amount
                need -= amount
                leftovers[index] = offered - float(amount) if need <= 0 else 0.0
        for index, left in leftovers.items():
            room[index] = max(left, 0.0)
        self._touch(slice_class, leftovers)
        if need < 0 and (len(parts) > 1 or len(leftovers) < len(parts)):
            self._trim(request, parts)
        return need <= 0

    def _last_spot(self, slice_class: str, room: Floats, enough: float, *, planned: bool) -> int:
        fitting = (room >= enough).nonzero()[0]
        if planned or len(fitting) == 1:
            return fitting.item(room[fitting].argmin())
        costs = self.zone.spots(slice_class).share_costs(enough)
        return cheapest(self.accounts, slice_class, fitting, costs, self.prices)

    def _trim(self, request: Request, parts: Parts) -> None:
        """Give back what exceeds the demand, as far as steps and smallest shares allow."""
        excess = -self._need(request, parts)
        rising = sorted(parts, key=parts.__getitem__)
        for index in rising:
            if parts[index] <= excess:
                excess -= parts[index]
                self._resize(request, parts, index, ZERO)
        for index in reversed(rising):
            if excess > 0 and (old := parts.get(index)):
                new = self.spot(request.slice_class, index).round_up(old - excess)
                if new < old:
                    excess -= old - self._resize(request, parts, index, new)

    def _resize(self, request: Request, parts: Parts, index: int, wanted: Decimal) -> Decimal:
        new = parts[index] = self.spot(request.slice_class, index).resize(parts[index], wanted)
        if not new:
            del parts[index]
        self._touch(request.slice_class, [index])
        return new


def shortened(amount: Decimal, digits: int) -> Decimal:
    """Rounded down to so many significant digits."""
    return _DIGITS[digits].plus(amount)


def _rising(room: Floats) -> list[int]:
    """The spots that have room, the largest last, and of equals the first by name last."""
    order = np.argsort(-room, kind="stable")[: np.count_nonzero(room)]
    return [*order[::-1].tolist()]


def _next_whole(room: Floats, queue: list[int], need: float) -> int:
    """The largest room, or a smaller one if that would leave a sliver to be placed."""
    largest = room.item(queue[-1])
    sliver = largest * float(SLIVER)
    if need < largest + sliver:
        smaller = np.where(room <= need - sliver, room, 0.0)
        if smaller.max() >= sliver:
            return int(smaller.argmax())
    return queue.pop()


def _tidy(spot: Spot, amount: float, digits: int) -> Decimal:
    """An allowed share of about this amount, with few digits."""
    if digits == ALL_DIGITS:
        return spot.largest()
    near = Decimal(amount * (1 + NEAR))
    if spot.step:
        return spot.round_down(near)
    rounded = shortened(near, digits)
    return rounded if rounded >= spot.least else spot.least if near >= spot.least else ZERO
