"""A WiFi station beside a name server, and its client in a network of its own."""

import json
import socketserver
import struct
import subprocess
import threading
from contextlib import contextmanager
from ipaddress import IPv4Address
from pathlib import Path

from hack.shell import run
from hack.waiting import wait_until

STATION, CLIENT = "192.0.2.1", "192.0.2.2"


class NameServer(socketserver.UDPServer):
    """`records` gives a name's address, or the name that it is an alias of."""

    def __init__(self, records):
        super().__init__(("127.0.0.1", 53), Question)
        self.records = records
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def _encoded(name):
    return b"".join(bytes([len(label)]) + label.encode() for label in name.split(".")) + b"\0"


class Question(socketserver.BaseRequestHandler):
    def handle(self):
        message, connection = self.request
        records, answers = self.server.records, []
        question = message[12 : message.index(0, 12) + 5]
        name = next((each for each in records if _encoded(each) == question[:-4]), None)
        while name in records:
            target = records[name]
            kind, data = (
                (5, _encoded(target)) if target in records else (1, IPv4Address(target).packed)
            )
            answers.append(_encoded(name) + struct.pack(">HHIH", kind, 1, 5, len(data)) + data)
            name = target
        header = message[:2] + struct.pack(
            ">5H", 0x8180 if answers else 0x8183, 1, len(answers), 0, 0
        )
        connection.sendto(header + question + b"".join(answers), self.client_address)


@contextmanager
def far_network():
    """The prefix of a command that runs there. A cable carries the samples."""
    holder = subprocess.Popen(["unshare", "--net", "sleep", "infinity"])
    try:
        theirs, ours = Path(f"/proc/{holder.pid}/ns/net"), Path("/proc/thread-self/ns/net")
        wait_until(lambda: theirs.readlink() != ours.readlink(), "the client's network")
        there = ("nsenter", f"--net={theirs}")
        run("ip", "link", "add", "air", "type", "veth", "peer", "air", "netns", str(holder.pid))
        for prefix, address in (((), STATION), (there, CLIENT)):
            run(*prefix, "ip", "address", "add", f"{address}/24", "dev", "air")
            for device in ("lo", "air"):
                run(*prefix, "ip", "link", "set", device, "up")
        yield there
    finally:
        holder.kill()
        holder.wait()


def serve(work, uid, tenant):
    """As the sidecar does."""
    (work / "key").write_text(uid)
    (work / "next").write_text(json.dumps({"uid": uid, "tenant": tenant}))
    (work / "next").replace(work / "slice.json")


def start_station(start, work, uid, tenant):
    work.mkdir()
    serve(work, uid, tenant)
    settings = {"phy": "ofdm", "channel": 6, "device": None, "peer": f"{CLIENT}:2000"}
    settings |= {"samplesPort": 2000, "linkPort": 5000, "keyFile": "key", "metricsFile": "cell.csv"}
    (work / "station.json").write_text(json.dumps(settings))
    resolver = work / "resolv.conf"
    resolver.write_text(
        "search system.svc.edge.test svc.edge.test edge.test\nnameserver 127.0.0.1\n"
    )
    return start(
        "wifi", "sledge-wifi", "station.json", work=work, files={"/etc/resolv.conf": resolver}
    )


def start_client(start, there, uid):
    options = (f"--key={uid}", "--channel=6", f"--peer={STATION}:2000")
    client = start("wifi", "sledge-wifi", "client", *options, user=0, prefix=there)
    wait_until(lambda: "On channel" in client.log, "the client")
    return client
