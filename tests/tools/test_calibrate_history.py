"""`sledge calibrate` against a real Prometheus that holds a made-up history with known costs."""

import json
import shlex
import subprocess
import time
from dataclasses import replace

import pytest

from hack.launch import free_ports
from hack.prometheus import prometheus
from hack.tools import tool
from sledge_api import series
from sledge_cli.calibrate import result, run
from sledge_cli.calibrate.patch import Margins
from sledge_cli.errors import BadInput, CommandError
from sledge_cli.options import Format
from tests.harness.world import POD, World, edge_node, radio_class, slice_class

SCRAPE, MINUTES, SPEED = 15, 60, 40
HERE = ("e", "north")
CATALOGUE = World(
    edge_node("e"),
    edge_node("idle"),
    slice_class("relay", "networking", workload=POD),
    radio_class("lte", "lte"),
).snapshot()


def moment(minute):
    """Gauges, and the rates of counters."""
    yield series.NODE_SPEED, HERE, SPEED
    background = 4

    def share(slice_class, name, amount, radio="", resource=series.RESOURCES[0]):
        labels = (*HERE, slice_class, "a", name, radio, "direct", *resource)
        return series.ALLOCATION, labels, amount

    def pod(slice_class, name, gips, radio="", throttled=0):
        nonlocal background
        labels = (*HERE, slice_class, "a" if name else "", name, radio)
        background += gips
        yield series.USAGE_CPU, labels, gips / SPEED
        yield series.USAGE_PERIODS, labels, 10
        yield series.USAGE_THROTTLED_PERIODS, labels, throttled
        yield series.USAGE_MEMORY, labels, 80e6

    blocks = 10 if minute < 30 else 40
    is_starting = minute < 10
    yield share("relay", "grows", blocks)
    yield (
        series.SLICE_INFO,
        ("a", "grows", "relay", "Admitted" if is_starting else "Running", ""),
        1,
    )
    warming_up = 30 <= minute < 31
    yield from pod("relay", "grows", 0 if is_starting else 99 if warming_up else 2 + 0.5 * blocks)
    yield share("relay", "capped", 90)
    yield from pod("relay", "capped", 8, throttled=9)

    cell = [[6], [24], [6, 12], [3, 3, 30]][int(minute // 15)]
    yield from (share("lte", f"ue-{slot}", each, "r0") for slot, each in enumerate(cell))
    yield from pod("lte", "", 9 + len(cell) + 0.25 * sum(cell), "r0")

    reserved = [[], [100], [400], [50, 50], [], [300]][int(minute // 10)]
    for index, megabytes in enumerate(reserved):
        yield share("storage", f"disk-{index}", megabytes * 1e6, resource=series.RESOURCES[1])
    yield series.NODE_CPU, HERE, (background + 0.15 * sum(reserved)) / SPEED


def open_metrics(start):
    tracks, totals = {}, {}
    for tick in range(MINUTES * 60 // SCRAPE):
        for of, values, value in moment(tick * SCRAPE / 60):
            labels = ",".join(f'{k}="{v}"' for k, v in zip(of.labels, values, strict=True) if v)
            key = f"{of.name}{{{labels}}}"
            if of.kind == "counter":
                value = totals[key] = totals.get(key, 0) + value * SCRAPE
            tracks.setdefault(key, []).append(f"{key} {value} {start + tick * SCRAPE}\n")
    return "".join(line for track in tracks.values() for line in track) + "# EOF\n"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder, start = tmp_path_factory.mktemp("history"), int(time.time()) - 6 * 3600
    (folder / "history").write_text(open_metrics(start))
    load = ("tsdb", "create-blocks-from", "openmetrics", folder / "history", folder / "data")
    subprocess.run([tool("promtool"), *load], check=True, capture_output=True)
    # Loaded samples have no marker for the end of a series, so none is carried forward.
    with prometheus(folder, flags=[f"--query.lookback-delta={SCRAPE - 1}s"]) as server:
        yield replace(run.history_source(server.url, "1h", "1m", None), end=start + 3600)


def test_it_finds_the_costs_of_pods_stations_and_reserved_room(source, capsys):
    calibrations = run.calibrations(source, CATALOGUE, [], Margins(0, False))
    result.show(calibrations, Format.JSON, [])
    (node,) = json.loads(capsys.readouterr().out)["nodes"]
    cpu = {fit["class"]: fit for fit in node["fits"] if fit["resource"] == "gips"}
    costs = {name: (f["perUnit"], f["perShare"], f["perStation"] or 0) for name, f in cpu.items()}
    assert costs == {
        "relay": pytest.approx((0.5, 2, 0), abs=1e-6),
        "lte": pytest.approx((0.25, 1, 9), abs=1e-6),
        "storage": pytest.approx((0.15, 0, 0), abs=1e-6),
    }
    assert cpu["relay"]["throttled"] > 50
    assert node["patch"]["spec"]["collateral"]["relay"] == {"gips": 0.5}

    result.show(calibrations, Format.TABLE, ["--context=lab"])
    out, err = capsys.readouterr()
    *command, patch = shlex.split(out.splitlines()[-1])
    assert command == ["kubectl", "--context=lab", "patch", "edgenode", "e", "--type=merge", "-p"]
    assert json.loads(patch) == node["patch"]
    assert "throttled samples were left out" in err
    assert "will hold for every storage class" in err


def test_each_failure_names_its_remedy(source):
    def calibrate(source, *nodes):
        run.calibrations(source, CATALOGUE, nodes, Margins(0, False))

    with pytest.raises(BadInput, match="no EdgeNode nowhere"):
        calibrate(source, "nowhere")
    with pytest.raises(CommandError, match="has no measured slice"):
        calibrate(source, "idle")
    with pytest.raises(CommandError, match=r"answered 404.*check --prometheus"):
        calibrate(replace(source, url=f"{source.url}/elsewhere"))
    with pytest.raises(CommandError, match=r"cannot reach.*check --prometheus"):
        calibrate(replace(source, url=f"http://127.0.0.1:{free_ports(1)[0]}"))


@pytest.mark.parametrize(
    ("arguments", "flag"),
    [
        (("localhost:9090", "1h", "1m", None), "--prometheus"),
        (("http://localhost:port", "1h", "1m", None), "--prometheus"),
        (("http://user:word@localhost", "1h", "1m", None), "--prometheus"),
        (("http://localhost", "yesterday", "1m", None), "--since"),
        (("http://localhost", "5m", "1m", None), "--since"),
        (("http://localhost", "365d", "1m", None), "--since"),
        (("http://localhost", "1h", "-1", None), "--step"),
    ],
)
def test_bad_arguments_are_refused_before_any_request(arguments, flag):
    with pytest.raises(BadInput, match=f"^{flag}: "):
        run.history_source(*arguments)
