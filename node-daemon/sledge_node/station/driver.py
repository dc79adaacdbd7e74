"""What the sidecar needs of each kind of base station, and what their settings have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

from sledge_api.base_station import StationShare
from sledge_api.radio import Radio

WHOLE_CELL = 0  # in place of a slot

_UHD_TYPES = {"b210": "b200", "x310": "x300", "n210": "usrp2"}


class Traffic(NamedTuple):
    ues: int = 0
    downlink_bits_per_second: float = 0.0
    uplink_bits_per_second: float = 0.0
    used_blocks: float | None = None


@dataclass(frozen=True, slots=True)
class Reading:
    up: bool
    blocks: dict[int, float] = field(default_factory=dict)  # in force, by slot
    traffic: dict[int, Traffic] = field(default_factory=dict)  # by slot, or WHOLE_CELL
    by_slice: bool = False  # then slot 0 is not the whole cell, but the devices of no slice


@dataclass(frozen=True, slots=True)
class Surroundings:
    """Where a station runs."""

    directory: Path  # shared with the station's container
    own_address: str
    core_address: str | None


class Driver(Protocol):
    def configure(self) -> None:
        """Write what the station needs in order to start. It may be running already."""

    def apply(self, shares: Sequence[StationShare]) -> None:
        """Put these shares in force, with no restart."""

    def ready(self) -> bool: ...

    def read(self) -> Reading: ...

    def tidy(self) -> None:
        """Keep the files that the station writes from growing without end."""


def uhd_arguments(radio: Radio) -> str:
    """With the type and an address or serial, UHD opens this radio and broadcasts nothing."""
    which = f"addr={radio.address}" if radio.address else f"serial={radio.serial}"
    return f"type={_UHD_TYPES[radio.model]},{which}"


def zmq_arguments(radio: Radio, port: int, sample_rate_mhz: float) -> str:
    peer = radio.peer or f"127.0.0.1:{port + 1}"
    return f"tx_port=tcp://*:{port},rx_port=tcp://{peer},base_srate={sample_rate_mhz:g}e6"
