"""The flags of `sledge usage`."""

from enum import StrEnum
from typing import Annotated

import typer

from sledge_cli import completion, options
from sledge_cli.prometheus import flags


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def usage(
    start: Annotated[
        str,
        typer.Option(
            "--from",
            metavar="DATE",
            help="The period's start: 2027-03-01, which is midnight in UTC, or a time such as "
            "2027-03-01T00:00+11:00.",
        ),
    ],
    end: Annotated[
        str,
        typer.Option(
            "--to", metavar="DATE", help="Its end, which is left out: 2027-04-01 for all of March."
        ),
    ],
    prometheus: flags.Url,
    namespace: Annotated[
        str | None,
        typer.Option(
            "--namespace",
            "-n",
            metavar="TENANT",
            help="Only this tenant. Default: all.",
            autocompletion=completion.namespaces,
        ),
    ] = None,
    output: Annotated[
        Format, typer.Option("--output", "-o", help="The output format.")
    ] = Format.TABLE,
    token_file: flags.TokenFile = None,
    user: flags.User = None,
    password_file: flags.PasswordFile = None,
    header: flags.Headers = None,
    all_namespaces: options.IgnoredAllNamespaces = False,
) -> None:
    """Show what each slice held in a period, how long it was Ready, and whose each outage was."""
    import time

    from sledge_cli.prometheus import access
    from sledge_cli.prometheus.server import Server
    from sledge_cli.usage import result, run

    headers = access.request_headers(header or [], user, password_file, bool(token_file))
    server = Server(prometheus, access.token(token_file), headers)
    result.show(run.report(server, start, end, namespace, int(time.time())), output)
