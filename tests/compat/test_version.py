"""Nodes keep an image whose tag they have, so changed images need a new version."""

import tomllib

import pytest

from hack.images import VERSION
from hack.shell import ROOT, run

LAST_RELEASE = "38c2ae6"  # docs/contributing.md says when this moves


def git(root, *arguments):
    return run("git", *arguments, cwd=root).stdout


def changes_under_a_released_version(root, release):
    """The images' inputs that differ from those of `release`, unless the version differs too."""
    projects = git(root, "show", f"{release}:pyproject.toml"), (root / "pyproject.toml").read_text()
    released, current = (tomllib.loads(text)["project"]["version"] for text in projects)
    if released != current:
        return []
    rules = (root / ".dockerignore").read_text().splitlines()
    admitted = [rule.removeprefix("!") for rule in rules if rule.startswith("!")]
    inputs = ["Dockerfile", ".dockerignore", "images", *admitted]
    changed = git(root, "diff", "--name-only", release, "--", *inputs)
    added = git(root, "ls-files", "--others", "--exclude-standard", "--", *inputs)
    return (changed + added).splitlines()


def test_changed_images_have_a_new_version():
    changed = changes_under_a_released_version(ROOT, LAST_RELEASE)
    assert not changed, f"{VERSION} is released; raise the version as docs/contributing.md says"


def test_the_changelog_has_the_version():
    assert f"## {VERSION}" in (ROOT / "CHANGELOG.md").read_text().splitlines()


@pytest.mark.parametrize(
    ("path", "is_input"),
    [("Dockerfile", True), ("api/new.py", True), ("images/cache/new", True), ("docs/a.md", False)],
)
def test_a_changed_input_is_noticed_until_the_version_is_raised(tmp_path, path, is_input):
    project = tmp_path / "pyproject.toml"
    project.write_text('project.version = "1.0.0"')
    for name in ("Dockerfile", ".dockerignore"):
        (tmp_path / name).write_text((ROOT / name).read_text())
    git(tmp_path, "init")
    git(tmp_path, "add", ".")
    release = git(tmp_path, "write-tree").strip()
    assert changes_under_a_released_version(tmp_path, release) == []

    (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / path).write_text("changed")
    assert changes_under_a_released_version(tmp_path, release) == ([path] if is_input else [])

    project.write_text('project.version = "1.0.1"')
    assert changes_under_a_released_version(tmp_path, release) == []
