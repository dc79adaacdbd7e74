"""5G NR, on the gNB of OCUDU or srsRAN Project."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from sledge_api.drivers.base import ROAMING, Carrier, CellShape, Network, Program, Snssai, Terms
from sledge_api.fields import FreeForm, keyed_by, require_unique, rule, rules
from sledge_api.further_settings import refusing
from sledge_api.spectrum import carrier_name

# Resource blocks of an NR carrier, by subcarrier spacing in kHz and width in MHz (TS 38.104).
NR_BLOCKS = {
    15: {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 40: 216, 50: 270},
    # The gNB refuses 5 MHz at this spacing.
    30: {10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 40: 106, 50: 133, 60: 162, 80: 217, 100: 273},
}

_TOO_WIDE = "a carrier wider than 50 MHz needs subcarrierSpacingKHz 30"
_TOO_NARROW = "a 5 MHz carrier needs subcarrierSpacingKHz 15"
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


class NrCarrier(Carrier):
    """The NR carrier that a radio may transmit on."""

    model_config = ConfigDict(
        json_schema_extra=rules(
            rule(
                "!has(self.bandwidthMHz) || !has(self.subcarrierSpacingKHz)"
                " || self.bandwidthMHz <= 50 || self.subcarrierSpacingKHz == 30",
                _TOO_WIDE,
            ),
            rule(
                "!has(self.bandwidthMHz) || self.bandwidthMHz > 5"
                " || (has(self.subcarrierSpacingKHz) && self.subcarrierSpacingKHz == 15)",
                _TOO_NARROW,
            ),
        )
    )

    dl_arfcn: Annotated[int, Field(strict=True, ge=1, le=2016666)]
    """The downlink frequency, as an NR-ARFCN."""
    band: Annotated[int, Field(strict=True, ge=1, le=256)]
    """The band, such as 78."""
    bandwidth_mhz: Annotated[
        Literal[5, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100], Field(alias="bandwidthMHz")
    ] = 20
    """The width of the cell."""
    subcarrier_spacing_khz: Annotated[Literal[15, 30], Field(alias="subcarrierSpacingKHz")] = 30
    """With the width, it fixes the number of resource blocks."""
    pci: Annotated[int, Field(strict=True, ge=0, le=1007)] | None = None
    """The physical cell ID. Default: one that no other cell has, chosen when it starts."""
    settings: GnbSettings | None = None
    """Further settings of the gNB, which are laid over the class's."""

    @model_validator(mode="after")
    def _exists(self) -> Self:
        if self.bandwidth_mhz not in NR_BLOCKS[self.subcarrier_spacing_khz]:
            raise ValueError(_TOO_WIDE if self.bandwidth_mhz > 50 else _TOO_NARROW)
        return self

    @property
    def blocks(self) -> int:
        return NR_BLOCKS[self.subcarrier_spacing_khz][self.bandwidth_mhz]

    @property
    def block_width(self) -> float:
        return self.subcarrier_spacing_khz / 30

    @property
    def channel_names(self) -> tuple[str, ...]:
        # The raster is 5 kHz below 3 GHz, and 15 kHz above (TS 38.104, table 5.4.2.1-1).
        above = max(self.dl_arfcn - 600_000, 0)
        centre = 5 * (self.dl_arfcn - above) + 15 * above
        return (carrier_name(centre, 1000 * self.bandwidth_mhz, self.band),)


class NrStack(Network):
    """The gNB's settings."""

    pool: Annotated[
        list[Snssai], Field(min_length=1, max_length=16, json_schema_extra=keyed_by("sst", "sd"))
    ] = [Snssai(sst=1, sd=sd) for sd in range(1, 9)]
    """The S-NSSAIs that every cell announces; the core must know them. A share's slot is its
    position in this list: slot 2 uses the second. A gNB cannot add one while it runs, and no two
    Slices have the same, so this is the most 5G Slices that the network takes."""
    settings: GnbSettings | None = None
    """Further settings of the gNB, as in its own YAML file."""

    pci_count: ClassVar[int] = 1008

    @model_validator(mode="after")
    def _pool_differs(self) -> Self:
        require_unique([f"{snssai.sst}/{snssai.sd}" for snssai in self.pool], "pool: S-NSSAI")
        return self

    @property
    def program(self) -> Program:
        # OCUDU's binary carries these three as file capabilities, and cannot start without them.
        return Program(("gnb", "-c"), capabilities=("IPC_LOCK", "PERFMON", "SYS_NICE"))

    @property
    def limited_directions(self) -> tuple[str, ...]:
        return "downlink", "uplink"

    @property
    def snssais(self) -> list[Snssai]:
        return self.pool

    def cell(self, carrier: Carrier, allow_sharing: bool) -> CellShape:
        # The gNB takes whole percents. Where one percent is more than a block, each slice may get
        # a little more than it was granted, and that much is kept back.
        slots, most_extra = len(self.pool), math.ceil(carrier.blocks / 100) - 1
        return CellShape(
            carrier.blocks - slots * most_extra, slots, 1, channels=carrier.channel_names
        )

    def terms(self, cells: str, downlink: str | None, uplink: str | None) -> Terms:
        held = f"its S-NSSAI has its blocks on {cells}"
        if not (downlink and uplink):
            return Terms(2, held, f"the core decides which devices may use that S-NSSAI; {ROAMING}")
        return Terms(
            2,
            f"{held}; the core gives that S-NSSAI only to its IMSIs, and the gateway limits it to "
            f"{downlink} down and {uplink} up in all",
            f"a weak signal carries less; {ROAMING}",
        )
