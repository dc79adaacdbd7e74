"""The flags of `sledge quota`."""

from sledge_cli import options


def quota(
    output: options.Output = options.Format.TABLE,
    namespace: options.Namespace = None,
    all_namespaces: options.AllNamespaces = False,
    kubeconfig: options.Kubeconfig = None,
    context: options.Context = None,
    request_timeout: options.RequestTimeout = options.DEFAULT_TIMEOUT,
) -> None:
    """Show what a tenant's slices count against its quota, beside the limits."""
    from sledge_cli.cluster import Cluster
    from sledge_cli.quota.listing import show_quotas

    cluster = Cluster(kubeconfig, context, request_timeout)
    scope = None if all_namespaces else namespace or cluster.namespace
    show_quotas(cluster.list("Slice", scope), output)
