"""The paper's numerical figures, drawn from our runs. Each point is the median over the seeds."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.cases import (
    ALGORITHMS,
    BATCH_NODES,
    BLIND,
    EPSILON_NODES,
    PRINTED,
    QUEUES,
    SPEED_NODES,
    Case,
    growing_batch,
)
from benchmarks.results import NotMeasured, Results
from benchmarks.targets import optimality
from sledge_solver.plan import Objective

# Okabe and Ito's colours, which the colour-blind can tell apart.
_STYLES = {
    "o-esp": ("O-ESP", "#0072b2", "o"),
    "v-esp": ("V-ESP", "#009e73", "s"),
    "dc-esp": ("DC-ESP", "#e69f00", "^"),
    PRINTED: ("ESP as printed", "#000000", "D"),
    BLIND: ("Coupling-blind", "#d55e00", "v"),
    "highest value first": ("Highest value first", "#cc79a7", "P"),
    "first come": ("First come", "#888888", "X"),
}
_EFFORT = "Simplex iterations in HiGHS"


def _line(axes: Axes, method: str, xs: Sequence[float], ys: Sequence[float]) -> None:
    label, colour, marker = _STYLES[method]
    axes.plot(xs, ys, color=colour, marker=marker, markersize=4, linewidth=1.3, label=label)
    axes.grid(visible=True, color="#e5e5e5")
    axes.spines[["top", "right"]].set_visible(False)


def _over_provisioning(results: Results) -> Figure:
    figure, sizes = Figure((9, 3.2), layout="constrained"), results.mode.batch_sizes
    panels = {
        "peak_blocks": "Resource blocks of the fullest node\n(1 is its capacity)",
        "peak_gips": "GIPS of the fullest node\n(1 is its capacity)",
        "over_provisioned": "Over-provisioned nodes, of 75",
    }
    for axes, (name, label) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        for method in ("o-esp", BLIND):
            cases = [growing_batch(method, size, family="no storage") for size in sizes]
            _line(axes, method, sizes, [results.median(case, name) for case in cases])
        axes.set(xlabel="Requests", ylabel=label)
    return figure


def _batches(objective: Objective, results: Results) -> Figure:
    figure, sizes = Figure((9, 5.4), layout="constrained"), results.mode.batch_sizes
    for nodes, (worth, rate, effort) in zip(BATCH_NODES, figure.subplots(2, 3), strict=True):
        for method in ALGORITHMS + QUEUES:
            cases = [growing_batch(method, n, nodes=nodes, objective=objective) for n in sizes]
            _line(worth, method, sizes, [results.median(case, "value") for case in cases])
            rates = [100 * results.median(case, "admitted") / case.requests for case in cases]
            _line(rate, method, sizes, rates)
            if method in ALGORITHMS:
                _line(effort, method, sizes, [results.median(case, "effort") for case in cases])
        label = "Slices admitted" if objective == "count" else "Profit"
        worth.set(xlabel="Requests", ylabel=label, ylim=0)
        rate.set(xlabel="Requests", ylabel="Requests admitted (%)", ylim=0, title=f"{nodes} nodes")
        effort.set(xlabel="Requests", ylabel=_EFFORT, ylim=0)
    return figure


def _by_epsilon(results: Results, method: str, nodes: int) -> list[Case]:
    if method == "v-esp":
        return [Case(method, nodes=nodes, epsilon=each) for each in results.mode.epsilons]
    case = results.mode.printed(nodes) if method == PRINTED else Case(method, nodes=nodes)
    return [case] * len(results.mode.epsilons)


def _effort_by_epsilon(results: Results) -> Figure:
    figure = Figure((9, 5.4), layout="constrained")
    panels = {"effort": _EFFORT, "cpu_seconds": "CPU seconds"}
    for row, (name, label) in zip(figure.subplots(2, 2, sharey="row"), panels.items(), strict=True):
        for axes, nodes in zip(row, EPSILON_NODES, strict=True):
            for method in (*ALGORITHMS, PRINTED):
                ys = [results.median(case, name) for case in _by_epsilon(results, method, nodes)]
                _line(axes, method, results.mode.epsilons, ys)
            axes.set(xlabel="Epsilon", xscale="log", yscale="log", title=f"{nodes} nodes")
        row[0].set(ylabel=label)
    return figure


def _optimality_by_epsilon(results: Results) -> Figure:
    figure = Figure((9, 3.2), layout="constrained")
    row = figure.subplots(1, 2, sharey=True)
    for axes, nodes, claimed in zip(row, EPSILON_NODES, (92, 84), strict=True):
        for method in ALGORITHMS:
            cases = _by_epsilon(results, method, nodes)
            ys = [100 * median(optimality(results, case)) for case in cases]
            _line(axes, method, results.mode.epsilons, ys)
        colour = _STYLES["v-esp"][1]
        axes.plot(0.1, claimed, "*", color=colour, markersize=10, label="V-ESP in the paper")
        axes.set(xlabel="Epsilon", xscale="log", ylim=(80, 101), title=f"{nodes} nodes")
    row[0].set(ylabel="Profit (% of the optimum)")
    return figure


def _speed(results: Results) -> Figure:
    figure = Figure((6, 3.2), layout="constrained")
    axes = figure.subplots()
    printed = [results.mode.printed(nodes) for nodes in results.mode.cut_offs]
    for method, cases in (("o-esp", [Case(nodes=n) for n in SPEED_NODES]), (PRINTED, printed)):
        seconds = [results.median(case, "cpu_seconds") for case in cases]
        _line(axes, method, [case.nodes for case in cases], seconds)
    for case in printed:
        if results.median(case, "seconds") >= case.time_limit:
            seconds_taken = results.median(case, "cpu_seconds")
            axes.annotate(
                "cut off", (case.nodes, seconds_taken), (6, -10), textcoords="offset points"
            )
    axes.set(xlabel="Nodes", ylabel="CPU seconds to a proven optimum", xscale="log", yscale="log")
    return figure


_PLOTS: dict[str, Callable[[Results], Figure]] = {
    "speed": _speed,
    "over-provisioning": _over_provisioning,
    "admitted": partial(_batches, "count"),
    "profit": partial(_batches, "value"),
    "epsilon-effort": _effort_by_epsilon,
    "epsilon-optimality": _optimality_by_epsilon,
}


def draw(results: Results, directory: Path) -> Iterator[Path]:
    """Write each plot whose runs have all been made."""
    directory.mkdir(parents=True, exist_ok=True)
    for name, plot in _PLOTS.items():
        with suppress(NotMeasured):
            figure = plot(results)
            handles, labels = figure.axes[0].get_legend_handles_labels()
            figure.legend(handles, labels, loc="outside upper center", ncols=5, frameon=False)
            path = directory / f"solver-{name}.png"
            figure.savefig(path, dpi=90)
            yield path
