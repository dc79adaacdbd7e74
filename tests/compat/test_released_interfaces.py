"""The first release's flags, chart values, resource fields and metric names are all still here."""

import json
import os
import re
import sys

import pytest
import yaml

from hack import first_release
from hack.shell import ROOT, run

PACKAGES = ("solver", "api", "scheduler", "operator", "node-daemon", "cli")
LIST_FLAGS = """
import json, typer.main, sledge_cli.main as cli
commands = typer.main.get_command(cli.application(False)).commands
flags = [(name, p.opts + p.secondary_opts) for name, c in commands.items() for p in c.params]
print(json.dumps([cli.__file__, [f"{name} {f}" for name, each in flags for f in each]]))
"""


def command_line_flags(root):
    env = os.environ | {"PYTHONPATH": os.pathsep.join(str(root / each) for each in PACKAGES)}
    file, flags = json.loads(run(sys.executable, "-B", "-c", LIST_FLAGS, env=env).stdout)
    assert file.startswith(str(root))
    return set(flags)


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
    released = read(first_release.checkout())
    assert len(released) > 5
    assert released - read(ROOT) == set()
