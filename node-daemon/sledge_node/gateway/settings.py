"""The settings that may change while a core runs: from the gateway's ConfigMap, with no I/O."""

from collections.abc import Mapping
from ipaddress import IPv4Network
from typing import NamedTuple

from sledge_node.gateway.cores import Core


class Settings(NamedTuple):
    allowed: tuple[IPv4Network, ...] = ()
    internet: bool = False
    outside_stations: tuple[IPv4Network, ...] = ()


def config_map_name(core: Core) -> str:
    return f"sl-edge-{core.key}-gateway"


def read_settings(data: Mapping[str, str] | None, core: Core) -> Settings:
    """`data` is None if there is no ConfigMap. Raises ValueError, naming field and remedy."""
    name = f"ConfigMap {config_map_name(core)}"
    if data is None:
        raise ValueError(f"{name} is missing; run helm upgrade to restore it")
    for key in ("allow", "internet", "stationsFrom"):
        if key not in data:
            raise ValueError(f"{name} has no key {key}; run helm upgrade to restore it")
    if (internet := data["internet"].strip()) not in ("true", "false"):
        raise ValueError(f"{name}, key internet: set gateway.internet to true or false")
    return Settings(
        _networks(data["allow"], f"{name}, key allow", "gateway.allow"),
        internet == "true",
        _networks(data["stationsFrom"], f"{name}, key stationsFrom", f"{core.key}.stationsFrom"),
    )


def _networks(text: str, place: str, value: str) -> tuple[IPv4Network, ...]:
    try:
        return tuple(IPv4Network(entry, strict=False) for entry in text.split())
    except ValueError as error:
        remedy = f"give {value} only IPv4 networks, such as 192.0.2.0/24"
        raise ValueError(f"{place}: {error}; {remedy}") from None
