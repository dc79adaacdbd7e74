"""Measured use, from cgroup trees laid out as each kubelet configuration does."""

import shutil
import subprocess
import sys

import pytest
from prometheus_client import generate_latest

from sledge_api import labels
from sledge_api.claim import Claim
from sledge_api.series import Holder
from sledge_node.sources import Sources
from sledge_node.usage import Usage, holder_of
from tests.harness.machine import Machine
from tests.harness.scraping import Scrape

UID = "0b6d2b3c-51f1-4f0e-9c55-7e1d4a6f8a90"
OTHER = "11111111-2222-3333-4444-555555555555"
ESCAPED = UID.replace("-", "_")
VIDEO = Holder("transcode", "tenant-a", "video", "")
LAYOUTS = [
    f"kubepods/pod{UID}",
    f"kubepods/burstable/pod{UID}",
    f"kubelet/kubepods/besteffort/pod{UID}",
    f"kubepods.slice/kubepods-pod{ESCAPED}.slice",
    f"kubepods.slice/kubepods-burstable.slice/kubepods-burstable-pod{ESCAPED}.slice",
    "kubelet.slice/kubelet-kubepods.slice/kubelet-kubepods-burstable.slice/"
    f"kubelet-kubepods-burstable-pod{ESCAPED}.slice",
]
POD = LAYOUTS[0]


class Rig(Machine):
    def __init__(self, root, version=2):
        super().__init__(root)
        self.cgroup(version, ".", cpu=100, memory=1500 * 1024, cache=300 * 1024)
        self.holders, self.lookups = {UID: VIDEO}, 0
        self.usage = Usage("edge-1", self.host, Sources(), self._read_holders)

    def _read_holders(self):
        self.lookups += 1
        if self.holders is None:
            raise OSError("connection refused")
        return self.holders

    def scrape(self):
        return Scrape(generate_latest(self.usage))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("pod", LAYOUTS)
def test_every_layout_gives_the_same_figures(tmp_path, version, pod):
    rig = Rig(tmp_path, version)
    rig.usage.zone, rig.usage.storage = "north", {UID: 4096, OTHER: 1}
    rig.cgroup(version, pod, cpu=3, memory=900, cache=200)
    rig.scrape()
    rig.cgroup(version, f"{pod}/container", periods=40, throttled=10)
    scrape = rig.scrape()
    where = {"edge_node": "edge-1", "zone": "north"}
    share = where | {"class": "transcode", "tenant": "tenant-a", "slice": "video", "radio": ""}
    assert {s.name: s.value for s in scrape.samples if s.labels == share} == {
        "sledge_usage_cpu_seconds_total": 3,
        "sledge_usage_memory_bytes": 700,
        "sledge_usage_storage_bytes": 4096,
        "sledge_usage_cpu_periods_total": 40,
        "sledge_usage_cpu_throttled_periods_total": 10,
        "sledge_usage_cpu_throttled_seconds_total": 0.5,
    }
    assert scrape.value("sledge_node_cpu_seconds_total", **where) == 100
    assert scrape.value("sledge_node_memory_bytes") == 1200 * 1024
    assert scrape.value("sledge_node_storage_bytes") > 0


def test_a_v2_root_without_figures_falls_back_on_meminfo(tmp_path):
    rig = Rig(tmp_path)
    rig.cgroup(2, POD)
    (tmp_path / "host/cgroup/memory.stat").unlink()
    assert rig.scrape().value("sledge_node_memory_bytes") == 2000 * 1024


def test_throttling_counts_once_and_does_not_fall_when_a_container_restarts(tmp_path):
    rig = Rig(tmp_path)
    rig.cgroup(2, POD)
    rig.scrape()
    rig.cgroup(2, POD, periods=100, throttled=20)
    rig.cgroup(2, f"{POD}/first", periods=100, throttled=60)
    scrape = rig.scrape()
    assert scrape.value("sledge_usage_cpu_periods_total") == 100
    assert scrape.value("sledge_usage_cpu_throttled_periods_total") == 60
    shutil.rmtree(tmp_path / "host/cgroup" / POD / "first")
    rig.cgroup(2, f"{POD}/second", periods=10, throttled=5)
    assert rig.scrape().value("sledge_usage_cpu_throttled_periods_total") == 65


def test_pods_are_looked_up_only_when_one_appears_and_vanish_with_their_group(tmp_path):
    rig = Rig(tmp_path)
    rig.cgroup(2, POD)
    rig.scrape()
    rig.holders = {}  # deleted from the API, but still stopping
    rig.cgroup(2, f"kubepods/pod{OTHER}")
    for _ in range(3):
        assert len(rig.scrape().find("sledge_usage_memory_bytes")) == 1
    assert rig.lookups == 2
    shutil.rmtree(tmp_path / "host/cgroup" / POD)
    assert "video" not in rig.scrape().text


def test_a_source_that_fails_is_shown_and_spares_the_rest(tmp_path, caplog):
    rig = Rig(tmp_path)
    assert rig.scrape().value("sledge_node_daemon_source_up", source="cgroups") == 0
    rig.cgroup(2, POD, cpu=1)
    rig.scrape()
    rig.holders = None
    rig.cgroup(2, f"kubepods/pod{OTHER}")
    (tmp_path / "host/cgroup" / POD / "memory.current").unlink()
    for _ in range(2):
        scrape = rig.scrape()
        assert scrape.value("sledge_node_daemon_source_up", source="pods") == 0
        assert scrape.value("sledge_node_daemon_source_up", source="cgroups") == 1
        assert scrape.value("sledge_usage_cpu_seconds_total") == 1
    assert caplog.text.count("connection refused") == 1


def test_a_tenants_pod_cannot_pass_for_a_base_station():
    def pod(namespace, **claim):
        written = Claim(node="edge-1", slice_class="lte", **claim).model_dump_json(by_alias=True)
        return {"namespace": namespace, "annotations": {labels.CLAIM: written}}

    assert holder_of(pod("system", radio="r0"), "system") == ("lte", "", "", "r0")
    assert holder_of(pod("a", radio="r0"), "system") is None
    assert holder_of(pod("a", radio="r0", slice_name="s"), "system") == ("lte", "a", "s", "")
    assert holder_of({"namespace": "a", "annotations": {labels.CLAIM: "{"}}, "system") is None


def test_the_daemon_loads_no_heavy_library():
    code = "import sys, sledge_node.__main__; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pyomo", "highspy", "numpy", "kubernetes", "kopf"} & set(loaded)
