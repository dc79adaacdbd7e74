"""The flags that say where Prometheus is, and how to log in."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Prometheus"

Url = Annotated[
    str,
    typer.Option(
        metavar="URL",
        envvar="SLEDGE_PROMETHEUS",
        help="The Prometheus that scrapes Sl-EDGE.",
        rich_help_panel=_PANEL,
    ),
]
TokenFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A bearer token for Prometheus.", rich_help_panel=_PANEL),
]
User = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Log in to Prometheus with this name.", rich_help_panel=_PANEL
    ),
]
PasswordFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The password of --user.", rich_help_panel=_PANEL),
]
Headers = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="Sent to Prometheus, as in X-Scope-OrgID=edge. Repeatable.",
        rich_help_panel=_PANEL,
    ),
]
