"""What several checks read, so that each kind is listed and parsed once."""

from functools import cache

from sledge_cli.cluster import Cluster
from sledge_scheduler.snapshot.objects import Snapshot, read_object


class Listings:
    """Lists a kind on first use, so that a refusal skips only the checks that need the kind."""

    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        self.bodies = cache(cluster.list)
        self.parsed = cache(lambda kind: Snapshot.of(map(read_object, self.bodies(kind))))

    @staticmethod
    def of(source: "Cluster | Listings") -> "Listings":
        """A check that is run on its own is given the cluster."""
        return source if isinstance(source, Listings) else Listings(source)
