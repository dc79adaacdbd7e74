"""The sidecar's part of the LTE driver."""

from sledge_api.base_station import BaseStation
from sledge_node.station.driver import Driver, Surroundings
from sledge_node.station.lte.enb import StockEnb
from sledge_node.station.lte.scope import ScopeEnb


def driver_for(station: BaseStation, site: Surroundings) -> Driver | None:
    carrier, stack = station.record.radio.lte, station.record.driver.lte
    enb = ScopeEnb if stack and stack.is_scope else StockEnb
    return enb(station, carrier, site) if carrier else None
