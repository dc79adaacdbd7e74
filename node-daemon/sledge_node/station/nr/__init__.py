"""The sidecar's part of the NR driver."""

from sledge_api.base_station import BaseStation
from sledge_node.station.driver import Driver, Surroundings
from sledge_node.station.nr.gnb import Gnb


def driver_for(station: BaseStation, site: Surroundings) -> Driver | None:
    carrier = station.record.radio.nr
    return Gnb(station, carrier, site) if carrier else None
