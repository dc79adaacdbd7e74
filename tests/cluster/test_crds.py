"""What `kubectl apply` itself takes and refuses."""

import json
import re

import pytest

from tests.harness.cluster.tenant import Tenant
from tests.harness.world import edge_node, slice_class

pytestmark = pytest.mark.usefixtures("release")


def with_spec(**spec):
    spec = {"class": "compute", "demands": [{"zone": "north", "gips": 1}], **spec}
    metadata = {"name": "s"}
    return {
        "apiVersion": "sl-edge.io/v1alpha1",
        "kind": "Slice",
        "metadata": metadata,
        "spec": spec,
    }


def with_demand(**amount):
    return with_spec(demands=[{"zone": "north", **amount}])


def with_radio(**radio):
    return edge_node("n", radios=[{"name": "r", **radio}])


def apply(cluster, namespace, body):
    arguments = "apply", "--dry-run=server", f"--namespace={namespace}", "--filename=-"
    return cluster.kubectl(*arguments, stdin=json.dumps(body), check=False)


AREA = {"latitude": -37.8165, "longitude": 144.9475, "radiusMeters": 150}
NR = {"dlArfcn": 632628, "band": 78}
REFUSED = [
    (with_spec(value=0), "spec.value"),
    (with_spec(vaule=3), 'unknown field "spec.vaule"'),
    (with_spec(duration="soon"), "spec.duration"),
    (with_spec(duration="0s"), "must be longer than zero"),
    (with_spec(duration="9999999d"), "spec.duration"),
    (with_spec(demands=[]), "spec.demands"),
    (with_spec(demands=[{"zone": "north", "gips": 1}] * 2), "the same zone is listed twice"),
    (with_spec(demands=[{"area": AREA, "gips": 1}] * 2), "the same area is listed twice"),
    (with_spec(demands=[{"gips": 1}]), "exactly one of zone and area"),
    (with_demand(area=AREA, gips=1), "exactly one of zone and area"),
    (with_spec(demands=[{"area": AREA | {"latitude": 144.9}, "gips": 1}]), "area.latitude"),
    (with_spec(demands=[{"area": AREA | {"radiusMeters": 0}, "gips": 1}]), "area.radiusMeters"),
    (with_demand(uplink="20M", resourceBlocks=1), "spec.demands[0]"),
    (with_demand(uplink="20Mbps"), "spec.demands[0].uplink"),
    (with_demand(downlink=0), "spec.demands[0].downlink"),
    (slice_class("c", kbpsPerBlock={"downlink": 1, "uplink": 1}), "needs type networking"),
    (edge_node("n", kbpsPerBlock={"nr": {"downlink": 1}}), "spec.kbpsPerBlock.nr.uplink"),
    (with_spec(demands=[{"zone": f"z{i}", "gips": 1} for i in range(257)]), "at most 256"),
    (with_spec(parameters={"text": "x" * 2049}), "spec.parameters.text"),
    (with_spec(parameters={f"p{i}": 1 for i in range(33)}), "spec.parameters"),
    (with_demand(), "spec.demands[0]"),
    (with_demand(gips=1, cpu=1), "spec.demands[0]"),
    (with_demand(memory="1Gi"), "spec.demands[0]"),
    (with_demand(gips=1, replicas=0), "spec.demands[0].replicas"),
    (with_demand(gips=1, resources={"gpu": 1}), "such as nvidia.com/gpu"),
    *((with_demand(gips=1, resources={"a.io/b": bad}), "a.io/b") for bad in (0.5, "500m", -1)),
    (with_spec(bundle={"name": "b"}), "spec.bundle.size"),
    (with_demand(gips=-1), "spec.demands[0].gips"),
    *((with_demand(cpu=bad), "spec.demands[0].cpu") for bad in (0, "0m", -1, "lots", True, [1])),
    (with_demand(cpu={"cores": 1}), "spec.demands[0].cpu"),
    (with_spec(parameters={"p": [{"a": [{"b": [1]}]}]}), "parameters.p"),
    (with_spec(parameters={"p": {"a": [{"b": [{"c": 1}]}]}}), "parameters.p"),
    (with_radio(model="b210", serial="1", nr=NR | {"bandwidthMHz": 80}), "a b210 cannot"),
    (with_radio(model="simulated", nr=NR | {"bandwidthMHz": 5}), "subcarrierSpacingKHz 15"),
    (edge_node("n", gipsPerCore=0), "spec.gipsPerCore"),
    (edge_node("n", collateral={"compute": {"gips": 2}}), "own amount"),
    (slice_class("compute"), "built in"),
    (slice_class("c", radio={"driver": "lte", "image": "x"}), "radio needs type networking"),
]


def test_a_bad_object_is_refused_by_the_name_of_its_field(cluster, namespace):
    for body, words in REFUSED:
        result = apply(cluster, namespace, body)
        assert result.returncode == 1 and words in result.stderr, (body["spec"], result.stderr)


def test_the_longest_lists_of_demands_are_within_the_cost_of_their_rules(cluster, namespace):
    zones = [{"zone": f"{'z' * 60}{n:03}", "uplink": "20M"} for n in range(256)]
    areas = [{"area": AREA | {"radiusMeters": n + 1}, "downlink": 1e6} for n in range(256)]
    for demands in (zones, areas, zones[:128] + areas[:128]):
        assert apply(cluster, namespace, with_spec(demands=demands)).stderr == ""


def test_quantities_are_taken_as_people_write_them(cluster, namespace):
    cluster.apply(edge_node("edge-1", gips=60))
    tenant = Tenant(cluster, namespace)
    for amount in (
        {"cpu": 1},
        {"cpu": 1, "memory": "4Gi", "resources": {"a.io/b": 1, "a.io/c": "2"}, "replicas": 2},
        {"storage": 10**12},
        *({"storage": s} for s in ("2Gi", "1e3", "5000m")),
    ):
        assert apply(cluster, namespace, with_demand(**amount)).stderr == ""
    for name, cpu in {"number": 0.5, "milli": "500m", "exponent": "5e-1"}.items():
        tenant.apply(name, cpu, unit="cpu")
    for name in ("number", "milli", "exponent"):
        tenant.until(name, "Running", {"edge-1": 20})
    table = cluster.kubectl("get", "sl", "milli", f"--namespace={namespace}").stdout.split()
    assert table[:6] == ["NAME", "CLASS", "VALUE", "PHASE", "REASON", "READY"]
    assert table[-4:-1] == ["Running", "Admitted", "True"]
    assert "class cannot change" in apply(cluster, namespace, changed_class("milli")).stderr


def test_the_table_says_why_a_slice_is_degraded_or_waits(cluster, namespace):
    pod = {"containers": [{"name": "main", "image": "absent", "imagePullPolicy": "Never"}]}
    cluster.apply(edge_node("edge-1", gips=20))
    cluster.apply(slice_class("imageless", workload={"template": {"spec": pod}}))
    tenant = Tenant(cluster, namespace)
    tenant.apply("failing", 1, of="imageless")
    tenant.apply("nowhere", {"mars": 1})
    tenant.until("failing", "Degraded")
    tenant.until("nowhere", "Pending")

    table = cluster.kubectl("get", "slices", "--output=wide", f"--namespace={namespace}").stdout

    _, failing, nowhere = table.splitlines()
    assert re.search(r"Degraded +PodFailing +False .*absent cannot be pulled", failing), failing
    assert re.search(r"Pending +UnknownZone +False .*zone mars", nowhere), nowhere


def changed_class(name):
    return with_spec(**{"class": "storage"}) | {"metadata": {"name": name}}


def test_slices_that_cannot_be_met_say_why_while_the_rest_go_on(cluster, namespace):
    cluster.apply(edge_node("edge-1", gips=20))
    tenant = Tenant(cluster, namespace)
    tenant.apply("no-class", 1, of="later")
    tenant.apply("no-zone", {"mars": 1})
    tenant.apply("huge", "100P", unit="cpu")
    tenant.apply("malformed", {"north": {}}, unit="cpu")
    tenant.apply("good", 10)
    tenant.until("good", "Running")
    tenant.until("no-class", "Pending", Admitted="UnknownClass")
    tenant.until("no-zone", "Pending", Admitted="UnknownZone")
    tenant.until("huge", "Rejected", Admitted="ExceedsCapacity")
    tenant.until("malformed", "Rejected", Admitted="InvalidSpec")
    cluster.apply(slice_class("later"))
    tenant.until("no-class", "Running")
