"""srsenb: its configuration, and the stock program, which knows nothing of slices."""

from collections.abc import Sequence
from pathlib import Path

from sledge_api.base_station import CONFIG_FILE, SAMPLES_PORT, BaseStation, StationShare
from sledge_api.radio import LteCarrier
from sledge_api.radio_driver import LteStack
from sledge_node.station.cell_file import CellFile
from sledge_node.station.driver import (
    WHOLE_CELL,
    Reading,
    Site,
    gains,
    replace_file,
    station_id,
    uhd_arguments,
    zmq_arguments,
)

_STOCK_FILES = "/usr/share/srsran"
_SCOPE_FILES = "/root/radio_code/srsLTE/config_files/general_config"
# srsenb buffers 8 KiB of rows before it writes any: up to a minute and a half of them.
_STALE_SECONDS = 150
# srsenb takes a transmit gain of zero as unset, and transmits with the receive gain instead.
_LEAST_TX_GAIN = 0.01


class StockEnb:
    def __init__(self, station: BaseStation, carrier: LteCarrier, site: Site) -> None:
        self._station, self._carrier, self._site = station, carrier, site
        self._stack = station.record.driver.lte or LteStack()
        self._cell = CellFile(site.directory, _STALE_SECONDS)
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
        """srsenb gives no timely sign of life but that it has not exited."""
        return True

    def read(self) -> Reading:
        traffic = self._cell.latest()
        return Reading(traffic is not None, self._blocks, {WHOLE_CELL: traffic} if traffic else {})

    def tidy(self) -> None:
        self._cell.tidy()

    def _enb_conf(self, cell_config: Path) -> str:
        stack, site, radio = self._stack, self._site, self._station.record.radio
        if stack.flavor == "scope":
            sib, bearers = f"{_SCOPE_FILES}/sib.conf", f"{_SCOPE_FILES}/drb.conf"
        else:
            sib, bearers = f"{_STOCK_FILES}/sib.conf.example", f"{_STOCK_FILES}/rb.conf.example"
        tx_gain, rx_gain = gains(radio)
        sections: dict[str, dict[str, object]] = {
            "enb": {
                "enb_id": f"{station_id(self._station):#x}",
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
                "metrics_period_secs": 0.25,
                "metrics_csv_enable": "true",
                "metrics_csv_filename": self._cell.path,
            },
        }
        return "".join(
            f"[{section}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
            for section, keys in sections.items()
        )

    def _device_arguments(self) -> str:
        radio = self._station.record.radio
        # The one cell whose sample rate does not divide 23.04 MHz.
        rate = 15.36 if self._carrier.resource_blocks == 75 else 23.04
        if radio.model == "simulated":
            return f"{zmq_arguments(radio, SAMPLES_PORT, rate)},id=enb"
        arguments = uhd_arguments(radio)
        if radio.model == "b210":
            arguments += f",master_clock_rate={rate}e6"
        return arguments if radio.clock == "internal" else f"{arguments},clock={radio.clock}"

    def _rr_conf(self) -> str:
        """The shipped file fixes the cell's identity, which neighbours must not share."""
        carrier, scope = self._carrier, self._stack.flavor == "scope"
        pci = station_id(self._station) % 504 if carrier.pci is None else carrier.pci
        control_blocks = 2 if scope and carrier.resource_blocks > 6 else 1
        cqi_blocks = f" nof_prb = {control_blocks};" if scope else ""
        return f"""\
mac_cnfg = {{
  phr_cnfg = {{ dl_pathloss_change = "dB3"; periodic_phr_timer = 50; prohibit_phr_timer = 0; }};
  ulsch_cnfg = {{ max_harq_tx = 4; periodic_bsr_timer = 20; retx_bsr_timer = 320; }};
  time_alignment_timer = -1;
}};
phy_cnfg = {{
  phich_cnfg = {{ duration = "Normal"; resources = "1/6"; }};
  pusch_cnfg_ded = {{ beta_offset_ack_idx = 6; beta_offset_ri_idx = 6; beta_offset_cqi_idx = 6; }};
  sched_request_cnfg = {{ dsr_trans_max = 64; period = 20; nof_prb = {control_blocks}; }};
  cqi_report_cnfg = {{
    mode = "periodic"; simultaneousAckCQI = true; period = 40; m_ri = 8;{cqi_blocks}
  }};
}};
cell_list = (
  {{ cell_id = 1; tac = {self._stack.tac}; pci = {pci}; dl_earfcn = {carrier.dl_earfcn}; }}
);
"""
