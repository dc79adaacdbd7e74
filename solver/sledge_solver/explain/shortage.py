"""What a zone lacks for a demand: how much, of which resource, and through which cost.

A zone can be out of a resource that the tenant never asked for, through collateral, or have
capacity that steps and radios make unusable. This is bottleneck analysis. On each node the resource
that allows the smallest share is binding, and the one that binds on most nodes is blamed. A whole
demand is instead told what the closest node lacks. The duals of a linear program would be no help:
they do not see steps, fixed costs or radios, and thousands of refusals cannot each afford one.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from sledge_solver.decimals import exact
from sledge_solver.explain import facts
from sledge_solver.explain.replica_room import ReplicaRoom, steady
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
    """What the nodes of one place, which do not change, can still host of each class."""

    def __init__(self, zone: ZoneArrays, offered: Mapping[str, Offer] | None = None) -> None:
        self.zone, self._key = zone, zone.name
        if offered is None:
            distinct = reversed({id(node.offers): node.offers for node in zone.nodes}.values())
            offered = {name: offer for offers in distinct for name, offer in offers.items()}
        self.offered = offered  # by class, the offer of the first node
        self._closest: dict[str, facts.Closest | None] = {}
        self._ceilings: dict[str, float] = {}
        self._fits: dict[str, tuple[float, float]] = {}
        self._bottlenecks: dict[str, facts.Bottleneck | None] = {}
        self._unused: dict[str, float] = {}  # by class: free capacity that its sizes cannot use
        self._top_ups: dict[str, TopUp] = {}
        self._rooms: dict[tuple[str, float, float, Devices], ReplicaRoom | None] = {}
        self._lacking: dict[tuple[str, float, Whole], bool] = {}  # of whole demands that were tried
        self._shortages: dict[tuple[str, str, float, Whole | None], facts.Shortage] = {}

    def named(self, key: str) -> "ZoneCapacity":
        """Return the same capacity for the demands of another key. The two share their work."""
        if key == self._key:
            return self
        twin = object.__new__(ZoneCapacity)
        twin.__dict__.update(self.__dict__, _key=key)
        return twin

    def offers(self, slice_class: str) -> bool:
        return slice_class in self.offered

    def rules_out(self, request: Request) -> bool:
        """Whether the request's demand in this zone plainly does not fit. Nothing is placed."""
        name, slice_class = self._key, request.slice_class
        if slice_class not in self.offered:
            return True
        if whole := request.whole.get(name):
            room = self._room(slice_class, whole)
            return not room or request.demands[name] > room.ceiling(whole.replicas)
        return request.demands[name] > self._ceiling(slice_class)

    def lacks(self, request: Request, *, surely: bool = False) -> bool:
        """Whether the request's demand in this zone does not fit. `surely` asks for a proof."""
        demand = request.demands[self._key]
        if whole := request.whole.get(self._key):
            room = self._room(request.slice_class, whole)
            return not room or not room.fits(
                demand, whole.replicas, lambda amount: self._places(request, amount, whole)
            )
        return demand > self._fit_range(request.slice_class, demand)[surely]

    def shortage(self, request: Request) -> facts.Shortage:
        """What the zone is short of, for a request that it `lacks` room for."""
        name, slice_class = self._key, request.slice_class
        demand, whole = request.demands[name], request.whole.get(name)
        if (known := self._shortages.get((name, slice_class, demand, whole))) is None:
            known = self._shortages[name, slice_class, demand, whole] = (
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
            bins = zone.bins(request.slice_class)
            here = Request("", request.slice_class, 1.0, {zone.name: amount}, {zone.name: whole})
            self._lacking[shape] = not (
                self._clearly_fits(bins, amount, whole)
                or Packing(zone, {}).add(here)
                or (bins.compete and place_alone(_as_zone(zone), here))
            )
        return not self._lacking[shape]

    def _clearly_fits(self, bins: Bins, amount: float, whole: Whole) -> bool:
        """Say whether enough nodes have so much to spare that no exact trial is needed."""
        if bins.curved or bins.on_radios or (extra := self.zone.extra(whole)) is None:
            return False
        costs = bins.share_costs(amount * (1 + CLEARLY)) + extra
        costs[:, :RESOURCES] *= 1 + CLEARLY
        # Whole numbers of devices have no error.
        costs[:, RESOURCES:] = np.ceil(costs[:, RESOURCES:])
        return int((self.zone.free[bins.node] >= costs).all(axis=1).sum()) >= whole.replicas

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
        asked = self._key, slice_class, self.offered[slice_class].resource, demand
        closest = None if _of_channels(bottleneck) else self._roomiest(slice_class)
        return facts.ShortOfAmount(*asked, bottleneck, fits, missing, closest=closest)

    def _roomiest(self, slice_class: str) -> facts.Closest | None:
        """Return the node with the largest share, and the resource that allows it no more."""
        if slice_class not in self._closest:
            bins, found = self.zone.bins(slice_class), None
            if (bins.slots > 0).any():
                limits = self._limits_by_bin(slice_class)
                own = limits[:, self.offered[slice_class].resource]
                np.minimum(own, bins.blocks * (1 - CLEARLY), out=own)
                most = np.where(bins.slots > 0, steady(limits.min(axis=1)), -1.0)
                bin_ = int(most.argmax())
                resource = int(limits[bin_].argmin())
                if own[bin_] == limits[bin_, resource]:
                    resource = self.offered[slice_class].resource
                found = _closest(bins, bin_, [self._resource(resource)])
            self._closest[slice_class] = found
        return self._closest[slice_class]

    def _limits_by_bin(self, slice_class: str) -> Floats:
        """By bin and resource, the amount at which the resource runs out."""
        bins = self.zone.bins(slice_class)
        limits = bins.limits(self.zone.free)
        if bins.curved:
            limits[:, :RESOURCES] = [self._limits(slice_class, int(node)) for node in bins.node]
        # Where several resources run out together, the one that was asked for is to blame.
        limits[:, self.offered[slice_class].resource] *= 1 - CLEARLY
        return limits

    def _short_of_nodes(self, slice_class: str, amount: float, whole: Whole) -> facts.Shortage:
        zone, bins = self.zone, self.zone.bins(slice_class)
        measure = self.offered[slice_class].resource
        asked = self._key, slice_class, measure, amount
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
                # With no replica placed, the roomiest cell is the one that is too small.
                blamed = None if fits or _of_channels(cause) else self._roomiest(slice_class)
                return facts.ShortOfNodes(*asked, cause, whole.replicas, fits, closest=blamed)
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
        blamed = _closest(bins, closest, dict(gaps)) if gaps else None
        return facts.ShortOfNodes(*asked, cause, whole.replicas, fits, gaps, fixed, closest=blamed)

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
        hosts = np.zeros(len(self.zone.free), bool)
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
        bins, measure = self.zone.bins(slice_class), self.offered[slice_class].resource
        channels = self._channel_bottleneck(slice_class)
        if channels and self._channels_bind(slice_class):
            return channels
        if radios := self._radio_bottleneck(slice_class):
            return radios
        limits = self._limits_by_bin(slice_class)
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
        if self.offered[slice_class].cells is None:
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
    return steady((missing / np.maximum(costs, TINY)).sum(axis=1))


def _closest(bins: Bins, index: int, resources: Iterable[ResourceKey]) -> facts.Closest:
    return facts.Closest(bins.names[index], tuple(resources), bins.names[0] == bins.names[-1])


def _of_channels(bottleneck: facts.Bottleneck | None) -> bool:
    """Say whether channels or radios are short, for which no one node is to blame."""
    no_radio = facts.RadiosUsedUp(any_free=False)
    return (
        isinstance(bottleneck, facts.FewChannels | facts.CarriersOverlap) or bottleneck == no_radio
    )


def _as_zone(zone: ZoneArrays) -> list[Node]:
    return [replace(node, zone=zone.name) for node in zone.nodes]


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
