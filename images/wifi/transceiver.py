#!/usr/bin/python3
"""A radio modem: a slice's datagrams go on the air, and frames that are heard come back to it.

Takes the JSON file that the station's sidecar writes.
"""

import json
import signal
import sys
import time
from pathlib import Path

from front_end import connect_front_end
from gnuradio import gr
from link import Link
from phy import connect_phy


def report(link: Link, path: Path) -> None:
    """Appends a row a second, in the form of srsenb's metrics file."""
    with path.open("w", buffering=1) as file:
        file.write("time;nof_ue;dl_brate;ul_brate\n")
        then, sent, received = time.monotonic(), 0, 0
        while link.is_alive():
            time.sleep(1)
            now, all_sent, all_received = time.monotonic(), link.sent_bytes, link.received_bytes
            rates = [
                8 * count / (now - then) for count in (all_sent - sent, all_received - received)
            ]
            file.write(f"{now:.0f};{int(link.client is not None)};{rates[0]:.0f};{rates[1]:.0f}\n")
            then, sent, received = now, all_sent, all_received


def main(settings_file: str) -> None:
    settings = json.loads(Path(settings_file).read_text())
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    graph = gr.top_block("sledge-wifi")
    link = Link(settings["linkPort"], Path(settings["keyFile"]))
    transmitted, receiver = connect_phy(graph, link, settings)
    connect_front_end(graph, transmitted, receiver, settings)
    graph.start()
    link.listen()
    print(f"On channel {settings['channel']} with the {settings['phy']} PHY.", flush=True)
    try:
        report(link, Path(settings["metricsFile"]))
        raise SystemExit("The link has stopped.")
    finally:
        graph.stop()  # releases a USRP at once; otherwise it stays locked for seconds
        graph.wait()


if __name__ == "__main__":
    main(sys.argv[1])
