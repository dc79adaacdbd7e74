"""IP through two GNU Radio processes of the wifi image."""

import hashlib
import random
import select
import socket
import struct
import threading
import time
from contextlib import ExitStack
from functools import partial
from ipaddress import IPv4Address
from unittest.mock import Mock

import pytest
import router
from modem import LONGEST_DATAGRAM, Modem
from packets import CLIENT

from hack.shell import run
from hack.waiting import wait_until
from tests.harness.images.name_server import NameServer
from tests.harness.images.wifi import CLIENT as FAR
from tests.harness.images.wifi import (
    STATION,
    far_network,
    key_of,
    serve,
    start_client,
    start_station,
)

IMAGE = "wifi"
OWN, OTHERS = "10.96.0.10", "10.96.0.20"
RECORDS = {
    "slice-near.acme.svc.edge.test": OWN,
    "slice-near.rival.svc.edge.test": OTHERS,
    "alias.acme.svc.edge.test": "slice-near.rival.svc.edge.test",
    "station.acme.svc.edge.test": "127.0.0.1",
}
SEGMENT = random.Random(0).randbytes(150_000)
FETCH = """
import hashlib, sys, urllib.request
for host in sys.argv[2:]:
    try:
        reply = urllib.request.urlopen(f"http://{host}:8000/{host}", timeout=float(sys.argv[1]))
        print(hashlib.md5(reply.read()).hexdigest())
    except OSError as error:
        print(type(getattr(error, "reason", error)).__name__)
"""


def test_a_client_reaches_its_tenants_services_and_nothing_else(start, origin, tmp_path):
    whole = hashlib.md5(SEGMENT).hexdigest()
    origin.routes = {"/slice-near": SEGMENT, "/slice-near.acme.svc": b""}
    for address in (OWN, OTHERS):
        run("ip", "address", "add", address, "dev", "lo")
    resolver = tmp_path / "resolv.conf"
    resolver.write_text("nameserver 198.18.0.3\noptions timeout:2 attempts:5\n")

    with NameServer(RECORDS), far_network() as there:

        def fetch(*hosts, patience=60):
            options = {"prefix": there, "files": {"/etc/resolv.conf": resolver}}
            return (
                start("wifi", "python3", "-c", FETCH, patience, *hosts, **options).output().split()
            )

        station = start_station(start, tmp_path / "station", "first", "acme")
        client = start_client(start, there, "first")
        wait_until(lambda: "On channel" in station.log, "the station")
        assert fetch("slice-near", "slice-near.acme.svc") == [whole, hashlib.md5().hexdigest()]
        wait_until(
            lambda: ";1;" in (station.work / "cell.csv").read_text(), "the client in metrics"
        )

        assert fetch("slice-near.rival.svc", "alias", "station") == ["gaierror"] * 3
        run(*there, "ip", "route", "add", OTHERS, "dev", "sledge0")
        assert fetch(OTHERS, "198.18.0.2", patience=1) == ["TimeoutError"] * 2

        # The radio passes to another tenant, whose client may not reach the first one's Service.
        serve(station.work, "second", "rival")
        client.stop()
        start_client(start, there, "second")
        assert fetch("slice-near") == [whole]
        run(*there, "ip", "route", "add", OWN, "dev", "sledge0")
        assert fetch(OWN, patience=1) == ["TimeoutError"]
    assert origin.asked == {"/slice-near": 2, "/slice-near.acme.svc": 1}


def test_datagrams_cross_between_two_stations_of_one_slice(start, tmp_path):
    with far_network() as there, ExitStack() as stack:
        stations = (
            start_station(start, tmp_path / "near", "first", "acme"),
            start_station(start, tmp_path / "far", "first", "acme", STATION, there),
        )
        wait_until(lambda: all("On channel" in end.log for end in stations), "the stations")
        near, far = (stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in stations)
        for link, host in ((near, STATION), (far, FAR)):
            link.settimeout(60)
            link.connect((host, 5000))
            link.send(key_of("first").encode())
            assert link.recv(100) == b"attached\n"
        for sender, receiver in ((near, far), (far, near)):
            # The air is lossy until the radios have found each other.
            wait_until(partial(greets, sender, receiver), "the first datagram")
            sender.send(longest := SEGMENT[:LONGEST_DATAGRAM])
            while (heard := receiver.recv(2000)) == b"hello":
                pass
            assert heard == longest


def greets(sender, receiver):
    sender.send(b"hello")
    return select.select([receiver], [], [], 0.5)[0]


def test_a_slice_in_the_default_namespace_does_not_get_the_api_server(monkeypatch):
    monkeypatch.setattr(socket, "gethostbyname_ex", lambda name: (name, [], [OWN]))
    assert router.service_addresses("slice-near", "default") == [IPv4Address(OWN)]
    assert router.service_addresses("kubernetes", "default") == []


@pytest.mark.parametrize(
    ("later", "stays_open"),
    [
        (socket.gaierror(socket.EAI_AGAIN, "no answer"), True),
        ([OTHERS, OWN], True),  # a headless Service, in another order
        (socket.gaierror(socket.EAI_NONAME, "no such name"), False),
        ([OTHERS], False),
    ],
)
def test_an_address_is_closed_only_once_the_service_has_lost_it(monkeypatch, later, stays_open):
    answers = Mock(side_effect=[[OWN], later])
    monkeypatch.setattr(socket, "gethostbyname_ex", lambda name: (name, [], answers()))
    monkeypatch.setattr(router, "Slirp", slirp := Mock())
    station = router.Router(print)
    station.serve("acme")
    address = station.look_up("slice-near")
    station.recheck(time.monotonic())
    header = struct.pack(">BxH4xBB2x", 0x45, 20, 64, socket.IPPROTO_TCP)
    station.from_client(header + CLIENT.packed + address.packed)
    assert (answers.call_count, slirp().send.called) == (2, stays_open)


@pytest.mark.parametrize(
    ("family", "host"), [(socket.AF_INET, "127.0.0.1"), (socket.AF_INET6, "::1")]
)
def test_the_modem_answers_in_both_address_families(tmp_path, family, host):
    (tmp_path / "key").write_text("uid")
    modem = Modem(0, tmp_path / "key", print)
    threading.Thread(target=modem.run, daemon=True).start()
    with socket.socket(family, socket.SOCK_DGRAM) as client:
        client.settimeout(30)
        client.sendto(b"uid", (host, modem._socket.getsockname()[1]))
        assert client.recv(100) == b"attached\n"
