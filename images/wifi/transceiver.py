#!/usr/bin/python3
"""Either end of a WiFi slice.

sledge-wifi SETTINGS.json    the station, from the file that its sidecar writes
sledge-wifi client --help    the client
"""

import json
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from air import DATAGRAM, IP, LONGEST_802_11_PAYLOAD, Air
from cipher import OVERHEAD, Sealed
from client import Interface, read_arguments
from front_end import connect_front_end
from gnuradio import gr
from ip_link import IpLink
from modem import Modem
from packets import RESOLVER
from phy import connect_phy
from router import Router

Loop = Callable[[], None]


def station(air: Air, settings: dict[str, Any]) -> list[Loop]:
    key_file = Path(settings["keyFile"])
    modem = Modem(settings["linkPort"], key_file, lambda datagram: datagrams.send(datagram))
    if settings["phy"] == "ieee802-11":
        modem.longest = LONGEST_802_11_PAYLOAD - OVERHEAD
    datagrams = Sealed(
        key_file.read_bytes, b"datagram", partial(air.transmit, DATAGRAM), modem.hear
    )
    router = Router(lambda packet: link.send(packet))
    link = IpLink(b"", partial(air.transmit, IP), router.from_client)
    air.listeners = {DATAGRAM: datagrams.hear, IP: link.hear}

    def follow_the_slice() -> None:
        served = b"", ""
        while True:
            if (current := read_slice(key_file)) != served:
                key, tenant = served = current
                link.rekey(b"")
                router.serve(tenant)
                link.rekey(key)
            time.sleep(1)

    metrics = partial(report, modem, link, Path(settings["metricsFile"]))
    return [modem.run, link.run, router.run, follow_the_slice, metrics]


def read_slice(key_file: Path) -> tuple[bytes, str]:
    """The key and the tenant. The sidecar empties the key before it names another tenant, so the
    two belong together if the key is the same before and after."""
    path = key_file.with_name("slice.json")
    if not (key_file.exists() and path.exists()):
        return b"", ""
    key, tenant = key_file.read_bytes(), json.loads(path.read_text()).get("tenant", "")
    return (key, tenant) if key and key == key_file.read_bytes() else (b"", "")


def client(air: Air, settings: dict[str, Any]) -> list[Loop]:
    interface = Interface(settings["interface"])
    link = IpLink(settings["key"].encode(), partial(air.transmit, IP), interface.write)
    air.listeners = {IP: link.hear}
    print(f"{settings['interface']} is up. Its name server is {RESOLVER}.", flush=True)

    def forward() -> None:
        while True:
            link.send(interface.read())

    return [link.run, forward]


def report(modem: Modem, link: IpLink, path: Path) -> None:
    """Appends a row a second, in the form of srsenb's metrics file."""
    with path.open("w", buffering=1) as file:
        file.write("time;nof_ue;dl_brate;ul_brate\n")
        then, before = time.monotonic(), (0, 0)
        while True:
            time.sleep(1)
            now = time.monotonic()
            totals = modem.sent_bytes + link.sent_bytes, modem.received_bytes + link.received_bytes
            down, up = (8 * (a - b) / (now - then) for a, b in zip(totals, before, strict=True))
            clients = (modem.client is not None) + link.is_attached
            file.write(f"{now:.0f};{clients};{down:.0f};{up:.0f}\n")
            then, before = now, totals


def run_until_one_fails(loops: list[Loop]) -> None:
    failures: queue.Queue[Exception] = queue.Queue()

    def run(loop: Loop) -> None:
        try:
            loop()
        except Exception as error:
            failures.put(error)

    for loop in loops:
        threading.Thread(target=run, args=(loop,), daemon=True).start()
    raise failures.get()


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["client"]:
        end, settings = client, read_arguments(arguments[1:])
    elif len(arguments) == 1 and Path(arguments[0]).is_file():
        end, settings = station, json.loads(Path(arguments[0]).read_text())
    else:
        raise SystemExit(__doc__)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    graph, air = gr.top_block("sledge-wifi"), Air()
    loops = end(air, settings)
    transmitted, receiver = connect_phy(graph, air, settings)
    connect_front_end(graph, transmitted, receiver, settings)
    graph.start()
    print(f"On channel {settings['channel']} with the {settings['phy']} PHY.", flush=True)
    try:
        run_until_one_fails(loops)
    finally:
        graph.stop()  # releases a USRP at once; otherwise it stays locked for seconds
        graph.wait()


if __name__ == "__main__":
    main(sys.argv[1:])
