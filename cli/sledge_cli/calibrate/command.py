"""The flags of `sledge calibrate`."""

from typing import Annotated

import typer

from sledge_cli import options
from sledge_cli.prometheus import flags


def calibrate(
    prometheus: flags.Url,
    nodes: Annotated[
        list[str] | None, typer.Argument(metavar="[NODE]...", help="EdgeNodes. Default: all.")
    ] = None,
    since: Annotated[
        str, typer.Option(metavar="DURATION", help="How much history to use.")
    ] = "24h",
    step: Annotated[
        str,
        typer.Option(metavar="DURATION", help="The length of a sample: four scrapes or more."),
    ] = "5m",
    headroom: Annotated[
        float, typer.Option(help="The fraction that the patch adds to what was fitted.")
    ] = 0.2,
    hard_limits: Annotated[
        bool,
        typer.Option(
            "--hard-limits",
            help="Also patch the memory and storage of pods, which are killed above them.",
        ),
    ] = False,
    token_file: flags.TokenFile = None,
    output: options.Output = options.Format.TABLE,
    kubeconfig: options.Kubeconfig = None,
    context: options.Context = None,
    request_timeout: options.RequestTimeout = options.DEFAULT_TIMEOUT,
    namespace: options.IgnoredNamespace = None,
    all_namespaces: options.IgnoredAllNamespaces = False,
    user: flags.User = None,
    password_file: flags.PasswordFile = None,
    header: flags.Headers = None,
) -> None:
    """Fit each node's collateral and fixed costs to measured use, and print a patch."""
    from sledge_cli.calibrate import result, run
    from sledge_cli.cluster import Cluster
    from sledge_cli.live import read_catalogue
    from sledge_cli.prometheus import access

    headers = access.request_headers(header or [], user, password_file, bool(token_file))
    source = run.history_source(prometheus, since, step, token_file, headers)
    margins = run.margins(headroom, hard_limits)
    catalogue = read_catalogue(Cluster(kubeconfig, context, request_timeout))
    calibrations = run.calibrations(source, catalogue, nodes or [], margins)
    given = {"--kubeconfig": kubeconfig, "--context": context}
    result.show(calibrations, output, [f"{flag}={v}" for flag, v in given.items() if v])
