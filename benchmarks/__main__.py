"""Measure the solver, print each target beside its measurement, and redraw the paper's figures."""

import argparse
import time
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.table import Table

from benchmarks import plots, targets
from benchmarks.cases import FULL, QUICK, Case, sections
from benchmarks.measure import measure, warm_up
from benchmarks.passes import measure as passes
from benchmarks.results import Results
from benchmarks.stream import measure as stream
from tests.harness.problems import eua, openb, orlib

_VERDICTS = {True: "[green]met", False: "[red]missed", None: ""}
_DATA = {
    "knapsacks": orlib.DIRECTORY,
    "trace": openb.DIRECTORY,
    "bookings": openb.DIRECTORY,
    "areas": eua.DIRECTORY,
}


def main() -> None:
    arguments = _arguments()
    mode = FULL if arguments.full else QUICK
    directory = arguments.output or Path(".local", "bench", mode.name)
    results = Results(mode, directory / "results.json", resume=arguments.resume or arguments.again)
    console = Console()

    wanted = {n: c for n, c in sections(mode).items() if n in (arguments.only or [n])}
    for name, data in _DATA.items():
        if name in wanted and not data.is_dir():
            console.print(f"Leaving out the {name}: the public data is not in {data}")
            del wanted[name]
    for case in list(results.runs):
        if case.method in (arguments.again or ()) and any(case in c for c in wanted.values()):
            del results.runs[case]
    _run(wanted, results, time.monotonic() + 60 * arguments.minutes, console)

    table = Table("What", "Target", "Measured", "", title=f"Medians of {mode.seeds} seed(s)")
    rows = list(targets.rows(results))
    if "stream" in (arguments.only or ["stream"]):
        with console.status("Replaying the streams"):
            rows += stream.rows(
                requests=stream.REQUESTS if arguments.full else stream.QUICK_REQUESTS
            )
    if "passes" in (arguments.only or ["passes"]):
        with console.status("Measuring whole passes"):
            rows += passes.rows(full=arguments.full)
    for row in rows:
        table.add_row(row.what, row.target, row.measured, _VERDICTS[row.met])
    console.print(table)
    for path in (results.path, *plots.draw(results, directory)):
        console.print(f"Wrote {path}")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--full", action="store_true", help="five seeds and all knapsacks, instead of a quick look")
    names = [*sections(QUICK), "stream", "passes"]
    add("--only", nargs="+", choices=names, help="measure only these")
    add("--resume", action="store_true", help="keep the runs that are in results.json already")
    add("--again", nargs="+", metavar="METHOD", help="resume, but repeat the runs of these methods")
    add("--minutes", type=float, default=float("inf"), help="start no run after this long")
    add("--output", type=Path, help="where results and plots go (default: .local/bench/MODE)")
    return parser.parse_args()


def _run(wanted: dict[str, list[Case]], results: Results, end: float, console: Console) -> None:
    warm_up()
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, refresh_per_second=1) as progress:
        for name, cases in wanted.items():
            for case in progress.track(cases, description=name):
                if case in results.runs:
                    continue
                if time.monotonic() > end:
                    console.print("Out of time. Go on with --resume.")
                    return
                results.runs[case] = measure(case)
                results.save()
            if not console.is_terminal:  # where no bar is drawn until the end
                console.print(f"Measured {name}")


if __name__ == "__main__":
    main()
