"""The flags of `sledge doctor`."""

from datetime import UTC, datetime

import typer

from sledge_cli import options


def doctor(
    output: options.Output = options.Format.TABLE,
    namespace: options.IgnoredNamespace = None,
    all_namespaces: options.IgnoredAllNamespaces = False,
    kubeconfig: options.Kubeconfig = None,
    context: options.Context = None,
    system_namespace: options.SystemNamespace = options.DEFAULT_SYSTEM_NAMESPACE,
    request_timeout: options.RequestTimeout = options.DEFAULT_TIMEOUT,
) -> None:
    """Check an installation, and give the remedy for each fault. Exits 1 if any check fails."""
    from sledge_cli.cluster import Cluster
    from sledge_cli.doctor.run import examine, show_findings

    findings = examine(
        lambda: Cluster(kubeconfig, context, request_timeout), system_namespace, datetime.now(UTC)
    )
    show_findings(findings, output)
    if any(finding.status == "fail" for finding in findings):
        raise typer.Exit(1)
