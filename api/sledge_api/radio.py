"""Radios as a node declares them, and the base station that a class runs on one."""

from typing import Annotated, Literal

from pydantic import Field

from sledge_api.cost import Cost
from sledge_api.fields import Flag, LabelValue, Model, ShortName

RadioModel = Literal["b210", "x310", "n210", "simulated"]
Serial = Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,32}$")]
Address = Annotated[str, Field(pattern=r"^[0-9]{1,3}(\.[0-9]{1,3}){3}$")]


class LteCarrier(Model):
    """The LTE carrier that a radio may transmit on."""

    dl_earfcn: Annotated[int, Field(strict=True, ge=0, le=262143)]
    """The downlink frequency, as an EARFCN."""
    resource_blocks: Literal[6, 15, 25, 50, 75, 100] = 50
    """The width of the cell."""


class WifiCarrier(Model):
    """The WiFi channels that a radio may transmit on."""

    channels: Annotated[list[Literal[1, 6, 11]], Field(min_length=1, max_length=3)]
    """The plan picks one that is free in the radio's interference domain."""


class Radio(Model):
    """A radio attached to the node. It plays only the roles that it has a frequency for."""

    name: ShortName
    """Its name on this node."""
    model: RadioModel
    """The kind of USRP, or `simulated` for a ZeroMQ radio."""
    serial: Serial | None = None
    """Its serial number."""
    address: Address | None = None
    """Its IPv4 address, for an Ethernet radio."""
    interference_domain: LabelValue | None = None
    """Radios in one domain never share a channel. Default: the node's zone."""
    lte: LteCarrier | None = None
    """Allows the LTE role."""
    wifi: WifiCarrier | None = None
    """Allows the WiFi role."""


class RadioDriver(Model):
    """The base station that serves a class's slices, one per radio."""

    driver: Literal["lte", "nr", "wifi"]
    """The radio technology."""
    image: str
    """The base station's image."""
    station_cost: Cost = Cost()
    """What a started base station costs before it carries any slice."""
    allow_sharing: Flag = False
    """Lets slices share a cell that cannot enforce their shares."""


class FoundRadio(Model):
    """A radio that UHD has reported."""

    serial: str
    """Its serial number."""
    model: str
    """The kind of USRP."""
    address: str | None = None
    """Its IPv4 address, for an Ethernet radio."""
