"""What the dashboards show of awkward answers. tests/cluster/test_monitoring.py gives real ones."""

import math

import pytest
from playwright.sync_api import Error

from hack.metrics import SECTIONS
from tests.harness.dashboards.viewer import misreadings, panels, viewer

PANELS = panels()
OF_ROWS = [name for name, panel in PANELS.items() if panel["targets"][0].get("format") == "table"]
LABELS = {label for listed in SECTIONS.values() for series in listed for label in series.labels}
BOSTON, CAMBRIDGE, ROME = (-71.0892, 42.3398), (-71.1167, 42.377), (12.4964, 41.9028)


@pytest.fixture(scope="module")
def read():
    with viewer() as read:
        yield read


def sample(value, **labels):
    return {"metric": labels, "value": [1_800_000_000, str(value)]}


def site(place, fullness=0.5):
    longitude, latitude = map(str, place)
    return sample(fullness, edge_node="7", zone="1", latitude=latitude, longitude=longitude)


def kilometres_across(view):
    west, south, east, _ = view
    return (east - west) * 111.32 * math.cos(math.radians(south))


@pytest.mark.parametrize("text", ["6", "0", "007", "1e3", "0x10", "20240101", "true"])
@pytest.mark.parametrize("name", OF_ROWS)
def test_a_label_that_looks_like_a_number_reads_as_it_is_written(read, name, text):
    labels = dict.fromkeys(LABELS, text) | {"latitude": "42.339812", "longitude": "-71.0"}
    answers = [[sample(0.5, **labels)]]
    assert not misreadings(PANELS[name], answers, read(PANELS[name], answers))


def test_every_panel_takes_an_empty_answer(read):
    for name, panel in PANELS.items():
        assert not any(read(panel, [[] for _ in panel["targets"]]).values()), name


def test_a_radio_shows_its_channel_and_whether_it_is_active(read):
    idle = sample(0, edge_node="roof", radio="r0", model="b210")
    busy = sample(1, edge_node="roof", radio="r1", model="b210", channel="6", **{"class": "wifi"})
    rows = read(PANELS["provider: Radios"], [[idle, busy]])["rows"]
    assert list(rows[0]) == ["edge_node", "radio", "model", "class", "channel", "active"]
    assert [list(row.values()) for row in rows] == [
        ["roof", "r0", "b210", "", "", "No"],
        ["roof", "r1", "b210", "wifi", "6", "Yes"],
    ]


def test_a_share_shows_each_amount_before_its_unit(read):
    amounts = {"bytes": 2e9, "cores": 0.25, "blocks": 6}
    answer = [sample(amount, unit=unit) for unit, amount in amounts.items()]
    rows = read(PANELS["tenant: Shares"], [answer])["rows"]
    assert [" ".join(row.values()) for row in rows] == ["2 G bytes", "250 m cores", "6 blocks"]


def test_the_bar_of_a_lone_zone_names_its_binding_resource(read):
    answer = [sample(0.875, zone="north", resource="cpu")]
    shown = read(PANELS["provider: Binding resource"], [answer])
    assert shown["series"] == [["north: cpu", "87.5%"]]


def test_markers_stand_at_their_sites_in_the_colour_of_their_fullness(read):
    answer = [site(BOSTON, 0.4), site(CAMBRIDGE, 0.75), site(ROME, 1)]
    shown = read(PANELS["provider: Sites"], [answer])
    assert list(map(tuple, shown["places"])) == [BOSTON, CAMBRIDGE, ROME]
    assert shown["colours"] == ["green", "yellow", "orange"]
    assert shown["rows"][0] == {
        "edge_node": "7",
        "zone": "1",
        "allocated": "40%",
        "latitude": "42.3398",
        "longitude": "-71.0892",
    }


@pytest.mark.parametrize(
    ("places", "least_km", "most_km"),
    [([BOSTON], 1, 5), ([BOSTON, CAMBRIDGE], 5, 20), ([BOSTON, ROME], 7000, 10000)],
)
def test_the_map_opens_on_its_sites(read, places, least_km, most_km):
    view = read(PANELS["provider: Sites"], [[site(place) for place in places]])["view"]
    west, south, east, north = view
    assert all(west < x < east and south < y < north for x, y in places)
    assert least_km < kilometres_across(view) < most_km


def test_the_rules_see_a_unit_or_a_mapping_that_reaches_labels(read):
    answers = [[sample(1, channel="6")]]
    mapping = {"type": "value", "options": {"6": {"text": "Yes"}}}
    for defaults in ({"unit": "bool_yes_no"}, {"mappings": [mapping]}):
        panel = PANELS["provider: Radios"] | {
            "fieldConfig": {"defaults": defaults, "overrides": []}
        }
        assert misreadings(panel, answers, read(panel, answers)) == ["the channel 6 reads Yes"]


def test_the_rules_see_series_that_cannot_be_told_apart(read):
    panel = PANELS["provider: Slices"]
    answers = [[sample(1), sample(2, phase="Running", zone="a"), sample(3, phase="Running")]]
    assert set(misreadings(panel, answers, read(panel, answers))) == {
        "a series is named 'Value'",
        "several series are named 'Running'",
    }


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"type": "heatmap"}, "no reader"),
        ({"transformations": [{"id": "organise"}]}, "no transformation organise"),
        ({"transformations": []}, "no field allocated to override"),
        ({"fieldConfig": {"defaults": {"unit": "percents"}, "overrides": []}}, "no unit percents"),
        ({"fieldConfig": {"defaults": {"units": "s"}, "overrides": []}}, "no setting units"),
    ],
)
def test_what_grafana_would_pass_over_is_an_error(read, change, error):
    with pytest.raises(Error, match=error):
        read(PANELS["provider: Sites"] | change, [[site(BOSTON)]])
