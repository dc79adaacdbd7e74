"""A base station and the shares on it: what the operator tells the station's sidecar."""

from collections import defaultdict
from collections.abc import Iterable

from pydantic import Field

from sledge_api.cost import Load
from sledge_api.fields import Model
from sledge_api.share_update import ShareUpdate, latest
from sledge_api.slice import Slice, Station

# Paths and ports that a station's pod and its sidecar agree on.
SHARES_DIRECTORY = "/etc/sledge"
SHARES_FILE = "station.json"
WORK_DIRECTORY = "/run/sledge"
CONFIG_FILE = "station.conf"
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

    @property
    def key_file(self) -> str:
        """The key's name in the station's Secret. No other slice's key can be taken for it."""
        return f"{self.slice_uid}.key"


class BaseStation(Model):
    node: str
    record: Station
    slice_class: str
    gips_per_core: float
    shares: list[StationShare]  # by slot
    # What it has taken from its class since it started. The sidecar is not told.
    update: ShareUpdate | None = Field(default=None, exclude=True)

    @property
    def radio(self) -> str:
        return self.record.radio.name

    @property
    def is_link(self) -> bool:
        """Whether it carries a WiFi link, which has a key."""
        return self.record.driver.stack.is_link


def stations(slices: Iterable[Slice]) -> list[BaseStation]:
    """The base stations that these slices' recorded statuses call for."""
    found: dict[tuple[str, str], BaseStation] = {}
    updates: dict[tuple[str, str], list[ShareUpdate | None]] = defaultdict(list)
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
            updates[station.node, station.radio].append(allocation.update)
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
    return [found[key].model_copy(update={"update": latest(updates[key])}) for key in sorted(found)]
