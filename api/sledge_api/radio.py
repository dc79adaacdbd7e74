"""Radios as a node declares them."""

import zlib
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from sledge_api.drivers.lte import EnbSettings
from sledge_api.drivers.nr import GnbSettings
from sledge_api.fields import Flag, LabelValue, Model, ShortName, require_unique, rule, rules

RadioModel = Literal["b210", "x310", "n210", "simulated"]
_OCTET = "(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
Address = Annotated[str, Field(max_length=15, pattern=rf"^{_OCTET}(\.{_OCTET}){{3}}$")]
Serial = Annotated[str, Field(max_length=32, pattern=r"^[A-Za-z0-9]+$")]
Gain = Annotated[float, Field(strict=True, ge=0, le=90)]

# Resource blocks of an NR carrier, by subcarrier spacing in kHz and width in MHz (TS 38.104).
NR_BLOCKS = {
    15: {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 40: 216, 50: 270},
    # The gNB refuses 5 MHz at this spacing.
    30: {10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 40: 106, 50: 133, 60: 162, 80: 217, 100: 273},
}

_TOO_WIDE = "a carrier wider than 50 MHz needs subcarrierSpacingKHz 30"
_TOO_NARROW = "a 5 MHz carrier needs subcarrierSpacingKHz 15"
_B210 = "a b210 cannot make the sample rate of a carrier wider than 60 MHz; lower bandwidthMHz"
_ADDRESS = "an x310 or n210 needs an address, and no other model takes one"
_SERIAL = "a b210 needs its serial"
_N210 = "an n210 cannot make the sample rates of LTE or NR; remove lte and nr"
_PEER = "only a simulated radio takes a peer"
_DEVICE = "only a b210 takes a deviceResource"
_BIND = "only an x310 or a b210 takes a bindAddress"
_ONE_UNBOUND = (
    "only one x310 with lte or nr can use the node's address; give the others a bindAddress"
)


class LteCarrier(Model):
    """The LTE carrier that a radio may transmit on."""

    dl_earfcn: Annotated[int, Field(strict=True, ge=0, le=262143)]
    """The downlink frequency, as an EARFCN."""
    resource_blocks: Literal[6, 15, 25, 50, 75, 100] = 50
    """The width of the cell."""
    pci: Annotated[int, Field(strict=True, ge=0, le=503)] | None = None
    """The physical cell ID. Default: one that no other cell has, chosen when it starts."""
    native_sample_rate: Flag | None = None
    """Makes a simulated radio exchange samples at the cell's own rate, such as 5.76 MHz for 25
    blocks, which takes less CPU. Otherwise the rate is 23.04 MHz, or 15.36 MHz for 75 blocks."""
    settings: EnbSettings | None = None
    """Further options of srsenb, which are laid over the class's."""


class NrCarrier(Model):
    """The NR carrier that a radio may transmit on."""

    model_config = ConfigDict(
        json_schema_extra=rules(
            rule(
                "!has(self.bandwidthMHz) || !has(self.subcarrierSpacingKHz)"
                " || self.bandwidthMHz <= 50 || self.subcarrierSpacingKHz == 30",
                _TOO_WIDE,
            ),
            rule(
                "!has(self.bandwidthMHz) || self.bandwidthMHz > 5"
                " || (has(self.subcarrierSpacingKHz) && self.subcarrierSpacingKHz == 15)",
                _TOO_NARROW,
            ),
        )
    )

    dl_arfcn: Annotated[int, Field(strict=True, ge=1, le=2016666)]
    """The downlink frequency, as an NR-ARFCN."""
    band: Annotated[int, Field(strict=True, ge=1, le=256)]
    """The band, such as 78."""
    bandwidth_mhz: Annotated[
        Literal[5, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100], Field(alias="bandwidthMHz")
    ] = 20
    """The width of the cell."""
    subcarrier_spacing_khz: Annotated[Literal[15, 30], Field(alias="subcarrierSpacingKHz")] = 30
    """With the width, it fixes the number of resource blocks."""
    pci: Annotated[int, Field(strict=True, ge=0, le=1007)] | None = None
    """The physical cell ID. Default: one that no other cell has, chosen when it starts."""
    settings: GnbSettings | None = None
    """Further settings of the gNB, which are laid over the class's."""

    @model_validator(mode="after")
    def _exists(self) -> Self:
        if self.bandwidth_mhz not in NR_BLOCKS[self.subcarrier_spacing_khz]:
            raise ValueError(_TOO_WIDE if self.bandwidth_mhz > 50 else _TOO_NARROW)
        return self

    @property
    def resource_blocks(self) -> int:
        return NR_BLOCKS[self.subcarrier_spacing_khz][self.bandwidth_mhz]


class WifiCarrier(Model):
    """The WiFi channels that a radio may transmit on."""

    channels: Annotated[list[Literal[1, 6, 11]], Field(min_length=1, max_length=3)]
    """The plan picks one that is free in the radio's interference domain."""


class Radio(Model):
    """A radio attached to the node. It plays only the roles that it has a frequency for."""

    model_config = ConfigDict(
        json_schema_extra=rules(
            rule("has(self.address) == (self.model in ['x310', 'n210'])", _ADDRESS),
            rule("self.model != 'b210' || has(self.serial)", _SERIAL),
            rule("self.model != 'n210' || !(has(self.lte) || has(self.nr))", _N210),
            rule("self.model != 'b210' || self.?nr.?bandwidthMHz.orValue(20) <= 60", _B210),
            rule("self.model == 'simulated' || !has(self.peer)", _PEER),
            rule("self.model == 'b210' || !has(self.deviceResource)", _DEVICE),
            rule("self.model in ['x310', 'b210'] || !has(self.bindAddress)", _BIND),
        )
    )

    name: ShortName
    """Its name on this node."""
    model: RadioModel
    """The kind of USRP, or `simulated` for a ZeroMQ radio."""
    serial: Serial | None = None
    """Its serial number, which a b210 is opened by."""
    address: Address | None = None
    """The IPv4 address of an x310 or n210."""
    interference_domain: LabelValue | None = None
    """Radios in one domain never use carriers that overlap. Default: the node's zone."""
    tx_gain: Gain | None = None
    """Transmit gain in dB. Default: 70 for a b210, otherwise 15."""
    rx_gain: Gain | None = None
    """Receive gain in dB. Default: 40 for a b210, otherwise 15."""
    clock: Literal["internal", "external", "gpsdo"] = "internal"
    """Its frequency reference."""
    bind_address: Address | None = None
    """The address of the node from which the station of an x310 or b210 reaches the core.
    Default: the Node's own, which one radio per node can use, or for a b210 whose core is a
    Service, its pod's."""
    device_resource: (
        Annotated[str, Field(max_length=253, pattern=r"^[-a-z0-9.]+/[-A-Za-z0-9_.]+$")] | None
    ) = None
    """The resource of a device plugin that hands out this b210, such as ettus.com/usrp. Without
    one, its station is privileged."""
    peer: Annotated[str, Field(max_length=259, pattern=r"^[-a-z0-9.]+:[0-9]{1,5}$")] | None = None
    """The host:port whose samples a simulated radio receives. Its own are at port 2000 of its
    station's Service."""
    lte: LteCarrier | None = None
    """Allows the LTE role."""
    nr: NrCarrier | None = None
    """Allows the NR role."""
    wifi: WifiCarrier | None = None
    """Allows the WiFi role."""
    transmit: Flag | None = None
    """With false, its base station stops. The slices on it keep their room."""

    @model_validator(mode="after")
    def _suits_its_model(self) -> Self:
        faults = {
            _ADDRESS: bool(self.address) != (self.model in ("x310", "n210")),
            _SERIAL: self.model == "b210" and not self.serial,
            _N210: self.model == "n210" and (self.lte or self.nr),
            _B210: self.model == "b210" and self.nr and self.nr.bandwidth_mhz > 60,
            _PEER: self.model != "simulated" and self.peer,
            _DEVICE: self.model != "b210" and self.device_resource,
            _BIND: self.model not in ("x310", "b210") and self.bind_address,
        }
        for message, found in faults.items():
            if found:
                raise ValueError(message)
        return self

    @property
    def metrics_port(self) -> int:
        """Stations of Ethernet radios share the node's network, so each has ports of its own."""
        return 20000 + 2 * (zlib.crc32(self.name.encode()) % 5000)

    @property
    def control_port(self) -> int:
        """The gNB's WebSocket, or the WiFi transceiver's datagrams."""
        return self.metrics_port + 1


RADIOS_RULES = rules(
    rule(
        "self.filter(r, has(r.address) && (has(r.lte) || has(r.nr)) && !has(r.bindAddress))"
        ".size() <= 1",
        _ONE_UNBOUND,
    )
)


def check_radios(radios: list[Radio]) -> None:
    """Raises ValueError unless all of one node's radios can run at once."""
    ethernet = [radio for radio in radios if radio.address]
    require_unique([radio.name for radio in radios], "radio")
    require_unique([radio.serial for radio in radios if radio.serial], "serial")
    require_unique([radio.address for radio in radios if radio.address], "address")
    require_unique([radio.bind_address for radio in radios if radio.bind_address], "bindAddress")
    # Two stations can both bind GTP-U's port on one address, and would get each other's packets.
    if sum(1 for each in ethernet if (each.lte or each.nr) and not each.bind_address) > 1:
        raise ValueError(_ONE_UNBOUND)
    holders: dict[int, str] = {}
    for radio in ethernet:
        if (other := holders.setdefault(radio.metrics_port, radio.name)) != radio.name:
            raise ValueError(f"the names {other} and {radio.name} give the same port; rename one")


class FoundRadio(Model):
    """A radio that UHD has reported."""

    serial: str
    """Its serial number."""
    model: str
    """The kind of USRP."""
    address: str | None = None
    """Its IPv4 address, for an Ethernet radio."""
