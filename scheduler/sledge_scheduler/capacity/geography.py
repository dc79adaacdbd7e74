"""Where the sites of one pass stand, which of them are on the air, and what their blocks carry."""

from collections.abc import Collection, Iterable
from datetime import datetime
from functools import cached_property

from sledge_api.bit_rates import KbpsPerBlock
from sledge_api.cells import cell_shape
from sledge_api.places import Area, meters_between
from sledge_api.policy import Policy
from sledge_api.quantity import parse_duration
from sledge_api.slice import SliceSpec
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.capacity.coverage import Mast, MastMap, Served, mast_map
from sledge_scheduler.capacity.offers import kbps_in_force
from sledge_scheduler.capacity.site import Site

NOBODY: frozenset[str] = frozenset()


class Geography:
    """Nothing is worked out until a demand by area or by bit rate asks for it."""

    def __init__(self, cluster: ClusterState, policy: Policy, now: datetime) -> None:
        self._cluster, self._policy, self._now = cluster, policy, now
        self._maps: dict[tuple[str, frozenset[str]], MastMap] = {}
        self._in_zones: dict[tuple[str, str], Collection[KbpsPerBlock | None]] = {}

    def nearest(self, area: Area) -> tuple[str, float] | None:
        """Return the node that is nearest to the circle's centre, and its distance in metres."""
        mast = self._every_node.nearest(area)
        location = self._cluster.sites[mast.name].node.spec.location if mast else None
        return (mast.name, meters_between(area, location)) if mast and location else None

    def serving(self, slice_class: str, area: Area, away: frozenset[str] = NOBODY) -> Served:
        """Return the sites that serve the circle while those that are `away` do not."""
        if (slice_class, away) not in self._maps:
            present = (site for site in self._located if site.name not in away)
            able = (site for site in present if self._transmits(site, slice_class))
            self._maps[slice_class, away] = _mapped(able)
        return self._maps[slice_class, away].serving(area)

    def away_for(self, spec: SliceSpec) -> frozenset[str]:
        """Return the nodes that are lost or drained, or have maintenance in the slice's window."""
        lead = parse_duration(self._policy.booking_lead)
        first, last = self._now, self._now + lead
        if spec.start and spec.period:
            first, last = max(first, spec.start - lead), max(last, spec.start + spec.period)
        return self._gone.union(
            name for name, start, end in self._maintenance if start < last and first < end
        )

    def kbps_on(self, node: str, slice_class: str) -> KbpsPerBlock | None:
        offered = self._cluster.snapshot.classes[slice_class].spec
        return kbps_in_force(self._cluster.sites[node].node.spec, slice_class, offered)

    def kbps_in(self, zone: str, slice_class: str) -> Collection[KbpsPerBlock | None]:
        """Return each figure that a share of the class could meet in the zone."""
        if (zone, slice_class) not in self._in_zones:
            sites = self._cluster.zones[zone]
            able = [site for site in sites if self._has_blocks(site, slice_class)] or sites
            figures = {self.kbps_on(site.name, slice_class) for site in able}
            self._in_zones[zone, slice_class] = figures
        return self._in_zones[zone, slice_class]

    @cached_property
    def _located(self) -> list[Site]:
        sites = self._cluster.sites.values()
        return [site for site in sites if site.zone and site.node.spec.location]

    @cached_property
    def _every_node(self) -> MastMap:
        return _mapped(self._located)

    @cached_property
    def _gone(self) -> frozenset[str]:
        """A cordoned node is not among them: it stays on the air, so devices still pick it."""
        long_ago = self._now - parse_duration(self._policy.node_grace)
        return frozenset(
            site.name
            for site in self._located
            if site.node.spec.drain
            or site.name in self._cluster.snapshot.observed.drained
            or (site.unavailable_since and site.unavailable_since <= long_ago)
        )

    @cached_property
    def _maintenance(self) -> list[tuple[str, datetime, datetime]]:
        return [
            (site.name, outage.start, outage.end)
            for site in self._located
            for outage in site.node.spec.maintenance
        ]

    def _transmits(self, site: Site, slice_class: str) -> bool:
        return bool(_reach(site)) and self._has_blocks(site, slice_class)

    def _has_blocks(self, site: Site, slice_class: str) -> bool:
        """Every node offers `networking`, and one with any radio every radio class, in name."""
        if slice_class not in site.offers or not site.offered.blocks:
            return False
        snapshot = self._cluster.snapshot
        offered = snapshot.classes[slice_class].spec
        if driver := offered.radio:
            return any(cell_shape(radio, driver) for radio in site.node.spec.radios)
        return site.info is None or site.suits(offered.workload, snapshot)


def _reach(site: Site) -> float:
    coverage = site.node.spec.coverage
    return coverage.radius_meters or 0.0 if coverage else 0.0


def _mapped(sites: Iterable[Site]) -> MastMap:
    return mast_map(
        tuple(
            Mast(site.name, location.latitude, location.longitude, _reach(site))
            for site in sites
            if (location := site.node.spec.location)
        )
    )
