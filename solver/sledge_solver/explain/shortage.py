"""What a zone lacks for a demand: how much, of which resource, and through which cost.

A zone can be out of a resource that the tenant never asked for, through collateral, or have
capacity that steps and radios make unusable. This is bottleneck analysis. On each node the resource
that allows the smallest share is binding, and the one that binds on most nodes is blamed. A whole
demand is instead told what the closest node lacks. The duals of a linear program would be no help:
they do not see steps, fixed costs or radios, and thousands of refusals cannot each afford one.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from sledge_solver.decimals import exact
from sledge_solver.explain import facts
from sledge_solver.explain.replica_room import ReplicaRoom
from sledge_solver.explain.top_up import TopUp
from sledge_solver.instance.arrays import RESOURCES, Bins, Floats, Indices, ZoneArrays, in_steps
from sledge_solver.instance.costs import share_cost
from sledge_solver.instance.presolve import ceiling
from sledge_solver.placement.largest_fit import fit_range, largest_share, place_alone
from sledge_solver.placement.packing import Packing
from sledge_solver.problem import Devices, Node, Offer, Request, ResourceKey, Resources, Whole
from sledge_solver.tolerances import CLEARLY, FEASIBILITY, ROUNDING, TINY

_SHAPES_KEPT = 256  # of replicas, each of which has a figure for every node


class ZoneCapacity:
    """What one zone can still host of each class, once `state` has changed each of its nodes."""

    def __init__(self, zone: ZoneArrays, state: Callable[[Node], Node] | None = None) -> None:
        self._zone, self._state = zone, state
        self.identity = object()  # `Capacities` passes it on to one that has equal nodes
        self._ceilings: dict[str, float] = {}
        self._fits: dict[str, tuple[float, float]] = {}
        self._bottlenecks: dict[str, facts.Bottleneck | None] = {}
        self._unused: dict[str, float] = {}  # by class: free capacity that its sizes cannot use
        self._top_ups: dict[str, TopUp] = {}
        self._rooms: dict[tuple[str, float, float, Devices], ReplicaRoom | None] = {}
        self._lacking: dict[tuple[str, float, Whole], bool] = {}  # of whole demands that were tried
        self._shortages: dict[tuple[str, float, Whole | None], facts.Shortage] = {}

    @cached_property
    def zone(self) -> ZoneArrays:
        return self._zone.changed(self._state) if self._state else self._zone

    @cached_property
    def _offers(self) -> dict[str, Offer]:
        """By class, that of the first node."""
        distinct = {id(node.offers): node.offers for node in self._zone.nodes}
        return {name: of for offers in reversed(distinct.values()) for name, of in offers.items()}

    def offers(self, slice_class: str) -> bool:
        return slice_class in self._offers

    def rules_out(self, request: Request) -> bool:
        """Whether the request's demand in this zone plainly does not fit. Nothing is placed."""
        name, slice_class = self._zone.name, request.slice_class
        if slice_class not in self._offers:
            return True
        if whole := request.whole.get(name):
            room = self._room(slice_class, whole)
            return not room or request.demands[name] > room.ceiling(whole.replicas)
        return request.demands[name] > self._ceiling(slice_class)

    def lacks(self, request: Request, *, surely: bool = False) -> bool:
        """Whether the request's demand in this zone does not fit. `surely` asks for a proof."""
        demand = request.demands[self._zone.name]
        if whole := request.whole.get(self._zone.name):
            room = self._room(request.slice_class, whole)
            return not room or not room.fits(
                demand, whole.replicas, lambda amount: self._places(request, amount, whole)
            )
        return demand > self._fit_range(request.slice_class, demand)[surely]

    def shortage(self, request: Request) -> facts.Shortage:
        """What the zone is short of, for a request that it `lacks` room for."""
        name, slice_class = self._zone.name, request.slice_class
        demand, whole = request.demands[name], request.whole.get(name)
        if (known := self._shortages.get((slice_class, demand, whole))) is None:
            known = self._shortages[slice_class, demand, whole] = (
                self._short_of_nodes(slice_class, demand, whole)
                if whole
                else self._short_of_amount(slice_class, demand)
            )
        return known

    def _room(self, slice_class: str, whole: Whole) -> ReplicaRoom | None:
        """None if no node has a device that a replica asks for."""
        shape = slice_class, whole.memory, whole.megabytes, whole.devices
        if shape not in self._rooms:
            if len(self._rooms) >= _SHAPES_KEPT:
                self._rooms.clear()
            extra = self.zone.extra(whole)
            room = None if extra is None else ReplicaRoom(self.zone, slice_class, extra)
            self._rooms[shape] = room
        return self._rooms[shape]

    def _places(self, request: Request, amount: float, whole: Whole) -> bool:
        zone, shape = self.zone, (request.slice_class, amount, whole)
        if shape not in self._lacking:
            here = replace(request, demands={zone.name: amount}, whole={zone.name: whole})
            self._lacking[shape] = not (
                Packing(zone, {}).add(here)
                or (zone.bins(request.slice_class).compete and place_alone(zone.nodes, here))
            )
        return not self._lacking[shape]

    def _short_of_amount(self, slice_class: str, demand: float) -> facts.Shortage:
        fits, _ = self._fit_range(slice_class, demand)
        if slice_class not in self._bottlenecks:
            self._bottlenecks[slice_class] = self._bottleneck(slice_class)
        bottleneck, missing = self._bottlenecks[slice_class], None
        unused = self._unused.get(slice_class)
        if unused and float(exact(demand) - exact(fits)) > unused * (1 + FEASIBILITY):
            bottleneck = None  # shares of any size would not make up for it
        if isinstance(bottleneck, facts.RunsOut) and bottleneck.collateral:
            if slice_class not in self._top_ups:
                self._top_ups[slice_class] = TopUp(self.zone, slice_class, int(bottleneck.resource))
            missing = self._top_ups[slice_class].missing(demand)
        asked = self._zone.name, slice_class, self._offers[slice_class].resource, demand
        return facts.ShortOfAmount(*asked, bottleneck, fits, missing)

    def _short_of_nodes(self, slice_class: str, amount: float, whole: Whole) -> facts.Shortage:
        zone, bins = self.zone, self.zone.bins(slice_class)
        measure = self._offers[slice_class].resource
        asked = zone.name, slice_class, measure, amount
        if (room := self._room(slice_class, whole)) is None:
            absent = next(name for name, n in whole.devices if n and name not in zone.devices)
            return facts.ShortOfDevice(*asked, None, absent)
        closest: int | None
        if amount > room.ceiling(1) and (leaders := room.leaders) is not None:
            fits, closest = 0, leaders.item(0)
            if len(leaders) > 1:
                costs = bins.share_costs(amount) + room.extra
                closest = leaders.item(_distances(costs, self._lack(bins, leaders, costs)).argmin())
        else:
            fits, closest, cause = self._survey(slice_class, amount, whole.replicas, room.extra)
            if closest is None:
                return facts.ShortOfNodes(*asked, cause, whole.replicas, fits)
        size = _share_size(bins, closest, amount)
        costs = _share_costs(bins, closest, size) + room.extra
        missing = self._lack(bins, closest, costs).tolist()
        gaps = tuple([(self._resource(column), gap) for column, gap in enumerate(missing) if gap])
        fixed = bins.fixed.item(closest, measure) if missing[measure] else 0.0
        cause = None
        if size > amount * (1 + CLEARLY):
            # Rounding up is to blame only where it adds to what is missing.
            added = _share_costs(bins, closest, size) - _share_costs(bins, closest, amount)
            cause = _rounding(bins, closest, amount) if added[np.nonzero(missing)].any() else None
        return facts.ShortOfNodes(*asked, cause, whole.replicas, fits, gaps, fixed)

    def _survey(
        self, slice_class: str, amount: float, replicas: int, extra: Floats
    ) -> tuple[int, int | None, facts.Bottleneck | None]:
        """How many replicas fit, and the bin that is closest to one more, or else the cause."""
        bins = self.zone.bins(slice_class)
        costs = bins.share_costs(amount) + extra + bins.start
        sizes = in_steps(np.maximum(bins.least, amount), bins.step)
        for index in range(len(bins) if bins.curved else 0):
            costs[index] = _share_costs(bins, index, sizes.item(index)) + extra
        missing = self._lack(bins, slice(None), costs)
        short, has_slot = missing.any(axis=1), bins.slots > 0
        # More of a node's resources would not help a cell that is itself too full.
        takes_it = has_slot & (bins.blocks >= np.maximum(amount, sizes * (1 - ROUNDING)))
        hosts = np.zeros(len(self.zone.nodes), bool)
        hosts[bins.node[takes_it & ~short]] = True
        fits = min(int(hosts.sum()), replicas - 1)
        lacking = takes_it & short & ~hosts[bins.node]
        radios = self._channel_bottleneck(slice_class, amount) or self._radio_bottleneck(
            slice_class
        )
        if radios not in (None, facts.RadiosUsedUp(any_free=True)):
            return fits, None, radios
        if not lacking.any():
            rounded = np.flatnonzero(has_slot & (bins.blocks >= amount) & ~takes_it).tolist()
            return fits, None, _rounding(bins, rounded[0], amount) if rounded else radios
        return fits, int(np.where(lacking, _distances(costs, missing), np.inf).argmin()), None

    def _lack(self, bins: Bins, which: int | slice | Indices, costs: Floats) -> Floats:
        """By resource, what the nodes of these bins lack of `costs`."""
        return np.maximum(costs * (1 - ROUNDING) - self.zone.free[bins.node[which]], 0.0)

    def _resource(self, column: int) -> ResourceKey:
        return column if column < RESOURCES else self.zone.devices[column - RESOURCES]

    def _ceiling(self, slice_class: str) -> float:
        if slice_class not in self._ceilings:
            self._ceilings[slice_class] = ceiling(self.zone, slice_class)
        return self._ceilings[slice_class]

    def _fit_range(self, slice_class: str, demand: float) -> tuple[float, float]:
        """As `fit_range`: from arrays, or exactly where they might mislead."""
        bins, most = self.zone.bins(slice_class), self._ceiling(slice_class)
        close = abs(demand - most) < FEASIBILITY * demand or most < FEASIBILITY * demand
        if not (close or bins.compete or bins.curved):
            return most, most
        if slice_class not in self._fits:
            self._fits[slice_class] = fit_range(self.zone, slice_class)
        return self._fits[slice_class]

    def _bottleneck(self, slice_class: str) -> facts.Bottleneck | None:
        bins, measure = self.zone.bins(slice_class), self._offers[slice_class].resource
        channels = self._channel_bottleneck(slice_class)
        if channels and self._channels_bind(slice_class):
            return channels
        if radios := self._radio_bottleneck(slice_class):
            return radios
        limits = bins.limits(self.zone.free)
        if bins.curved:
            limits[:, :RESOURCES] = [self._limits(slice_class, int(node)) for node in bins.node]
        # Where several resources run out together, the one that was asked for is to blame.
        limits[:, measure] *= 1 - CLEARLY
        binding = limits.argmin(axis=1)
        resource = int(np.bincount(binding).argmax())
        bin_ = int((binding == resource).argmax())
        offer, collateral = bins.offers[bin_], 0.0
        if resource != measure:
            amount = max(float(limits[bin_, resource]), 1.0)
            collateral = float(bins.unit[binding == resource, resource].mean())
            if offer.curve and resource < RESOURCES:
                fixed = offer.per_share[resource]
                collateral = (share_cost(offer, amount)[resource] - fixed) / amount
        costs = collateral, float(bins.fixed[bin_, resource]), float(bins.start[bin_, resource])
        if any(costs):
            return facts.RunsOut(self._resource(resource), *costs)
        # Sizes are to blame only where a node has capacity that they leave unused.
        free = np.minimum(limits.min(axis=1), bins.blocks)
        left = free - bins.largest(self.zone.free)
        unused = left > FEASIBILITY * free
        if unused.any():
            self._unused[slice_class] = float(left[unused].sum())
            bin_ = int(unused.argmax())
            step, least = float(bins.step[bin_]), float(bins.least[bin_])
            if step and (least == step or free[bin_] >= least):
                return facts.Steps(step)
            if free[bin_] < least:
                return facts.SmallestShare(least)
        return None

    def _limits(self, slice_class: str, index: int) -> list[float]:
        """The largest share on a node if each resource in turn were its only limit."""
        node = self.zone.nodes[index]
        only = np.where(np.eye(RESOURCES, dtype=bool), node.free, np.inf).tolist()
        return [largest_share(replace(node, free=Resources(*f)), slice_class) for f in only]

    def _channel_bottleneck(self, slice_class: str, share: float = 0.0) -> facts.Bottleneck | None:
        """What keeps the idle cells that have room for such a share from all being started."""
        bins = self.zone.bins(slice_class)
        if not bins.needs_channels:
            return None
        limits = np.minimum(bins.limits(self.zone.free).min(axis=1), bins.blocks)
        able = bins.tuned & (limits > 0) & (limits >= np.maximum(bins.least, share))
        tuned = [cell for cell, is_able in zip(bins.cells, able, strict=True) if cell and is_able]
        channels = {cell.channel(name) for cell in tuned if cell.slots for name in cell.channels}
        if any(one.excludes(other) for one, other in combinations(channels, 2)):
            return facts.CarriersOverlap()
        return facts.FewChannels(len(channels)) if len(tuned) > len(channels) else None

    def _channels_bind(self, slice_class: str) -> bool:
        """Whether more would fit if every cell had a channel to itself."""
        fits, _ = self._fit_range(slice_class, 0.0)
        unbound, _ = fit_range(self.zone.changed(_without_channels), slice_class)
        return unbound > fits * (1 + CLEARLY)

    def _radio_bottleneck(self, slice_class: str) -> facts.Bottleneck | None:
        if self._offers[slice_class].cells is None:
            return None
        bins = self.zone.bins(slice_class)
        usable = (bins.slots > 0) & (bins.blocks > 0) & (bins.blocks >= bins.least)
        limits = bins.limits(self.zone.free).min(axis=1)
        if (limits >= bins.blocks)[usable].all():
            return facts.RadiosUsedUp(any_free=bool(usable.any()))
        return None


def _share_size(bins: Bins, index: int, amount: float) -> float:
    size, step = max(amount, bins.least.item(index)), bins.step.item(index)
    return float(in_steps(np.array(size), np.array(step))) if step else size


def _share_costs(bins: Bins, index: int, size: float) -> Floats:
    """By resource, what a share takes in this bin, with the start of its cell."""
    costs: Floats = bins.fixed[index] + bins.unit[index] * size
    if bins.curved:
        costs[:RESOURCES] = share_cost(bins.offers[index], size)
    return costs + bins.start[index] if bins.on_radios else costs


def _distances(costs: Floats, missing: Floats) -> Floats:
    """By bin, the parts of the costs that are missing, added up."""
    distances: Floats = (missing / np.maximum(costs, TINY)).sum(axis=1)
    return distances


def _without_channels(node: Node) -> Node:
    offers = dict(node.offers)
    for name, offer in node.offers.items():
        if offer.cells:
            cells = (
                replace(cell, channels=(), slots=max(cell.slots, 1)) if cell.channels else cell
                for cell in offer.cells
            )
            offers[name] = replace(offer, cells=tuple(cells))
    return replace(node, offers=offers)


def _rounding(bins: Bins, index: int, amount: float) -> facts.Bottleneck:
    """Why a share in this bin is larger than the amount."""
    step, least = bins.step.item(index), bins.least.item(index)
    return facts.SmallestShare(least) if least > max(amount, step) else facts.Steps(step)
