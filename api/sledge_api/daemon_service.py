"""What the operator tells a node daemon. RBAC cannot limit a read to one node, so the daemon asks
the operator, which answers only about the node that the daemon's token is bound to."""

ACCOUNT = "sl-edge-node-daemon"
SERVICE = "sl-edge-operator"
PORT = 8081

PODS_PATH = "/pods"  # for each of the operator's pods: its `uid`, `namespace` and claim
STORAGE_PATH = "/storage"  # the bytes that each pod's files take, by its UID
