"""Where a station transmits and listens, so that carriers of any technology can be compared.

A channel's name says all of it, since a pod's claim keeps nothing else. WiFi has its number. An LTE
or NR carrier has its downlink and, if that is elsewhere, its uplink: `2675-2685/2555-2565 MHz`.
"""

import re
from bisect import bisect_right
from functools import lru_cache

from sledge_api.radio import LteCarrier, NrCarrier, Radio
from sledge_solver.problem import Channel, Span

_LTE_WIDTH_KHZ = {6: 1400, 15: 3000, 25: 5000, 50: 10000, 75: 15000, 100: 20000}
_WIFI_WIDTH_KHZ = 20000
# fmt: off
# Each LTE band's first EARFCN, its number, and its lowest downlink in MHz (TS 36.101, table
# 5.7.3-1), as srsenb reads them. Band 0 stands for numbers that it does not know.
_LTE_BANDS = (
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
# How many MHz a paired band's uplink lies below its downlink. LTE and NR number their bands alike.
_DUPLEX_MHZ = {
    1: 190, 2: 80, 3: 95, 4: 400, 5: 45, 6: 45, 7: 120, 8: 45, 9: 95, 10: 400, 11: 48, 12: 30,
    13: -31, 14: -30, 17: 30, 18: 45, 19: 45, 20: -41, 21: 48, 22: 100, 23: 180, 24: -101.5,
    25: 80, 26: 45, 27: 45, 28: 55, 30: 45, 31: 10, 65: 190, 66: 400, 68: 55, 70: 300, 71: -46,
    74: 48, 85: 30, 91: 595, 92: 600, 93: 547, 94: 552, 100: 45, 250: -150, 251: -108.5,
    252: 180, 253: -150, 254: 873.5, 255: -101.5, 256: 190,
}
# fmt: on


def channel_names(radio: Radio, role: str) -> tuple[str, ...]:
    """The channels of which the radio takes one in this role. Empty if it may not play it."""
    if role == "wifi" and radio.wifi:
        return tuple(map(str, sorted(set(radio.wifi.channels))))
    if role == "lte" and radio.lte:
        return (_lte_name(radio.lte),)
    if role == "nr" and radio.nr:
        return (_nr_name(radio.nr),)
    return ()


@lru_cache(maxsize=4096)
def channel_in(domain: str, name: str) -> Channel:
    """The channel of this name, with the frequencies that it takes."""
    if re.fullmatch("[0-9]{1,2}", name):
        return Channel(domain, name, (_around(2_407_000 + 5000 * int(name), _WIFI_WIDTH_KHZ),))
    edges = re.findall(r"([0-9]+(?:\.[0-9]+)?)-([0-9]+(?:\.[0-9]+)?)", name)
    return Channel(domain, name, tuple((_khz(float(a)), _khz(float(b))) for a, b in edges))


def _lte_name(carrier: LteCarrier) -> str:
    place = bisect_right(_LTE_BANDS, carrier.dl_earfcn, key=lambda band: band[0]) - 1
    first, band, lowest_mhz = _LTE_BANDS[place]
    if not band:
        return f"EARFCN {carrier.dl_earfcn}"
    centre = _khz(lowest_mhz) + 100 * (carrier.dl_earfcn - first)
    return _name(centre, _LTE_WIDTH_KHZ[carrier.resource_blocks], band)


def _nr_name(carrier: NrCarrier) -> str:
    # The raster is 5 kHz below 3 GHz, and 15 kHz above (TS 38.104, table 5.4.2.1-1).
    above = max(carrier.dl_arfcn - 600_000, 0)
    centre = 5 * (carrier.dl_arfcn - above) + 15 * above
    return _name(centre, 1000 * carrier.bandwidth_mhz, carrier.band)


def _name(downlink_khz: int, width_khz: int, band: int) -> str:
    centres = dict.fromkeys((downlink_khz, downlink_khz - _khz(_DUPLEX_MHZ.get(band, 0))))
    spans = (_around(centre, width_khz) for centre in centres)
    return "/".join(f"{low / 1000:.10g}-{high / 1000:.10g}" for low, high in spans) + " MHz"


def _around(centre_khz: int, width_khz: int) -> Span:
    return max(centre_khz - width_khz // 2, 0), max(centre_khz + width_khz // 2, 0)


def _khz(megahertz: float) -> int:
    return round(1000 * megahertz)
