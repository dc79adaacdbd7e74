"""The figures of every run so far, kept in one JSON file so that a benchmark can be resumed."""

import json
import os
import platform
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from statistics import median

from benchmarks.cases import Case, Mode


class NotMeasured(LookupError):
    """A row or a plot needs a run that has not been made."""


class Results:
    def __init__(self, mode: Mode, path: Path, *, resume: bool) -> None:
        self.mode, self.path = mode, path
        saved = json.loads(path.read_text())["runs"] if resume and path.exists() else []
        self.runs: dict[Case, dict[str, float]] = {
            Case(**run["case"]): run["figures"] for run in saved
        }

    def save(self) -> None:
        machine = {"platform": platform.platform(), "cores": os.cpu_count()}
        versions = {name: version(name) for name in ("sl-edge", "pyomo", "highspy", "numpy")}
        runs = [{"case": asdict(case), "figures": figures} for case, figures in self.runs.items()]
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".draft")
        draft.write_text(json.dumps({**machine, "versions": versions, "runs": runs}, indent=1))
        draft.replace(self.path)

    def each(self, case: Case, figure: str) -> list[float]:
        """One figure for every seed. A bound that a run did not give is infinite."""
        cases = self.mode.seeded(case)
        if not all(each in self.runs for each in cases):
            raise NotMeasured(case)
        if figure == "bound":
            return [self.runs[each].get(figure, float("inf")) for each in cases]
        return [self.runs[each][figure] for each in cases]

    def median(self, case: Case, figure: str) -> float:
        return median(self.each(case, figure))

    def ratios(self, case: Case, to: Case, figure: str) -> list[float]:
        """Seed by seed."""
        pairs = zip(self.each(case, figure), self.each(to, figure), strict=True)
        return [one / other for one, other in pairs]
