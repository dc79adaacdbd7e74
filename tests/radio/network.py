"""A core, a cell and two tenants with a device each, all started as a provider would start them."""

import json
from contextlib import contextmanager

from prometheus_client.parser import text_string_to_metric_families

from hack import pack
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
PATIENCE = 600
RADIO = {"name": "r0", "model": "simulated", "peer": "devices.air:2001"}


class Network:
    def __init__(self, cluster, installed):
        self.cluster, self._installed = cluster, installed

    def start(self, stack, blocks, lte=None, gateway=None):
        """Returns the two tenants, which have rented nothing yet."""
        cluster, self._blocks = self.cluster, blocks
        stock = self._installed(pack.LTE)
        core, devices = image_of(stock), devices_image(stock)
        station = image_of(self._installed(stack))
        for image in (core, station, devices):
            cluster.import_image(image, cluster.nodes)
        for name in (Release.namespace, "one", "two"):
            self._add_namespace(name)
        cluster.create(subscribers_secret())
        epc = {"enabled": True, "image": core.reference, "subscribersSecret": "subscribers"}
        classes = {"lte": {"image": station.reference, **(lte or {})}}
        Release(cluster).install(
            {"epc": epc, "gateway": gateway or {}, "classes": classes, "operator": {"replicas": 1}}
        )
        if not KERNEL_HAS_SCTP:
            port = {"name": "s1-over-tcp", "protocol": "TCP", "port": 36412}
            cluster.patch("Service", "sl-edge-epc", {"spec": {"ports": [port]}}, Release.namespace)
        carrier = {"dlEarfcn": 3350, "resourceBlocks": blocks, "nativeSampleRate": True}
        # Faster cores than the default leave room for it all on a host that has two.
        radios = [RADIO | {"lte": carrier}]
        cluster.apply(
            edge_node(cluster.nodes[0], gips=120, blocks=60, gipsPerCore=80, radios=radios)
        )
        self.put_up_the_air(devices.reference)
        tenants = [LteTenant(cluster, *each) for each in zip(("one", "two"), IMSIS, strict=True)]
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
        self.switch_on("devices.py", "lte", str(SAMPLE_RATES[self._blocks]), *IMSIS)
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
