"""The figures and the plot of both runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benchmarks.workloads.experiment import LIMITS, STREAM, Timeline

Samples = Sequence[Mapping[str, Any]]

_COLOURS = dict(zip(LIMITS, ("#0072b2", "#d55e00", "#009e73"), strict=True))
_STYLES = dict(zip(LIMITS, ("-", "o", "x"), strict=True))  # the lines often coincide
_WINDOW = 3  # samples over which a rate is taken


def summary(samples: Samples) -> dict[str, Any]:
    """CPU is the mean while all three ran."""
    together = [each for each in samples if len(each["cpu_seconds"]) == len(LIMITS)]
    first, last = together[0], together[-1]
    seconds = last["time"] - first["time"]
    return {
        "lowest_buffer_seconds": min(each["buffer"] for each in samples),
        "stalled_seconds": samples[-1]["stalled"],
        "megabits_per_second": (last["bytes"] - first["bytes"]) * 8e-6 / seconds,
        "cores": {
            name: (last["cpu_seconds"][name] - first["cpu_seconds"][name]) / seconds
            for name in LIMITS
        },
    }


def _rate(samples: Samples, key: str, scale: float = 1.0) -> tuple[list[float], list[float]]:
    having = [each for each in samples if key in each]
    pairs = list(zip(having, having[_WINDOW:], strict=False))
    times = [(a["time"] + b["time"]) / 2 for a, b in pairs]
    return times, [scale * (b[key] - a[key]) / (b["time"] - a["time"]) for a, b in pairs]


def plot(runs: Mapping[str, Samples], timeline: Timeline, path: Path) -> None:
    figure = Figure(figsize=(9, 6), layout="constrained")
    columns = figure.subplots(3, len(runs), sharex=True, sharey="row").T
    for (title, samples), (buffer, rate, cpu) in zip(runs.items(), columns, strict=True):
        buffer.set_title(title)
        times = [each["time"] for each in samples]
        buffer.plot(times, [each["buffer"] for each in samples], color=_COLOURS[STREAM])
        rate.plot(*_rate(samples, "bytes", 8e-6), color=_COLOURS[STREAM])
        for name, colour in _COLOURS.items():
            used = _rate([each["cpu_seconds"] | {"time": each["time"]} for each in samples], name)
            cpu.plot(*used, _STYLES[name], color=colour, label=name, fillstyle="none")
        cpu.set_xlabel("Seconds (shaded: the two transcodes run)")
        for axes in (buffer, rate, cpu):
            axes.axvspan(timeline.join, timeline.leave, color="0.93", zorder=0)
            axes.spines[["top", "right"]].set_visible(False)
    limited = columns[-1][-1]
    for index, limit in enumerate(sorted(set(LIMITS.values()))):
        label = None if index else "limit"
        limited.axhline(limit, color="0.3", linestyle="--", linewidth=0.8, label=label)
    handles, _ = limited.get_legend_handles_labels()
    figure.legend(handles=handles, ncols=4, frameon=False, loc="outside lower center")
    names = ("Player's buffer (s)", "Received (Mbit/s)", "CPU (cores)")
    for axes, name in zip(columns[0], names, strict=True):
        axes.set_ylabel(name)
        axes.set_ylim(bottom=0)
    limited.set_ylim(top=1.05)
    figure.savefig(path, dpi=110)
