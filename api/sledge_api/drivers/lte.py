"""LTE, on srsenb: the stock program, or SCOPE's."""

from typing import Annotated

from pydantic import AfterValidator

from sledge_api.faults import spell
from sledge_api.fields import FreeForm
from sledge_api.further_settings import Settings, leaves, refusing

_RESERVED = {
    "rf.dl_earfcn rf.ul_earfcn rf.dl_freq rf.ul_freq": "use the radio's lte.dlEarfcn",
    "enb.n_prb rf.srate expert.lte_sample_rates": "use the radio's lte.resourceBlocks",
    "enb.mcc enb.mnc": "use the class's lte.plmn",
    "enb.enb_id": "it follows from the names of the node and the radio",
    "enb.mme_addr": "use the class's lte.core",
    "enb.gtp_bind_addr enb.gtp_advertise_addr enb.s1c_bind_addr": "use the radio's bindAddress",
    "enb_files": "use the class's lte.sibConfig or lte.bearerConfig",
    "rf.device_name rf.device_args": "use the radio's model, with its address, serial or peer",
    "rf.tx_gain expert.tx_amplitude": "use the radio's txGain",
    "rf.rx_gain": "use the radio's rxGain",
    "expert.metrics_period_secs expert.metrics_csv_enable expert.metrics_csv_filename": (
        "the sidecar reads the reports by it; remove it"
    ),
    "log.filename": "the log is that of the station's container; remove it",
    "embms": "broadcasts would take the slices' blocks; remove it",
}


def _fit_on_lines(settings: Settings) -> Settings:
    """srsenb's file has one line for each option, on which a # starts a comment."""
    for path, value in leaves(settings):
        if len(path) == 1 and value != {}:
            raise ValueError(f"{spell(path)} is in no section; nest it, as in expert: {{...}}")
        is_plain = isinstance(value, int | float) or (
            isinstance(value, str) and value.isprintable() and "#" not in value
        )
        if len(path) > 2 or (len(path) == 2 and not is_plain):
            raise ValueError(f"{spell(path[:2])} must be a number, or one line of text with no #")
    return settings


EnbSettings = Annotated[
    FreeForm, AfterValidator(refusing(_RESERVED)), AfterValidator(_fit_on_lines)
]
