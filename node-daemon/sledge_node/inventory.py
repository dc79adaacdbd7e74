"""The node's radios over time. UHD does not list a radio that a process holds."""

from collections import Counter
from collections.abc import Sequence

from sledge_api.radio import FoundRadio, Radio
from sledge_api.reasons import Reason
from sledge_node.finding import NodeFact
from sledge_node.uhd import Scan

# A radio's lock outlives its station by seconds, so one miss proves nothing.
MISSES_UNTIL_LOST = 3


class Inventory:
    """What is known comes from the EdgeNode's status, and so outlives the daemon."""

    def __init__(self) -> None:
        self._misses: Counter[str] = Counter()

    def update(
        self, known: Sequence[FoundRadio], scan: Scan, busy: Sequence[Radio]
    ) -> list[FoundRadio]:
        radios = {radio.serial: radio for radio in scan.radios}
        misses: Counter[str] = Counter()
        for radio in known:
            if radio.serial in radios:
                continue
            if not scan.fault and not any(is_same(each, radio) for each in busy):
                misses[radio.serial] = self._misses[radio.serial] + 1
            if misses[radio.serial] < MISSES_UNTIL_LOST:
                radios[radio.serial] = radio
        self._misses = misses
        return [radios[serial] for serial in sorted(radios)]


def is_same(declared: Radio, found: FoundRadio) -> bool:
    # A radio's serial is what matters where it is stated: an X310 may answer at two addresses.
    if declared.serial:
        return declared.serial == found.serial
    return declared.address is not None and declared.address == found.address


def radios_found(
    idle: Sequence[Radio], found: Sequence[FoundRadio], fault: str, *, usb: bool, plugged: bool
) -> NodeFact:
    """Whether every declared radio that no station holds is there. `plugged`: a USB USRP is."""
    problems = [fault] if fault else []
    problems += [
        f"radio {radio.name} was not found: {_remedy(radio, usb)}"
        for radio in idle
        if radio.model != "simulated" and not any(is_same(radio, each) for each in found)
    ]
    if problems:
        reason = Reason.SCAN_FAILED if fault else Reason.RADIO_MISSING
        return NodeFact("RadiosFound", False, reason, "; ".join(problems))
    note = "; a USB radio is plugged in: set nodeDaemon.usb.enabled to list it"
    message = "No declared radio is missing" + (note if plugged and not usb else "")
    return NodeFact("RadiosFound", True, Reason.NONE_MISSING, message)


def _remedy(radio: Radio, usb: bool) -> str:
    if radio.address:
        return f"check its power, its serial and the route to {radio.address}"
    if not usb:
        return "set nodeDaemon.usb.enabled, so that USB is scanned"
    return "check its cable, its serial and nodeDaemon.usb.firmwareDirectory"
