"""The objects that recorded statuses call for. Each version of a slice is built once."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from sledge_api import labels
from sledge_api.base_station import BaseStation, stations
from sledge_api.slice import Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests import Installation, slice_objects, station_objects
from sledge_operator.manifests.network_policy import Peers, network_policies

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Desired:
    objects: dict[Key, Json] = field(default_factory=dict)
    stations: dict[tuple[str, str], BaseStation] = field(default_factory=dict)  # by node and radio
    # What runs for these is left as it is, since nobody can tell what should: the UIDs of slices,
    # and "" for the base stations.
    unknown: set[str] = field(default_factory=set)
    off_air: set[Key] = field(default_factory=set)  # stations' DaemonSets, which nothing spares

    def spares(self, entry: CacheEntry) -> bool:
        if entry.key in self.off_air:
            return False
        return entry.key.kind != "Deployment" and entry.label(labels.SLICE) in self.unknown


class DesiredState:
    def __init__(
        self,
        installation: Installation,
        on_fault: Callable[[CacheEntry, str], None],
        peers: Peers | None = None,
    ) -> None:
        """With `peers`, each slice has a NetworkPolicy."""
        self._installation, self._on_fault, self._peers = installation, on_fault, peers
        self._built: dict[Key, tuple[int, dict[Key, Json] | None]] = {}

    def desired(self, entries: Mapping[Key, CacheEntry]) -> Desired:
        desired, on_air, built = Desired(), [], {}
        for key, entry in entries.items():
            known = self._built.get(key)
            if known is None or known[0] != entry.version:
                known = entry.version, self._build(entry)
            built[key] = known
            owner = entry.resource
            if known[1] is None:
                desired.unknown.add(entry.uid)
            else:
                desired.objects.update(known[1])
            if not isinstance(owner, Slice):
                desired.unknown.add("")
            elif any(share.station for share in owner.status.allocations):
                on_air.append(owner)
        self._built = built
        for station in stations(on_air):
            self._add_station(station, desired)
        return desired

    def _build(self, entry: CacheEntry) -> dict[Key, Json] | None:
        if not isinstance(entry.resource, Slice):
            return None
        try:
            policies = network_policies(entry.resource, self._peers) if self._peers else []
            return {Key.of(each): each for each in (*policies, *slice_objects(entry.resource))}
        except Exception as error:  # a template is free-form, and must not stop other slices
            self._on_fault(entry, f"its class's pod template cannot be used ({error!r})")
            return None

    def _add_station(self, station: BaseStation, desired: Desired) -> None:
        try:
            objects = station_objects(station, self._installation)
        except Exception:
            log.exception(f"the base station of radio {station.radio} on {station.node}")
            desired.unknown.add("")
        else:
            desired.objects.update((Key.of(each), each) for each in objects)
            desired.stations[station.node, station.radio] = station
