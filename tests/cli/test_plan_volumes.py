"""`sledge plan` reads volumes and DeviceClasses from files, which need list no Node."""

from tests.harness.cluster.objects import compute_slice, idle_class
from tests.harness.command_line import edge_node
from tests.harness.storage import claim, device, device_class, mounting, published, volume

NODES = [edge_node("edge-1"), edge_node("edge-2"), mounting(idle_class())]
VISION = compute_slice("a", "vision", 6)


def test_a_claim_that_is_yet_to_be_applied_leads_to_its_volume(plan):
    run = plan([*NODES, VISION, claim(), volume("disk", "edge-2")])
    assert ("6 GIPS on edge-2" in run.out, run.err) == (True, "")


def test_a_claim_must_be_listed_but_not_the_clusters_storage(plan):
    assert "no PersistentVolumeClaim data in namespace a" in plan([*NODES, VISION]).out
    assert "6 GIPS on edge-" in plan([*NODES, VISION, claim(of="local-path")]).out


def test_a_device_class_offers_its_devices(plan):
    wanting = compute_slice("a", "vision", 6, of="compute")
    wanting["spec"]["demands"][0]["resources"] = {"example.com/gpu": 1}
    run = plan([*NODES, wanting, device_class(), published("edge-2", device("gpu-0"))])
    assert "example.com/gpu on edge-2" in run.out


def test_a_slip_in_a_claim_is_named(plan):
    slipped = claim()
    slipped["spec"]["resources"]["requests"]["storage"] = "1 GB"
    run = plan([*NODES, VISION, slipped])
    assert run.code == 2
    assert "PersistentVolumeClaim a/data: spec.resources.requests.storage: must be" in run.err
