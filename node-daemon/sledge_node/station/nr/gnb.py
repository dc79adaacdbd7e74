"""The OCUDU or srsRAN Project gNB, which holds each S-NSSAI to a percentage of its blocks."""

import math
from collections.abc import Sequence
from typing import Any

import yaml

from sledge_api.base_station import CONFIG_FILE, SAMPLES_PORT, BaseStation, StationShare
from sledge_api.cell_identity import pci_of, station_id
from sledge_api.drivers.nr import NrCarrier, NrStack
from sledge_api.further_settings import overlaid
from sledge_api.gains import gains
from sledge_node.files import replace_file
from sledge_node.station.driver import (
    WHOLE_CELL,
    Reading,
    Surroundings,
    uhd_arguments,
    zmq_arguments,
)
from sledge_node.station.nr.gnb_control import GnbControl

# Each divides an X310's clock of 184.32 MHz. So does 11.52, but the gNB refuses it in a TDD cell:
# the cyclic prefix of its random access preamble would not be a whole number of samples.
_SAMPLE_RATES_MHZ = (7.68, 15.36, 23.04, 30.72, 46.08, 61.44, 92.16, 184.32)


def percents(cell_blocks: int, slots: int, shares: Sequence[StationShare]) -> dict[int, int]:
    """For every slot, the least percentage that the gNB rounds down to no less than its share."""
    result = dict.fromkeys(range(1, slots + 1), 0)
    for share in shares:
        if result.get(share.slot) != 0 or share.blocks > cell_blocks:
            raise ValueError(f"the share in slot {share.slot} does not fit into the cell")
        result[share.slot] = -(-100 * math.ceil(share.blocks) // cell_blocks)
    return result


class Gnb:
    def __init__(self, station: BaseStation, carrier: NrCarrier, site: Surroundings) -> None:
        self._station, self._carrier, self._site = station, carrier, site
        self._stack = station.record.driver.nr or NrStack()
        self._control = GnbControl(station.record.radio.control_port, self._stack)

    def configure(self) -> None:
        settings = overlaid(self._settings(), self._stack.settings, self._carrier.settings)
        replace_file(self._site.directory / CONFIG_FILE, yaml.safe_dump(settings))

    def apply(self, shares: Sequence[StationShare]) -> None:
        self._control.want(percents(self._carrier.blocks, len(self._stack.pool), shares))

    def ready(self) -> bool:
        return self._control.in_force.keys() == set(range(1, len(self._stack.pool) + 1))

    def read(self) -> Reading:
        in_force, traffic = self._control.in_force, self._control.traffic
        return Reading(
            up=self.ready(),
            blocks={
                slot: self._carrier.blocks * percent // 100
                for slot, percent in in_force.items()
                if percent
            },
            traffic={WHOLE_CELL: traffic} if traffic else {},
        )

    def tidy(self) -> None:
        """The gNB writes no file."""

    def _settings(self) -> dict[str, Any]:
        stack, carrier, site = self._stack, self._carrier, self._site
        pool = [each.to_json() for each in stack.pool]
        # The file takes no maximum of zero. The real ratios follow as soon as the gNB listens.
        closed = {"min_prb_policy_ratio": 0, "max_prb_policy_ratio": 1}
        plmn = {"plmn": stack.plmn, "tai_slice_support_list": pool}
        core = {"addr": site.core_address} if site.core_address else {"no_core": True}
        return {
            "gnb_id": station_id(self._station.node, self._station.radio),
            "cu_cp": {
                "amf": {
                    **core,
                    "bind_addr": site.own_address,
                    "supported_tracking_areas": [{"tac": stack.tac, "plmn_list": [plmn]}],
                }
            },
            "ru_sdr": self._radio_unit(),
            "cell_cfg": {
                "dl_arfcn": carrier.dl_arfcn,
                "band": carrier.band,
                "channel_bandwidth_MHz": carrier.bandwidth_mhz,
                "common_scs": carrier.subcarrier_spacing_khz,
                "plmn": stack.plmn,
                "tac": stack.tac,
                "pci": pci_of(self._station.node, self._station.record),
                "slicing": [each | {"sched_cfg": dict(closed)} for each in pool],
            },
            # The socket has no authentication, and can stop the gNB.
            "remote_control": {
                "enabled": True,
                "bind_addr": "127.0.0.1",
                "port": self._station.record.radio.control_port,
            },
            "metrics": {"enable_json": True},
            "log": {"filename": "stdout", "all_level": "warning"},
        }

    def _radio_unit(self) -> dict[str, Any]:
        radio = self._station.record.radio
        rate = next(each for each in _SAMPLE_RATES_MHZ if each > self._carrier.bandwidth_mhz)
        if radio.model == "simulated":
            arguments = zmq_arguments(radio, SAMPLES_PORT, rate)
            return {"device_driver": "zmq", "device_args": arguments, "srate": rate}
        tx_gain, rx_gain = gains(radio)
        return {
            "device_driver": "uhd",
            "device_args": uhd_arguments(radio),
            "srate": rate,
            "tx_gain": tx_gain,
            "rx_gain": rx_gain,
            "clock": radio.clock,
        }
