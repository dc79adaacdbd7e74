"""`devices.py STATION lte|nr RATE IMSI...`: an srsue for each IMSI, and the air that they share.

Each has a network namespace named by its IMSI. GET / on port 8000 gives the simulated time and each
device's bytes. SIGTERM switches the devices off; they keep their identities, as phones do.
"""

import json
import os
import signal
import subprocess
import sys
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from air import Air, device_ports

SIM_KEY = bytes(range(16)).hex()
# srsue's 5G random access always uses one preamble, so two that start together collide.
STAGGER = {"lte": 0.0, "nr": 1.0}


def settings_for(technology, rate):
    if technology == "lte":
        return {"rat.eutra.dl_earfcn": 3350, "usim.algo": "xor"}
    return {
        "rf.srate": rate,
        "expert.lte_sample_rates": "true",
        "rat.eutra.nof_carriers": 0,
        "rat.nr.nof_carriers": 1,
        "rat.nr.bands": 3,
        "rat.nr.dl_nr_arfcn": 368500,
        "rat.nr.ssb_nr_arfcn": 368410,
        "rat.nr.nof_prb": 52,
        "rrc.release": 15,
        "nas.apn": "internet",
        "nas.eea": 0,  # it deciphers 5G signalling with the wrong count
        "usim.algo": "milenage",
        "usim.opc": SIM_KEY,
    }


def switch_on(index, imsi, technology, rate):
    home = Path(imsi).resolve()
    home.mkdir(exist_ok=True)
    if not Path("/run/netns", imsi).exists():
        subprocess.run(["ip", "netns", "add", imsi], check=True)
    downlink, uplink = device_ports(index)
    ports = f"tx_port=tcp://*:{uplink},rx_port=tcp://127.0.0.1:{downlink}"
    settings = {
        "rf.device_name": "zmq",
        "rf.device_args": f"{ports},base_srate={rate}",
        "phy.nof_phy_threads": 1,
        "usim.imsi": imsi,
        "usim.imei": f"{index + 1:015}",
        "usim.k": SIM_KEY,
        "gw.netns": imsi,
        "log.filename": "stdout",
        "log.all_level": "error",
    } | settings_for(technology, rate)
    options = [f"--{key}={value}" for key, value in settings.items()]
    command = ["stdbuf", "-oL", "srsue", *options, "/dev/null"]
    return subprocess.Popen(command, cwd=home, stdin=subprocess.DEVNULL)


class Link:
    """A device's IP link. Its bytes are read in an instant, to go with the air's time."""

    def __init__(self, imsi):
        self._imsi, self._attached = imsi, False
        self._inside = subprocess.Popen(["ip", "netns", "exec", imsi, "sleep", "infinity"])

    def look_for_attachment(self):
        if not self._attached:
            ip = ["ip", "-n", self._imsi]
            self._attached = b"inet " in subprocess.check_output([*ip, "address"])
            if self._attached:
                subprocess.run([*ip, "route", "replace", "default", "dev", "tun_srsue"], check=True)

    def figures(self):
        if not self._attached:
            return None
        counts = Path(f"/proc/{self._inside.pid}/net/dev").read_text().split("tun_srsue:")[1]
        return {"received": int(counts.split()[0])}


def main(station, technology, rate, *imsis):
    # srsue would kill itself by this signal before it has saved its identity on a slow air.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
    air = Air(station, len(imsis), float(rate), speed=1.0, stagger=STAGGER[technology])
    devices = [switch_on(index, imsi, technology, rate) for index, imsi in enumerate(imsis)]
    links = {imsi: Link(imsi) for imsi in imsis}

    def switch_off(*_):
        identities = [Path(imsi, ".ctxt") for imsi in imsis]
        for device, identity in zip(devices, identities, strict=True):
            identity.unlink(missing_ok=True)
            device.terminate()
        deadline = time.monotonic() + (60 if technology == "lte" else 0)  # 5G saves none
        while not all(map(Path.exists, identities)) and time.monotonic() < deadline:
            time.sleep(0.5)
        time.sleep(1)  # they are being written
        for device in devices:
            device.kill()
            device.wait()
        os._exit(0)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            for link in links.values():
                link.look_for_attachment()
            figures = {imsi: link.figures() for imsi, link in links.items()}
            body = json.dumps({"seconds": air.seconds, "links": figures})
            self.send_response(200)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    signal.signal(signal.SIGTERM, switch_off)
    HTTPServer(("", 8000), Handler).serve_forever()


if __name__ == "__main__":
    main(*sys.argv[1:])
