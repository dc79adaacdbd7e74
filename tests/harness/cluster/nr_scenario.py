"""Two tenants on the chart's 5G core. The real programs and their stand-ins pass the same steps."""

import signal
import time
from contextlib import contextmanager
from functools import partial

import pytest

from hack.release import Release
from hack.waiting import wait_until
from tests.harness.cluster.lte_network import SEGMENT_BYTES, gateway_figures, ready_pod, together
from tests.harness.cluster.nr_network import NrTenant
from tests.harness.imsis import imsi, span

FIRST, SECOND, NEWCOMER = imsi(101), imsi(201), imsi(150)
FLOODS = {"downlink": "flood-down", "uplink": "flood-up"}
FLOOD_SECONDS = 9
PATIENCE = 180
NGAP, GTP_U = "tcp/38412", "udp/2152"
# The functions, their metrics, PFCP and the database, where Open5GS and MongoDB have them.
INNER_PORTS = ["tcp/7777", "tcp/9090", "udp/8805", "tcp/27017"]
# Prints the ports that answer. A refusal is an answer, and the datagram is GTP-U's echo request.
KNOCK = """
import socket, sys
from concurrent.futures import ThreadPoolExecutor
def answers(port):
    link = socket.socket(type=socket.SOCK_STREAM if "tcp" in port else socket.SOCK_DGRAM)
    link.settimeout(float(sys.argv[2]))
    try:
        link.connect((sys.argv[1], int(port[4:])))
        if "udp" in port:
            link.send(bytes.fromhex("320100040000000000010000"))
            link.recv(64)
    except OSError as error:
        return not isinstance(error, TimeoutError)
    return True
ports = sys.argv[3:]
print(*(port for port, heard in zip(ports, ThreadPoolExecutor(9).map(answers, ports)) if heard))
"""
DELETE = """
import os, sys, pymongo
database = pymongo.MongoClient(os.environ["SLEDGE_DATABASE_URI"]).get_default_database()
assert database.subscribers.delete_one({"imsi": sys.argv[1]}).deleted_count == 1
"""
WITHDRAW = """
import sys, httpx
url = f"http://127.0.0.5:7777/namf-callback/v1/imsi-{sys.argv[1]}/dereg-notify"
notice = {"deregReason": "SUBSCRIPTION_WITHDRAWN", "accessType": "3GPP_ACCESS"}
print(httpx.Client(http1=False, http2=True).post(url, json=notice).status_code)
"""


def reaches(tenant, url=None):
    url = url or tenant.cache_url
    wait_until(lambda: tenant.fetch(url, patience=3) == [SEGMENT_BYTES], url, PATIENCE)


def until_counted(tenant, **devices):
    def counted():
        status = tenant.status()
        assert devices.items() <= status.get("devices", {}).items(), status
        return True

    wait_until(counted, f"the devices of {tenant.namespace} to be {devices}", PATIENCE)


class Scenario:
    """It keeps what it measures. No step asserts how long a change takes."""

    def __init__(self, network, namespaces):
        self.network, self.cluster, self._namespaces = network, network.cluster, namespaces
        self.seconds, self.rates, self.unlimited, self.longest_wait = {}, {}, {}, None

    def run(self):
        self.devices_attach_in_their_slices()
        self.devices_reach_only_their_tenant()
        self.only_stations_reach_the_core()
        self.the_gateway_holds_each_to_its_rate()
        before = self.network.restarts()
        with self._first_device_undisturbed():
            self.a_sim_is_added()
            self.it_moves_to_the_other_tenant()
            self.it_is_removed_and_listed_again()
            self.a_slice_ends_and_is_rented_again()
            self.a_setting_of_the_gateway_changes()
            assert self.network.restarts() == before
            self.the_database_restarts()
        self.the_core_alone_does_none_of_this()
        self.the_pod_restarts()

    def devices_attach_in_their_slices(self):
        network = self.network
        network.start([FIRST, SECOND])
        self.one, self.two = self.tenants = [
            NrTenant(self.cluster, *given)
            for given in zip(self._namespaces, (FIRST, SECOND), (30, 15), strict=True)
        ]
        self.one.list_devices(span(100, 150))
        self.two.list_devices(span(200, 299))
        for tenant in self.tenants:
            tenant.rent_cache()
        network.switch_cell_on()
        until_counted(self.one, listed=51, subscribed=1, attached=0)
        until_counted(self.two, listed=100, subscribed=1, attached=0)
        self.one.until("phones", DevicesAttached="NoneAttached")
        for tenant in self.tenants:
            tenant.devices = network.devices
            network.switch_on(tenant.imsi)
        for tenant in self.tenants:
            self._until_session(tenant)
        assert self.one.status()["snssai"] != self.two.status()["snssai"]

    def devices_reach_only_their_tenant(self):
        sessions, core = self.network.sessions(), self.network.core()["status"]["podIP"]

        def check(tenant, other):
            closed = [other.cache_url, f"http://{other.server_address}:8000/1.m4s"]
            closed += [f"http://{sessions[other.imsi]['ipv4']}:9", f"http://{core}:8080/metrics"]
            assert tenant.fetch(*closed, patience=2) == ["silence"] * len(closed)
            until_counted(tenant, attached=1)
            tenant.until("phones", "Running", DevicesAttached="Attached")

        together(partial(reaches, self.one), partial(reaches, self.two))
        together(partial(check, self.one, self.two), partial(check, self.two, self.one))

    def only_stations_reach_the_core(self):
        core, station = self.network.core()["status"]["podIP"], self.network.devices
        stranger = ready_pod(self.cluster, self.one.namespace, "app=server")

        def answering(pod, seconds, *ports):
            return self.cluster.exec(pod, "python3", "-c", KNOCK, core, seconds, *ports).split()

        assert answering(station, "30", NGAP, GTP_U) == [NGAP, GTP_U]
        assert together(
            partial(answering, station, "2", *INNER_PORTS),
            partial(answering, stranger, "2", NGAP, GTP_U, *INNER_PORTS),
        ) == [[], []]

    def the_gateway_holds_each_to_its_rate(self):
        before = gateway_figures(self.cluster, self.network.core())
        self.rates = self._floods(self.tenants, FLOOD_SECONDS)
        after = gateway_figures(self.cluster, self.network.core())
        for (tenant, direction), rate in self.rates.items():
            assert rate == pytest.approx(tenant.rate(direction), rel=0.15), direction
            dropped = ("dropped_packets_total", tenant.namespace, direction)
            assert after[dropped] > before[dropped]

    def a_sim_is_added(self):
        newcomer = self.one.with_device(NEWCOMER)
        with self._timed("a SIM is added"):
            self.network.list_sims([FIRST, SECOND, NEWCOMER])
            # A device that tried before the core knew its SIM would not try again.
            until_counted(self.one, subscribed=2)
            self.network.switch_on(NEWCOMER)
            self._until_session(newcomer)
            reaches(newcomer)

    def it_moves_to_the_other_tenant(self):
        moved = self.two.with_device(NEWCOMER)
        with self._timed("it moves to the other tenant"):
            self.one.list_devices(span(100, 149))
            self.two.list_devices(span(200, 299), NEWCOMER)
            self._until_session(moved)
            reaches(moved)
        assert moved.fetch(self.one.cache_url, patience=2) == ["silence"]
        until_counted(self.one, listed=50, subscribed=1, attached=1)
        until_counted(self.two, listed=101, subscribed=2, attached=2)

    def it_is_removed_and_listed_again(self):
        removed = self.two.with_device(NEWCOMER)
        with self._timed("it is removed"):
            self.network.list_sims([FIRST, SECOND])
            self._until_cut_off(removed)
        assert self.network.sessions().keys() == {FIRST, SECOND}
        with self._timed("it is listed again"):
            self.network.list_sims([FIRST, SECOND, NEWCOMER])
            self._until_session(removed)
            reaches(removed)
        assert self.network.sessions_begun(SECOND) == 1

    def a_slice_ends_and_is_rented_again(self):
        with self._timed("a slice ends"):
            self.two.delete("phones")
            for device in (SECOND, NEWCOMER):
                self._until_cut_off(self.two.with_device(device))
        wait_until(lambda: not self.cluster.get("Slice", "phones", self.two.namespace), "its end")
        with self._timed("it is rented again"):
            self.two.list_devices(span(200, 299), NEWCOMER)
            for device in (SECOND, NEWCOMER):
                self._until_session(self.two.with_device(device))
            reaches(self.two)

    def a_setting_of_the_gateway_changes(self):
        url = self.two.server_pod_url()
        assert self.one.fetch(url) == ["silence"]
        self.network.install(allow=[url.split("/")[2].removesuffix(":8000")])
        reaches(self.one, url)

    def the_database_restarts(self):
        """Sessions go on, and a change that is made meanwhile takes effect."""
        network, before = self.network, self.network.restarts()
        with self._timed("the database restarts, and a SIM moves"):
            self.cluster.signal(network.core(), signal.SIGKILL, "database")
            self.two.list_devices(span(200, 299))
            self.one.list_devices(span(100, 150))
            self._until_session(self.one.with_device(NEWCOMER))
            reaches(self.one.with_device(NEWCOMER))
        reaches(self.two)
        restarted = {key: count + (key[1] == "database") for key, count in before.items()}
        wait_until(lambda: network.restarts() == restarted, "only the database to have restarted")

    def the_core_alone_does_none_of_this(self):
        """With our sidecar and gateway stopped, the core shows what the stand-ins must copy."""
        network, core = self.network, self.network.core()
        for container in ("subscribers", "gateway"):
            self.cluster.signal(core, signal.SIGSTOP, container)
        network.in_core("subscribers", "python", "-c", DELETE, NEWCOMER)

        for link in ("ogstun", "eth0"):
            network.in_core("gateway", "tc", "qdisc", "delete", "dev", link, "root")
        self.unlimited = self._floods([self.two], FLOOD_SECONDS / 2)
        for (tenant, direction), rate in self.unlimited.items():
            assert rate > 1.5 * tenant.rate(direction), "something else holds the rate"

        reaches(self.one.with_device(NEWCOMER))  # its session outlasts its document
        assert network.in_core("subscribers", "python", "-c", WITHDRAW, NEWCOMER) == "204\n"
        wait_until(lambda: not self._has_link(NEWCOMER), "the device to be told")

        network.in_core("gateway", "nft", "flush", "ruleset")
        other = f"http://{network.sessions()[SECOND]['ipv4']}:9"
        assert "refused" in self.one.fetch(other, patience=10)[0], "one device reaches another"
        assert NEWCOMER in network.sessions(), "a notice after the deletion leaves the session"
        for container in ("subscribers", "gateway"):
            self.cluster.signal(core, signal.SIGCONT, container)

    def the_pod_restarts(self):
        old = self.network.core()["metadata"]["name"]
        with self._timed("the core's pod restarts"):
            self.cluster.delete("Pod", old, Release.namespace)
            wait_until(lambda: not self.cluster.get("Pod", old, Release.namespace), "its end")
            for tenant in self.tenants:
                self._until_session(tenant)
                reaches(tenant)
        assert self.two.fetch(self.one.cache_url, patience=2) == ["silence"]
        assert NEWCOMER not in self.network.sessions(), "a withdrawn device does not try again"
        assert set(self.network.restarts().values()) == {0}

    def _floods(self, tenants, seconds):
        """The bit/s that arrive, by tenant and direction, of three times the slice's rate."""
        cases = [(tenant, direction) for tenant in tenants for direction in FLOODS]
        calls = (
            partial(tenant.measure, FLOODS[direction], seconds, 3 * tenant.rate(direction))
            for tenant, direction in cases
        )
        return dict(zip(cases, together(*calls), strict=True))

    def _until_session(self, tenant):
        """Until the tenant's device has a session in the S-NSSAI of the tenant's slice."""

        def has_session():
            assert self._has_link(tenant.imsi), "the device has no link"
            given = self.network.sessions().get(tenant.imsi, {}).get("snssai")
            assert given, "the SMF has no session"
            assert given | {"sd": int(given["sd"], 16)} == tenant.status().get("snssai")
            return True

        wait_until(has_session, f"the session of {tenant.imsi}", PATIENCE)

    def _until_cut_off(self, tenant):
        def is_cut_off():
            return not self._has_link(tenant.imsi) and tenant.imsi not in self.network.sessions()

        wait_until(is_cut_off, f"the session of {tenant.imsi} to end", PATIENCE)

    def _has_link(self, device):
        return bool(self.network.shell(f"ip -n {device} route show default 2> /dev/null || true"))

    @contextmanager
    def _first_device_undisturbed(self):
        with self.network.open_stream(self.one) as waits:
            yield
        (self.longest_wait,) = waits
        assert self.network.sessions_begun(FIRST) == 1

    @contextmanager
    def _timed(self, event):
        start = time.monotonic()
        yield
        self.seconds[event] = time.monotonic() - start
