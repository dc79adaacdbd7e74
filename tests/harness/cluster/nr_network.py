"""The chart's 5G core, a cell, and devices that come and go. The programs may be real."""

import copy
import json
import shutil
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import yaml

from hack import images, mongodb, pack
from hack.kube import ApiError
from hack.release import COMPONENT, Release
from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.cluster.lte_network import (
    SIM_KEY,
    TRAFFIC,
    LteTenant,
    ready_pod,
    station_pod_of,
    subscribers_secret,
)
from tests.harness.paths import STAND_INS
from tests.harness.world import edge_node

# Low, so that a busy machine carries them, and the gateway's queues bridge its stalls.
KBPS_PER_BLOCK = {"downlink": 30, "uplink": 20}
CORE = "sl-edge-core5g"
# The tests ask often, and bash starts far sooner than Python. The SMF may leave a request that
# comes in pieces unanswered, so `cat` writes it at once.
SESSIONS = r"""
exec 3<> /dev/tcp/127.0.0.4/9090
cat <<< $'GET /pdu-info HTTP/1.0\r\n\r' >&3
timeout 30 cat <&3
"""


class Programs(NamedTuple):
    core: images.Image
    devices: images.Image
    command: str  # in the devices' image; see nr_devices.py
    over_tcp: bool  # whether NGAP is


def stand_ins():
    """The stand-ins are laid on the project's own image, which has the libraries that they need."""
    base = images.build(images.MAIN).manifest["config"]["digest"].removeprefix("sha256:")
    with tempfile.TemporaryDirectory() as folder:
        programs = Path(folder, "bin")
        programs.mkdir()
        for name in ("open5gs.py", "nr_devices.py", "user_plane.py"):
            shutil.copy(STAND_INS / name, programs)
        for name in pack.CORE5G.programs:
            (programs / name).symlink_to("open5gs.py")
        recipe = f"FROM {base}\nCOPY --chmod=755 bin /usr/local/bin\n"
        Path(folder, "Dockerfile").write_text(recipe)
        image = images.build_from(Path(folder), "stand-ins", images.reference("stand-ins"))
    return Programs(image, image, "python /usr/local/bin/nr_devices.py", over_tcp=True)


class NrTenant(LteTenant):
    def __init__(self, cluster, namespace, imsi, blocks):
        super().__init__(cluster, namespace, imsi)
        self.blocks = blocks

    def list_devices(self, *entries):
        parameters = {"imsis": list(entries)}
        self.apply("phones", self.blocks, of="nr", unit="resourceBlocks", parameters=parameters)

    def with_device(self, imsi):
        """The same tenant, which fetches and measures on another device."""
        other = copy.copy(self)
        other.imsi = imsi
        return other

    def rate(self, direction):
        return 1000 * self.blocks * KBPS_PER_BLOCK[direction]

    def status(self):
        return self.cluster.get("Slice", "phones", self.namespace).get("status", {})


class NrNetwork:
    """The operator's station is a stand-in that carries nothing. The devices' pod has a gNB of its
    own, which serves the cell that our sidecar has configured there."""

    def __init__(self, cluster, programs):
        self.cluster, self._programs = cluster, programs
        self.devices = None  # their pod

    def install(self, **gateway):
        cluster, node = self.cluster, self.cluster.nodes[0]
        core5g = {
            "enabled": True,
            "subscribersSecret": "subscribers",
            "image": self._programs.core.reference,
            "database": {"image": mongodb.image().reference},
            "maxDevices": 64,
            "maxStations": 16,
            "nodeSelector": {"kubernetes.io/hostname": node},
        }
        nr = {
            "image": images.reference(images.MAIN),
            "command": ["python", "-c", (STAND_INS / "gnb.py").read_text()],
            "stationCost": {"gips": 8, "megabytes": 50, "memoryMegabytes": 300},
            "collateral": {"gips": 0},
            "kbpsPerBlock": KBPS_PER_BLOCK,
        }
        Release(cluster).install({"core5g": core5g, "classes": {"nr": nr}, "gateway": gateway})

    def start(self, imsis):
        """Installs the chart, with these SIMs, and enrols a node with a radio."""
        cluster, first = self.cluster, self.cluster.nodes[:1]
        for image in (self._programs.core, mongodb.image(), images.build("cache")):
            cluster.import_image(image, first)
        cluster.import_image(self._programs.devices, cluster.nodes[-1:])
        metadata = {"name": Release.namespace}
        cluster.apply({"apiVersion": "v1", "kind": "Namespace", "metadata": metadata})
        self.list_sims(imsis)
        self.install()
        if self._programs.over_tcp:
            port = {"name": "ngap-over-tcp", "protocol": "TCP", "port": 38412}
            service = {"apiVersion": "v1", "kind": "Service", "spec": {"ports": [port]}}
            cluster.apply(service | {"metadata": {"name": CORE}}, namespace=Release.namespace)
        radio = {"name": "r0", "model": "simulated", "nr": {"dlArfcn": 632628, "band": 78}}
        cluster.apply(edge_node(first[0], gips=60, radios=[radio]))

    def stop(self):
        """Prints the logs. The rest of the core goes with the next change of the chart's values."""
        for target in ("pod/devices", f"deployment/{CORE}"):
            options = (f"--namespace={Release.namespace}", "--all-containers", "--tail=40")
            print(self.cluster.kubectl("logs", target, *options, check=False).stdout)
        for kind, name in (("Pod", "devices"), ("Deployment", CORE), ("Secret", "subscribers")):
            self.cluster.delete(kind, name, Release.namespace)

    def list_sims(self, imsis):
        rows = (
            f"sim,mil,{imsi},{SIM_KEY},opc,{SIM_KEY},8000,000000001234,9,dynamic" for imsi in imsis
        )
        self.cluster.apply(subscribers_secret() | {"stringData": {"user_db.csv": "\n".join(rows)}})

    def core(self):
        return ready_pod(self.cluster, Release.namespace, f"{COMPONENT}=core5g")

    def in_core(self, container, *command):
        there = (f"--namespace={Release.namespace}", self.core()["metadata"]["name"])
        return self.cluster.kubectl("exec", *there, "-c", container, "--", *command).stdout

    def restarts(self):
        """Of each container of the core, by the pod's UID and the container's name."""
        (pod,) = self.cluster.list("Pod", Release.namespace, f"{COMPONENT}=core5g")
        statuses = pod["status"]["initContainerStatuses"] + pod["status"]["containerStatuses"]
        return {(pod["metadata"]["uid"], s["name"]): s["restartCount"] for s in statuses}

    def sessions(self):
        """By IMSI, as the SMF lists them."""
        listed = json.loads(self.in_core("upf", "bash", "-c", SESSIONS).partition("\n\n")[2])[
            "items"
        ]
        return {
            item["supi"].removeprefix("imsi-"): item["pdu"][0] for item in listed if item["pdu"]
        }

    def switch_cell_on(self):
        """Needs a slice, for which the operator has started a station."""
        variable = {"name": "CELL", "value": json.dumps(self._configured_cell())}
        pod = station_pod_of(
            "devices",
            image=self._programs.devices.reference,
            command=[*self._programs.command.split(), "station"],
            env=[variable],
            workingDir="/tmp",
            resources={"requests": {"cpu": "100m"}},
            securityContext={"privileged": True, "runAsUser": 0},
        )
        pod["spec"]["nodeName"] = self.cluster.nodes[-1]
        self.devices = self.cluster.create(pod)
        self.core()
        wait_until(lambda: "The cell is on" in self.log(), "the gNB", 180, despite=(ApiError,))

    def switch_on(self, imsi):
        start = f"{self._programs.command} device {imsi} {SIM_KEY} > /proc/1/fd/1 2>&1"
        self.shell(f"{start} & echo $! > {imsi}")

    def switch_off(self, imsi):
        self.shell(f"kill $(cat {imsi})")

    def log(self):
        return self.cluster.logs(self.devices)

    def sessions_begun(self, imsi):
        return self.log().count(f"{imsi} has a session")

    @contextmanager
    def open_stream(self, tenant):
        """One TCP connection must last through the block. Yields a list that then holds its longest
        wait for an answer."""
        waits = []
        echo = f'python3 -c "$0" {tenant.server_address} 9000 echo 300'
        self.shell(f"ip netns exec {tenant.imsi} {echo} > stream 2>&1 & echo $! > pid", TRAFFIC)
        wait_until(lambda: self.shell("cat stream") == "open\n", "the stream to open")
        yield waits
        self.shell("kill $(cat pid) || true")

        def ended():
            said = self.shell("cat stream").removeprefix("open\n")
            with suppress(ValueError):
                return [float(said)]
            raise AssertionError(said)

        waits += wait_until(ended, "the stream's last answer")

    def _configured_cell(self):
        station = ready_pod(self.cluster, Release.namespace, labels.RADIO)
        file = station["spec"]["containers"][0]["command"][-1]
        amf = yaml.safe_load(self.cluster.exec(station, "cat", file))["cu_cp"]["amf"]
        (area,) = amf["supported_tracking_areas"]
        (plmn,) = area["plmn_list"]
        cell = {"core": amf["addr"], "plmn": plmn["plmn"], "tac": area["tac"]}
        return cell | {"slices": plmn["tai_slice_support_list"]}

    def shell(self, script, *arguments):
        return self.cluster.exec(self.devices, "sh", "-c", script, *arguments)
