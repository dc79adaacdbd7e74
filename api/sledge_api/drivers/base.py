"""What each radio driver defines: a `Carrier` for a radio, and a `Stack` for a class."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple

from pydantic import Field

from sledge_api.bit_rates import KbpsPerBlock
from sledge_api.fields import Model, Name, PositiveAmount

ROAMING = "its devices may camp on another cell, where it has no blocks"


@dataclass(frozen=True, slots=True)
class CellShape:
    """An empty cell."""

    blocks: float
    slots: int  # how many slices it takes; they are numbered from 1
    step: float
    min_share: float = 0.0
    channels: tuple[str, ...] = ()  # it takes one of these, exclusively in its domain
    enforced: bool = True  # whether the station holds each slice to its blocks


class Program(NamedTuple):
    """A base station's program, and what it needs of its pod even on a simulated radio."""

    command: tuple[str, ...]  # its configuration file is appended
    variant: str = ""  # an image that was built for one cannot run another
    capabilities: tuple[str, ...] = ()
    needs_root: bool = False
    work_mounts: tuple[tuple[str, str], ...] = ()  # folders of the work directory, and their paths


class Terms(NamedTuple):
    """What a station holds for a slice. Of a slice's stations, the least `strength` speaks."""

    strength: int
    held: str
    not_held: str


class Snssai(Model):
    """The identifier of a 5G network slice."""

    sst: Annotated[int, Field(strict=True, ge=0, le=255)]
    """The slice/service type."""
    sd: Annotated[int, Field(strict=True, ge=0, le=0xFFFFFE)]
    """The slice differentiator."""


class Gateway(Model):
    """The bit rates to which the core's gateway holds a slice."""

    downlink_kbps_per_block: PositiveAmount
    """What one resource block carries to devices, in kbit/s."""
    uplink_kbps_per_block: PositiveAmount
    """What one resource block carries from devices, in kbit/s."""

    @property
    def kbps(self) -> KbpsPerBlock:
        return KbpsPerBlock(
            downlink=self.downlink_kbps_per_block, uplink=self.uplink_kbps_per_block
        )


class Carrier(Model):
    """Where a radio may transmit in one role."""

    @property
    @abstractmethod
    def blocks(self) -> int:
        """The width of its cell."""

    @property
    @abstractmethod
    def channel_names(self) -> tuple[str, ...]:
        """The channels of which it takes one, named as `sledge_api.spectrum` reads them."""

    @property
    def block_width(self) -> float:
        """A block's width, as a part of the one that a class's `kbpsPerBlock` is stated for."""
        return 1.0


class Stack(Model):
    """A class's settings for one kind of base station, and all that follows from them."""

    # A link carries one slice, under a key, and its Service is that slice's endpoint.
    is_link: ClassVar[bool] = False
    pci_count: ClassVar[int] = 0

    @property
    @abstractmethod
    def program(self) -> Program: ...

    @abstractmethod
    def cell(self, carrier: Carrier, allow_sharing: bool) -> CellShape: ...

    @abstractmethod
    def terms(self, cells: str, downlink: str | None, uplink: str | None) -> Terms:
        """`downlink` and `uplink` are the gateway's limits in words, where it sets them."""

    @property
    def limited_directions(self) -> tuple[str, ...]:
        """Where a gateway limits a slice even though the station holds it to its blocks."""
        return ()

    @property
    def snssais(self) -> list[Snssai]:
        """The S-NSSAIs that its cells announce, by slot."""
        return []

    @property
    def sent_width_mhz(self) -> float | None:
        """How wide its signal is, if that is not the width of its channel."""
        return None


class Network(Stack):
    """The mobile network that a cell belongs to."""

    core: Name | None = None
    """The host name or IPv4 address of the MME (LTE) or AMF (NR). Without one, the cell is on the
    air but no device can attach."""
    plmn: Annotated[str, Field(max_length=6, pattern=r"^[0-9]{5,6}$")] = "00101"
    """The country and network codes, in quotes."""
    tac: Annotated[int, Field(strict=True, ge=1, le=65533)] = 7
    """The tracking area code."""
    gateway: Gateway | None = None
    """Set by the chart if the gateway runs beside its core. A `kbpsPerBlock` of the node or of the
    class takes the place of its figures."""
