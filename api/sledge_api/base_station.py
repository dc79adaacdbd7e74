"""A base station and the shares on it: what the operator tells the station's sidecar."""

from collections.abc import Iterable

from pydantic import Field

from sledge_api.cost import Load
from sledge_api.fields import Model
from sledge_api.slice import Slice, Station

# Paths and ports that a station's pod and its sidecar agree on.
SHARES_DIRECTORY = "/etc/sledge"
SHARES_FILE = "station.json"
WORK_DIRECTORY = "/run/sledge"
CONFIG_FILE = "station.conf"
SCOPE_DIRECTORY = "scope"  # below the work directory
SAMPLES_PORT = 2000
# The containers of its pod. Any other has been added by the cluster.
STATION, SIDECAR = "station", "sidecar"
# On a Slice with a WiFi link: the name of its key. Unlike the Slice's UID, it outlasts a restore.
KEY_ID = "sl-edge.io/key-id"


class StationShare(Model):
    slot: int
    tenant: str
    slice_name: str
    slice_uid: str
    blocks: float
    cost: Load
    imsis: list[str] = []
    # A WiFi link's. The sidecar reads it from a Secret, and it is never written out or logged.
    key: str = Field(default="", exclude=True, repr=False)


class BaseStation(Model):
    node: str
    record: Station
    slice_class: str
    gips_per_core: float
    shares: list[StationShare]  # by slot

    @property
    def radio(self) -> str:
        return self.record.radio.name


def stations(slices: Iterable[Slice]) -> list[BaseStation]:
    """The base stations that these slices' recorded statuses call for."""
    found: dict[tuple[str, str], BaseStation] = {}
    for each in slices:
        grant, metadata = each.status.grant, each.metadata
        if grant is None or metadata.deletion_timestamp:
            continue
        for allocation in each.status.allocations:
            if allocation.station is None:
                continue
            station = BaseStation(
                node=allocation.node,
                record=allocation.station,
                slice_class=grant.slice_class,
                gips_per_core=allocation.gips_per_core,
                shares=[],
            )
            found.setdefault((station.node, station.radio), station).shares.append(
                StationShare(
                    slot=allocation.slot or 1,
                    tenant=metadata.namespace,
                    slice_name=metadata.name,
                    slice_uid=metadata.uid,
                    blocks=allocation.amount,
                    cost=allocation.cost or Load(),
                    imsis=grant.imsis,
                )
            )
    for station in found.values():
        station.shares.sort(key=lambda share: (share.slot, share.slice_uid))
    return [found[key] for key in sorted(found)]
