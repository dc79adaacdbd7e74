"""The report of a replay."""

from sledge_cli.replay.plots import HEIGHT, WIDTH, plots
from sledge_cli.replay.result import ReplayResult
from sledge_cli.report.page import filled


def render(result: ReplayResult) -> str:
    return filled("replay.html", result=result, sections=plots(result), width=WIDTH, height=HEIGHT)
