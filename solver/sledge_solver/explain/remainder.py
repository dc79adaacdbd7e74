"""Nodes as they are once a plan has been carried out."""

from collections import defaultdict
from dataclasses import replace

from sledge_solver.decimals import ZERO, exact, exactly, rounded_down
from sledge_solver.instance.costs import exact_cost
from sledge_solver.plan import Plan, Share
from sledge_solver.problem import NOTHING, Cell, Channel, Node, Problem, Request, Resources


class Remainder:
    """Works a node out only when it is asked for, since few of thousands may be of interest."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._shares: defaultdict[str, list[tuple[Request, Share]]] = defaultdict(list)
        self._channels: set[Channel] = set()
        nodes = {node.name: node for node in problem.nodes}
        for request in problem.requests:
            for share in plan.shares.get(request.name, ()):
                self._shares[share.node].append((request, share))
                if share.channel is not None:
                    cells = nodes[share.node].offers[request.slice_class].cells or ()
                    cell = next(cell for cell in cells if cell.radio == share.radio)
                    self._channels.add(cell.channel(share.channel))

    @exactly
    def of(self, node: Node) -> Node:
        shares = self._shares.get(node.name, [])
        if not shares and not any(offer.cells for offer in node.offers.values()):
            return node
        free = list(map(exact, node.free))
        devices = {name: exact(count) for name, count in node.devices}
        for request, share in shares:
            offer = node.offers[request.slice_class]
            for resource, cost in exact_cost(offer, share.amount):
                free[resource] -= cost
            if whole := request.whole.get(share.zone):
                free = [left - exact(extra) for left, extra in zip(free, whole.extra, strict=True)]
            for name, count in offer.devices + whole.devices if whole else offer.devices:
                devices[name] = devices.get(name, ZERO) - exact(count)
        offers = node.offers
        for name, offer in node.offers.items():
            if not offer.cells:
                continue
            cells = []
            for cell in offer.cells:
                on_radio = [(by, share) for by, share in shares if share.radio == cell.radio]
                if not on_radio:
                    cells.append(self._idle(cell))
                elif on_radio[0][0].slice_class == name:
                    free = [a - exact(b) for a, b in zip(free, cell.start_cost, strict=True)]
                    cells.append(_running(cell, [share for _, share in on_radio]))
            offers = {**offers, name: replace(offer, cells=tuple(cells))}
        left = Resources(*[rounded_down(figure) if figure > ZERO else 0.0 for figure in free])
        spare = tuple((name, rounded_down(count)) for name, count in devices.items())
        return Node(node.name, node.zone, left, offers, devices=spare)

    def _idle(self, cell: Cell) -> Cell:
        channels = cell.channels_beside(self._channels)
        if cell.channels and not channels:
            return replace(cell, slots=0)
        return replace(cell, channels=channels)


def _running(cell: Cell, shares: list[Share]) -> Cell:
    blocks = rounded_down(exact(cell.blocks) - sum(exact(share.amount) for share in shares))
    slots = cell.slots - len(shares)
    return replace(cell, blocks=blocks, slots=slots, start_cost=NOTHING, channels=())
