"""Shares laid on the nodes of one zone, each demand on as few as possible.

This is bin packing with items that may be split. A demand goes whole to the cheapest bin that holds
it, or else fills the largest bins until one holds the rest, since each further share costs a pod.
Floats choose where to look and decimals decide, so whatever is packed here fits exactly.
"""

from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_FLOOR, Context, Decimal

import numpy as np

from sledge_solver.decimals import ZERO, exact, exactly
from sledge_solver.instance.arrays import Floats, ZoneArrays
from sledge_solver.placement.choice import cheapest, cheapest_part
from sledge_solver.placement.node_state import Bin, Channels
from sledge_solver.placement.replicas import Replicas, extra_costs
from sledge_solver.placement.splitting import SLIVER, PlannedTotals
from sledge_solver.placement.zone_state import ZoneState
from sledge_solver.plan import Share
from sledge_solver.problem import ONE_SHARE, Request
from sledge_solver.tolerances import NEAR

TIDY_DIGITS = 3
ALL_DIGITS = 17
_DIGITS = {n: Context(prec=n, rounding=ROUND_FLOOR) for n in range(1, ALL_DIGITS + 1)}

Parts = dict[int, Decimal]  # the shares of one demand, by index of bin


class Packing:
    """What lies where in a zone. Zones that share a channel domain share `channels`."""

    def __init__(self, zone: ZoneArrays, channels: Channels) -> None:
        self.zone = zone
        self.channels = channels
        self.prices: Floats | None = None  # by node and resource, to say where a share is cheapest
        self._reopen()

    def _reopen(self) -> None:
        self.state = ZoneState(self.zone, self.channels)
        self.bin, self.free_capacity = self.state.bin, self.state.free_capacity
        self._parts: dict[str, Parts] = {}

    def may_take(self, request: Request) -> bool:
        if self.is_uncut(request):
            return True  # trying costs no more than asking
        capacity = float(self.free_capacity(request.slice_class).sum())
        return capacity >= request.demands[self.zone.name] * (1 - NEAR)

    @exactly
    def add(self, request: Request) -> bool:
        """Place the demand beside what is here, on the cheapest node that takes it whole."""
        if self.is_uncut(request):
            return self.complete(request)
        return self.complete(request, TIDY_DIGITS) or self.complete(request, ALL_DIGITS)

    @exactly
    def follow(self, request: Request, targets: Floats, digits: int) -> bool:
        """Cut the demand out of the amounts planned for each bin, which it uses up.

        If they do not suffice, what it got stays assigned, for `complete` or `remove`.
        """
        return self._split(request, targets, digits, planned=True)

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
            bins = zone.bins(name)
            used[bins.node] += bins.unit * amounts[bins.node, None]
        # Floats can vouch for a fit with this much to spare, so decimals are not needed.
        spare = np.divide(zone.free, used, out=np.ones_like(used), where=used > 0).min(axis=1)
        shrink = np.minimum(spare, 1.0) * (1 - NEAR)
        unfinished = []
        for name, members in requests.items():
            planned = PlannedTotals((totals[name] * shrink)[zone.bins(name).node], digits)
            taken: Parts = {}
            for request in members:
                parts = self._parts[request.name] = planned.cut(request.demands[zone.name])
                for index, amount in parts.items():
                    taken[index] = taken.get(index, ZERO) + amount
                if self._need(request, parts) > 0:
                    unfinished.append(request)
            self.state.charge_totals(name, taken)
        return unfinished

    @exactly
    def assign(self, request: Request, index: int, amount: Decimal, channel: str | None) -> None:
        """Assign one share that was worked out elsewhere, or as much of it as fits."""
        if self.is_uncut(request):
            self._replicas(request).put(index, channel)
            return
        bin_ = self.bin(request.slice_class, index)
        amount = min(bin_.round_down(amount), bin_.largest())
        if amount and bin_.take(amount, channel):
            self._parts.setdefault(request.name, {})[index] = amount
            self.state.touch(request.slice_class, [index])

    @exactly
    def complete(self, request: Request, digits: int = ALL_DIGITS) -> bool:
        """Bring the request's shares to its demand from any free capacity, or remove them."""
        if self.is_uncut(request):
            if not (placed := self._replicas(request).complete(self.prices)):
                self.remove(request)
            return placed
        parts = self._parts.setdefault(request.name, {})
        for index in list(parts):
            if (need := self._need(request, parts)) > 0:
                wanted = self.bin(request.slice_class, index).round_up(parts[index] + need)
                self._resize(request, parts, index, wanted)
        capacity = self.free_capacity(request.slice_class).copy()
        capacity[list(parts)] = 0.0
        if self._split(request, capacity, digits, planned=False):
            return True
        self.remove(request)
        return False

    @exactly
    def remove(self, request: Request) -> None:
        parts = self._parts.pop(request.name, {})
        whole = request.whole.get(self.zone.name)
        extra = extra_costs(self.zone, whole) if whole and parts else None
        for index, amount in parts.items():
            bin_ = self.bin(request.slice_class, index)
            bin_.release(amount)
            if extra:
                bin_.host.release(extra)
        self.state.touch(request.slice_class, parts)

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
        bin_ = self.bin(request.slice_class, index)
        before = dict(parts)
        grown = self.bin(request.slice_class, largest).round_up(parts[largest] + parts[index])
        if self._resize(request, parts, largest, grown) < grown:
            self._resize(request, parts, largest, before[largest])
            wanted = bin_.round_up(worthwhile)
            if self._resize(request, parts, index, wanted) < wanted:
                self._resize(request, parts, index, before[index])
        self._trim(request, parts)

    def clear(self, requests: Iterable[Request]) -> None:
        for request in requests:
            self.remove(request)

    def shares(self, request: Request) -> list[Share]:
        bins, zone = self.zone.bins(request.slice_class), self.zone.name
        shares = []
        for index, amount in sorted(self._parts[request.name].items()):
            radio = channel = None
            if cell := bins.cells[index]:
                radio, channel = cell.radio, self.bin(request.slice_class, index).channel
            shares.append(Share(bins.names[index], zone, float(amount), radio, channel))
        return shares

    def spread(self, slice_class: str, by_node: Floats) -> Floats:
        """Amounts by node as amounts by bin: on few of a node's cells, in the nearest steps."""
        bins, capacity = self.zone.bins(slice_class), self.free_capacity(slice_class)
        targets = by_node[bins.node]
        if bins.on_radios:
            left = by_node.tolist()
            for index in np.argsort(-capacity, kind="stable").tolist():
                node = bins.node.item(index)
                targets[index] = min(left[node], capacity[index])
                left[node] -= targets[index]
        return np.minimum(bins.round_down(targets + bins.step / 2), capacity)

    def is_uncut(self, request: Request) -> bool:
        """Whether the demand is whole, or no larger than its class's smallest share."""
        zone = self.zone
        if zone.name in request.whole:
            return True
        amount = request.demands.get(zone.name, np.inf)
        return amount <= zone.bins(request.slice_class).smallest

    def _replicas(self, request: Request) -> Replicas:
        whole = request.whole.get(self.zone.name, ONE_SHARE)
        return Replicas(self.state, request, whole, self._parts.setdefault(request.name, {}))

    def _need(self, request: Request, parts: Parts) -> Decimal:
        return exact(request.demands[self.zone.name]) - sum(parts.values())

    def _split(self, request: Request, capacity: Floats, digits: int, *, planned: bool) -> bool:
        """Fill the largest bins until one holds the rest, and that from the cheapest."""
        slice_class, parts = request.slice_class, self._parts.setdefault(request.name, {})
        need = self._need(request, parts)
        leftovers: dict[int, float] = {}
        queue: list[int] = []
        while need > 0 and len(capacity):
            while queue and not capacity[queue[-1]]:
                queue.pop()
            enough = float(need) * (1 - NEAR)
            if capacity[queue[-1] if queue else capacity.argmax()] >= enough:
                index = self._last_bin(slice_class, capacity, enough, planned=planned)
                bin_ = self.bin(slice_class, index)
                amount = bin_.round_up(need)
            else:
                queue = queue or _rising(capacity)
                if not queue:
                    break
                guided = planned or self.prices is not None
                part = None if guided else cheapest_part(self.state, slice_class, capacity, enough)
                index = _next_whole(capacity, queue, enough) if part is None else part
                bin_ = self.bin(slice_class, index)
                amount = _tidy(bin_, capacity.item(index), digits)
            offered = capacity.item(index)
            if amount and not bin_.take(amount):
                amount = min(amount, _tidy(bin_, float(bin_.largest()), digits))
                offered = 0.0
                if amount and not bin_.take(amount):
                    amount = ZERO
            capacity[index] = 0.0
            if amount:
                parts[index] = amount
                need -= amount
                leftovers[index] = offered - float(amount) if need <= 0 else 0.0
        for index, left in leftovers.items():
            capacity[index] = max(left, 0.0)
        self.state.touch(slice_class, leftovers)
        if need < 0 and (len(parts) > 1 or len(leftovers) < len(parts)):
            self._trim(request, parts)
        return need <= 0

    def _last_bin(self, slice_class: str, capacity: Floats, enough: float, *, planned: bool) -> int:
        fitting = (capacity >= enough).nonzero()[0]
        if planned or len(fitting) == 1:
            return fitting.item(capacity[fitting].argmin())
        costs = self.zone.bins(slice_class).share_costs(enough)
        return cheapest(self.state, slice_class, fitting, costs, self.prices)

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
                new = self.bin(request.slice_class, index).round_up(old - excess)
                if new < old:
                    excess -= old - self._resize(request, parts, index, new)

    def _resize(self, request: Request, parts: Parts, index: int, wanted: Decimal) -> Decimal:
        new = parts[index] = self.bin(request.slice_class, index).resize(parts[index], wanted)
        if not new:
            del parts[index]
        self.state.touch(request.slice_class, [index])
        return new


def shortened(amount: Decimal, digits: int) -> Decimal:
    """Rounded down to so many significant digits."""
    return _DIGITS[digits].plus(amount)


def _rising(capacity: Floats) -> list[int]:
    """The bins that are not full, the largest last, and of equals the first by name last."""
    order = np.argsort(-capacity, kind="stable")[: np.count_nonzero(capacity)]
    return [*order[::-1].tolist()]


def _next_whole(capacity: Floats, queue: list[int], need: float) -> int:
    """The largest bin, or a smaller one if that would leave a sliver to be placed."""
    largest = capacity.item(queue[-1])
    sliver = largest * float(SLIVER)
    if need < largest + sliver:
        smaller = np.where(capacity <= need - sliver, capacity, 0.0)
        if smaller.max() >= sliver:
            return int(smaller.argmax())
    return queue.pop()


def _tidy(bin_: Bin, amount: float, digits: int) -> Decimal:
    """An allowed share of about this amount, with few digits."""
    if digits == ALL_DIGITS:
        return bin_.largest()
    near = Decimal(amount * (1 + NEAR))
    if bin_.step:
        return bin_.round_down(near)
    rounded = shortened(near, digits)
    return rounded if rounded >= bin_.least else bin_.least if near >= bin_.least else ZERO
