"""Which sites are in a zone, in a circle, or are the single site that a key names."""

from collections.abc import Iterable
from functools import cached_property

from sledge_api.places import area_of, is_zone, site_of
from sledge_scheduler.capacity.coverage import MastMap, mast_map
from sledge_scheduler.capacity.site import Site


class Places:
    def __init__(self, sites: dict[str, Site]) -> None:
        self.sites = sites
        self.zones: dict[str, list[Site]] = {}
        for site in sites.values():
            if site.zone:
                self.zones.setdefault(site.zone, []).append(site)
        self._places: dict[str, list[Site]] = {}  # the areas and single sites

    @cached_property
    def locations(self) -> MastMap:
        return mast_map(tuple(filter(None, (site.mast for site in self.sites.values()))))

    def sites_at(self, place: str) -> list[Site]:
        if is_zone(place):
            return self.zones.get(place, [])
        if place not in self._places:
            area = area_of(place)
            names = self.locations.around(area) if area else [site_of(place) or ""]
            near = filter(None, map(self.sites.get, names))
            self._places[place] = [site for site in near if site.is_in(place)]
        return self._places[place]

    def names_at(self, place: str) -> frozenset[str]:
        return frozenset(site.name for site in self.sites_at(place))

    def sites_in(self, places: Iterable[str] | None) -> list[Site]:
        """Return each site once, also where the places overlap."""
        chosen = sorted(self.zones if places is None else places)
        return [*{site.name: site for place in chosen for site in self.sites_at(place)}.values()]

    def zones_of(self, places: Iterable[str]) -> set[str]:
        """Return the zones that these places lie in."""
        areas = (place for place in places if not is_zone(place))
        return {*filter(is_zone, places), *(site.zone or "" for site in self.sites_in(areas))}
