"""The base station that a class runs on a radio, and the registry of drivers."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from sledge_api.bit_rates import KbpsPerBlock
from sledge_api.cost import Cost
from sledge_api.drivers.base import Gateway, Network, Stack
from sledge_api.drivers.lte import LteStack
from sledge_api.drivers.nr import NrStack
from sledge_api.drivers.wifi import WifiStack
from sledge_api.fields import Flag, Model, rule, rules

# Each driver's default settings, by its name. That name is also a radio's role, a field of `Radio`
# and of `RadioDriver`, and a module of `sledge_node.station`.
DRIVERS: dict[str, Stack] = {"lte": LteStack(), "nr": NrStack(), "wifi": WifiStack()}
CELLULAR = tuple(name for name, stack in DRIVERS.items() if isinstance(stack, Network))

_STACK = "give only the settings that driver names: lte, nr or wifi"
_ONLY_ITS_OWN = " && ".join(f"(self.driver == '{name}' || !has(self.{name}))" for name in DRIVERS)


class RadioDriver(Model):
    """The base station that serves a class's slices, one per radio."""

    model_config = ConfigDict(json_schema_extra=rules(rule(_ONLY_ITS_OWN, _STACK)))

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
        if any(getattr(self, name) for name in DRIVERS if name != self.driver):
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
    def stack(self) -> Stack:
        return getattr(self, self.driver) or DRIVERS[self.driver]

    @property
    def network(self) -> Network | None:
        stack = self.stack
        return stack if isinstance(stack, Network) else None

    @property
    def gateway(self) -> Gateway | None:
        network = self.network
        return network.gateway if network else None
