"""Radios as a node declares them."""

import zlib
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from sledge_api.drivers.base import Carrier
from sledge_api.drivers.lte import LteCarrier
from sledge_api.drivers.nr import NrCarrier
from sledge_api.drivers.wifi import WifiCarrier
from sledge_api.fields import Flag, LabelValue, Model, ShortName, require_unique, rule, rules
from sledge_api.radio_driver import CELLULAR

RadioModel = Literal["b210", "x310", "n210", "simulated"]
_OCTET = "(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
Address = Annotated[str, Field(max_length=15, pattern=rf"^{_OCTET}(\.{_OCTET}){{3}}$")]
Serial = Annotated[str, Field(max_length=32, pattern=r"^[A-Za-z0-9]+$")]
Gain = Annotated[float, Field(strict=True, ge=0, le=90)]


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


def _is_cellular(radio: str) -> str:
    """`Radio.is_cellular` in CEL."""
    return " || ".join(f"has({radio}.{role})" for role in CELLULAR)


class Radio(Model):
    """A radio attached to the node. It plays only the roles that it has a frequency for."""

    model_config = ConfigDict(
        json_schema_extra=rules(
            rule("has(self.address) == (self.model in ['x310', 'n210'])", _ADDRESS),
            rule("self.model != 'b210' || has(self.serial)", _SERIAL),
            rule(f"self.model != 'n210' || !({_is_cellular('self')})", _N210),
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
            _N210: self.model == "n210" and self.is_cellular,
            _B210: self.model == "b210" and self.nr and self.nr.bandwidth_mhz > 60,
            _PEER: self.model != "simulated" and self.peer,
            _DEVICE: self.model != "b210" and self.device_resource,
            _BIND: self.model not in ("x310", "b210") and self.bind_address,
        }
        for message, found in faults.items():
            if found:
                raise ValueError(message)
        return self

    def carrier(self, role: str) -> Carrier | None:
        """None unless the radio may play this role."""
        carrier: Carrier | None = getattr(self, role)
        return carrier

    @property
    def is_cellular(self) -> bool:
        return any(map(self.carrier, CELLULAR))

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
        f"self.filter(r, has(r.address) && ({_is_cellular('r')}) && !has(r.bindAddress))"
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
    if sum(1 for radio in ethernet if radio.is_cellular and not radio.bind_address) > 1:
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
