"""How fast the gateway follows a change among many devices, and whether a bystander notices."""

import argparse
import json
import random
import resource
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from sledge_node.core.subscriptions import RadioSlice
from sledge_node.gateway.addresses import AddressFile
from sledge_node.gateway.cores import OPEN5GS
from sledge_node.gateway.policy import policy_for
from sledge_node.gateway.settings import Settings
from tests.harness.gateway_pod import (
    OWN,
    PORT,
    SERVERS,
    SERVICES,
    GatewayPod,
    gateway_pod,
    radio_slice,
)

BYSTANDER_SIM, BYSTANDER = "001010000000001", str(OWN.ip + 1)
MOST_DEVICES = OWN.network.num_addresses - 4

Step = tuple[str, dict[str, RadioSlice], dict[str, str], Settings]


def steps(devices: int) -> Iterator[Step]:
    """Each step's title, and the slices, addresses and settings after it."""
    offsets = random.Random(0).sample(range(2, MOST_DEVICES + 2), devices)
    addresses = {f"00102{n:010}": str(OWN.ip + offset) for n, offset in enumerate(offsets)}
    addresses[BYSTANDER_SIM] = BYSTANDER
    crowd = f"001020000000000-00102{devices - 1:010}"
    alone = {"red": radio_slice("red", BYSTANDER_SIM)}
    slices = alone | {"blue": radio_slice("blue", crowd)}
    yield "A slice gets all the devices", slices, addresses, Settings()
    del addresses["001020000000000"]
    yield "One SIM is removed", slices, addresses, Settings()
    yield "A setting changes", slices, addresses, Settings(internet=True)
    moved = alone | {"green": radio_slice("green", crowd)}
    yield "All move to another tenant", moved, addresses, Settings()
    yield "Their slice ends", alone, addresses, Settings()


class Bystander(threading.Thread):
    """Another slice's device, which asks its server one question after another."""

    def __init__(self, pod: GatewayPod) -> None:
        super().__init__(daemon=True)
        self.asked, self.lost, self.done = 0, 0, threading.Event()
        self._device, self._server = pod.socket(BYSTANDER), pod.socket(SERVERS["red"], PORT)

    def run(self) -> None:
        while not self.done.wait(0.001):
            self.asked += 1
            self._device.sendto(b"", self._server.getsockname())
            try:
                self._server.sendto(*self._server.recvfrom(1))
                self._device.recv(1)
            except TimeoutError:
                self.lost += 1


def measure(pod: GatewayPod, file: Path, devices: int) -> int:
    """Prints a table, and returns how many packets the bystander lost."""
    pod.attach(BYSTANDER)
    alone = {"red": radio_slice("red", BYSTANDER_SIM)}
    pod.kernel.apply(policy_for(alone, SERVICES, {BYSTANDER_SIM: BYSTANDER}, (), Settings()))
    sims, bystander = AddressFile(file, OWN), Bystander(pod)
    bystander.start()
    print("| Change | Seconds |\n|---|---|")
    for title, slices, addresses, settings in steps(devices):
        if addresses != sims.addresses:
            file.write_text(json.dumps(addresses))
        start = time.monotonic()
        sims.refresh()
        pod.kernel.apply(policy_for(slices, SERVICES, sims.addresses or {}, (), settings))
        print(f"| {title} | {time.monotonic() - start:.2f} |")
    bystander.done.set()
    bystander.join()
    print(f"The bystander lost {bystander.lost} of {bystander.asked} exchanges.")
    for name, who in (("Python", resource.RUSAGE_SELF), ("nft", resource.RUSAGE_CHILDREN)):
        print(f"{name} took at most {resource.getrusage(who).ru_maxrss // 1024} MiB.")
    return bystander.lost


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.gateway_devices", description=__doc__)
    parser.add_argument("--devices", type=int, default=65_000)
    devices = parser.parse_args().devices
    if not 1 <= devices <= MOST_DEVICES:
        parser.error(f"--devices must be from 1 to {MOST_DEVICES}")
    with gateway_pod(OPEN5GS) as pod, tempfile.TemporaryDirectory() as directory:
        if measure(pod, Path(directory, "addresses.json"), devices):
            raise SystemExit("a change cost another slice's device a packet")


if __name__ == "__main__":
    main()
