"""The files of a release: the wheel, the source archive and the chart."""

import sys
from pathlib import Path

import yaml

from hack import tools
from hack.images import VERSION
from hack.release import CHART
from hack.shell import ROOT, HackError, run, step


def build(folder: Path, tag: str | None = None) -> None:
    chart = yaml.safe_load((CHART / "Chart.yaml").read_text())
    stated = {
        "Chart.yaml's version": chart["version"],
        "Chart.yaml's appVersion": chart["appVersion"],
        "the tag": tag.removeprefix("v") if tag else VERSION,
    }
    for place, version in stated.items():
        if version != VERSION:
            raise HackError(f"{place} is {version} and pyproject.toml's version is {VERSION}")
    with step(f"Building version {VERSION} into {folder}"):
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
        run(tools.tool("helm"), "package", CHART, "--destination", folder)
