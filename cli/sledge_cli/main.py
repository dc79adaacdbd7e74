"""`sledge`, which is also `kubectl sledge`.

The `command` modules hold only flags and help, and import their work when they run, so that
--help and completion do not wait for pydantic, the solver or the Kubernetes client.
"""

import atexit
import gc
import os
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from sledge_cli.calendar.command import calendar
from sledge_cli.calibrate.command import calibrate
from sledge_cli.doctor.command import doctor
from sledge_cli.errors import CommandError
from sledge_cli.explain.command import explain
from sledge_cli.nodes.command import nodes
from sledge_cli.plan.command import plan
from sledge_cli.quota.command import quota
from sledge_cli.radios.command import radios
from sledge_cli.replay.command import replay
from sledge_cli.usage.command import usage

_SWITCHES = ("-A", "--all-namespaces", "-h", "--help")
_COMMANDS = (plan, replay, calendar, nodes, radios, quota, explain, doctor, calibrate, usage)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"sledge {version('sl-edge')}")
        raise typer.Exit


def _sledge(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan, explain and check edge slices."""


def application(as_plugin: bool) -> typer.Typer:
    app = typer.Typer(
        callback=_sledge,
        no_args_is_help=True,
        add_completion=not as_plugin,  # kubectl completes its plugins itself
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for command in _COMMANDS:
        app.command()(command)
    return app


def as_kubectl_takes(typed: list[str]) -> list[str]:
    """kubectl allows `-o=json`, and flags before the verb, as in `-n tenant-a explain video`."""
    words = [re.sub("^(-[a-z])=(?=.)", r"\1", word) for word in typed]
    names = {command.__name__ for command in _COMMANDS}
    for index, word in enumerate(words):
        before = words[index - 1] if index else ""
        is_value = before.startswith("-") and "=" not in before and before not in _SWITCHES
        if not is_value and not word.startswith("-"):
            return [word, *words[:index], *words[index + 1 :]] if word in names else words
    return words


def main() -> None:
    # A large plan makes millions of objects and few cycles: looking for them, as it runs and again
    # at exit, would take a third of the time.
    gc.set_threshold(5_000_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # more threads would only spin
    as_plugin = Path(sys.argv[0]).stem == "kubectl-sledge"
    name = "kubectl sledge" if as_plugin else "sledge"
    try:
        application(as_plugin)(as_kubectl_takes(sys.argv[1:]), prog_name=name)
    except CommandError as error:
        from sledge_cli.terminal import complain

        for line in error.args:
            complain(line)
        sys.exit(error.exit_code)
