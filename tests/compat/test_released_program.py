"""Programs written against the first release keep working."""

import importlib
import subprocess
import sys

import pytest

from sledge_compat.aliases import MODULES, NAMES
from tests.harness.paths import SHARED

RELEASED = SHARED / "released" / "efbb554"


@pytest.mark.skipif(not RELEASED.is_dir(), reason=f"{RELEASED} is absent")
def test_the_first_releases_program_runs_unchanged():
    ran = subprocess.run([sys.executable, RELEASED / "program.py"], capture_output=True, text=True)
    assert (ran.stderr, ran.stdout) == ("", "the first release's program runs\n")


def test_an_old_path_gives_the_very_objects_of_today():
    for old, new in MODULES.items():
        before, today = importlib.import_module(old), importlib.import_module(new)
        for name, each in vars(today).items():
            if getattr(each, "__module__", None) == new and not name.startswith("_"):
                assert getattr(before, name) is each


@pytest.mark.parametrize("old", NAMES)
def test_a_changed_name_is_found_under_its_old_one(old):
    def find(path):
        module, _, name = path.rpartition(".")
        return getattr(importlib.import_module(module), name)

    assert find(old) is find(NAMES[old])


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        from sledge_solver.oesp import nothing  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("sledge_api.stages.nothing")
