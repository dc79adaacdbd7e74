"""The base station that a class runs on a radio."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from sledge_api.bit_rates import KbpsPerBlock
from sledge_api.cost import Cost
from sledge_api.drivers.lte import EnbSettings
from sledge_api.drivers.nr import GnbSettings
from sledge_api.fields import (
    Flag,
    Model,
    Name,
    PositiveAmount,
    keyed_by,
    require_unique,
    rule,
    rules,
)

FilePath = Annotated[str, Field(max_length=256, pattern=r"^/[-A-Za-z0-9_./]+$")]

_STACK = "give only the settings that driver names: lte, nr or wifi"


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


class Network(Model):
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


class LteStack(Network):
    """srsenb's settings."""

    flavor: Literal["stock", "scope"] = "stock"
    """SCOPE's srsenb divides a cell among up to nine slices. The stock one cannot divide it."""
    sib_config: FilePath | None = None
    """The system information file in the image. Default: the one that the flavor ships."""
    bearer_config: FilePath | None = None
    """The radio bearer file (rb.conf or drb.conf) in the image. Default: likewise."""
    settings: EnbSettings | None = None
    """Further options of srsenb, by the sections of its enb.conf."""


class Snssai(Model):
    """The identifier of a 5G network slice."""

    sst: Annotated[int, Field(strict=True, ge=0, le=255)]
    """The slice/service type."""
    sd: Annotated[int, Field(strict=True, ge=0, le=0xFFFFFE)]
    """The slice differentiator."""


class NrStack(Network):
    """The gNB's settings."""

    pool: Annotated[
        list[Snssai], Field(min_length=1, max_length=16, json_schema_extra=keyed_by("sst", "sd"))
    ] = [Snssai(sst=1, sd=sd) for sd in range(1, 9)]
    """The S-NSSAIs that every cell announces; the core must know them. A share's slot is its
    position in this list: slot 2 uses the second. A gNB cannot add one while it runs, and no two
    Slices have the same, so this is the most 5G Slices that the network takes."""
    settings: GnbSettings | None = None
    """Further settings of the gNB, as in its own YAML file."""

    @model_validator(mode="after")
    def _pool_differs(self) -> Self:
        require_unique([f"{each.sst}/{each.sd}" for each in self.pool], "pool: S-NSSAI")
        return self


class WifiStack(Model):
    """The GNU Radio transceiver's settings."""

    phy: Literal["ofdm", "ieee802-11"] = "ofdm"
    """GNU Radio's own OFDM, or gr-ieee802-11, which the image must then hold."""
    bandwidth_mhz: Annotated[Literal[1, 2, 5, 10, 20], Field(alias="bandwidthMHz")] = 5
    """The sample rate. 802.11 defines 5, 10 and 20."""


class RadioDriver(Model):
    """The base station that serves a class's slices, one per radio."""

    model_config = ConfigDict(
        json_schema_extra=rules(
            rule(
                "(self.driver == 'lte' || !has(self.lte)) && (self.driver == 'nr' || !has(self.nr))"
                " && (self.driver == 'wifi' || !has(self.wifi))",
                _STACK,
            )
        )
    )

    driver: Literal["lte", "nr", "wifi"]
    """The radio technology."""
    image: Annotated[str, Field(min_length=1, max_length=512)]
    """The base station's image."""
    command: Annotated[list[str], Field(max_length=32)] = []
    """The program and its options; its configuration file is appended. Default: srsenb, gnb -c or
    sledge-wifi, on the image's PATH."""
    station_cost: Cost = Cost()
    """What a started base station costs before it carries any slice, its sidecar included. Its CPU
    limit starts here and then follows the collateral of its shares."""
    allow_sharing: Flag = False
    """Lets slices share a stock srsenb cell. Only a gateway can then hold them to their shares."""
    lte: LteStack | None = None
    """For the lte driver."""
    nr: NrStack | None = None
    """For the nr driver."""
    wifi: WifiStack | None = None
    """For the wifi driver."""
    cell_cost: Cost | None = None
    """What a started base station also costs for each resource block of its cell, sold or not."""

    @model_validator(mode="after")
    def _has_its_own_stack(self) -> Self:
        if any(getattr(self, each) for each in ("lte", "nr", "wifi") if each != self.driver):
            raise ValueError(_STACK)
        return self

    def carrying(self, kbps: KbpsPerBlock | None) -> Self:
        """Return the driver with these figures for its gateway, if it has one."""
        if not (kbps and self.network and self.gateway):
            return self
        gateway = Gateway(downlink_kbps_per_block=kbps.downlink, uplink_kbps_per_block=kbps.uplink)
        network = self.network.model_copy(update={"gateway": gateway})
        return self.model_copy(update={self.driver: network})

    @property
    def network(self) -> Network | None:
        return self.lte or self.nr

    @property
    def gateway(self) -> Gateway | None:
        return self.network.gateway if self.network else None

    @property
    def is_scope(self) -> bool:
        return self.lte is not None and self.lte.flavor == "scope"
