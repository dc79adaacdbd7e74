"""The class that runs a tenant's own image."""

import pytest

from sledge_api.slice import Slice
from sledge_operator.manifests.share import slice_objects
from sledge_scheduler.snapshot.objects import read_object
from tests.harness.chart import helm, rendered
from tests.harness.world import World, a_slice, edge_node, slice_class

OFFERED = "{classes: {app: {enabled: true, imagePrefixes: [example.com/team, example.org]}}}"


def asked(**parameters):
    app = dict(rendered(OFFERED)["SliceClass", "app"])
    return World(app, edge_node("e0"), a_slice("a", 20, "app", parameters=parameters)).run()


def container_of(world):
    share = slice_objects(Slice.model_validate(world.bodies["Slice", "a"]))[0]
    return share["spec"]["template"]["spec"]["containers"][0]


def test_it_is_off_by_default_and_needs_prefixes():
    assert ("SliceClass", "app") not in rendered()
    assert "app.imagePrefixes" in helm("template", "{classes: {app: {enabled: true}}}").stderr


@pytest.mark.parametrize(
    "image",
    ["example.com/team/web:1.2", "example.com/team:1", f"example.org/a/b@sha256:{'0' * 64}"],
)
def test_an_allowed_image_runs_restricted_and_within_its_share(image):
    container = container_of(asked(image=image))
    assert container["image"] == image
    assert not container.keys() & {"command", "args"}
    limits = {"cpu": "500m", "memory": "64000000", "ephemeral-storage": "100000000"}
    assert container["resources"]["limits"] == limits
    assert container["securityContext"]["capabilities"] == {"drop": ["ALL"]}


def test_its_words_arrive_as_written():
    container = container_of(asked(image="example.org/a", args=["--name", "two $(WORDS)"]))
    assert container["args"] == ["--name", "two $$(WORDS)"]


@pytest.mark.parametrize(
    "image",
    [
        "example.com/teammate/web",
        "example.com/team/../other",
        "example.org.example.net/web",
        "example.org:5000/web",
        "example.org:5000",
        "example.org/Web ",
        "",
    ],
)
def test_any_other_image_is_rejected(image):
    world = asked(image=image)
    assert world.phase("a") == "Rejected"
    assert world.message("a").startswith("spec.parameters.image: must be an image")


@pytest.mark.parametrize(
    ("parameter", "container", "fault"),
    [
        ({"required": True}, {"image": "$(SLEDGE_PARAM_X)"}, "parameter of type image"),
        ({"type": "image", "required": True}, {}, "give prefixes"),
        ({"type": "image", "prefixes": ["a.com/b:1"]}, {}, "with no tag"),
        ({"type": "stringList"}, {"args": ["$(SLEDGE_PARAM_X...)"]}, "has a default"),
    ],
)
def test_a_class_cannot_take_an_unchecked_parameter_into_its_pod(parameter, container, fault):
    template = {"spec": {"containers": [{"name": "main", "image": "x"} | container]}}
    body = slice_class("c", parameters={"x": parameter}, workload={"template": template})
    assert fault in read_object(body).message
