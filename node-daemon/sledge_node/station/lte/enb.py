"""srsenb: its configuration, and the stock program, which knows nothing of slices."""

import logging
from collections.abc import Sequence
from pathlib import Path

from sledge_api.base_station import CONFIG_FILE, SAMPLES_PORT, BaseStation, StationShare
from sledge_api.cell_identity import pci_of, station_id
from sledge_api.drivers.lte import LteCarrier, LteStack
from sledge_api.further_settings import overlaid
from sledge_api.gains import gains
from sledge_node.files import replace_file
from sledge_node.station.cell_file import CellFile
from sledge_node.station.connections import SampleClock, lacks_core
from sledge_node.station.driver import (
    WHOLE_CELL,
    Reading,
    Surroundings,
    uhd_arguments,
    zmq_arguments,
)

_log = logging.getLogger(__name__)

_STOCK_FILES = "/usr/share/srsran"
_SCOPE_FILES = "/root/radio_code/srsLTE/config_files/general_config"
_NATIVE_RATES_MHZ = {6: 1.92, 15: 3.84, 25: 5.76, 50: 11.52, 75: 15.36, 100: 23.04}
# srsenb holds 8 KiB of rows back before it writes any. That is about 170 of the stock program's,
# so it is asked for many. SCOPE's 340 come slower, since it also writes a file per device for each.
_STOCK_PERIOD_SECONDS, _SCOPE_PERIOD_SECONDS = 0.04, 0.25
_STALE_AFTER_ROWS, _ROWS_AVERAGED = 600, 100
# srsenb takes a transmit gain of zero as unset, and transmits with the receive gain instead.
_LEAST_TX_GAIN = 0.01


def _option(key: str, value: object) -> str:
    return f"{key} = {str(value).lower() if isinstance(value, bool) else value}\n"


class StockEnb:
    def __init__(self, station: BaseStation, carrier: LteCarrier, site: Surroundings) -> None:
        self._station, self._carrier, self._site = station, carrier, site
        self._stack = station.record.driver.lte or LteStack()
        scope = self._stack.is_scope
        self._period = _SCOPE_PERIOD_SECONDS if scope else _STOCK_PERIOD_SECONDS
        self._cell = CellFile(site.directory, _STALE_AFTER_ROWS * self._period, _ROWS_AVERAGED)
        simulated = station.record.radio.model == "simulated"
        # 75 blocks are the one cell whose sample rate does not divide 23.04 MHz.
        native = carrier.resource_blocks == 75 or (simulated and carrier.native_sample_rate)
        self._sample_rate_mhz = _NATIVE_RATES_MHZ[carrier.resource_blocks if native else 100]
        self._clock = SampleClock(SAMPLES_PORT, self._sample_rate_mhz) if simulated else None
        self._awaited: str | None = None
        self._blocks: dict[int, float] = {}

    def configure(self) -> None:
        self._cell.create()
        cell_config = self._site.directory / "rr.conf"
        replace_file(cell_config, self._rr_conf())
        replace_file(self._site.directory / CONFIG_FILE, self._enb_conf(cell_config))

    def apply(self, shares: Sequence[StationShare]) -> None:
        # Where slices share the cell, none has any block in force.
        enforced = self._station.record.enforced
        self._blocks = {share.slot: share.blocks for share in shares if enforced}

    def ready(self) -> bool:
        awaited = self._what_is_missing()
        if awaited != self._awaited:
            _log.info("The station %s.", f"waits for {awaited}" if awaited else "is ready")
        self._awaited = awaited
        return awaited is None

    def read(self) -> Reading:
        traffic = self._cell.latest()
        return Reading(self._cell.is_open(), self._blocks, {WHOLE_CELL: traffic} if traffic else {})

    def tidy(self) -> None:
        self._cell.tidy()

    def _what_is_missing(self) -> str | None:
        if not self._cell.is_open():
            return "srsenb to start its radio"
        if self._clock and self._clock.speed() == 0:
            return "the peer of its simulated radio to take samples"
        if self._site.core_address and lacks_core(self._site.own_address):
            return f"the core at {self._site.core_address} to answer"
        return None

    def _enb_conf(self, cell_config: Path) -> str:
        stack, site, radio = self._stack, self._site, self._station.record.radio
        if stack.flavor == "scope":
            sib, bearers = f"{_SCOPE_FILES}/sib.conf", f"{_SCOPE_FILES}/drb.conf"
        else:
            sib, bearers = f"{_STOCK_FILES}/sib.conf.example", f"{_STOCK_FILES}/rb.conf.example"
        tx_gain, rx_gain = gains(radio)
        sections: dict[str, dict[str, object]] = {
            "enb": {
                "enb_id": f"{station_id(self._station.node, radio.name):#x}",
                "mcc": stack.plmn[:3],
                "mnc": stack.plmn[3:],
                "mme_addr": site.core_address or "127.0.0.1",
                "gtp_bind_addr": site.own_address,
                "s1c_bind_addr": site.own_address,
                "n_prb": self._carrier.resource_blocks,
            },
            "enb_files": {
                "sib_config": stack.sib_config or sib,
                "rr_config": cell_config,
                "drb_config" if stack.flavor == "scope" else "rb_config": (
                    stack.bearer_config or bearers
                ),
            },
            "rf": {
                "device_name": "zmq" if radio.model == "simulated" else "uhd",
                "device_args": self._device_arguments(),
                "dl_earfcn": self._carrier.dl_earfcn,
                "tx_gain": max(tx_gain, _LEAST_TX_GAIN),
                "rx_gain": rx_gain,
            },
            "log": {"filename": "stdout", "all_level": "warning"},
            "expert": {
                "metrics_period_secs": self._period,
                "metrics_csv_enable": "true",
                "metrics_csv_filename": self._cell.path,
            },
        }
        return "".join(
            f"[{section}]\n" + "".join(_option(key, value) for key, value in keys.items())
            for section, keys in overlaid(sections, stack.settings, self._carrier.settings).items()
        )

    def _device_arguments(self) -> str:
        radio, rate = self._station.record.radio, self._sample_rate_mhz
        if radio.model == "simulated":
            return f"{zmq_arguments(radio, SAMPLES_PORT, rate)},id=enb"
        arguments = uhd_arguments(radio)
        if radio.model == "b210":
            arguments += f",master_clock_rate={rate}e6"
        return arguments if radio.clock == "internal" else f"{arguments},clock={radio.clock}"

    def _rr_conf(self) -> str:
        """The shipped file fixes the cell's identity, which neighbours must not share."""
        carrier, scope = self._carrier, self._stack.flavor == "scope"
        pci = pci_of(self._station.node, self._station.record)
        control_blocks = 2 if scope and carrier.resource_blocks > 6 else 1
        # SCOPE misses a scheduling request that shares a subframe with a report of channel quality.
        requests = " subframe = [5, 6, 7, 8];" if scope else ""
        reports = f" nof_prb = {control_blocks}; subframe = [0, 1, 2, 3];" if scope else ""
        return f"""\
mac_cnfg = {{
  phr_cnfg = {{ dl_pathloss_change = "dB3"; periodic_phr_timer = 50; prohibit_phr_timer = 0; }};
  ulsch_cnfg = {{ max_harq_tx = 4; periodic_bsr_timer = 20; retx_bsr_timer = 320; }};
  time_alignment_timer = -1;
}};
phy_cnfg = {{
  phich_cnfg = {{ duration = "Normal"; resources = "1/6"; }};
  pusch_cnfg_ded = {{ beta_offset_ack_idx = 6; beta_offset_ri_idx = 6; beta_offset_cqi_idx = 6; }};
  sched_request_cnfg = {{ dsr_trans_max = 64; period = 20; nof_prb = {control_blocks};{requests} }};
  cqi_report_cnfg = {{
    mode = "periodic"; simultaneousAckCQI = true; period = 40; m_ri = 8;{reports}
  }};
}};
cell_list = (
  {{ cell_id = 1; tac = {self._stack.tac}; pci = {pci}; dl_earfcn = {carrier.dl_earfcn}; }}
);
"""
