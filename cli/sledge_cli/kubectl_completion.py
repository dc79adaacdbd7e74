"""The `kubectl_complete-sledge` program, through which kubectl completes `kubectl sledge`."""

import sys

import typer
from typer._completion_classes import BashComplete

from sledge_cli.main import application, as_kubectl_takes

# Cobra's directives, which kubectl reads from the last line.
_OFFER_FILES, _NO_FILES = ":0", ":4"
_TAKE_FILES = ("-f", "--filename", "--report", "--kubeconfig")


def main() -> None:
    """kubectl passes the words after `sledge`; the last is the one being typed."""
    *words, incomplete = sys.argv[1:] or [""]
    if (words and words[-1] in _TAKE_FILES) or incomplete.partition("=")[0] in _TAKE_FILES[1:]:
        print(_OFFER_FILES)
        return
    completer = BashComplete(typer.main.get_command(application(as_plugin=True)), {}, "sledge", "")
    for item in completer.get_completions(as_kubectl_takes(words), incomplete):
        print(f"{item.value}\t{item.help}" if item.help else item.value)
    print(_NO_FILES)
