"""5G NR, on the gNB of OCUDU or srsRAN Project."""

from typing import Annotated

from pydantic import AfterValidator

from sledge_api.fields import FreeForm
from sledge_api.further_settings import refusing

_RESERVED = {
    "cell_cfg.slicing": "Slices set the ratios, and the class's nr.pool lists the S-NSSAIs",
    "cell_cfg.dl_arfcn ru_sdr.dl_freq_Hz ru_sdr.ul_freq_Hz ru_sdr.freq_offset ru_sdr.clock_ppm": (
        "use the radio's nr.dlArfcn"
    ),
    "cell_cfg.band custom_freq_bands": "use the radio's nr.band",
    "cell_cfg.channel_bandwidth_MHz ru_sdr.srate cell_cfg.pdsch.start_rb cell_cfg.pdsch.end_rb "
    "cell_cfg.pusch.start_rb cell_cfg.pusch.end_rb": "use the radio's nr.bandwidthMHz",
    "cell_cfg.common_scs": "use the radio's nr.subcarrierSpacingKHz",
    "cell_cfg.pci": "use the radio's nr.pci",
    "cell_cfg.plmn cell_cfg.additional_plmns cu_up.plmn_list": "use the class's nr.plmn",
    "cell_cfg.tac": "use the class's nr.tac",
    "cell_cfg.enabled cell_cfg.cell_barred dryrun": "use the radio's transmit",
    "cells": "a radio has one cell, so put its settings under cell_cfg",
    "gnb_id": "it follows from the names of the node and the radio",
    "cu_cp.amf cu_cp.extra_amfs cu_up.ngu.no_core": "use the class's nr.core",
    "cu_up.ngu.socket": "use the radio's bindAddress",
    "ru_ofh ru_dummy ru_sdr.device_driver ru_sdr.device_args": (
        "use the radio's model, with its address, serial or peer"
    ),
    "ru_sdr.tx_gain ru_sdr.amplitude_control": "use the radio's txGain",
    "ru_sdr.rx_gain": "use the radio's rxGain",
    "ru_sdr.clock": "use the radio's clock",
    "remote_control metrics": "the sidecar sets the ratios and reads the reports by it; remove it",
    "log.filename": "the log is that of the station's container; remove it",
    "e2": "a controller could change the slices' ratios; remove it",
    "test_mode cu_up.test_mode": "its devices would take the slices' blocks; remove it",
}
GnbSettings = Annotated[FreeForm, AfterValidator(refusing(_RESERVED))]
