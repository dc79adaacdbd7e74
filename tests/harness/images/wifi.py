"""A WiFi station and its client in a network of its own."""

import hashlib
import json
import subprocess
from contextlib import contextmanager
from pathlib import Path

from hack.shell import run
from hack.waiting import wait_until

STATION, CLIENT = "192.0.2.1", "192.0.2.2"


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


def key_of(uid):
    return hashlib.sha256(uid.encode()).hexdigest()


def serve(work, uid, tenant):
    """As the sidecar does."""
    (work / "key").write_text("")
    (work / "next").write_text(json.dumps({"uid": uid, "tenant": tenant}))
    (work / "next").replace(work / "slice.json")
    (work / "key").write_text(key_of(uid))


def start_station(start, work, uid, tenant, peer=CLIENT, prefix=()):
    work.mkdir()
    serve(work, uid, tenant)
    settings = {"phy": "ofdm", "channel": 6, "device": None, "peer": f"{peer}:2000"}
    settings |= {"samplesPort": 2000, "linkPort": 5000, "keyFile": "key", "metricsFile": "cell.csv"}
    (work / "station.json").write_text(json.dumps(settings))
    resolver = work / "resolv.conf"
    resolver.write_text(
        "search system.svc.edge.test svc.edge.test edge.test\nnameserver 127.0.0.1\n"
    )
    files = {"/etc/resolv.conf": resolver}
    return start("wifi", "sledge-wifi", "station.json", work=work, files=files, prefix=prefix)


def start_client(start, there, uid):
    options = (f"--key={key_of(uid)}", "--channel=6", f"--peer={STATION}:2000")
    client = start("wifi", "sledge-wifi", "client", *options, user=0, prefix=there)
    wait_until(lambda: "On channel" in client.log, "the client")
    return client
