"""Building a local cluster's parts at once, so that one's downloads overlap another's work."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from hack import host, images, tools


def side_by_side(
    image_names: Sequence[str] = (), real_nodes: bool = True, addons: bool = True
) -> None:
    """The programs and, for real nodes, the main image and these. What is cached takes no time."""
    real_nodes = real_nodes and not host.why_no_containers()
    with ThreadPoolExecutor() as pool:
        compiling = pool.submit(tools.folder, tools.for_cluster(real_nodes, addons))
        host.prepare()
        list(pool.map(images.build, [images.MAIN, *image_names] if real_nodes else []))
        compiling.result()
