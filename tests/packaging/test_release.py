"""What is released works away from the checkout, and has one version."""

import json
import os
import re
import shutil
import sys
import zipfile

import pytest
import yaml

from hack import dist, images
from hack.images import PROJECT, VERSION
from hack.shell import ROOT, HackError, run
from hack.tools import tool

PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
ENV = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    dist.build(folder, f"v{VERSION}")
    return folder


@pytest.fixture(scope="module")
def wheel(released):
    return released / f"sl_edge-{VERSION}-py3-none-any.whl"


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    """An empty environment, so that only the declared dependencies can be there."""
    folder = tmp_path_factory.mktemp("elsewhere")
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    shutil.copy(ROOT / "examples/quickstart.yaml", folder)
    yield folder
    shutil.rmtree(folder)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_once_installed_it_plans(source, wheel, elsewhere):
    python = elsewhere / "bin/python"
    pip = (sys.executable, "-m", "pip", "--python", python)
    if (elsewhere / "bin/sledge").exists():
        run(*pip, "uninstall", "--yes", "sl-edge")
    named = wheel if source == "wheel" else f"git+{ROOT.as_uri()}"
    run(*pip, "install", "--no-compile", "-c", ROOT / "requirements.lock", named, env=ENV)

    arguments = ("plan", "-f", "quickstart.yaml", "-o", "json")
    plan = json.loads(run(elsewhere / "bin/sledge", *arguments, cwd=elsewhere, env=ENV).stdout)
    assert plan["value"] == 18
    (elsewhere / "values.yaml").write_text("policy: {objective: count}")
    with_helm = ENV | {"PATH": str(tool("helm").parent)}
    arguments += ("--values", "values.yaml")
    plan = run(elsewhere / "bin/sledge", *arguments, cwd=elsewhere, env=with_helm).stdout
    assert json.loads(plan)["value"] == 2
    assert (elsewhere / "bin/kubectl-sledge").exists()
    programs = "import sledge_node.__main__, sledge_operator.__main__ as m; print(m.__file__)"
    assert run(python, "-c", programs, cwd=elsewhere, env=ENV).stdout.startswith(str(elsewhere))


def test_the_wheel_has_every_file_of_the_packages(wheel):
    tracked = run("git", "ls-files", *PACKAGES, cwd=ROOT).stdout.splitlines()
    assert {path.partition("/")[2] for path in tracked} <= set(zipfile.ZipFile(wheel).namelist())


def test_wheel_chart_and_images_have_one_version(released, wheel):
    assert wheel.exists()
    chart = released / f"sl-edge-{VERSION}.tgz"
    rendered = run(tool("helm"), "template", chart, "--set=image.registry=registry.test").stdout
    pulled = set(re.findall(r"registry\.test/[\w.:-]+", rendered))
    assert pulled == {f"registry.test/{images.reference(name)}" for name in images.names()}

    # `echo` in Docker's place shows what would be built and pushed.
    arguments = ("--silent", "DOCKER=echo", "REGISTRY=registry.test")
    for target in ("images", "push"):
        usual, opt_in = (
            set(re.findall(r"registry\.test/\S+", run("make", *arguments, *words, cwd=ROOT).stdout))
            for words in ([target], [target, "WORKLOADS=lte nr"])
        )
        assert usual | opt_in == pulled
        assert pulled - usual == {f"registry.test/{images.reference(e)}" for e in ("lte", "nr")}


def test_a_tag_of_another_version_is_refused(tmp_path):
    with pytest.raises(HackError, match=r"the tag is 99\.0\.0"):
        dist.build(tmp_path, "v99.0.0")


def test_the_workflows_call_targets_that_exist():
    for workflow in ROOT.glob(".github/workflows/*.yaml"):
        jobs = yaml.safe_load(workflow.read_text())["jobs"].values()
        commands = " ".join(step.get("run", "") for job in jobs for step in job.get("steps", []))
        targets = re.findall(r"\bmake (\w+)", commands)
        assert targets
        run("make", "--dry-run", *targets, "REGISTRY=registry.test", cwd=ROOT)
