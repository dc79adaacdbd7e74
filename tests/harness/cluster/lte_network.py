"""Tenants with an LTE slice, a device, a cache and a server each. The devices may be real."""

from concurrent.futures import ThreadPoolExecutor

from hack.release import COMPONENT, Release
from hack.waiting import wait_until
from sledge_api.kinds import holds
from tests.harness.cluster.tenant import Tenant
from tests.harness.paths import STAND_INS
from tests.harness.scraping import scrape_pod

TRAFFIC = (STAND_INS / "traffic.py").read_text()
IMSIS = ("001010000000001", "001010000000002")
SPARE_IMSI = "001010000000003"  # a subscriber without a device
SIM_KEY = bytes(range(16)).hex()
SEGMENT_BYTES = 50_000
SERVER = f"""
head -c {SEGMENT_BYTES} /dev/urandom > /tmp/1.m4s
python -m http.server -d /tmp 8000 &
exec python -c "$0" serve 9000
"""
# Prints the length of each URL's body, or that there was no answer.
FETCH = """
import sys, urllib.request
from concurrent.futures import ThreadPoolExecutor
def fetch(url):
    try:
        return len(urllib.request.urlopen(url, timeout=float(sys.argv[1])).read())
    except OSError as error:
        return "silence" if "timed out" in str(error) else repr(error)
print(*ThreadPoolExecutor(9).map(fetch, sys.argv[2:]), sep="\\n")
"""


def subscribers_secret(algorithm="xor"):
    rows = (
        f"sim{n},{algorithm},{imsi},{SIM_KEY},opc,{SIM_KEY},9001,000000001234,7,dynamic\n"
        for n, imsi in enumerate((*IMSIS, SPARE_IMSI))
    )
    return {
        "apiVersion": "v1",
        "kind": "Secret",
        "metadata": {"name": "subscribers", "namespace": Release.namespace},
        "stringData": {"user_db.csv": "".join(rows)},
    }


def pod_of(name, namespace, **container):
    return {
        "apiVersion": "v1",
        "kind": "Pod",
        "metadata": {"name": name, "namespace": namespace, "labels": {"app": name}},
        "spec": {"terminationGracePeriodSeconds": 1, "containers": [{"name": name, **container}]},
    }


def station_pod_of(name, **container):
    """A pod that the gateway takes for a base station."""
    pod = pod_of(name, Release.namespace, **container)
    pod["metadata"]["labels"] |= {"app.kubernetes.io/name": "sl-edge", COMPONENT: "station"}
    return pod


def ready_pod(cluster, namespace, selector):
    def ready():
        return [each for each in cluster.running_pods(namespace, selector) if holds(each, "Ready")]

    return wait_until(ready, f"a pod with {selector}", timeout=120)[0]


def epc_pod(cluster):
    return ready_pod(cluster, Release.namespace, f"{COMPONENT}=epc")


def gateway_figures(cluster, core=None):
    """By the metric's name without its prefix, followed by its tenant and direction."""
    return {
        (
            sample.name.removeprefix("sledge_gateway_"),
            *(sample.labels[key] for key in ("tenant", "direction") if key in sample.labels),
        ): sample.value
        for sample in scrape_pod(cluster, core or epc_pod(cluster)).samples
    }


def together(*calls):
    with ThreadPoolExecutor(len(calls)) as pool:
        return [each.result() for each in [pool.submit(call) for call in calls]]


class LteTenant(Tenant):
    def __init__(self, cluster, namespace, imsi):
        super().__init__(cluster, namespace)
        self.imsi = imsi
        self.devices = None  # the pod that holds its device
        self.cache_url = f"http://slice-cache.{namespace}.svc.cluster.local/1.m4s"
        command = ["sh", "-c", SERVER, TRAFFIC]
        cluster.create(
            pod_of("server", namespace, image=cluster.load_image("sl-edge"), command=command)
        )
        ports = [("http", "TCP", 8000), ("streams", "TCP", 9000), ("floods", "UDP", 9000)]
        spec = {
            "selector": {"app": "server"},
            "ports": [{"name": name, "protocol": kind, "port": n} for name, kind, n in ports],
        }
        metadata = {"name": "server", "namespace": namespace}
        service = {"apiVersion": "v1", "kind": "Service", "metadata": metadata, "spec": spec}
        self.server_address = cluster.create(service)["spec"]["clusterIP"]

    def rent_cache(self):
        origin = {"origin": f"http://server.{self.namespace}.svc.cluster.local:8000"}
        self.apply("cache", "10M", of="cache", unit="storage", parameters=origin)

    def rent_blocks(self, blocks, of="lte"):
        self.apply(
            "phones", blocks, of=of, unit="resourceBlocks", parameters={"imsis": [self.imsi]}
        )

    def server_pod_url(self):
        server = ready_pod(self.cluster, self.namespace, "app=server")
        return f"http://{server['status']['podIP']}:8000/1.m4s"

    def fetch(self, *urls, patience=1.0):
        lines = self._on_device(FETCH, patience, *urls).splitlines()
        return [int(line) if line.isdigit() else line for line in lines]

    def measure(self, how, seconds, bits=0):
        """Bit/s between its device and its server; see traffic.py."""
        return float(self._on_device(TRAFFIC, self.server_address, 9000, how, seconds, bits))

    def _on_device(self, program, *arguments):
        command = ["ip", "netns", "exec", self.imsi, "python3", "-c", program]
        return self.cluster.exec(self.devices, *command, *map(str, arguments))
