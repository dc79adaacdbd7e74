"""Follows the station's ConfigMap, and turns the driver's readings into metrics."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from prometheus_client.core import Metric

from sledge_api import series
from sledge_api.base_station import BaseStation
from sledge_node.station.driver import WHOLE_CELL, Driver, Surroundings

_log = logging.getLogger(__name__)


def driver_for(station: BaseStation, site: Surroundings) -> Driver:
    """Ask the module of this package that has the name of the station's driver."""
    role = station.record.driver.driver
    driver: Driver | None = import_module(f"{__package__}.{role}").driver_for(station, site)
    if driver is None:
        raise ValueError(f"radio {station.radio} has no frequency for {role}, so it stays silent")
    return driver


def read_station(shares_file: Path) -> BaseStation:
    """The station in the file, and its shares' keys from the files beside it."""
    station = BaseStation.model_validate_json(shares_file.read_text())
    shares = [
        share.model_copy(update={"key": _key_in(shares_file.with_name(share.key_file))})
        for share in station.shares
    ]
    return station.model_copy(update={"shares": shares})


def _key_in(key_file: Path) -> str:
    with suppress(FileNotFoundError):
        return key_file.read_text()
    return ""


class Sidecar:
    def __init__(self, station: BaseStation, site: Surroundings) -> None:
        self.driver = driver_for(station, site)
        self._station = station
        self._fault = ""  # the last one, so that it is logged once
        self.driver.configure()
        self.driver.apply(station.shares)

    def follow(self, shares_file: Path) -> None:
        """Applies the file's shares if they have changed. If it is bad, those in force stay."""
        try:
            station = read_station(shares_file)
            if station.shares != self._station.shares:
                self.driver.apply(station.shares)
                self._station = station
                _log.info("Blocks by slot: %s", {each.slot: each.blocks for each in station.shares})
            self._fault = ""
        except (ValueError, OSError) as error:
            if str(error) != self._fault:
                _log.error("The shares in force are kept: %s", error)
            self._fault = str(error)

    def collect(self) -> Iterator[Metric]:
        return series.families(self._samples())

    def _samples(self) -> Iterator[series.Sample]:
        station, reading = self._station, self.driver.read()
        radio = (station.node, station.radio)
        holders = {share.slot: (share.tenant, share.slice_name) for share in station.shares}
        if len(holders) == 1 and not reading.by_slice:
            (holders[WHOLE_CELL],) = holders.values()
        yield series.RADIO_UP, radio, reading.up
        for slot, blocks in reading.blocks.items():
            if slot in holders:
                yield series.RADIO_BLOCKS, (*radio, *holders[slot]), blocks
        for slot, traffic in reading.traffic.items():
            labels = (*radio, *holders.get(slot, ("", "")))
            downlink, uplink = traffic.downlink_bits_per_second, traffic.uplink_bits_per_second
            yield series.RADIO_UES, labels, traffic.ues
            yield series.RADIO_THROUGHPUT, (*labels, "downlink"), downlink / 8
            yield series.RADIO_THROUGHPUT, (*labels, "uplink"), uplink / 8
            if traffic.used_blocks is not None:
                yield series.RADIO_USED_BLOCKS, labels, traffic.used_blocks
