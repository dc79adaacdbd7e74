"""The objects that recorded statuses call for. Only what has changed is built again."""

import logging
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sledge_api import labels
from sledge_api.base_station import BaseStation, stations
from sledge_api.slice import Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests import Installation, slice_objects, station_objects
from sledge_operator.manifests.network_policy import Peers, network_policies

log = logging.getLogger(__name__)

_Radio = tuple[str, str]  # its node and its name


@dataclass(frozen=True, slots=True)
class Desired:
    objects: dict[Key, Json] = field(default_factory=dict)
    stations: dict[_Radio, BaseStation] = field(default_factory=dict)
    # What runs for these is left as it is, since nobody can tell what should: the UIDs of slices,
    # and "" for the base stations.
    unknown: set[str] = field(default_factory=set)
    off_air: set[Key] = field(default_factory=set)  # stations' DaemonSets, which nothing spares
    outgoing: set[Key] = field(default_factory=set)  # DaemonSets that serve until others take over

    def spares(self, entry: CacheEntry) -> bool:
        if entry.key in self.off_air:
            return False
        if entry.key in self.outgoing:
            return True
        return entry.key.kind != "Deployment" and entry.label(labels.SLICE) in self.unknown


class _BuiltSlice(NamedTuple):
    version: int
    record: object  # all that its objects follow from, beside its name
    objects: dict[Key, Json] | None  # None if they cannot be told
    radios: tuple[_Radio, ...] | None = ()  # of its shares; None if it cannot be read


class _BuiltStation(NamedTuple):
    versions: dict[Key, int]  # of the slices that have a share on its radio
    station: BaseStation | None = None  # None if none of them calls for it any more
    objects: dict[Key, Json] | None = None


class DesiredState:
    def __init__(
        self,
        installation: Installation,
        on_fault: Callable[[CacheEntry, str], None],
        peers: Peers | None = None,
    ) -> None:
        """With `peers`, each slice has a NetworkPolicy."""
        self._installation, self._on_fault, self._peers = installation, on_fault, peers
        self._slices: dict[Key, _BuiltSlice] = {}  # these two as of the last pass
        self._stations: dict[_Radio, _BuiltStation] = {}

    def desired(self, entries: Mapping[Key, CacheEntry]) -> Desired:
        desired, slices = Desired(), {}
        on_radios: dict[_Radio, dict[Key, int]] = defaultdict(dict)
        for key, entry in entries.items():
            built = self._slices.get(key)
            if built is None or built.version != entry.version:
                built = self._build(entry, built)
            version, _, objects, radios = slices[key] = built
            if objects is None:
                desired.unknown.add(entry.uid)
            elif objects:
                desired.objects.update(objects)
            if radios is None:
                desired.unknown.add("")
            for radio in radios or ():
                on_radios[radio][key] = version
        self._slices = slices
        self._follow_stations(on_radios, entries)
        for radio, (_, station, objects) in self._stations.items():
            if station and objects:
                desired.objects.update(objects)
                desired.stations[radio] = station
            elif station:
                desired.unknown.add("")
        return desired

    def _build(self, entry: CacheEntry, before: _BuiltSlice | None) -> _BuiltSlice:
        owner = entry.resource
        if not isinstance(owner, Slice):
            return _BuiltSlice(entry.version, None, None, None)
        shares = owner.status.allocations
        record = entry.uid, entry.terminating, owner.status.grant, shares
        if before and before.record == record:  # most versions bring only a condition or a note
            return before._replace(version=entry.version, record=record)
        radios = tuple((share.node, share.radio_name) for share in shares if share.station)
        try:
            policies = network_policies(owner, self._peers) if self._peers else []
            objects = {Key.of(made): made for made in (*policies, *slice_objects(owner))}
        except Exception as error:  # a template is free-form, and must not stop other slices
            self._on_fault(entry, f"its class's pod template cannot be used ({error!r})")
            return _BuiltSlice(entry.version, None, None, radios)
        return _BuiltSlice(entry.version, record, objects, radios)

    def _follow_stations(
        self, on_radios: Mapping[_Radio, dict[Key, int]], entries: Mapping[Key, CacheEntry]
    ) -> None:
        """Builds the stations again on whose radios a slice has come, changed or gone."""
        known, self._stations, changed = self._stations, {}, set()
        for radio, versions in sorted(on_radios.items()):
            if radio in known and known[radio].versions == versions:
                self._stations[radio] = known[radio]
            else:
                self._stations[radio] = _BuiltStation(versions)
                changed.add(radio)
        holders = {key for radio in changed for key in on_radios[radio]}
        owners = (entry.resource for key, entry in entries.items() if key in holders)
        for station in stations(o for o in owners if isinstance(o, Slice)) if holders else ():
            if (radio := (station.node, station.radio)) in changed:
                objects = self._station_objects(station)
                self._stations[radio] = _BuiltStation(on_radios[radio], station, objects)

    def _station_objects(self, station: BaseStation) -> dict[Key, Json] | None:
        try:
            return {Key.of(made): made for made in station_objects(station, self._installation)}
        except Exception:
            log.exception(f"the base station of radio {station.radio} on {station.node}")
            return None
