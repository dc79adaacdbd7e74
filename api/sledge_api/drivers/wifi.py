"""WiFi, on the GNU Radio transceiver of images/wifi."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from sledge_api.drivers.base import Carrier, CellShape, Program, Stack, Terms


class WifiCarrier(Carrier):
    """The WiFi channels that a radio may transmit on."""

    channels: Annotated[list[Literal[1, 6, 11]], Field(min_length=1, max_length=3)]
    """The plan picks one that is free in the radio's interference domain."""

    @property
    def blocks(self) -> int:
        return 1  # 802.11 has no resource blocks: a whole channel counts as one

    @property
    def channel_names(self) -> tuple[str, ...]:
        return tuple(map(str, sorted(set(self.channels))))


class WifiStack(Stack):
    """The GNU Radio transceiver's settings."""

    phy: Literal["ofdm", "ieee802-11"] = "ofdm"
    """GNU Radio's own OFDM, or gr-ieee802-11, which the image must then hold."""
    bandwidth_mhz: Annotated[Literal[1, 2, 5, 10, 20], Field(alias="bandwidthMHz")] = 5
    """The sample rate. 802.11 defines 5, 10 and 20."""

    is_link: ClassVar[bool] = True

    @property
    def program(self) -> Program:
        return Program(("sledge-wifi",), variant=self.phy)

    @property
    def sent_width_mhz(self) -> float:
        return self.bandwidth_mhz

    def cell(self, carrier: Carrier, allow_sharing: bool) -> CellShape:
        return CellShape(1, 1, 1, channels=carrier.channel_names)

    def terms(self, cells: str, downlink: str | None, uplink: str | None) -> Terms:
        return Terms(
            3,
            f"no other station of the interference domain uses its channel on {cells}",
            "the band is unlicensed, so anyone else may transmit there",
        )
