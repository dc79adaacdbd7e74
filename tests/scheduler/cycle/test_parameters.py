"""Parameters that come from Secrets, and what messages say of parameters."""

import pytest

from sledge_api.slice import Slice
from sledge_operator.manifests.share import slice_objects
from tests.harness.world import POD, World, a_slice, edge_node, slice_class

DECLARED = {"source": {"type": "url", "required": True, "fromSecret": True}, "title": {}}
CAMERA = {"name": "camera", "key": "url"}


def asking(**spec):
    declared = slice_class("c", workload=POD, parameters=DECLARED)
    return World(edge_node("n"), declared, a_slice("s", 10, "c", **spec)).run()


def source_of(world):
    (daemon_set,) = slice_objects(Slice.model_validate(world.bodies["Slice", "s"]))
    variables = daemon_set["spec"]["template"]["spec"]["containers"][0]["env"]
    return next(variable for variable in variables if variable["name"] == "SLEDGE_PARAM_SOURCE")


def test_the_pod_reads_a_secret_parameter_itself_and_follows_an_edit():
    world = asking(parametersFrom={"source": CAMERA})
    assert source_of(world)["valueFrom"] == {"secretKeyRef": CAMERA}
    other = CAMERA | {"key": "spare"}
    world.apply(a_slice("s", 10, "c", parametersFrom={"source": other})).run()
    assert source_of(world)["valueFrom"] == {"secretKeyRef": other}


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"parametersFrom": {"title": CAMERA}}, "title: the class takes only source from a Secret"),
        (
            {"parametersFrom": {"source": CAMERA}, "parameters": {"source": "http://a"}},
            "source: it is in spec.parameters too",
        ),
    ],
)
def test_a_misplaced_secret_is_rejected_by_name(spec, words):
    world = asking(**spec)
    assert world.phase("s") == "Rejected"
    assert f"spec.parametersFrom.{words}" in world.message("s")


@pytest.mark.parametrize("name", ["\x1b[31m", "a\u202eb", "a\nb"])
def test_no_control_character_reaches_a_status_or_an_event(name):
    world = asking(parameters={name: 1})
    told = [world.message("s"), *(event.message for _, event in world.events)]
    assert world.phase("s") == "Rejected"
    assert len(told) == 2 and all(map(str.isprintable, told))


@pytest.mark.parametrize(("value", "shape"), [({"a": {"b": 1}}, "a map"), ([["a"], {}], "a list")])
def test_a_map_or_a_list_is_told_what_the_parameter_takes(value, shape):
    world = asking(parameters={"source": "http://a", "title": value})
    assert world.message("s") == f"spec.parameters.title: is {shape}, but must be one line of text."
