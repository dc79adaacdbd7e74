"""Divides test files among pytest-xdist's processes.

Tests on a cluster mostly wait, and the others mostly compute. So two processes each start a cluster
and share its files, while the rest take the other files. The cluster's files are collected in the
order of their chart values. One process takes them from the front and one from the back: both end
at about the same time, and hardly any values are installed twice.
"""

import os

from xdist.scheduler import LoadFileScheduling


def shares_a_cluster(file):
    return file.startswith("tests/cluster/") and not file.endswith("/test_demo.py")


class TwoClusters(LoadFileScheduling):
    def _assign_work_unit(self, node):
        files = dict.fromkeys(map(self._split_scope, self.collection))
        waiting = [file for file in files if file in self.workqueue]
        on_cluster = [file for file in waiting if shares_a_cluster(file)]
        others = [file for file in waiting if not shares_a_cluster(file)]
        ends = (
            [on_cluster] if os.environ.get("SLEDGE_KUBECONFIG") else [on_cluster, on_cluster[::-1]]
        )
        place = self.nodes.index(node)
        if choice := (ends[place] if place < len(ends) else []) + others:
            self.workqueue.move_to_end(choice[0], last=False)
            super()._assign_work_unit(node)
        else:
            node.shutdown()
