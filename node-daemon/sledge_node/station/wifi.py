"""The GNU Radio transceiver of images/wifi, which carries one slice."""

import json
from collections.abc import Sequence

from sledge_api.base_station import CONFIG_FILE, SAMPLES_PORT, BaseStation, StationShare
from sledge_api.radio_driver import WifiStack
from sledge_node.station.cell_file import CellFile
from sledge_node.station.driver import (
    WHOLE_CELL,
    Reading,
    Surroundings,
    gains,
    replace_file,
    uhd_arguments,
)

_STALE_SECONDS = 10


class Transceiver:
    def __init__(self, station: BaseStation, channel: int, site: Surroundings) -> None:
        self._record, self._channel, self._directory = station.record, channel, site.directory
        self._cell = CellFile(site.directory, _STALE_SECONDS)
        self._key_file = site.directory / "key"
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
        """The station is in the provider's namespace; the Slice's UID lets its tenant in."""
        replace_file(self._key_file, shares[0].slice_uid if shares else "")
        served = {"uid": shares[0].slice_uid, "tenant": shares[0].tenant} if shares else {}
        replace_file(self._directory / "slice.json", json.dumps(served))
        self._blocks = {share.slot: share.blocks for share in shares[:1]}

    def ready(self) -> bool:
        return self._cell.latest() is not None

    def read(self) -> Reading:
        traffic = self._cell.latest()
        return Reading(traffic is not None, self._blocks, {WHOLE_CELL: traffic} if traffic else {})

    def tidy(self) -> None:
        self._cell.tidy()
