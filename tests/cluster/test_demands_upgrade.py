"""Slices that were applied while `zone` was the merge key of `spec.demands`."""

import copy
import json

import pytest

from hack.crds import definition
from hack.waiting import wait_until

GROUP = "upgrade.sl-edge.io"  # a copy, so that the release's own definition stays as it is
AREA = {"latitude": 1, "longitude": 2, "radiusMeters": 150}
NORTH, SOUTH = {"zone": "north", "gips": 1}, {"zone": "south", "gips": 2}


def definitions():
    new = definition("Slice")
    new["metadata"]["name"], new["spec"]["group"] = f"slices.{GROUP}", GROUP
    new["spec"]["names"] = {"kind": "Slice", "plural": "slices"}
    old = copy.deepcopy(new)
    schema = old["spec"]["versions"][0]["schema"]["openAPIV3Schema"]
    demands = schema["properties"]["spec"]["properties"]["demands"]
    del demands["x-kubernetes-validations"]
    demands |= {"x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": ["zone"]}
    demands["items"]["required"] = ["zone"]
    return old, new


@pytest.fixture
def define(cluster):
    def define(body):
        cluster.kubectl("apply", "--server-side", "--filename=-", stdin=json.dumps(body))

    yield define
    cluster.kubectl("delete", "crd", f"slices.{GROUP}", "--ignore-not-found")


def test_their_managers_can_still_change_add_and_remove_demands(cluster, namespace, define):
    def apply(name, demands, *options):
        spec = {"class": "compute", "demands": demands}
        body = {"apiVersion": f"{GROUP}/v1alpha1", "kind": "Slice", "metadata": {"name": name}}
        arguments = "apply", f"--namespace={namespace}", "--filename=-", "--output=json", *options
        return cluster.kubectl(*arguments, stdin=json.dumps(body | {"spec": spec}), check=False)

    def takes(demand):
        return apply("probe", [demand], "--dry-run=server").returncode == 0

    old, new = definitions()
    ways = {"client": (), "server": ("--server-side",)}
    define(old)
    wait_until(lambda: takes(NORTH), "the old definition")
    for name, options in ways.items():
        assert apply(name, [NORTH, SOUTH], *options).stderr == ""
    define(new)
    wait_until(lambda: takes({"area": AREA, "gips": 1}), "the new definition")
    edits = [NORTH, SOUTH], [SOUTH | {"gips": 3}], [SOUTH, {"area": AREA, "gips": 1}]
    for name, options in ways.items():
        for generation, demands in enumerate(edits, 1):
            result = apply(name, demands, *options)
            assert result.stderr == ""
            stored = json.loads(result.stdout)
            assert stored["spec"]["demands"] == demands
            assert stored["metadata"]["generation"] == generation
