"""The Kubernetes objects that recorded statuses call for. Pure: statuses in, plain dicts out."""

from collections.abc import Collection

from sledge_api.base_station import BaseStation, stations
from sledge_api.slice import Slice
from sledge_operator.manifests.daemon_set import INPUTS, Manifest
from sledge_operator.manifests.names import node_label
from sledge_operator.manifests.share import slice_objects
from sledge_operator.manifests.station import Installation, station_objects
from sledge_operator.manifests.station_pod import refresh_patch, resize_patch

__all__ = [
    "INPUTS",
    "BaseStation",
    "Installation",
    "Manifest",
    "desired_objects",
    "node_label",
    "refresh_patch",
    "resize_patch",
    "slice_objects",
    "station_objects",
    "stations",
]


def desired_objects(slices: Collection[Slice], installation: Installation) -> list[Manifest]:
    groups = [slice_objects(each) for each in slices]
    groups += [station_objects(each, installation) for each in stations(slices)]
    return [manifest for group in groups for manifest in group]
