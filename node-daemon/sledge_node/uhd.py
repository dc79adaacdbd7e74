"""Finds USRPs with UHD's `uhd_find_devices`."""

import shutil
import subprocess
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sledge_api.radio import FoundRadio, Radio

PROGRAM = "uhd_find_devices"
_ETHERNET_TYPES = {"x310": "x300", "n210": "usrp2"}

_TIMEOUT = 15.0  # a cold B210 is given its firmware first
_NOTHING_FOUND = "No UHD Devices Found"


@dataclass(frozen=True, slots=True)
class Scan:
    radios: tuple[FoundRadio, ...] = ()
    fault: str = ""  # if set, a radio that is not listed may be there all the same


def searches(idle: Sequence[Radio], *, usb: bool, broadcast: bool) -> list[str]:
    """UHD's device arguments. One without `addr` broadcasts, unless its type is b200."""
    found = [
        f"type={_ETHERNET_TYPES[radio.model]},addr={radio.address}"
        for radio in idle
        if radio.model in _ETHERNET_TYPES
    ]
    if usb:
        found.append("type=b200")
    if broadcast:
        found += [f"type={kind}" for kind in _ETHERNET_TYPES.values()]
    return found


def scan(device_arguments: Sequence[str], declared_addresses: Collection[str] = ()) -> Scan:
    if device_arguments and not shutil.which(PROGRAM):
        return Scan(fault=f"the node daemon's image has no {PROGRAM}; add the package uhd-host")
    radios: dict[str, FoundRadio] = {}
    faults = []
    for arguments in device_arguments:
        try:
            for radio in parse(_find(arguments), declared_addresses):
                radios.setdefault(radio.serial, radio)
        except OSError as error:
            faults.append(f"`{PROGRAM} --args {arguments}` {error}; run it in the daemon's pod")
    return Scan(tuple(radios.values()), "; ".join(faults))


def parse(output: str, declared_addresses: Collection[str] = ()) -> list[FoundRadio]:
    radios = []
    for block in output.split("Device Address:")[1:]:
        keys: dict[str, list[str]] = defaultdict(list)  # a dual-port X310 has two addresses
        for line in block.splitlines():
            key, _, value = line.partition(":")
            if value.strip():
                keys[key.strip()].append(value.strip())
        if not keys["serial"]:  # it answered a broadcast, but cannot be talked to
            continue
        model = [*keys["product"], *keys["type"], "unknown"][0].lower()
        addresses = sorted(keys["addr"], key=lambda each: each not in declared_addresses)
        radios.append(
            FoundRadio(
                serial=keys["serial"][0],
                model="n210" if model == _ETHERNET_TYPES["n210"] else model,
                address=addresses[0] if addresses else None,
            )
        )
    return radios


def _find(arguments: str) -> str:
    try:
        done = subprocess.run(
            [PROGRAM, "--args", arguments],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT,
        )
    except subprocess.TimeoutExpired:
        raise OSError(f"did not end within {_TIMEOUT:g} s") from None
    if done.returncode and _NOTHING_FOUND not in done.stderr:
        raise OSError(f"exited with code {done.returncode}")
    return done.stdout
