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
from sledge_solver.instance.arrays import RESOURCES, Bins, ZoneArrays, in_steps
from sledge_solver.instance.costs import share_cost
from sledge_solver.instance.presolve import ceiling
from sledge_solver.placement.largest_fit import fit_range, largest_share, place_alone
from sledge_solver.placement.packing import Packing
from sledge_solver.problem import Node, Offer, Request, ResourceKey, Resources, Whole
from sledge_solver.tolerances import CLEARLY, FEASIBILITY, ROUNDING, TINY


class ZoneCapacity:
    """What one zone can still host of each class, once `state` has changed each of its nodes."""

    def __init__(self, zone: ZoneArrays, state: Callable[[Node], Node] | None = None) -> None:
        self._zone, self._state = zone, state
        self._ceilings: dict[str, float] = {}
        self._fits: dict[str, tuple[float, float]] = {}
        self._bottlenecks: dict[str, facts.Bottleneck | None] = {}
        self._unused: dict[str, float] = {}  # by class: free capacity that its sizes cannot use
        self._wholes: dict[tuple[str, float, Whole], facts.Shortage | None] = {}

    @cached_property
    def zone(self) -> ZoneArrays:
        return self._zone.changed(self._state) if self._state else self._zone

    def offers(self, slice_class: str) -> bool:
        return any(slice_class in node.offers for node in self._zone.nodes)

    def short_for(self, request: Request, *, surely: bool = False) -> facts.Shortage | None:
        """What the zone lacks for the request's demand in it. `surely` asks for a proof."""
        slice_class, demand = request.slice_class, request.demands[self._zone.name]
        if whole := request.whole.get(self._zone.name):
            if (slice_class, demand, whole) not in self._wholes:
                self._wholes[slice_class, demand, whole] = self._short_of_nodes(request, whole)
            return self._wholes[slice_class, demand, whole]
        fits, most = self._fit_range(slice_class, demand)
        lacks = demand > (most if surely else fits)
        return self._short_of_amount(slice_class, demand) if lacks else None

    def _short_of_amount(self, slice_class: str, demand: float) -> facts.Shortage:
        fits, _ = self._fit_range(slice_class, demand)
        if slice_class not in self._bottlenecks:
            self._bottlenecks[slice_class] = self._bottleneck(slice_class)
        bottleneck, short = self._bottlenecks[slice_class], float(exact(demand) - exact(fits))
        if short > self._unused.get(slice_class, short) * (1 + FEASIBILITY):
            bottleneck = None  # shares of any size would not make up for it
        measure = self._offer(slice_class).resource
        return facts.ShortOfAmount(self._zone.name, slice_class, measure, demand, bottleneck, fits)

    def _short_of_nodes(self, request: Request, whole: Whole) -> facts.Shortage | None:
        zone, slice_class = self.zone, request.slice_class
        amount, bins = request.demands[zone.name], zone.bins(slice_class)
        here = replace(request, demands={zone.name: amount}, whole={zone.name: whole})
        if Packing(zone, {}).add(here) or (bins.compete and place_alone(zone.nodes, here)):
            return None
        measure = self._offer(slice_class).resource
        asked = zone.name, slice_class, measure, amount
        if (extra := zone.extra(whole)) is None:
            absent = next(name for name, n in whole.devices if n and name not in zone.devices)
            return facts.ShortOfDevice(*asked, None, absent)
        costs = bins.share_costs(amount) + extra + bins.start
        sizes = in_steps(np.maximum(bins.least, amount), bins.step)
        for index in range(len(bins) if bins.curved else 0):
            costs[index, :RESOURCES] = share_cost(bins.offers[index], sizes.item(index))
            costs[index, :RESOURCES] += (extra + bins.start[index])[:RESOURCES]
        missing = np.maximum(costs * (1 - ROUNDING) - zone.free[bins.node], 0.0)
        usable = ~missing.any(axis=1) & (bins.blocks >= amount) & (bins.slots > 0)
        able = usable & (bins.blocks >= sizes * (1 - ROUNDING))
        fits = min(len(np.unique(bins.node[able])), whole.replicas - 1)
        lacking = missing.any(axis=1) & ~np.isin(bins.node, bins.node[able])
        radios = self._channel_bottleneck(slice_class, amount) or self._radio_bottleneck(
            slice_class
        )
        if radios not in (None, facts.RadiosUsedUp(any_free=True)):
            return facts.ShortOfNodes(*asked, radios, whole.replicas, fits)
        if not lacking.any():
            rounded = np.flatnonzero(usable & ~able).tolist()
            cause = _rounding(bins, rounded[0], amount) if rounded else radios
            return facts.ShortOfNodes(*asked, cause, whole.replicas, fits)
        closest = np.where(lacking, (missing / np.maximum(costs, TINY)).sum(1), np.inf).argmin()
        gaps = [(self._resource(r), gap) for r, gap in enumerate(missing[closest].tolist()) if gap]
        fixed = float(bins.fixed[closest, measure]) if missing[closest, measure] else 0.0
        # Rounding up is to blame only where it adds to what is missing.
        offer, size = bins.offers[closest], sizes.item(closest)
        added = np.subtract(share_cost(offer, size), share_cost(offer, amount))
        widens = size > amount * (1 + CLEARLY) and added[missing[closest, :RESOURCES] > 0].any()
        cause = _rounding(bins, int(closest), amount) if widens else None
        return facts.ShortOfNodes(*asked, cause, whole.replicas, fits, tuple(gaps), fixed)

    def _resource(self, column: int) -> ResourceKey:
        return column if column < RESOURCES else self.zone.devices[column - RESOURCES]

    def _offer(self, slice_class: str) -> Offer:
        return next(n.offers[slice_class] for n in self._zone.nodes if slice_class in n.offers)

    def _fit_range(self, slice_class: str, demand: float) -> tuple[float, float]:
        """As `fit_range`: from arrays, or exactly where they might mislead."""
        if slice_class not in self._ceilings:
            self._ceilings[slice_class] = ceiling(self.zone, slice_class)
        bins, most = self.zone.bins(slice_class), self._ceilings[slice_class]
        close = abs(demand - most) < FEASIBILITY * demand or most < FEASIBILITY * demand
        if not (close or bins.compete or bins.curved):
            return most, most
        if slice_class not in self._fits:
            self._fits[slice_class] = fit_range(self.zone, slice_class)
        return self._fits[slice_class]

    def _bottleneck(self, slice_class: str) -> facts.Bottleneck | None:
        bins, measure = self.zone.bins(slice_class), self._offer(slice_class).resource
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
        if self._offer(slice_class).cells is None:
            return None
        bins = self.zone.bins(slice_class)
        usable = (bins.slots > 0) & (bins.blocks > 0) & (bins.blocks >= bins.least)
        limits = bins.limits(self.zone.free).min(axis=1)
        if (limits >= bins.blocks)[usable].all():
            return facts.RadiosUsedUp(any_free=bool(usable.any()))
        return None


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
