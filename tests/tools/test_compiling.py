"""Building Go programs into the cache."""

import pytest

from hack import tools
from hack.shell import HackError, run


def module_of(folder, **bodies):
    (folder / "go.mod").write_text("module example.test/m\n\ngo 1.21\n")
    for name, body in bodies.items():
        (folder / name / "v3").mkdir(parents=True)
        (folder / name / "v3/main.go").write_text(f"package main\nfunc main() {{ {body} }}\n")
    return {f"the-{name}": f"example.test/m/{name}/v3" for name in bodies}


def test_programs_are_built_together_under_their_given_names(tmp_path):
    packages = module_of(tmp_path, first='print("1")', second='print("2")')
    tools.compile_all(tmp_path, packages, tmp_path / "bin")
    said = {program.name: run(program).stderr for program in (tmp_path / "bin").iterdir()}
    assert said == {"the-first": "1", "the-second": "2"}


def test_a_failed_build_says_why_and_leaves_nothing(tmp_path):
    with pytest.raises(HackError, match="undefined: nonsense"):
        tools.compile_all(tmp_path, module_of(tmp_path, broken="nonsense()"), tmp_path / "bin")
    assert list((tmp_path / "bin").iterdir()) == []


def test_a_cluster_with_real_nodes_asks_for_every_program():
    assert tools.for_cluster(real_nodes=True) == tools.programs().keys()
