"""The labels and annotations that tie Kubernetes objects to slices."""

# On a Node, set by the provider to "true": the node daemon runs there and enrols it.
# As the key of a taint, it keeps other pods off the node, and not slices.
ENROL = "sl-edge.io/edge"
# On a Node, set by the operator: DaemonSets select their node by it.
NODE = "sl-edge.io/node"
ZONE = "topology.kubernetes.io/zone"

# On a share's DaemonSet and pods: the Slice's UID.
SLICE = "sl-edge.io/slice"
# On a base station's DaemonSet and pods: the radio's name.
RADIO = "sl-edge.io/radio"
# On a base station's pod: its driver, such as "lte".
DRIVER = "sl-edge.io/driver"
# On both: "sl-edge".
MANAGED_BY = "app.kubernetes.io/managed-by"
MANAGER = "sl-edge"

# On those DaemonSets and their pods: a `Claim` as JSON, so that what they hold is known after the
# Slice is gone.
CLAIM = "sl-edge.io/claim"

# On a slice's Service and NetworkPolicy: that object's own name. `kubectl expose` copies labels,
# and a copy of the YAML has another name, so neither is taken for the operator's.
MADE_AS = "sl-edge.io/made-as"
# On a slice's own Service, once a load balancer has given it an address: it keeps its type.
ADDRESSED = "sl-edge.io/addressed"

# On a class's pod template, set by the provider: the port on which its pods answer /statusz.
STATUS_PORT = "sl-edge.io/status-port"
# On a Slice with a duration: when its rental began, for backups that leave out statuses.
RENTAL = "sl-edge.io/rental"
# On the pod that stands for a node's shares in a drain: "true". As an annotation, the node's name.
DRAIN_GUARD = "sl-edge.io/drain-guard"
# On the empty DaemonSet by which the operator learns how far the controller has read: "true".
BARRIER = "sl-edge.io/barrier"
# On a pod that requests the room which shares hold without a pod of their own: "true".
PLACEHOLDER = "sl-edge.io/placeholder"
# On a Slice, set by the operator or restored by the provider: a `Held` record as JSON.
HELD = "sl-edge.io/held"
# On a class's pod template, set by the provider: a port with metrics that name no tenant, which the
# slice's NetworkPolicy opens to any scraper.
OPEN_METRICS_PORT = "sl-edge.io/open-metrics-port"
# On the operator's Lease, for `sledge doctor`: "enforced", "ignored", "off" or "unknown".
NETWORK_POLICIES = "sl-edge.io/network-policies"
