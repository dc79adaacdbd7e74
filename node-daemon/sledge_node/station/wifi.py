"""The GNU Radio transceiver of images/wifi, which carries one slice."""

import json
from collections.abc import Sequence

from sledge_api.base_station import CONFIG_FILE, SAMPLES_PORT, BaseStation, StationShare
from sledge_api.drivers.wifi import WifiStack
from sledge_api.gains import gains
from sledge_node.files import replace_file
from sledge_node.station.cell_file import CellFile
from sledge_node.station.driver import (
    WHOLE_CELL,
    Driver,
    Reading,
    Surroundings,
    uhd_arguments,
)

_STALE_SECONDS = 10


def driver_for(station: BaseStation, site: Surroundings) -> Driver | None:
    channel = station.record.channel
    return Transceiver(station, int(channel), site) if channel else None


class Transceiver:
    def __init__(self, station: BaseStation, channel: int, site: Surroundings) -> None:
        self._record, self._channel, self._directory = station.record, channel, site.directory
        self._cell = CellFile(site.directory, _STALE_SECONDS)
        self._key_file = site.directory / "key"
        self._slice_file = site.directory / "slice.json"
        self._awaits_key = False
        self._blocks: dict[int, float] = {}

    def configure(self) -> None:
        radio, stack = self._record.radio, self._record.driver.wifi or WifiStack()
        tx_gain, rx_gain = gains(radio)
        settings = {
            "phy": stack.phy,
            "channel": self._channel,
            "frequency": (2407 + 5 * self._channel) * 1e6,
            "sampleRate": stack.bandwidth_mhz * 1e6,
            "device": None if radio.model == "simulated" else uhd_arguments(radio),
            "txGain": tx_gain,
            "rxGain": rx_gain,
            "clock": radio.clock,
            "peer": radio.peer,
            "samplesPort": SAMPLES_PORT,
            "linkPort": radio.control_port,
            "keyFile": str(self._key_file),
            "metricsFile": str(self._cell.path),
        }
        self._cell.create()
        replace_file(self._directory / CONFIG_FILE, json.dumps(settings))

    def apply(self, shares: Sequence[StationShare]) -> None:
        """Until a share's key has arrived the key file is empty, and nobody is served."""
        holder = shares[0] if shares else None
        served = json.dumps({"uid": holder.slice_uid, "tenant": holder.tenant} if holder else {})
        if not self._slice_file.exists() or self._slice_file.read_text() != served:
            # First, so that the last tenant's key never leads into the next one's namespace.
            replace_file(self._key_file, "")
            replace_file(self._slice_file, served)
        replace_file(self._key_file, holder.key if holder else "")
        self._awaits_key = holder is not None and not holder.key
        self._blocks = {share.slot: share.blocks for share in shares[:1]}

    def ready(self) -> bool:
        return not self._awaits_key and self._cell.latest() is not None

    def read(self) -> Reading:
        traffic = self._cell.latest()
        return Reading(traffic is not None, self._blocks, {WHOLE_CELL: traffic} if traffic else {})

    def tidy(self) -> None:
        self._cell.tidy()
