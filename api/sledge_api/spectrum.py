"""Where a station transmits and listens, so that carriers of any technology can be compared.

A channel's name says all of it, since a pod's claim keeps nothing else. WiFi has its number. An LTE
or NR carrier has its downlink and, if that is elsewhere, its uplink: `2675-2685/2555-2565 MHz`.
"""

import re
from functools import lru_cache

from sledge_solver.problem import Channel, Span

_WIFI_WIDTH_KHZ = 20000
# fmt: off
# How many MHz a paired band's uplink lies below its downlink. LTE and NR number their bands alike.
_DUPLEX_MHZ = {
    1: 190, 2: 80, 3: 95, 4: 400, 5: 45, 6: 45, 7: 120, 8: 45, 9: 95, 10: 400, 11: 48, 12: 30,
    13: -31, 14: -30, 17: 30, 18: 45, 19: 45, 20: -41, 21: 48, 22: 100, 23: 180, 24: -101.5,
    25: 80, 26: 45, 27: 45, 28: 55, 30: 45, 31: 10, 65: 190, 66: 400, 68: 55, 70: 300, 71: -46,
    74: 48, 85: 30, 91: 595, 92: 600, 93: 547, 94: 552, 100: 45, 250: -150, 251: -108.5,
    252: 180, 253: -150, 254: 873.5, 255: -101.5, 256: 190,
}
# fmt: on


@lru_cache(maxsize=4096)
def channel_in(domain: str, name: str) -> Channel:
    """The channel of this name, with the frequencies that it takes."""
    if re.fullmatch("[0-9]{1,2}", name):
        return Channel(domain, name, (_around(2_407_000 + 5000 * int(name), _WIFI_WIDTH_KHZ),))
    edges = re.findall(r"([0-9]+(?:\.[0-9]+)?)-([0-9]+(?:\.[0-9]+)?)", name)
    return Channel(domain, name, tuple((_khz(float(a)), _khz(float(b))) for a, b in edges))


def carrier_name(downlink_khz: int, width_khz: int, band: int) -> str:
    """The channel of a carrier in one of 3GPP's bands."""
    centres = dict.fromkeys((downlink_khz, downlink_khz - _khz(_DUPLEX_MHZ.get(band, 0))))
    spans = (_around(centre, width_khz) for centre in centres)
    return "/".join(f"{low / 1000:.10g}-{high / 1000:.10g}" for low, high in spans) + " MHz"


def _around(centre_khz: int, width_khz: int) -> Span:
    return max(centre_khz - width_khz // 2, 0), max(centre_khz + width_khz // 2, 0)


def _khz(megahertz: float) -> int:
    return round(1000 * megahertz)
