"""Whether shares that are on record can also be held at other moments.

An extension and the opening of a booking ask this. It is answered from the records and not from
today's offers, since a class or a node may have changed its terms since the shares were granted.
"""

from collections.abc import Iterable, Sequence

from sledge_api.cells import cell_shape
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.term import PRESENT
from sledge_scheduler.capacity.timeline import on_air, open_at
from sledge_scheduler.capacity.vectors import excess, is_within, larger
from sledge_solver.decimals import exact
from sledge_solver.problem import Window


def can_start(shares: Sequence[Holding], cluster: ClusterState) -> bool:
    """Say whether earlier pods and base stations have left these shares their room."""
    for share in shares:
        name, radio = share.allocation.node, share.allocation.radio_name
        site, here = cluster.sites.get(name), _on_node(shares, name)
        if site is None or site.unavailable_since:
            return False
        after, before = cluster.allocated(name, here), cluster.allocated(name)
        if any(excess(after, larger(site.capacity, before))):
            return False
        others = cluster.timeline.held_at(name, PRESENT)
        running = [other.allocation.station for other in others if other.runner == radio]
        if any(station != share.allocation.station for station in running):
            return False
        if radio and not running:
            is_stopping = cluster.has_pod(name, radio)
            if is_stopping or _clashes(share, Window(PRESENT, cluster.timeline.now), cluster):
                return False
        if not _shares_its_radio(share, others):
            return False
    return True


def obstacles_to_keeping(
    shares: Sequence[Holding], added: Window, cluster: ClusterState
) -> list[Holding]:
    """Return those of a slice's shares that could not stay through `added`, which follows its term.

    The shares have fitted beside all that runs, so only what is ahead can be in their way.
    """
    return [
        share
        for share in shares
        if _clashes(share, added, cluster) or not _fits_through(share, shares, added, cluster)
    ]


def _fits_through(
    share: Holding, shares: Sequence[Holding], added: Window, cluster: ClusterState
) -> bool:
    name, timeline = share.allocation.node, cluster.timeline
    if not any(held.window.overlaps(added) for held in timeline.ahead.get(name, ())):
        return True
    others = [held for held in timeline.on(name) if held.owner != share.owner]
    for moment in timeline.moments(name, added):
        held = open_at(others, moment)
        if any(holding.is_ahead for holding in held):
            use = cluster.later_use(name, [*held, *_on_node(shares, name)])
            if not (
                is_within(use, cluster.sites[name].capacity) and _shares_its_radio(share, held)
            ):
                return False
    return True


def _on_node(shares: Iterable[Holding], node: str) -> list[Holding]:
    return [share for share in shares if share.allocation.node == node]


def _clashes(share: Holding, window: Window, cluster: ClusterState) -> bool:
    """Say whether another radio holds a channel that excludes the share's."""
    return any(
        other.channel.excludes(own.channel)
        for own in on_air([share])
        for other in cluster.timeline.on_air[own.channel.domain]
        if (other.node, other.radio) != (own.node, own.radio)
        and other.window.overlaps(window)
        and (window.start == PRESENT or other.window.start != PRESENT)
    )


def _shares_its_radio(share: Holding, held: Iterable[Holding]) -> bool:
    """Say whether the share's base station can carry it beside the others that are on its radio."""
    if not (station := share.allocation.station):
        return True
    others = [
        other for other in held if other.runner == share.runner and other.owner != share.owner
    ]
    blocks = {share.owner: exact(share.allocation.amount)}
    for other in others:
        theirs = other.allocation.station
        channels = {station.channel, theirs and theirs.channel} - {None}
        if other.slice_class != share.slice_class or len(channels) > 1:
            return False
        blocks[other.owner] = max(blocks.get(other.owner, exact(0)), exact(other.allocation.amount))
    shape = cell_shape(station.radio, station.driver)
    return not shape or (len(blocks) <= shape.slots and sum(blocks.values()) <= exact(shape.blocks))
