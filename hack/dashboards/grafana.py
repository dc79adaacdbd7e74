"""The few kinds of panel that the dashboards use, made with Grafana's Foundation SDK."""

import re
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import NamedTuple, TypeVar

from grafana_foundation_sdk.builders import bargauge, common, geomap, timeseries
from grafana_foundation_sdk.builders import dashboard as build
from grafana_foundation_sdk.builders import stat as single
from grafana_foundation_sdk.builders import table as tabular
from grafana_foundation_sdk.builders.prometheus import Dataquery
from grafana_foundation_sdk.models import common as option
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.geomap import TooltipMode
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

Panel = single.Panel | timeseries.Panel | bargauge.Panel | tabular.Panel | geomap.Panel
Dashboard = model.Dashboard
_P = TypeVar("_P", single.Panel, timeseries.Panel, bargauge.Panel, tabular.Panel, geomap.Panel)
_Coloured = TypeVar("_Coloured", bargauge.Panel, geomap.Panel)
_OfRows = TypeVar("_OfRows", tabular.Panel, geomap.Panel)

_SOURCE = option.DataSourceRef("prometheus", "${datasource}")
_LAST = common.ReduceDataOptions().calcs(["lastNotNull"])
_FULLNESS = ((None, "green"), (0.75, "yellow"), (0.95, "orange"))
# A view that fits its data zooms in no further than this. A lone site shows with its streets.
_CLOSEST_ZOOM = 15


class Value(NamedTuple):
    """The column that holds the value of each series."""

    heading: str
    unit: str


def stat(title: str, query: str) -> Panel:
    panel = _asking(single.Panel(), title, "", Dataquery().expr(query).instant())
    panel.graph_mode(option.BigValueGraphMode.NONE).color_mode(option.BigValueColorMode.NONE)
    return panel.reduce_options(_LAST).span(3).height(4)


def graph(title: str, unit: str, queries: Mapping[str, str], about: str = "") -> Panel:
    """`queries` are keyed by their legend."""
    targets = (Dataquery().expr(query).legend_format(legend) for legend, query in queries.items())
    panel = _asking(timeseries.Panel(), title, about, *targets)
    tooltip = common.VizTooltipOptions().mode(option.TooltipDisplayMode.MULTI)
    panel.tooltip(tooltip.sort(option.SortOrder.DESCENDING))
    panel.legend(common.VizLegendOptions().show_legend(True))
    return panel.unit(unit).min(0).span(8).height(8)


def fullness_bars(title: str, legend: str, query: str, about: str) -> Panel:
    target = Dataquery().expr(query).instant().legend_format(legend)
    panel = _by_fullness(_asking(bargauge.Panel(), title, about, target)).unit("percentunit")
    # Grafana hides the legend of a lone bar, but not a display name.
    panel.display_name(re.sub(r"{{(\w+)}}", r"${__field.labels.\1}", legend))
    panel.display_mode(option.BarGaugeDisplayMode.BASIC).max_viz_height(40)
    return panel.orientation(option.VizOrientation.HORIZONTAL).reduce_options(_LAST)


def table(title: str, query: str, columns: Sequence[str | Value], about: str = "") -> Panel:
    """A row for each series. `columns` are its labels and, if it means something, its value."""
    panel = _in_columns(_asking(tabular.Panel(), title, about, _rows(query)), columns)
    # At Grafana's least width of 150 pixels, the last columns would be out of sight.
    return panel.show_header(True).min_width(70).span(8).height(8)


def fullness_map(title: str, query: str, labels: Sequence[str], about: str) -> Panel:
    """The query gives a fraction, with these labels, latitude and longitude."""
    fullness, coordinates = Value("allocated", "percentunit"), ("latitude", "longitude")
    place = common.FrameGeometrySource().mode(option.FrameGeometrySourceMode.COORDS)
    markers = common.MapLayerOptions().type("markers").name("Sites").tooltip(True)
    markers.location(place.latitude("latitude").longitude("longitude"))
    style = {"color": {"field": fullness.heading}, "size": {"fixed": 8}, "opacity": 0.8}
    markers.config({"style": style})
    panel = _by_fullness(_asking(geomap.Panel(), title, about, _rows(query)))
    panel.view(geomap.MapViewConfig().id("fit").all_layers(True).padding(10).zoom(_CLOSEST_ZOOM))
    panel.controls(geomap.ControlsOptions().show_zoom(True).show_attribution(True))
    panel.basemap(common.MapLayerOptions().type("default").name("Map")).layers([markers])
    panel.tooltip(geomap.TooltipOptions().mode(TooltipMode.DETAILS))
    numbers = [{"targetField": name, "destinationType": "number"} for name in coordinates]
    conversion = model.DataTransformerConfig("convertFieldType", options={"conversions": numbers})
    return _in_columns(panel.with_transformation(conversion), [*labels, fullness, *coordinates])


def choice(label: str, series: str, *, many: bool) -> build.QueryVariable:
    """A variable, named after the label whose values it offers."""
    variable = build.QueryVariable(label).label(label.capitalize()).datasource(_SOURCE)
    variable.query(f"label_values({series}, {label})").sort(model.VariableSort.ALPHABETICAL_ASC)
    variable.refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
    if many:
        variable.multi(True).include_all(True).all_value(".*")
        variable.current(model.VariableOption(text="All", value="$__all"))
    return variable


def dashboard(
    name: str, variables: Sequence[build.QueryVariable], rows: Mapping[str, Sequence[Panel]]
) -> Dashboard:
    board = build.Dashboard(f"Sl-EDGE: {name}").uid(f"sl-edge-{name}").tags(["sl-edge"])
    board.time("now-3h", "now").refresh("30s").tooltip(model.DashboardCursorSync.CROSSHAIR)
    source = build.DatasourceVariable("datasource").label("Source").type("prometheus")
    board.variables([source, *variables])
    for title, panels in rows.items():
        board.with_row(build.Row(title))
        for panel in panels:
            board.with_panel(panel)
    return board.build()


def _asking(panel: _P, title: str, about: str, *targets: Dataquery) -> _P:
    for letter, target in zip(ascii_uppercase, targets, strict=False):
        panel.with_target(target.ref_id(letter).datasource(_SOURCE))
    return panel.title(title).description(about).datasource(_SOURCE)


def _by_fullness(panel: _Coloured) -> _Coloured:
    steps = [model.Threshold(value, colour) for value, colour in _FULLNESS]
    panel.thresholds(build.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps))
    panel.color_scheme(build.FieldColor().mode(model.FieldColorModeId.THRESHOLDS))
    return panel.min(0).max(1).span(12).height(10)


def _in_columns(panel: _OfRows, columns: Sequence[str | Value]) -> _OfRows:
    """A panel's unit applies to every column, and so to any label that looks like a number.
    The panel's unit is therefore plain text, and the value gets its own by an override."""
    names = [column if isinstance(column, str) else "Value" for column in columns]
    headings = {}
    for column in columns:
        if isinstance(column, Value):
            headings["Value"] = column.heading
            panel.override_by_name(column.heading, [model.DynamicConfigValue("unit", column.unit)])
    layout = {
        "excludeByName": {"Time": True, "Value": not headings},
        "indexByName": {name: index for index, name in enumerate(names)},
        "renameByName": headings,
    }
    panel.with_transformation(model.DataTransformerConfig("organize", options=layout))
    return panel.unit("string")


def _rows(query: str) -> Dataquery:
    return Dataquery().expr(query).instant().format(PromQueryFormat.TABLE)
