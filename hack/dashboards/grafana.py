"""The few kinds of panel that the dashboards use, made with Grafana's Foundation SDK."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import TypeVar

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

_SOURCE = option.DataSourceRef("prometheus", "${datasource}")
_LAST = common.ReduceDataOptions().calcs(["lastNotNull"])
_FULLNESS = ((None, "green"), (0.75, "yellow"), (0.95, "orange"))


def stat(title: str, query: str) -> Panel:
    panel = _asking(single.Panel(), title, "", Dataquery().expr(query).instant())
    panel.graph_mode(option.BigValueGraphMode.NONE).color_mode(option.BigValueColorMode.NONE)
    return panel.reduce_options(_LAST).span(4).height(4)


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
    panel = _by_fullness(_asking(bargauge.Panel(), title, about, target))
    panel.display_mode(option.BarGaugeDisplayMode.BASIC).max_viz_height(40)
    return panel.orientation(option.VizOrientation.HORIZONTAL).reduce_options(_LAST)


def table(title: str, query: str, value: str = "", unit: str = "none", about: str = "") -> Panel:
    """A row for each series. With no heading for the `value`, only the labels are shown."""
    columns = {
        "excludeByName": {"Time": True, "Value": not value},
        "renameByName": {"Value": value},
    }
    panel = _asking(tabular.Panel(), title, about, _rows(query)).show_header(True)
    panel.with_transformation(model.DataTransformerConfig("organize", options=columns))
    return panel.unit(unit).span(8).height(8)


def fullness_map(title: str, query: str, about: str) -> Panel:
    """The query gives a fraction, with the labels latitude and longitude."""
    place = common.FrameGeometrySource().mode(option.FrameGeometrySourceMode.COORDS)
    markers = common.MapLayerOptions().type("markers").name("Sites").tooltip(True)
    markers.location(place.latitude("latitude").longitude("longitude"))
    markers.config({"style": {"color": {"field": "Value"}, "size": {"fixed": 8}, "opacity": 0.8}})
    panel = _by_fullness(_asking(geomap.Panel(), title, about, _rows(query)))
    panel.view(geomap.MapViewConfig().id("fit").all_layers(True).padding(10))
    panel.controls(geomap.ControlsOptions().show_zoom(True).show_attribution(True))
    panel.basemap(common.MapLayerOptions().type("default").name("Map")).layers([markers])
    panel.tooltip(geomap.TooltipOptions().mode(TooltipMode.DETAILS))
    numbers = [{"targetField": f, "destinationType": "number"} for f in ("latitude", "longitude")]
    conversion = model.DataTransformerConfig("convertFieldType", options={"conversions": numbers})
    return panel.with_transformation(conversion)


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
    return panel.unit("percentunit").min(0).max(1).span(12).height(10)


def _rows(query: str) -> Dataquery:
    return Dataquery().expr(query).instant().format(PromQueryFormat.TABLE)
