"""What a zone lacks for a demand: how much, of which resource, and through which cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from functools import cached_property

import numpy as np

from sledge_solver.decimals import exact
from sledge_solver.instance.arrays import RESOURCES, ZoneArrays
from sledge_solver.instance.costs import share_cost
from sledge_solver.instance.presolve import ceiling
from sledge_solver.placement.largest_fit import fit_range, largest_share, place_alone
from sledge_solver.placement.packing import Packing
from sledge_solver.problem import Node, Offer, Request, Resources, Whole
from sledge_solver.tolerances import CLEARLY, FEASIBILITY, ROUNDING, TINY
from sledge_solver.units import UNITS

_NO_ROOM = "InsufficientCapacity"


@dataclass(frozen=True)
class Shortage:
    reason: str
    text: str  # sentences that follow the words "Zone north"


def figure(number: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """Four digits, or all before the point, so that a message does not change with noise."""
    decimal = Context(prec=12).plus(exact(number))
    rounded = Context(prec=max(4, decimal.adjusted() + 1), rounding=rounding).plus(decimal)
    return f"{rounded.normalize():f}"


class Stock:
    """What one zone can still host of each class."""

    def __init__(self, zone: ZoneArrays, state: Callable[[Node], Node] | None = None) -> None:
        self._zone, self._state = zone, state
        self._ceilings: dict[str, float] = {}
        self._fits: dict[str, tuple[float, float]] = {}
        self._causes: dict[str, tuple[str, str, int, float]] = {}
        self._unused: dict[str, float] = {}  # by class: room that its sizes cannot use
        self._wholes: dict[tuple[str, float, Whole], Shortage | None] = {}

    @cached_property
    def zone(self) -> ZoneArrays:
        if self._state is None:
            return self._zone
        return ZoneArrays(self._zone.name, map(self._state, self._zone.nodes))

    def offers(self, slice_class: str) -> bool:
        return any(slice_class in node.offers for node in self._zone.nodes)

    def short_for(self, request: Request, *, surely: bool = False) -> Shortage | None:
        """What the zone lacks for the request's demand in it, if anything."""
        slice_class, demand = request.slice_class, request.demands[self._zone.name]
        if whole := request.whole.get(self._zone.name):
            if (slice_class, demand, whole) not in self._wholes:
                self._wholes[slice_class, demand, whole] = self._short_of_hosts(request, whole)
            return self._wholes[slice_class, demand, whole]
        lacks = self.surely_lacks if surely else self.lacks
        return self.shortage(slice_class, demand) if lacks(slice_class, demand) else None

    def lacks(self, slice_class: str, demand: float) -> bool:
        return demand > self._room(slice_class, demand)[0]

    def surely_lacks(self, slice_class: str, demand: float) -> bool:
        return demand > self._room(slice_class, demand)[1]

    def shortage(self, slice_class: str, demand: float) -> Shortage:
        """For a demand that the zone `lacks` the room for."""
        room, _ = self._room(slice_class, demand)
        short = float(exact(demand) - exact(room))
        measure = self._offer(slice_class).resource
        if slice_class not in self._causes:
            self._causes[slice_class] = self._cause(slice_class)
        reason, cause, resource, per_unit = self._causes[slice_class]
        if short > self._unused.get(slice_class, short) * (1 + FEASIBILITY):
            cause = ""  # shares of any size would not make up for it
        if per_unit:
            cause += f", so {figure(short * per_unit)} {self._units[resource]} are missing"
        return Shortage(
            reason,
            f"has room for {figure(room, ROUND_FLOOR)} of the {exact(demand).normalize():f} "
            f"{UNITS[measure].many} asked for: short by {figure(short, ROUND_CEILING)}."
            + (f" {cause}." if cause else ""),
        )

    @cached_property
    def _units(self) -> list[str]:
        return [*(unit.many for unit in UNITS), *self.zone.devices]

    def _short_of_hosts(self, request: Request, whole: Whole) -> Shortage | None:
        zone, slice_class = self.zone, request.slice_class
        amount, bins = request.demands[zone.name], zone.bins(slice_class)
        here = replace(request, demands={zone.name: amount}, whole={zone.name: whole})
        if Packing(zone, set()).add(here) or (bins.compete and place_alone(zone.nodes, here)):
            return None
        share = f"{exact(amount).normalize():f} {UNITS[self._offer(slice_class).resource].many}"
        if (extra := zone.extra(whole)) is None:
            absent = next(name for name, n in whole.devices if n and name not in zone.devices)
            return Shortage(_NO_ROOM, f"has no node with {absent} free.")
        costs = bins.share_costs(amount) + extra + bins.start
        for index in range(len(bins) if bins.curved else 0):
            costs[index, :RESOURCES] = share_cost(bins.offers[index], amount)
            costs[index, :RESOURCES] += (extra + bins.start[index])[:RESOURCES]
        missing = np.maximum(costs * (1 - ROUNDING) - zone.free[bins.node], 0.0)
        able = ~missing.any(axis=1) & (bins.blocks >= amount) & (bins.slots > 0)
        hosts = min(len(np.unique(bins.node[able])), whole.replicas - 1)
        text = f"has no node with room for the whole share of {share}."
        if whole.replicas > 1:
            text = (
                f"has room for {hosts} of the {whole.replicas} replicas of {share}, "
                "each of which needs a node of its own."
            )
        lacking = missing.any(axis=1) & ~np.isin(bins.node, bins.node[able])
        radios = self._radio_cause(slice_class)
        if lacking.any() and not (radios and radios[0] != _NO_ROOM):
            nearest = np.where(lacking, (missing / np.maximum(costs, TINY)).sum(axis=1), np.inf)
            gaps = missing[nearest.argmin()]
            words = [self._quantity(gap, r) for r, gap in enumerate(gaps.tolist()) if gap]
            which = "next best" if hosts else "best"
            text += f" Its {which} node is short by {' and '.join(words)}."
            measure = self._offer(slice_class).resource
            if gaps[measure] and (fixed := float(bins.fixed[nearest.argmin(), measure])):
                text += f" Each share takes {self._quantity(fixed, measure)} beside its amount."
            return Shortage(_NO_ROOM, text)
        return Shortage(radios[0], f"{text} {radios[1]}.") if radios else Shortage(_NO_ROOM, text)

    def _quantity(self, amount: float, resource: int) -> str:
        one = figure(amount) == "1" and resource < RESOURCES
        return f"{figure(amount)} {UNITS[resource].one if one else self._units[resource]}"

    def _offer(self, slice_class: str) -> Offer:
        return next(n.offers[slice_class] for n in self._zone.nodes if slice_class in n.offers)

    def _room(self, slice_class: str, demand: float) -> tuple[float, float]:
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

    def _cause(self, slice_class: str) -> tuple[str, str, int, float]:
        """A reason, a clause, and the resource that runs out with its cost per unit, if any."""
        bins, measure = self.zone.bins(slice_class), self._offer(slice_class).resource
        if radios := self._radio_cause(slice_class):
            return *radios, measure, 0.0
        limits = bins.limits(self.zone.free)
        if bins.curved:
            limits[:, :RESOURCES] = [self._limits(slice_class, int(node)) for node in bins.node]
        # Where several resources run out together, the one that was asked for is to blame.
        limits[:, measure] *= 1 - CLEARLY
        binding = limits.argmin(axis=1)
        resource = int(np.bincount(binding).argmax())
        bin_ = int((binding == resource).argmax())
        offer, name = bins.offers[bin_], self._units[resource]
        costs, per_unit = [], 0.0
        if resource != measure:
            amount = max(float(limits[bin_, resource]), 1.0)
            per_unit = float(bins.unit[binding == resource, resource].mean())
            if offer.curve and resource < RESOURCES:
                fixed = offer.per_share[resource]
                per_unit = (share_cost(offer, amount)[resource] - fixed) / amount
            if per_unit:
                taken = self._quantity(per_unit, resource)
                costs.append(f"each {UNITS[measure].one} takes {taken}")
        if fixed := float(bins.fixed[bin_, resource]):
            extra = " beside its amount" * (resource == measure)
            costs.append(f"each share takes {self._quantity(fixed, resource)}{extra}")
        if start := float(bins.start[bin_, resource]):
            costs.append(f"starting a base station takes {self._quantity(start, resource)}")
        if costs:
            clause = f"Its nodes run out of {name}: {' and '.join(reversed(costs))}"
            return _NO_ROOM, clause + " as collateral" * bool(per_unit), resource, per_unit
        # Sizes are to blame only where a node has room that they leave unused.
        room = np.minimum(limits.min(axis=1), bins.blocks)
        left = room - bins.largest(self.zone.free)
        unused = left > FEASIBILITY * room
        if unused.any():
            self._unused[slice_class] = float(left[unused].sum())
            bin_ = int(unused.argmax())
            step, least = float(bins.step[bin_]), float(bins.least[bin_])
            if step and (least == step or room[bin_] >= least):
                return _NO_ROOM, f"Shares come in steps of {figure(step)}", resource, 0.0
            if room[bin_] < least:
                return _NO_ROOM, f"The smallest share is {figure(least)}", resource, 0.0
        return _NO_ROOM, "", resource, 0.0

    def _limits(self, slice_class: str, index: int) -> list[float]:
        """The largest share on a node if each resource in turn were its only limit."""
        node = self.zone.nodes[index]
        only = np.where(np.eye(RESOURCES, dtype=bool), node.free, np.inf).tolist()
        return [largest_share(replace(node, free=Resources(*f)), slice_class) for f in only]

    def _radio_cause(self, slice_class: str) -> tuple[str, str] | None:
        if self._offer(slice_class).cells is None:
            return None
        bins = self.zone.bins(slice_class)
        usable = (bins.slots > 0) & (bins.blocks > 0) & (bins.blocks >= bins.least)
        limits = bins.limits(self.zone.free).min(axis=1)
        able = bins.tuned & (limits > 0) & (limits >= bins.least)
        tuned = [cell for cell, is_able in zip(bins.cells, able, strict=True) if cell and is_able]
        channels = {(cell.domain, name) for cell in tuned if cell.slots for name in cell.channels}
        if len(tuned) > len(channels):
            count = f"Only {len(channels)}" if channels else "None"
            verb = "are" if len(channels) > 1 else "is"
            return "NoFreeChannel", f"{count} of the channels for {slice_class} {verb} free"
        if not usable.any():
            return "NoFreeRadio", f"No radio is free for {slice_class}"
        if (limits >= bins.blocks)[usable].all():
            return _NO_ROOM, f"That is all that its radios can give to {slice_class}"
        return None
