"""Where the sites of one pass stand, which of them are on the air, and what their blocks carry."""

from collections.abc import Collection
from datetime import datetime
from functools import cached_property

from sledge_api.bit_rates import KbpsPerBlock
from sledge_api.cells import cell_shape
from sledge_api.places import Area, meters_between
from sledge_api.policy import Policy
from sledge_api.quantity import parse_duration
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.capacity.coverage import MastMap, Served, mast_map
from sledge_scheduler.capacity.offers import kbps_in_force
from sledge_scheduler.capacity.site import Site
from sledge_scheduler.capacity.term import Term

NOBODY: frozenset[str] = frozenset()


class Geography:
    """Nothing is worked out until a demand by area or by bit rate asks for it."""

    def __init__(self, cluster: ClusterState, policy: Policy, now: datetime) -> None:
        self._cluster, self._policy, self._now = cluster, policy, now
        self._maps: dict[str, MastMap] = {}  # by class
        self._figures: dict[tuple[str, str], Collection[KbpsPerBlock | None]] = {}

    def nearest(self, area: Area) -> tuple[str, float] | None:
        """Return the node that is nearest to the circle's centre, and its distance in metres."""
        mast = self._cluster.locations.nearest(area)
        location = self._cluster.sites[mast.name].node.spec.location if mast else None
        return (mast.name, meters_between(area, location)) if mast and location else None

    def serving(self, slice_class: str, area: Area, away: frozenset[str] = NOBODY) -> Served:
        """Return the sites that serve the circle while those that are `away` do not."""
        if slice_class not in self._maps:
            able = (site.mast for site in self._located if self._has_blocks(site, slice_class))
            self._maps[slice_class] = mast_map(tuple(m for m in able if m and m.reach))
        masts = self._maps[slice_class]
        usual = masts.serving(area)
        return usual if away.isdisjoint(usual.sites) else masts.serving(area, away)

    def away_in(self, term: Term, own: Collection[str] = ()) -> frozenset[str]:
        """Return the nodes that are lost or drained, or have maintenance, for a slice's term.

        A cordoned node is not among them: it stays on the air, so devices still pick it. Nor is
        one of a running slice's `own` nodes, until its maintenance is near.
        """
        unbooked = term._replace(start=None)
        return frozenset(
            site.name
            for site in self._troubled
            if self._is_away(site, unbooked if site.name in own else term)
        )

    def _is_away(self, site: Site, term: Term) -> bool:
        if term.start and site.maintenance_in(term.window):
            return True
        if site.maintenance and term.opens:
            return False  # whatever is done to the node now is to be over before the booking
        if site.maintenance and not (term.end and term.end <= site.maintenance.start):
            return True
        if site.node.spec.drain or site.name in self._cluster.snapshot.observed.drained:
            return True
        if not (since := site.unavailable_since):
            return False
        is_due = term.opens is not None and term.opens <= self._now
        return is_due or since + parse_duration(self._policy.node_grace) <= self._now

    def kbps_at(self, place: str, slice_class: str) -> Collection[KbpsPerBlock | None]:
        """Return each figure that a share of the class could meet in the place."""
        if (place, slice_class) not in self._figures:
            offered = self._cluster.snapshot.classes[slice_class].spec
            sites = self._cluster.sites_at(place)
            able = [site for site in sites if self._has_blocks(site, slice_class)] or sites
            figures = {kbps_in_force(site.node.spec, slice_class, offered) for site in able}
            self._figures[place, slice_class] = figures or {offered.kbps}
        return self._figures[place, slice_class]

    @cached_property
    def _located(self) -> list[Site]:
        sites = self._cluster.sites.values()
        return [site for site in sites if site.zone and site.node.spec.location]

    @cached_property
    def _troubled(self) -> list[Site]:
        drained = self._cluster.snapshot.observed.drained
        return [
            site for site in self._located if site.closed or site.planned or site.name in drained
        ]

    def _has_blocks(self, site: Site, slice_class: str) -> bool:
        """Every node offers `networking`, and one with any radio every radio class, in name."""
        if slice_class not in site.offers or not site.offered.blocks:
            return False
        snapshot = self._cluster.snapshot
        offered = snapshot.classes[slice_class].spec
        if driver := offered.radio:
            return any(cell_shape(radio, driver) for radio in site.node.spec.radios)
        return site.info is None or site.suits(offered.workload, snapshot)
