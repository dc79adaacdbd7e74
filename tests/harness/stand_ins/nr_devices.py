"""Stands in for a gNB and its devices, before open5gs.py. It is called as aids/ueransim.py is.

A device does what TS 24.501 asks of a phone, with shorter pauses: it registers again when it is
told to, is rejected or loses the core. After cause 7 it gives up until it is switched off and on.
"""

import json
import os
import select
import signal
import socket
import sys
import time
from contextlib import suppress

from user_plane import GTP_HEADER, hand_over, open_tun, tunnelled

NGAP, NOT_ALLOWED, RETRY_SECONDS = 38412, 7, 0.5


def carry(imsi, session, link, signalling):
    """Returns when the core has something to say."""
    name = f"air{imsi[-6:]}"
    tun = open_tun(name)
    try:
        hand_over(name, imsi, session["address"])
        print(imsi, "has a session", flush=True)
        while signalling not in (ready := select.select([tun, link, signalling], [], [])[0]):
            if tun in ready:
                link.sendto(tunnelled(os.read(tun, 2000)), tuple(session["upf"]))
            if link in ready:
                os.write(tun, link.recv(2000)[GTP_HEADER.size :])
    finally:
        os.close(tun)


def register(cell, imsi, key):
    """Returns the cause with which the core rejects the device, or later ends its session."""
    with (
        socket.create_connection((cell["core"], NGAP), timeout=2) as signalling,
        signalling.makefile("rb", buffering=0) as messages,
        socket.socket(type=socket.SOCK_DGRAM) as link,
    ):
        signalling.settimeout(30)
        # An association's heartbeats would notice a core that is gone.
        signalling.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option in (socket.TCP_KEEPIDLE, socket.TCP_KEEPINTVL):
            signalling.setsockopt(socket.IPPROTO_TCP, option, 2)
        link.bind((signalling.getsockname()[0], 0))
        request = {"imsi": imsi, "key": key, "asked": {"sst": 1}}
        request |= {"cell": cell, "station": link.getsockname()}
        signalling.sendall(json.dumps(request).encode() + b"\n")
        while "cause" not in (message := json.loads(messages.readline())):
            carry(imsi, message, link, signalling)
        return message["cause"]


def device(cell, imsi, key):
    while True:
        with suppress(OSError, json.JSONDecodeError):
            cause = register(cell, imsi, key)
            print(imsi, "is turned away with cause", cause, flush=True)
            if cause == NOT_ALLOWED:
                signal.pause()
        time.sleep(RETRY_SECONDS)


def station(_):
    """Each device speaks to the core for itself."""
    print("The cell is on", flush=True)
    signal.pause()


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    role = {"station": station, "device": device}[sys.argv[1]]
    role(json.loads(os.environ["CELL"]), *sys.argv[2:])
