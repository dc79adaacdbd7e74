"""The 5G tutorial, typed into bash with the real core, gNB and srsue."""

import json
import subprocess
from dataclasses import replace

import yaml

from hack import images, mongodb, pack
from hack.release import CHART
from hack.shell import ROOT
from tests.harness.pages import Page
from tests.radio.images import KERNEL_HAS_SCTP, devices_image, image_of

# Faster cores than the default leave room for it all on a host that has two.
FASTER = json.dumps({"spec": {"gipsPerCore": 120, "capacity": {"gips": 200}}})
OVER_TCP = [{"op": "add", "path": "/spec/ports/-", "value": {"name": "tcp", "port": 38412}}]


def typed(cluster, named_images):
    """Follows the page with these images in place of a registry's. Returns what it printed."""
    for reference, image in named_images.items():
        cluster.import_image(replace(image, reference=reference), cluster.nodes)
    script = []
    for block in Page(ROOT / "docs" / "first-device.md").blocks:
        for command in block.commands:
            if not command.startswith(("make ", "export REGISTRY=")):
                script.append(command)
            if command.endswith("site.yaml"):
                script.append(f"kubectl patch edgenode edge-1 --type=merge --patch='{FASTER}'")
            if command.startswith("helm install") and not KERNEL_HAS_SCTP:
                patch = f"--type=json --patch='{json.dumps(OVER_TCP)}'"
                script.append(f"kubectl patch -n sl-edge-system service/sl-edge-core5g {patch}")
    registry = images.build(images.MAIN).full_name.rpartition("/")[0]
    done = subprocess.run(
        ["bash", "-e", "-x", "-o", "pipefail", "-c", "\n".join(script)],
        cwd=ROOT,
        env=cluster.env | {"REGISTRY": registry},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def images_for(core, gnb, device):
    database = yaml.safe_load((CHART / "values.yaml").read_text())["core5g"]["database"]["image"]
    by_name = {name: images.build(name) for name in (images.MAIN, "transcode", "cache")}
    by_name |= {"core5g": core, "nr": gnb, "lte": device}
    named = {images.reference(name): image for name, image in by_name.items()}
    return named | {database: mongodb.image()}


def test_the_tutorial_ends_with_a_device_that_fetches_from_its_cache(network, installed, srsue):
    core, gnb = (image_of(installed(stack)) for stack in (pack.CORE5G, pack.NR))
    shown = typed(network.cluster, images_for(core, gnb, devices_image(srsue)))
    promised = Page(ROOT / "docs" / "first-device.md").blocks
    for output in (block.text.strip() for block in promised if block.language == "text"):
        assert output in shown, shown
