"""The measured downlinks beside their shares of the cell, and beside the paper's figures."""

from matplotlib import rc_context
from matplotlib.figure import Figure

# Mbit/s of the paper's UE6 by LS1's blocks, from the text that goes with its figure.
PAPER = {42: 12, 24: 8, 0: 0}


def plot(steps, per_block, file):
    """Each step has a note, and the blocks and bit/s of the two slices."""
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    for index, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        held = [blocks[index] for _, blocks, _ in steps]
        places = range(len(steps))
        axes.bar(places, [rates[index] / 1e6 for *_, rates in steps], 0.6, label="Received")
        shares = [per_block * each / 1e6 for each in held]
        axes.plot(places, shares, "k_", markersize=36, label="Share of the cell")
        if index == 0:
            paper = [PAPER[each] for each in held]
            axes.plot(places, paper, "o", color="tab:orange", label="The paper, over the air")
            axes.set_ylabel("Downlink, Mbit/s")
            axes.legend(frameon=False, markerscale=0.6)
        axes.set_xticks(places, [f"{blocks[index]}\n{note}" for note, blocks, _ in steps])
        axes.set(title=f"LS{index + 1}", xlabel="Resource blocks")
        axes.spines[["top", "right"]].set_visible(False)
    file.parent.mkdir(exist_ok=True)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "sl-edge"}):
        figure.savefig(file, metadata={"Date": None} if file.suffix == ".svg" else None)
