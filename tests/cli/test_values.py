"""`sledge plan --values`, with the real Helm."""

import os

import pytest

from hack.tools import tool
from sledge_cli.plan.values import read_values
from tests.harness import chart
from tests.harness.command_line import compute, edge_node
from tests.harness.resources import resource

RIVALS = [edge_node(), compute("big", 90, 100), compute("a", 30), compute("b", 30)]


@pytest.fixture
def values(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tool("helm").parent), prepend=os.pathsep)

    def write(text, name="values.yaml"):
        (tmp_path / name).write_text(text)
        return f"--values={tmp_path / name}"

    return write


def cache():
    parameters = {"origin": "http://origin.example"}
    spec = {"class": "cache", "demands": [{"zone": "north", "storage": "1G"}]}
    return resource("Slice", "films", spec | {"parameters": parameters}, "tenant-a")


def reason(run):
    return run.json["slices"][0]["reason"]


@pytest.mark.parametrize("helm", ["helm", "helm3"])
def test_the_classes_and_the_policy_are_those_that_helm_installs(helm, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tool(helm).parent))
    given = "{classes: {lte: {enabled: true}}, policy: {bookingLead: 7m, pricing: off}}"
    (tmp_path / "values.yaml").write_text(given)
    policy, classes = read_values([str(tmp_path / "values.yaml")])
    assert policy == chart.policy(given) and policy.booking_lead == "7m"
    specs = {identity.name: found.spec for identity, found in classes.items()}
    assert specs.keys() == {name for kind, name in chart.rendered(given) if kind == "SliceClass"}
    assert specs["lte"] == chart.class_spec("lte", given)


def test_an_empty_file_brings_the_default_classes(plan, values):
    assert reason(plan([edge_node(), cache()], "-ojson")) == "UnknownClass"
    assert reason(plan([edge_node(), cache()], "-ojson", values(""))) == ""
    turned_off = values("classes: {cache: {enabled: false}}")
    assert reason(plan([edge_node(), cache()], "-ojson", turned_off)) == "UnknownClass"


def test_a_later_file_and_then_a_flag_override_the_policy(plan, values):
    counting = values("policy: {objective: count}", "a,b.yaml")
    assert plan(RIVALS, "-ojson", counting).json["value"] == 2
    assert (
        plan(RIVALS, "-ojson", counting, values("policy: {objective: value}")).json["value"] == 100
    )
    assert plan(RIVALS, "-ojson", counting, "--objective=value").json["value"] == 100


def test_a_class_in_the_files_replaces_that_of_the_chart(plan, values):
    own = resource("SliceClass", "cache", {"type": "storage"})
    assert reason(plan([edge_node(), own, cache()], "-ojson", values(""))) == "InvalidParameters"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("polcy: {}", "polcy"),
        ("policy: {bookingLead: soon}", "bookingLead"),
        ("policy: [", "values.yaml"),
        ("classes: {lte: {enabled: true, flavor: scope}}", "classes.lte.image: flavor scope needs"),
    ],
)
def test_values_that_helm_refuses_are_bad_input(plan, values, text, message):
    run = plan(RIVALS, values(text))
    assert (run.code, run.out) == (2, "")
    assert message in run.err.partition("Helm says")[2] and run.err.count("\n") == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--values", "absent.yaml"], "absent.yaml: cannot be read"),
        (["--values", "."], "is not a file"),
        (["--values", "-", "-f", "-"], "can be read once"),
        (["--values", "in.yaml", "--live"], "does not go with --live"),
        (["--booking-lead", "soon"], "--booking-lead: must be a duration"),
        (["--now", "2030-01-01T08:00:00"], "--now: must be a time with an offset"),
    ],
)
def test_bad_arguments_are_named(plan, flags, message):
    run = plan(RIVALS, *flags)
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_a_missing_helm_is_named(plan, values, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    run = plan(RIVALS, values(""))
    assert run.code == 1
    assert "--values needs the program helm, which is not on PATH; install Helm" in run.err


def test_an_unknown_class_points_to_the_charts_values(plan):
    assert "give --values" in plan([edge_node(), cache()]).err
    assert "--values" not in plan(RIVALS).err
