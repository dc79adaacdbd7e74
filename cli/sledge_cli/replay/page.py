"""The report of a replay."""

from sledge_api.quantity import timestamp
from sledge_cli.replay.plots import HEIGHT, WIDTH, plots
from sledge_cli.replay.result import ReplayResult
from sledge_cli.report.page import environment
from sledge_cli.wording import span


def render(result: ReplayResult) -> str:
    return (
        environment()
        .get_template("replay.html")
        .render(
            result=result,
            sections=plots(result),
            width=WIDTH,
            height=HEIGHT,
            span=span,
            timestamp=timestamp,
        )
    )
