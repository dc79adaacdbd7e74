import pytest

from sledge_cli.plan.surprises import surprises
from tests.harness.world import World, a_slice, edge_node, quota


def with_memory(name, memory):
    body = a_slice(name, 10)
    body["spec"]["demands"][0]["memory"] = memory
    return body


@pytest.mark.parametrize(
    ("memory", "said"),
    [
        ("512m", "512m is 0.512 bytes, since m means a thousandth; did you mean 512Mi?"),
        ("16384m", "16384m is 16.384 bytes, since m means a thousandth; did you mean 16384Mi?"),
        ("2000m", "this is only 2 bytes; did you mean 2Gi or 2000Mi?"),
        (4096, "this is only 4096 bytes; did you mean 4096Mi?"),
    ],
)
def test_a_few_bytes_of_memory_are_refused_with_what_was_meant(memory, said):
    world = World(edge_node("n"), with_memory("slip", memory), with_memory("good", "512Mi")).run()

    assert (world.phase("slip"), world.reason("slip")) == ("Rejected", "InvalidSpec")
    assert world.message("slip") == f"spec.demands[0].memory: {said}"
    assert world.admitted() == {"good"}


def test_so_is_storage():
    world = World(edge_node("n"), a_slice("disk", "500m", "storage", "storage")).run()

    assert world.phase("disk") == "Rejected"
    assert world.message("disk").endswith("did you mean 500Mi?")


@pytest.mark.parametrize("memory", [0, "1.1Gi", "10k"])
def test_other_sizes_are_taken(memory):
    assert World(edge_node("n"), with_memory("s", memory)).run().admitted() == {"s"}


def test_a_slip_in_an_edit_costs_a_slice_nothing():
    world = World(edge_node("n"), with_memory("s", "64Mi")).settle()

    world.apply(with_memory("s", "128m")).settle()

    assert world.phase("s") == "Running"
    assert world.message("s", "UpToDate").endswith("did you mean 128Mi?")


def test_a_plan_warns_of_a_providers_slips():
    node = edge_node("n", reserved={"memory": "512m"})
    world = World(node, quota("q", "a", limits={"storage": 500}))

    assert list(surprises(world.snapshot())) == [
        "EdgeNode n: spec.reserved.memory: 512m is 0.512 bytes, since m means a thousandth; "
        "did you mean 512Mi?",
        "SliceQuota q: spec.limits.storage: this is only 500 bytes; did you mean 500Mi?",
    ]
