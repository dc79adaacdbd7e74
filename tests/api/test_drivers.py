import ast
from importlib import import_module
from typing import get_args

import pytest

from hack.shell import ROOT
from sledge_api.drivers.base import Carrier
from sledge_api.radio import Radio
from sledge_api.radio_driver import DRIVERS, RadioDriver

PACKAGES = ("api", "cli", "node-daemon", "operator", "scheduler", "solver")
REGISTRY = ("api/sledge_api/radio.py", "api/sledge_api/radio_driver.py")
# Each core, and the gateway beside it, serves one technology and is told which.
CORES = ("node-daemon/sledge_node/core/", "node-daemon/sledge_node/gateway/")
HOMES = ("api/sledge_api/drivers", "node-daemon/sledge_node/station")


def drivers_named(source):
    """The drivers that code names in a string, as an attribute, or by an import."""
    words = set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Constant(value=str(word)) | ast.Attribute(attr=word):
                words.add(word)
            case ast.ImportFrom(module=str(path)) | ast.alias(name=path):
                words.update(path.split("."))
    return words & DRIVERS.keys()


@pytest.mark.parametrize(
    "source",
    [
        "driver.driver == 'nr'",
        "radio.nr",
        "from sledge_api.drivers.nr import NrStack",
        "from sledge_api.drivers import nr",
    ],
)
def test_each_way_to_name_a_driver_is_seen(source):
    assert drivers_named(source) == {"nr"}


def test_only_the_registry_and_a_drivers_own_modules_name_it():
    files = [file for package in PACKAGES for file in ROOT.glob(f"{package}/sledge_*/**/*.py")]
    assert len(files) > 100
    strays = [
        (path, name)
        for file in files
        if not (path := str(file.relative_to(ROOT))).startswith((*REGISTRY, *CORES))
        for name in drivers_named(file.read_text())
        if not path.startswith(tuple(f"{home}/{name}{end}" for home in HOMES for end in "./"))
    ]
    assert strays == [], "ask the driver's Stack or Carrier instead"


def test_every_driver_has_its_fields_and_its_sidecar():
    assert get_args(RadioDriver.model_fields["driver"].annotation) == tuple(DRIVERS)
    for name, stack in DRIVERS.items():
        assert RadioDriver.model_fields[name].annotation == type(stack) | None
        assert issubclass(get_args(Radio.model_fields[name].annotation)[0], Carrier)
        assert callable(import_module(f"sledge_node.station.{name}").driver_for)
