"""Building Go programs into the cache."""

import pytest

from hack import cache, conda_forge, tools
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


def test_the_demo_does_without_the_programs_that_need_kubernetes_libraries():
    assert tools.programs().keys() - tools.for_cluster(True, addons=False) == {"coredns", "kwok"}
    assert "kwok" in tools.for_cluster(False, addons=False)


@pytest.mark.parametrize(
    ("micromamba", "compiled", "given", "chosen"),
    [
        ("/bin/true", False, None, conda_forge.QUICK_VERSION),
        ("/bin/true", False, "", ""),
        ("/bin/true", False, "1.32", "1.32"),
        ("/bin/true", True, None, ""),
        ("/bin/false", False, None, ""),
        (None, False, None, ""),
    ],
)
def test_a_first_run_takes_a_ready_made_kubernetes_if_it_can(
    micromamba, compiled, given, chosen, monkeypatch, tmp_path
):
    monkeypatch.setattr(cache, "CACHE", tmp_path)
    monkeypatch.setattr(tools, "_folder_for", lambda version: tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv(tools.VERSION_VARIABLE, raising=False)
    if given is not None:
        monkeypatch.setenv(tools.VERSION_VARIABLE, given)
    if micromamba:
        (tmp_path / "micromamba").symlink_to(micromamba)
    if compiled:
        (tmp_path / "kube-apiserver").touch()
    assert tools.ready_made_version.__wrapped__() == chosen


def test_a_chosen_version_without_micromamba_says_what_to_do(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(cache, "CACHE", tmp_path)
    with pytest.raises(HackError, match=r"(?s)needs micromamba.*SLEDGE_KUBERNETES"):
        conda_forge.folder("1.32")
