"""The last release's flags, chart values, fields and metrics remain, and its pods can stay."""

import json
import os
import re
import sys

import pytest
import yaml

from hack.past_releases import LAST
from hack.shell import ROOT, run
from sledge_operator.manifests import INPUTS, Installation, desired_objects
from sledge_scheduler.snapshot.objects import read_object
from tests.harness.world import SYSTEM, World

PACKAGES = ("solver", "api", "scheduler", "operator", "node-daemon", "cli")
# Only the chart passed these. With them went the node daemon's right to read every kubelet.
WITHDRAWN = {"--host-ip", "--kubelet-port"}
LIST_FLAGS = """
import json, typer.main, sledge_cli.main as cli
commands = typer.main.get_command(cli.application(False)).commands
flags = [(name, p.opts + p.secondary_opts) for name, c in commands.items() for p in c.params]
print(json.dumps([cli.__file__, [f"{name} {f}" for name, each in flags for f in each]]))
"""
ADMIT = """
import json, sledge_operator.manifests as manifests
from sledge_scheduler.snapshot.objects import read_object
from tests.harness.world import *
drivers = ["lte", "nr", "wifi"]
radios = [radio(f"r{n}", nr={"dlArfcn": 632628, "band": 78}) for n in range(3)]
world = World(
    edge_node("n1", gips=400, radios=radios),
    slice_class("web", workload=POD, parameters={"mode": {"type": "string", "default": "a"}}),
    a_slice("web", 10, of="web", duration="1h"),
    *(radio_class(driver, driver) for driver in drivers),
    *(a_slice(driver, 1, of=driver, unit="resourceBlocks") for driver in drivers),
).settle()
slices = [read_object(body) for body in world.of_kind("Slice")]
built = manifests.desired_objects(slices, manifests.Installation(SYSTEM, "sl-edge:0.1.0"))
print(json.dumps([manifests.__file__, [list(world.bodies.values()), built]]))
"""


def printed_by(program, root):
    """What the program prints after a module's file, when it runs on the code in `root`."""
    folders = (str(root / package) for package in (*PACKAGES, "compat"))
    env = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    file, printed = json.loads(run(sys.executable, "-B", "-c", program, env=env, cwd=root).stdout)
    assert file.startswith(str(root))
    return printed


def command_line_flags(root):
    return set(printed_by(LIST_FLAGS, root))


def node_daemon_flags(root):
    text = (root / "node-daemon/sledge_node/settings.py").read_text()
    return set(re.findall(r'"(--[a-z-]+)"', text))


def paths(tree, *above):
    """Every key of a nested mapping, with the keys above it."""
    for key, below in tree.items() if isinstance(tree, dict) else ():
        yield (*above, key)
        yield from paths(below, *above, key)


def chart_values(root):
    return set(paths(yaml.safe_load((root / "charts/sl-edge/values.yaml").read_text())))


def resource_fields(root):
    crds = [yaml.load(file.read_text(), yaml.CSafeLoader) for file in root.glob("crds/*.yaml")]
    return {
        path
        for crd in crds
        for version in crd["spec"]["versions"]
        for path in paths(version["schema"], crd["metadata"]["name"], version["name"])
        if path[-2] == "properties"
    }


def metrics_and_their_labels(root):
    """From the reference, which a test holds equal to what is exported."""
    page = (root / "docs/reference/metrics.md").read_text()
    rows = re.findall(r"^\| `(sledge_\w+)` \| (\w+) \|([^|]*)\|", page, re.MULTILINE)
    return {
        (name, kind, label)
        for name, kind, labels in rows
        for label in ["", *re.findall(r"\w+", labels)]
    }


@pytest.mark.parametrize(
    "read",
    [
        command_line_flags,
        node_daemon_flags,
        chart_values,
        resource_fields,
        metrics_and_their_labels,
    ],
)
def test_no_name_has_gone(read):
    released = read(LAST.checkout())
    assert len(released) > 5
    assert released - read(ROOT) - WITHDRAWN == set()


def fingerprints(manifests):
    marks = (manifest["metadata"] for manifest in manifests if manifest["kind"] == "DaemonSet")
    return {metadata["name"]: metadata["annotations"][INPUTS] for metadata in marks}


def test_no_daemon_set_of_the_last_release_has_to_be_replaced():
    stored, built = printed_by(ADMIT, LAST.checkout())
    slices = [read_object(body) for body in World(*stored).run().of_kind("Slice")]
    assert len(fingerprints(built)) == 4
    now = desired_objects(slices, Installation(SYSTEM, "sl-edge:new"))
    assert fingerprints(now) == fingerprints(built)
