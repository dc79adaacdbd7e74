"""What is left on a node, in exact decimals, while shares come and go. Callers run `exactly`.

Placement is bin packing in which the bins share resources: each class, and each cell, is a `Bin`
with its own steps and costs, and all the bins of a node draw on one `NodeState`. Floats would let
a node drift over its capacity as shares are added and removed, so the sums are decimals. Each
share's size is also rounded to a value that a float holds, since that is what the plan records.
"""

from collections.abc import Sequence
from decimal import Decimal

from sledge_solver.decimals import ZERO, exact
from sledge_solver.instance.costs import CostFunction, counted
from sledge_solver.instance.sizes import Sizes
from sledge_solver.problem import Cell, Channel, Node, Offer

Channels = dict[str, set[Channel]]  # those taken, by domain
Costs = list[tuple[int, Decimal]]  # by number of resource


class NodeState:
    """One node's free resources, and the role that each of its radios has been given."""

    __slots__ = ("channels", "free", "node", "roles")

    def __init__(self, node: Node, channels: Channels, devices: Sequence[str] = ()) -> None:
        self.node = node
        self.free = [*map(exact, node.free)]
        if devices:
            self.free += map(exact, counted(node.devices, devices))
        self.roles: dict[str, Bin] = {}
        self.channels = channels

    def take(self, costs: Costs) -> bool:
        """Take these costs if all of them fit."""
        free = self.free
        for resource, cost in costs:
            if cost > free[resource]:
                return False
        for resource, cost in costs:
            free[resource] -= cost
        return True

    def release(self, costs: Costs) -> None:
        for resource, cost in costs:
            self.free[resource] += cost


class Bin(Sizes):
    """A place for shares of one class: a node, or one cell of it."""

    __slots__ = ("cell", "channel", "cost_function", "count", "held", "host")

    def __init__(self, host: NodeState, cost_function: CostFunction, terms: Offer | Cell) -> None:
        self.host = host
        self.cell = terms if isinstance(terms, Cell) else None
        self.cost_function = cost_function
        self.held = ZERO
        self.count = 0
        self.channel: str | None = None
        Sizes.__init__(self, terms.step, terms.min_share)

    def free_channels(self) -> tuple[str, ...]:
        cell = self.cell
        if cell is None:
            return ()
        return cell.channels_beside(self.host.channels.get(cell.domain, ()))

    def is_open(self) -> bool:
        """Whether the radio, a slot and a channel are to be had for one more share."""
        cell = self.cell
        if cell is None:
            return True
        if self.count >= cell.slots or self.host.roles.get(cell.radio, self) is not self:
            return False
        return bool(self.count or not cell.channels or self.free_channels())

    def largest(self) -> Decimal:
        """The largest further share that fits, or zero."""
        free, cell = self.host.free, self.cell
        if cell is None:
            return self.round_down(self.cost_function.largest(free))
        if not self.is_open():
            return ZERO
        if not self.count:
            free = self._free_once_started(cell)
        return self.round_down(
            min(self.cost_function.largest(free), exact(cell.blocks) - self.held)
        )

    def take(self, amount: Decimal, channel: str | None = None) -> bool:
        """Take a share of an allowed size if it fits. A cell that starts prefers `channel`."""
        if cell := self.cell:
            if not self.is_open() or self.held + amount > exact(cell.blocks):
                return False
            largest = self.cost_function.largest
            if not self.count and amount > largest(self._free_once_started(cell)):
                return False
        if not self.host.take(self.cost_function.cost(amount)):
            return False
        if self.cell and not self.count:
            self._start(self.cell, channel)
        self.held += amount
        self.count += 1
        return True

    def release(self, amount: Decimal) -> None:
        self.host.release(self.cost_function.cost(amount))
        self.held -= amount
        self.count -= 1
        if self.cell and not self.count:
            self._stop(self.cell)

    def resize(self, old: Decimal, wanted: Decimal) -> Decimal:
        """Change a share to the wanted size, or as near as fits. Returns its new size."""
        channel = self.channel
        self.release(old)
        new = min(wanted, self.largest())
        if new:
            self.take(new, channel)
        return new

    def _free_once_started(self, cell: Cell) -> list[Decimal]:
        free = list(self.host.free)
        for resource, cost in enumerate(cell.start_cost):
            free[resource] -= exact(cost)
        return free if min(free) >= 0 else [ZERO] * len(free)

    def _start(self, cell: Cell, channel: str | None) -> None:
        self.host.roles[cell.radio] = self
        for resource, cost in enumerate(cell.start_cost):
            self.host.free[resource] -= exact(cost)
        if choices := self.free_channels():
            self.channel = channel if channel and channel in choices else choices[0]
            self.host.channels.setdefault(cell.domain, set()).add(cell.channel(self.channel))

    def _stop(self, cell: Cell) -> None:
        del self.host.roles[cell.radio]
        for resource, cost in enumerate(cell.start_cost):
            self.host.free[resource] += exact(cost)
        if self.channel is not None:
            self.host.channels[cell.domain].remove(cell.channel(self.channel))
            self.channel = None
