"""LTE, on srsenb: the stock program, or SCOPE's."""

from bisect import bisect_right
from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, Field

from sledge_api.drivers.base import ROAMING, Carrier, CellShape, Network, Program, Terms
from sledge_api.faults import spell
from sledge_api.fields import Flag, FreeForm
from sledge_api.further_settings import Settings, leaves, refusing
from sledge_api.spectrum import carrier_name

FilePath = Annotated[str, Field(max_length=256, pattern=r"^/[-A-Za-z0-9_./]+$")]

# Resource blocks per group, by the width of an LTE cell (TS 36.213, table 7.1.6.1-1).
GROUP_SIZE = {6: 1, 15: 2, 25: 2, 50: 3, 75: 4, 100: 4}
# SCOPE has ten slices, and puts unlisted subscribers into slice 0.
LTE_SLOTS = 9
SCOPE_DIRECTORY = "scope"  # below the work directory

_SCOPE = Program(
    ("srsenb",),
    variant="scope",
    capabilities=("SYS_NICE",),  # it crashes if it may not make real-time threads
    needs_root=True,  # it lives under /root, and this path is compiled into it
    work_mounts=((SCOPE_DIRECTORY, "/root/radio_code/scope_config"),),
)
_WIDTH_KHZ = {6: 1400, 15: 3000, 25: 5000, 50: 10000, 75: 15000, 100: 20000}
# fmt: off
# Each LTE band's first EARFCN, its number, and its lowest downlink in MHz (TS 36.101, table
# 5.7.3-1), as srsenb reads them. Band 0 stands for numbers that it does not know.
_BANDS = (
    (0, 1, 2110), (600, 2, 1930), (1200, 3, 1805), (1950, 4, 2110), (2400, 5, 869),
    (2650, 6, 875), (2750, 7, 2620), (3450, 8, 925), (3800, 9, 1844.9), (4150, 10, 2110),
    (4750, 11, 1475.9), (5010, 12, 729), (5180, 13, 746), (5280, 14, 758), (5730, 17, 734),
    (5850, 18, 860), (6000, 19, 875), (6150, 20, 791), (6450, 21, 1495.9), (6600, 22, 3500),
    (7500, 23, 2180), (7700, 24, 1525), (8040, 25, 1930), (8690, 26, 859), (9040, 27, 852),
    (9210, 28, 758), (9660, 29, 717), (9770, 30, 2350), (9870, 31, 462.5), (9920, 32, 1452),
    (36000, 33, 1900), (36200, 34, 2010), (36350, 35, 1850), (36950, 36, 1930),
    (37550, 37, 1910), (37750, 38, 2570), (38250, 39, 1880), (38650, 40, 2300),
    (39650, 41, 2496), (41590, 42, 3400), (43590, 43, 3600), (45590, 44, 703),
    (46590, 45, 1447), (46790, 46, 5150), (54540, 47, 5855), (55240, 48, 3550),
    (56740, 49, 3550), (58240, 50, 1432), (59090, 51, 1427), (59140, 52, 3300), (60140, 0, 0),
    (65536, 65, 2110), (66436, 66, 2110), (67336, 67, 738), (67536, 68, 753), (67836, 69, 2570),
    (68336, 70, 1995), (68586, 71, 617), (68936, 0, 0),
)
# fmt: on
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


class LteCarrier(Carrier):
    """The LTE carrier that a radio may transmit on."""

    dl_earfcn: Annotated[int, Field(strict=True, ge=0, le=262143)]
    """The downlink frequency, as an EARFCN."""
    resource_blocks: Literal[6, 15, 25, 50, 75, 100] = 50
    """The width of the cell."""
    pci: Annotated[int, Field(strict=True, ge=0, le=503)] | None = None
    """The physical cell ID. Default: one that no other cell has, chosen when it starts."""
    native_sample_rate: Flag | None = None
    """Makes a simulated radio exchange samples at the cell's own rate, such as 5.76 MHz for 25
    blocks, which takes less CPU. Otherwise the rate is 23.04 MHz, or 15.36 MHz for 75 blocks."""
    settings: EnbSettings | None = None
    """Further options of srsenb, which are laid over the class's."""

    @property
    def blocks(self) -> int:
        return self.resource_blocks

    @property
    def channel_names(self) -> tuple[str, ...]:
        place = bisect_right(_BANDS, self.dl_earfcn, key=lambda band: band[0]) - 1
        first, band, lowest_mhz = _BANDS[place]
        if not band:
            return (f"EARFCN {self.dl_earfcn}",)
        centre = round(1000 * lowest_mhz) + 100 * (self.dl_earfcn - first)
        return (carrier_name(centre, _WIDTH_KHZ[self.resource_blocks], band),)


class LteStack(Network):
    """srsenb's settings."""

    flavor: Literal["stock", "scope"] = "stock"
    """SCOPE's srsenb divides a cell among up to nine slices. The stock one cannot divide it."""
    sib_config: FilePath | None = None
    """The system information file in the image. Default: the one that the flavor ships."""
    bearer_config: FilePath | None = None
    """The radio bearer file (rb.conf or drb.conf) in the image. Default: likewise."""
    settings: EnbSettings | None = None
    """Further options of srsenb, by the sections of its enb.conf."""

    pci_count: ClassVar[int] = 504

    @property
    def is_scope(self) -> bool:
        return self.flavor == "scope"

    @property
    def program(self) -> Program:
        return _SCOPE if self.is_scope else Program(("srsenb",))

    @property
    def limited_directions(self) -> tuple[str, ...]:
        return ("uplink",) if self.is_scope else ()

    def cell(self, carrier: Carrier, allow_sharing: bool) -> CellShape:
        blocks, channels = carrier.blocks, carrier.channel_names
        if self.is_scope:
            # A short last group is not sold: whoever got it would have fewer blocks than granted.
            group = GROUP_SIZE[blocks]
            return CellShape(blocks - blocks % group, LTE_SLOTS, group, channels=channels)
        if allow_sharing:
            return CellShape(blocks, LTE_SLOTS, 1, channels=channels, enforced=False)
        return CellShape(blocks, 1, 1, min_share=blocks, channels=channels)

    def terms(self, cells: str, downlink: str | None, uplink: str | None) -> Terms:
        if not self.is_scope:
            anyone = "a stock cell admits any subscriber of the core, who then uses its blocks"
            return Terms(0, f"no other slice has blocks on {cells}", f"{anyone}; {ROAMING}")
        limit = f", though the gateway limits it to {uplink}" if uplink else ""
        return Terms(
            1,
            f"its downlink blocks on {cells} are kept for its IMSIs",
            f"the uplink is shared{limit}; others' retransmissions may use its blocks; {ROAMING}",
        )
