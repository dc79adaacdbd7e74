"""`--values`: the classes and the policy that the chart would install, as Helm renders them."""

import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import yaml

from sledge_api.chart import CLASSES, POLICY, parse_class, parse_policy
from sledge_api.kinds import Json
from sledge_api.policy import Policy
from sledge_cli.errors import BadInput, CommandError
from sledge_cli.files.manifests import Identity, identify
from sledge_cli.files.sources import Source, read_sources
from sledge_cli.terminal import warn
from sledge_scheduler.snapshot.objects import Broken, Item, read_object

# A wheel has the chart inside this package. A clone has it at the top.
_PACKAGE = Path(__file__).parents[1]
_CHARTS = (_PACKAGE / "chart", _PACKAGE.parents[1] / "charts" / "sl-edge")
_TEMPLATES = ("templates/policy.yaml", "templates/classes/classes.yaml")
_KUBERNETES = "1.34.0"  # the classes are the same for every later version


class Installed(NamedTuple):
    policy: Policy
    classes: dict[Identity, Item]


def read_values(filenames: Sequence[str]) -> Installed:
    """Render the chart with these files. As in Helm, a later file overrides an earlier one."""
    sources = [_source(filename) for filename in filenames]
    config_maps = _render(sources)
    classes: dict[Identity, Item] = {}
    try:
        policy = parse_policy(config_maps[POLICY])
        for name, text in config_maps[CLASSES].items():
            body = parse_class(name, text)
            item = read_object(body)
            if isinstance(item, Broken):
                raise ValueError(f"classes.{name} makes a class that is not valid: {item.message}")
            if item:
                classes[identify(body)] = item
    except ValueError as fault:
        raise BadInput(f"{_named(sources)}: {fault}") from None
    return Installed(policy, classes)


def _source(filename: str) -> Source:
    if not filename or Path(filename).is_dir():
        raise BadInput(f"--values: {filename!r} is not a file; give a file of the chart's values")
    (source,) = read_sources(filename, recursive=False, warn=warn)
    return source


def _render(sources: Sequence[Source]) -> dict[str, Json]:
    """Return the data of the chart's ConfigMaps, by name. `helm template` reads no cluster."""
    helm = shutil.which("helm")
    if helm is None:
        raise CommandError(
            "--values needs the program helm, which is not on PATH",
            remedy="install Helm 3 or 4, or give the SliceClasses with -f",
        )
    chart = next((folder for folder in _CHARTS if (folder / "Chart.yaml").exists()), None)
    if chart is None:
        raise CommandError("this copy of sledge lacks the chart", remedy="install it from a wheel")
    command = [
        str(Path(helm).absolute()),
        "template",
        "sl-edge",
        str(chart),
        f"--kube-version={_KUBERNETES}",
    ]
    command += [f"--show-only={template}" for template in _TEMPLATES]
    with TemporaryDirectory() as folder:
        # Helm gets copies, since it would split a name at a comma, and fetch one that is a URL.
        copies = {f"values-{index}.yaml": source for index, source in enumerate(sources)}
        for name, source in copies.items():
            Path(folder, name).write_text(source.text, encoding="utf-8")
            command.append(f"--values={name}")
        try:
            done = subprocess.run(
                command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace"
            )
        except OSError as error:
            raise CommandError(f"--values: {helm} cannot be run: {error.strerror}") from None
    if done.returncode:
        complaint = done.stderr.rpartition("Error: ")[2].partition("\nUse --debug")[0]
        for name, source in copies.items():
            complaint = complaint.replace(name, source.name)
        raise BadInput(f"{_named(sources)}: Helm says: {' '.join(complaint.split())}")
    return {
        body["metadata"]["name"]: body["data"] or {}
        for body in yaml.load_all(done.stdout, yaml.CSafeLoader)
        if body and body["kind"] == "ConfigMap"
    }


def _named(sources: Sequence[Source]) -> str:
    return f"--values: {', '.join(source.name for source in sources)}"
