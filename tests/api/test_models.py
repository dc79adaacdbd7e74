from decimal import Decimal

import pytest

from hack.crds import root_schema
from hack.generate import generated_files
from sledge_api.parameters import Parameter
from sledge_api.quantity import parse_duration, parse_quantity
from sledge_scheduler.snapshot.nodes_and_pods import read_pod
from sledge_scheduler.snapshot.objects import KINDS, read_object
from tests.harness.world import a_slice, edge_node, pod


def test_the_generated_files_are_current():
    stale = [path.name for path, text in generated_files().items() if path.read_text() != text]
    assert not stale, "run python -m hack.generate"


def undescribed(schema, path):
    for name, field in schema.get("properties", {}).items():
        if not field.get("description") and name != "metadata":
            yield f"{path}.{name}"
        yield from undescribed(field, f"{path}.{name}")
    for key in schema.keys() & {"items", "additionalProperties"}:
        yield from undescribed(schema[key], path)


@pytest.mark.parametrize("kind", KINDS)
def test_every_field_has_a_description(kind):
    assert list(undescribed(root_schema(kind), kind)) == []


@pytest.mark.parametrize(
    ("written", "number"),
    [("500m", "0.5"), (0.5, "0.5"), ("2Gi", 2**31), ("1e3", 1000), ("1E", 10**18), (".5k", 500)],
)
def test_quantities(written, number):
    assert parse_quantity(written) == Decimal(number)


@pytest.mark.parametrize(
    "written", ["NaN", "-1", -1, "1_000", "1K", "", "1\n", True, [1], float("inf"), "1e999999"]
)
def test_what_is_not_a_quantity(written):
    with pytest.raises(ValueError, match="must be a quantity"):
        parse_quantity(written)


def test_durations():
    assert parse_duration("1d1h30m0.5s").total_seconds() == 91800.5
    with pytest.raises(ValueError, match="up to 99999d"):
        parse_duration("9999999d")


@pytest.mark.parametrize(
    ("unit", "written", "amount"),
    [("cpu", "300m", 12), ("cpu", 0.07, 2.8), ("storage", "2Gi", 2147.483648), ("storage", 1e6, 1)],
)
def test_demands_are_converted_without_drift(unit, written, amount):
    assert read_object(a_slice("s", written, unit=unit)).spec.demands[0].amount == amount


@pytest.mark.parametrize(
    ("declared", "good", "bad"),
    [
        ({"type": "integer", "maximum": 5}, 5, [6, True, "5", 1.5]),
        ({"type": "number", "minimum": 0}, 0.5, [-1, float("nan")]),
        ({"enum": ["a"]}, "a", ["b"]),
        ({"pattern": "(a+)+"}, "aa", ["a" * 2000 + "b", "ba", "a\n"]),
        ({"type": "url"}, "http://h:80/a?b=c", ["file:///x", "http://h/a b", "http://h;", "-i"]),
        ({"type": "imsiList"}, ["001010000000001"], [[1010000000001], ["1"], "001010000000001"]),
    ],
)
def test_parameters(declared, good, bad):
    parameter = Parameter.model_validate(declared)
    assert parameter.fault(good) is None
    assert [value for value in bad if not parameter.fault(value)] == []


def test_a_pod_requests_what_the_scheduler_would_count():
    def container(cpu, **more):
        return {"name": cpu, "resources": {"requests": {"cpu": cpu}}, **more}

    body = pod("p", "n", cpu="1")
    body["spec"] |= {
        "initContainers": [container("200m", restartPolicy="Always"), container("2")],
        "overhead": {"cpu": "50m"},
    }
    assert read_pod(body).requests.cores == Decimal("2.25")
    body["status"]["containerStatuses"] = [container("3") | {"name": "main"}]
    assert read_pod(body).requests.cores == Decimal("3.25")


def test_a_name_that_is_not_text_breaks_only_its_object():
    assert "spec.nodeName must be text" in read_object(pod("p", ["n"])).message
    assert "metadata.namespace must be text" in read_object(pod("p", "n", namespace=[])).message


def test_a_curve_that_falls_is_refused_by_its_field():
    curve = [{"amount": 1, "gips": 2}, {"amount": 2, "gips": 1}]
    node = edge_node("edge-1")
    node["spec"]["collateral"] = {"storage": {"curve": curve}}
    assert read_object(node).message == (
        "spec.collateral.storage.curve: list the curve by rising amount, with no cost that falls"
    )
