"""A core, a cell and two tenants with a device each, all started as a provider would start them."""

import json
from contextlib import contextmanager

from prometheus_client.parser import text_string_to_metric_families

from hack import mongodb, pack
from hack.kube import ApiError
from hack.release import Release
from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.cluster.lte_network import (
    IMSIS,
    TRAFFIC,
    LteTenant,
    pod_of,
    ready_pod,
    subscribers_secret,
)
from tests.harness.scraping import scrape_pod
from tests.harness.world import edge_node
from tests.radio.images import KERNEL_HAS_SCTP, devices_image, image_of

SAMPLE_RATES = {25: 5.76e6, 50: 11.52e6}
NR_CARRIER = {"dlArfcn": 368500, "band": 3, "bandwidthMHz": 10, "subcarrierSpacingKHz": 15}
NR_SAMPLE_RATE = 15.36e6
PATIENCE = 600
RADIO = {"name": "r0", "model": "simulated", "peer": "devices.air:2001"}


class Network:
    def __init__(self, cluster, installed):
        self.cluster, self._installed = cluster, installed

    def start(self, stack, blocks, lte=None, gateway=None):
        """An LTE network. Returns the two tenants, which have rented nothing yet."""
        self.technology, self._sample_rate = "lte", SAMPLE_RATES[blocks]
        stock = self._installed(pack.LTE)
        core, station = self._import(image_of(stock), image_of(self._installed(stack)))
        epc = {"enabled": True, "image": core, "subscribersSecret": "subscribers"}
        classes = {"lte": {"image": station, **(lte or {})}}
        self._install({"epc": epc, "gateway": gateway or {}, "classes": classes}, "xor")
        self._signal_over_tcp("sl-edge-epc", 36412)
        carrier = {"dlEarfcn": 3350, "resourceBlocks": blocks, "nativeSampleRate": True}
        # Faster cores than the default leave room for it all on a host that has two.
        return self._open_cell(carrier, stock, gips=120, gipsPerCore=80)

    def start_nr(self, srsue, nr):
        """As `start`, with the chart's 5G core, a gNB, and the srsue under that prefix."""
        self.technology, self._sample_rate = "nr", NR_SAMPLE_RATE
        packed = [image_of(self._installed(stack)) for stack in (pack.CORE5G, pack.NR)]
        core, station, database = self._import(*packed, mongodb.image())
        core5g = {"enabled": True, "image": core, "subscribersSecret": "subscribers"}
        core5g |= {"database": {"image": database}, "maxDevices": 64, "maxStations": 16}
        values = {"core5g": core5g, "classes": {"nr": {"image": station, **nr}}}
        # The gNB is ready after three simulated seconds, which take minutes on a busy host.
        self._install(values | {"policy": {"startTimeout": "1h"}}, "mil")
        self._signal_over_tcp("sl-edge-core5g", 38412)
        return self._open_cell(NR_CARRIER, srsue, gips=150, gipsPerCore=120)

    def _import(self, *images):
        for image in images:
            self.cluster.import_image(image, self.cluster.nodes)
        return [image.reference for image in images]

    def _install(self, values, algorithm):
        for name in (Release.namespace, "one", "two"):
            self._add_namespace(name)
        self.cluster.create(subscribers_secret(algorithm))
        Release(self.cluster).install(values | {"operator": {"replicas": 1}})

    def _signal_over_tcp(self, service, port):
        if not KERNEL_HAS_SCTP:
            ports = [{"name": "over-tcp", "protocol": "TCP", "port": port}]
            ports += self.cluster.get("Service", service, Release.namespace)["spec"]["ports"]
            self.cluster.patch("Service", service, {"spec": {"ports": ports}}, Release.namespace)

    def _open_cell(self, carrier, srsue, **processor):
        cluster, radios = self.cluster, [RADIO | {self.technology: carrier}]
        cluster.apply(edge_node(cluster.nodes[0], blocks=60, radios=radios, **processor))
        self.put_up_the_air(*self._import(devices_image(srsue)))
        tenants = [LteTenant(cluster, *names) for names in zip(("one", "two"), IMSIS, strict=True)]
        for tenant in tenants:
            tenant.devices = self._devices
        return tenants

    def _add_namespace(self, name):
        self.cluster.create({"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": name}})
        account = {"apiVersion": "v1", "kind": "ServiceAccount", "metadata": {"name": "default"}}
        self.cluster.apply(account, namespace=name)

    def put_up_the_air(self, image):
        """The pod that is the peer of `RADIO`."""
        self._add_namespace("air")
        spec = {"selector": {"app": "devices"}, "ports": [{"port": 2001}]}
        metadata = {"name": "devices", "namespace": "air"}
        self.cluster.apply(
            {"apiVersion": "v1", "kind": "Service", "metadata": metadata, "spec": spec}
        )
        idle = ["sh", "-c", "trap exit TERM; sleep infinity & wait"]
        container = {"image": image, "command": idle, "workingDir": "/tmp"}
        container |= {"securityContext": {"privileged": True}}
        container |= {"resources": {"requests": {"cpu": "200m"}}}
        self.cluster.create(pod_of("devices", "air", **container))
        self._devices = ready_pod(self.cluster, "air", "app=devices")

    def station(self):
        pods = wait_until(
            lambda: self.cluster.running_pods(Release.namespace, labels.RADIO), "the station", 120
        )
        return pods[0]

    def stations(self):
        return self.cluster.list("Pod", Release.namespace, labels.RADIO)

    def exported(self, name, by="tenant"):
        """A series of the station's sidecar, by one of its labels."""
        pod = self.station()
        port = pod["spec"]["initContainers"][0]["ports"][0]["containerPort"]
        text = scrape_pod(self.cluster, pod, port).text
        return {
            sample.labels[by]: sample.value
            for family in text_string_to_metric_families(text)
            for sample in family.samples
            if sample.name == f"sledge_radio_{name}"
        }

    def switch_devices_on(self):
        """Returns once each has attached."""
        self.switch_on("devices.py", self.technology, str(self._sample_rate), *IMSIS)
        wait_until(lambda: all(self.air()["links"].values()), "the devices to attach", PATIENCE)

    def switch_on(self, aid, *arguments):
        """Starts the program that exchanges samples with the station."""
        self.station()
        station = f"radio-{self.cluster.nodes[0]}--r0.{Release.namespace}"
        command = " ".join([f"python3 /aids/{aid}", station, *arguments])
        self._shell(f"{command} > /proc/1/fd/1 2>&1 & echo $! > pid")

    def switch_off(self):
        self._shell(
            "kill $(cat pid); while grep -qs aids /proc/$(cat pid)/cmdline; do sleep 1; done"
        )

    def air(self):
        """The simulated time, and the bytes that each device has received."""
        try:
            return json.loads(self.cluster.proxy(self._devices, 8000, "/"))
        except ApiError as error:
            raise AssertionError(error) from error

    def after(self, seconds):
        """The air, once this many simulated seconds have passed."""
        end = self.air()["seconds"] + seconds
        return wait_until(lambda: (now := self.air())["seconds"] >= end and now, "time", PATIENCE)

    @contextmanager
    def floods(self, tenants, bits_per_second):
        """Each tenant's server sends its device this much, for as long as the device listens."""
        for tenant in tenants:
            flood = f"{tenant.server_address} 9000 flood-down {PATIENCE} {bits_per_second}"
            start = f'ip netns exec {tenant.imsi} python3 -c "$0" {flood} > /dev/null 2>&1'
            self._shell(f"{start} & echo $! >> floods", TRAFFIC)
        yield
        self._shell("kill $(cat floods); rm floods")

    def _shell(self, script, *arguments):
        self.cluster.exec(self._devices, "sh", "-c", script, *arguments)
