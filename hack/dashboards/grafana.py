"""Grafana's JSON for the few kinds of panel that the dashboards use."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Any

Json = dict[str, Any]

_COLUMNS = 24
_SOURCE = {"type": "prometheus", "uid": "${datasource}"}
_LEGEND = {"displayMode": "list", "placement": "bottom", "showLegend": True, "calcs": []}
_LAST = {"calcs": ["lastNotNull"]}
_FULLNESS = {
    "min": 0,
    "max": 1,
    "color": {"mode": "thresholds"},
    "thresholds": {
        "mode": "absolute",
        "steps": [
            {"color": "green", "value": None},
            {"color": "yellow", "value": 0.75},
            {"color": "orange", "value": 0.95},
        ],
    },
}


def stat(title: str, query: str) -> Json:
    options = {
        "graphMode": "none",
        "colorMode": "none",
        "justifyMode": "auto",
        "textMode": "auto",
        "wideLayout": True,
        "showPercentChange": False,
        "percentChangeColorMode": "standard",
        "orientation": "auto",
        "reduceOptions": _LAST,
    }
    return _panel("stat", title, [_instant(query)], options, size=(4, 4))


def graph(title: str, unit: str, queries: Mapping[str, str], about: str = "") -> Json:
    """`queries` are keyed by their legend."""
    targets = [{"expr": query, "legendFormat": legend} for legend, query in queries.items()]
    options = {"legend": _LEGEND, "tooltip": {"mode": "multi", "sort": "desc"}}
    panel = _panel("timeseries", title, targets, options, about, size=(8, 8))
    panel["fieldConfig"]["defaults"] = {"unit": unit, "min": 0}
    return panel


def fullness_bars(title: str, legend: str, query: str, about: str) -> Json:
    options = {
        "displayMode": "basic",
        "valueMode": "color",
        "namePlacement": "auto",
        "showUnfilled": True,
        "sizing": "auto",
        "minVizWidth": 8,
        "minVizHeight": 16,
        "maxVizHeight": 40,
        "orientation": "horizontal",
        "legend": _LEGEND | {"showLegend": False},
        "reduceOptions": _LAST,
    }
    target = _instant(query) | {"legendFormat": legend}
    panel = _panel("bargauge", title, [target], options, about, size=(12, 10))
    panel["fieldConfig"]["defaults"] = {"unit": "percentunit", **_FULLNESS}
    return panel


def table(title: str, query: str, value: str = "", unit: str = "none", about: str = "") -> Json:
    """A row for each series. With no heading for the `value`, only the labels are shown."""
    options = {"frameIndex": 0, "showHeader": True}
    panel = _panel("table", title, [_rows(query)], options, about, size=(8, 8))
    columns = {
        "excludeByName": {"Time": True, "Value": not value},
        "renameByName": {"Value": value},
    }
    panel["fieldConfig"]["defaults"] = {"unit": unit}
    return panel | {"transformations": [{"id": "organize", "options": columns}]}


def fullness_map(title: str, query: str, about: str) -> Json:
    """The query gives a fraction, with the labels latitude and longitude."""
    markers = {
        "type": "markers",
        "name": "Sites",
        "tooltip": True,
        "location": {"mode": "coords", "latitude": "latitude", "longitude": "longitude"},
        "config": {"style": {"color": {"field": "Value"}, "size": {"fixed": 8}, "opacity": 0.8}},
    }
    options = {
        "view": {"id": "fit", "allLayers": True, "padding": 10},
        "controls": {"showZoom": True, "showAttribution": True},
        "basemap": {"type": "default", "name": "Map"},
        "layers": [markers],
        "tooltip": {"mode": "details"},
    }
    panel = _panel("geomap", title, [_rows(query)], options, about, size=(12, 10))
    panel["fieldConfig"]["defaults"] = {"unit": "percentunit", **_FULLNESS}
    numbers = [{"targetField": f, "destinationType": "number"} for f in ("latitude", "longitude")]
    conversion = {"id": "convertFieldType", "options": {"conversions": numbers}}
    return panel | {"transformations": [conversion]}


def choice(label: str, series: str, *, many: bool) -> Json:
    """A variable, named after the label whose values it offers."""
    variable = {
        "type": "query",
        "name": label,
        "label": label.capitalize(),
        "datasource": _SOURCE,
        "query": f"label_values({series}, {label})",
        "refresh": 2,  # when the time range changes
        "sort": 1,
    }
    everything = {"text": "All", "value": "$__all"}
    several = {"multi": True, "includeAll": True, "allValue": ".*", "current": everything}
    return variable | several if many else variable


def dashboard(name: str, variables: Sequence[Json], rows: Mapping[str, Sequence[Json]]) -> Json:
    source = {"type": "datasource", "name": "datasource", "label": "Source", "query": "prometheus"}
    return {
        "uid": f"sl-edge-{name}",
        "title": f"Sl-EDGE: {name}",
        "tags": ["sl-edge"],
        "schemaVersion": 39,
        "time": {"from": "now-3h", "to": "now"},
        "refresh": "30s",
        "graphTooltip": 1,
        "annotations": {},
        "templating": {"list": [source, *variables]},
        "panels": _laid_out(rows),
    }


def _laid_out(rows: Mapping[str, Sequence[Json]]) -> list[Json]:
    placed: list[Json] = []
    x = y = bottom = 0
    for title, panels in rows.items():
        heading = {"type": "row", "title": title, "collapsed": False, "panels": []}
        for panel in (heading | {"gridPos": {"w": _COLUMNS, "h": 1}}, *panels):
            size = panel["gridPos"]
            if x + size["w"] > _COLUMNS:
                x, y = 0, bottom
            placed.append(panel | {"id": len(placed) + 1, "gridPos": size | {"x": x, "y": y}})
            x, bottom = x + size["w"], max(bottom, y + size["h"])
    return placed


def _panel(
    kind: str,
    title: str,
    targets: Sequence[Json],
    options: Json,
    about: str = "",
    *,
    size: tuple[int, int],
) -> Json:
    return {
        "type": kind,
        "title": title,
        "description": about,
        "datasource": _SOURCE,
        "targets": [
            each | {"refId": ascii_uppercase[index], "datasource": _SOURCE}
            for index, each in enumerate(targets)
        ],
        "options": options,
        "fieldConfig": {"defaults": {}, "overrides": []},
        "gridPos": {"w": size[0], "h": size[1]},
    }


def _instant(query: str) -> Json:
    return {"expr": query, "instant": True, "range": False}


def _rows(query: str) -> Json:
    return _instant(query) | {"format": "table"}
