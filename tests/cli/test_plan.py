"""`sledge plan` from files."""

import random
import subprocess
import sys

import pytest
import yaml

from tests.harness.command_line import QUICKSTART, compute, edge_node
from tests.harness.resources import resource


def admitted(document):
    return [each["name"] for each in document["slices"] if each["admitted"]]


def test_the_quickstart_gives_the_documented_json(sledge):
    document = sledge("plan", "-f", QUICKSTART, "-o", "json").json
    assert list(document) == ["algorithm", "value", "bound", "seconds", "slices", "nodes"]
    assert (document["algorithm"], document["value"]) == ("o-esp", 18)
    assert document["bound"] == pytest.approx(18)
    _, video, sensors = document["slices"]
    assert video == {
        "namespace": "tenant-a",
        "name": "video",
        "admitted": True,
        "reason": "",
        "message": "",
        "allocations": [{"node": "edge-1", "zone": "north", "amount": 60}],
    }
    load = {"resourceBlocks": 30, "megabytes": 785.34, "gips": 74.7}
    (node,) = document["nodes"]
    assert (node["name"], node["zone"], node["capacity"]["gips"]) == ("edge-1", "north", 80)
    assert node["allocated"] == node["peak"] == load
    assert (sensors["admitted"], sensors["reason"]) == (False, "Outbid")
    assert "0.49 GIPS as collateral" in sensors["message"]


def test_the_quickstart_admits_everything_without_its_collateral(plan):
    bodies = list(yaml.safe_load_all(QUICKSTART.read_text()))
    del bodies[0]["spec"]["collateral"]
    assert plan(bodies, "-o", "json").json["value"] == 23


def test_the_table_says_where_and_why_not(sledge):
    lines = sledge("plan", "-f", QUICKSTART).out.splitlines()
    assert lines[0].split() == ["NAMESPACE", "NAME", "CLASS", "VALUE", "RESULT", "SHARES"]
    assert " ".join(lines[2].split()) == "tenant-a video compute 10 Admitted 60 GIPS on edge-1"
    assert lines[5].startswith("tenant-b/sensors: Outbid: ")
    assert lines[-1].startswith("2 of 3 slices admitted, worth 18. Proven optimal")


def test_yaml_output_is_the_same_document(sledge):
    as_json = sledge("plan", "-f", QUICKSTART, "-o", "json").json
    as_yaml = yaml.safe_load(sledge("plan", "-f", QUICKSTART, "-o=yaml").out)
    assert as_yaml | {"seconds": 0} == as_json | {"seconds": 0}


@pytest.mark.parametrize("algorithm", ["v-esp", "dc-esp"])
def test_the_other_algorithms_plan_too(sledge, algorithm):
    flags = ["--algorithm", algorithm, "--epsilon", "0.2", "--gap", "0", "--time-limit", "60"]
    document = sledge("plan", "-f", QUICKSTART, "-o", "json", *flags).json
    assert (document["algorithm"], document["value"]) == (algorithm, 18)


def test_the_count_objective_counts(plan):
    bodies = [edge_node(), compute("big", 90, 100), compute("a", 30), compute("b", 30)]
    assert admitted(plan(bodies, "-o", "json").json) == ["big"]
    document = plan(bodies, "-o", "json", "--objective", "count").json
    assert (admitted(document), document["value"]) == (["a", "b"], 2)


def test_running_slices_keep_their_shares_and_count_in_value_and_bound(plan):
    running = compute("running", 60, 2, on="edge-1")
    bodies = [edge_node(), running, compute("rich", 50, 100), compute("small", 40, 3)]
    document = plan(bodies, "-o", "json").json
    assert (admitted(document), document["value"]) == (["running", "small"], 5)
    assert document["bound"] == pytest.approx(5)


def test_the_order_of_objects_means_nothing(plan):
    bodies = [edge_node(f"edge-{i}", 50) for i in range(3)]
    bodies += [compute(f"s{i}", 35) for i in range(7)]
    plans = []
    for seed in range(3):
        random.Random(seed).shuffle(bodies)
        plans.append(plan(bodies, "-o", "json").json | {"seconds": 0})
    assert plans[0] == plans[1] == plans[2]


def test_an_unknown_zone_or_class_waits_while_the_rest_go_on(plan):
    odd = compute("c", 1)
    odd["spec"]["class"] = "absent"
    document = plan(
        [edge_node(), compute("a", 1), compute("b", 1, zone="west"), odd], "-ojson"
    ).json
    assert [each["reason"] for each in document["slices"]] == ["", "UnknownZone", "UnknownClass"]


def test_a_node_gives_its_edge_node_zone_and_capacity(plan):
    node = {
        "apiVersion": "v1",
        "kind": "Node",
        "metadata": {"name": "edge-1", "labels": {"topology.kubernetes.io/zone": "north"}},
        "status": {"allocatable": {"cpu": "3"}},
    }
    bodies = [resource("EdgeNode", "edge-1", {}), compute("a", 80, 2), compute("b", 1)]
    assert admitted(plan([node, *bodies], "-o", "json").json) == ["a"]
    assert "in no zone, and so unused: edge-1" in plan(bodies).err


def test_a_node_entry_that_has_no_effect_is_pointed_out(plan):
    typo = {"collateral": {"netwroking": {"gips": 1}}}
    bodies = [edge_node("edge-1", **typo), edge_node("edge-2", **typo)]
    bodies += [edge_node("edge-3", collateral={"video": {"gips": 2}}, classes=["video"])]
    run = plan([*bodies, resource("SliceClass", "video", {"type": "compute"})])
    misspelt, unusable = run.err.splitlines()
    assert "EdgeNode edge-1, edge-2: spec.collateral: netwroking is no class" in misspelt
    assert "EdgeNode edge-3: class video is not offered: spec.collateral.video: remove" in unusable


def test_a_lost_node_moves_what_can_be_moved(plan):
    bodies = [edge_node("edge-1"), edge_node("edge-2", 70), compute("stays", 20, on="edge-2")]
    bodies += [compute("moves", 40, 9, on="edge-1"), compute("stops", 60, on="edge-1")]
    document = plan(bodies, "--without-node", "edge-1", "-o", "json").json
    changes = {each["name"]: each["change"] for each in document["slices"]}
    assert changes == {"moves": "moved", "stays": "", "stops": "stopped"}
    assert "Would be stopped: tenant-a/stops" in plan(bodies, "--without-node", "edge-1").out


def test_the_namespace_flag_names_the_tenant_also_before_the_verb(plan, sledge):
    plan([edge_node(), compute("a", 1, namespace=None)])
    document = sledge("-n", "plan", "plan", "-f", "in.yaml", "-o", "json").json
    assert document["slices"][0]["namespace"] == "plan"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--gap", "2"], "--gap: must be less than 1"),
        (["--time-limit", "0"], "--time-limit: must be greater than 0"),
        (["--epsilon", "nan"], "--epsilon: must be a finite number"),
        (["--algorithm", "best"], "o-esp"),
        (["--without-node", "edge-9"], "no EdgeNode 'edge-9'; there are: edge-1"),
        (["--context", "prod"], "need --live"),
        (["--report", "absent/out.html"], "cannot be written"),
        (["-n", "Team_A"], "--namespace: must be lower-case letters"),
        (["-f", ""], "-f: is empty"),
        (["-f", "absent.yaml"], "absent.yaml: cannot be read"),
    ],
)
def test_bad_arguments_exit_2_with_nothing_on_stdout(plan, flags, message):
    run = plan([edge_node()], "-o", "json", *flags)
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_nothing_to_plan_is_bad_input(plan, sledge):
    assert plan([]).code == sledge("plan").code == 2


def test_text_from_files_reaches_the_terminal_as_text(plan, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setenv("FORCE_COLOR", "1")
    run = plan([compute("a", 1, **{"\x1b[2J[/red]\u202e:smile:": 1})])
    assert r"spec.\x1b[2J[/red]\u202e:smile:: unknown field" in run.err
    assert "\x1b" not in run.err + plan([edge_node(), compute("a", 1)]).out


def test_help_loads_nothing_heavy():
    code = "import sys, sledge_cli.main; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"pydantic", "numpy", "pyomo", "kubernetes", "yaml"} & set(loaded.stdout.split())


@pytest.mark.parametrize(("pricing", "winner"), [("off", "month"), ("auto", "hour")])
def test_with_pricing_the_length_of_a_rental_counts(plan, pricing, winner):
    rentals = [compute("month", 100, 10, duration="30d"), compute("hour", 100, 9, duration="1h")]
    document = plan([edge_node(), *rentals], "--pricing", pricing, "-o", "json").json
    assert admitted(document) == [winner]
