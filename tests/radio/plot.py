"""The downlinks of LTE and NR beside their shares of the cell, and beside the paper's figures."""

import json
from typing import NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure

from hack.shell import ROOT

PUBLISHED = ROOT / "docs" / "plots" / "slices.json"
LATEST = ROOT / ".local" / "slices.json"
# Mbit/s of the paper's UE6 by LS1's blocks, from the text that goes with its figure.
PAPER = {42: 12, 24: 8, 0: 0}
# Each technology's name, and how far its bars are from the middle of a step.
BARS = {"lte": ("LTE, SCOPE", -0.2), "nr": ("NR, OCUDU", 0.2)}


class Step(NamedTuple):
    note: str
    blocks: list[int]
    megabits: list[float]


def record(technology, steps):
    """Plots these steps beside the other technology's latest, or else its published ones."""
    runs = json.loads((LATEST if LATEST.exists() else PUBLISHED).read_text())
    runs[technology] = [
        step._asdict() | {"megabits": [round(rate, 1) for rate in step.megabits]} for step in steps
    ]
    LATEST.parent.mkdir(exist_ok=True)
    LATEST.write_text(json.dumps(runs) + "\n")
    plot(runs, LATEST.with_suffix(".svg"))


def plot(runs, file):
    """Each run has the same steps, and in its last one the second slice has every block."""
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for index, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        for technology, (name, offset) in BARS.items():
            steps = [Step(**step) for step in runs[technology]]
            places = [place + offset for place in range(len(steps))]
            axes.bar(places, [step.megabits[index] for step in steps], 0.36, label=name)
            per_block = steps[-1].megabits[1] / steps[-1].blocks[1]
            shares = [per_block * step.blocks[index] for step in steps]
            label = "Share of the cell" if technology == "lte" else None
            axes.plot(places, shares, "k_", markersize=22, label=label)
        if index == 0:
            paper = [PAPER[step.blocks[0]] for step in steps]
            axes.plot(paper, "ko", markerfacecolor="white", label="The paper, LTE over the air")
            axes.set_ylabel("Downlink, Mbit/s")
            axes.legend(frameon=False, markerscale=0.8, fontsize="small")
        labels = [f"{step.blocks[index]}\n{step.note}" for step in steps]
        axes.set_xticks(range(len(steps)), labels)
        axes.set(title=f"LS{index + 1}", xlabel="Resource blocks")
        axes.spines[["top", "right"]].set_visible(False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "sl-edge"}):
        figure.savefig(file, metadata={"Date": None} if file.suffix == ".svg" else None)
