"""Panels, read with Grafana's own library in Chromium."""

import json
import re
from contextlib import contextmanager
from pathlib import Path

from hack.browser import browse, grafana_js
from hack.metrics import MONITORING
from tests.harness.dashboards.frames import frames


def panels():
    """Every panel of every dashboard, by names such as "provider: Sites"."""
    found = [
        (f"{path.stem}: {panel['title']}", panel)
        for path in sorted(MONITORING.glob("*.json"))
        for panel in json.loads(path.read_text())["panels"]
        if panel["type"] != "row"
    ]
    assert len(dict(found)) == len(found), "two panels of a dashboard share a title"
    return dict(found)


@contextmanager
def viewer():
    """A function of a panel and an answer for each of its queries. It gives the `series` or `rows`
    that a viewer reads, and for a map also `places`, `colours` and `view`."""
    with browse("about:blank") as page:
        page.add_script_tag(path=grafana_js())
        page.add_script_tag(path=Path(__file__).with_name("read_panel.js"))

        def read(panel, answers):
            pairs = zip(panel["targets"], answers, strict=True)
            given = [frame for target, answer in pairs for frame in frames(target, answer)]
            return page.evaluate("readPanel", [panel, given])

        yield read


def misreadings(panel, answers, reading):
    """What is wrong with a reading, by the rules that hold for every panel."""
    if "rows" in reading:
        return list(_misread_rows(answers[0], reading["rows"]))
    return list(_misread_series(panel, reading["series"]))


def _misread_rows(answer, rows):
    for series, row in zip(answer, rows, strict=True):
        for label, text in series["metric"].items():
            if not _reads_as(label, text, row.get(label)):
                yield f"the {label} {text} reads {row.get(label)}"
        for heading in row.keys() & {"Time", "Value", "__name__"}:
            yield f"a column is headed {heading}"


def _reads_as(label, text, shown):
    """A coordinate becomes a number, and so loses a final ".0"."""
    return shown == text or (label in {"latitude", "longitude"} and f"{shown}.0" == text)


def _misread_series(panel, series):
    names = [name for name, _ in series]
    if panel["type"] == "stat" and names == [""]:
        return  # the title names a lone number
    for name in names:
        # Braces are left by a query without a legend, and gaps by a label that its series lack.
        if re.search(r"[{}$]|^\W|[ :]$|  |^(Value)?$", name):
            yield f"a series is named {name!r}"
        if names.count(name) > 1:
            yield f"several series are named {name!r}"
