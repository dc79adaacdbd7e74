"""The flags of `sledge radios`."""

from sledge_cli import options


def radios(
    output: options.Output = options.Format.TABLE,
    namespace: options.IgnoredNamespace = None,
    all_namespaces: options.IgnoredAllNamespaces = False,
    kubeconfig: options.Kubeconfig = None,
    context: options.Context = None,
    system_namespace: options.SystemNamespace = options.DEFAULT_SYSTEM_NAMESPACE,
    request_timeout: options.RequestTimeout = options.DEFAULT_TIMEOUT,
) -> None:
    """List what is on the air: each radio's frequency, width, PCI, gain, state and slices."""
    from sledge_api.chart import POLICY
    from sledge_api.policy import Policy
    from sledge_cli.cluster import Cluster
    from sledge_cli.live import read_items, read_policy
    from sledge_cli.radios.listing import show_radios
    from sledge_scheduler.snapshot.objects import Snapshot

    cluster = Cluster(kubeconfig, context, request_timeout)
    snapshot = Snapshot.of(read_items(cluster).values(), system_namespace)
    # After an uninstall there is no policy, and it matters all the more what still transmits.
    installed = cluster.get("ConfigMap", POLICY, system_namespace)
    policy = read_policy(cluster, system_namespace) if installed else Policy(transmit=False)
    show_radios(snapshot, policy, output)
