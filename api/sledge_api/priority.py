"""The pod priority that keeps other pods out of the room that slices were granted."""

SHARE_PRIORITY_CLASS = "sl-edge-share"
# The highest that a PriorityClass may have. Only Kubernetes' two own classes are above it.
SHARE_PRIORITY = 1_000_000_000
# One below, so that a share's pod takes its room from a placeholder that is out of date.
PLACEHOLDER_PRIORITY_CLASS = "sl-edge-placeholder"
PLACEHOLDER_PRIORITY = SHARE_PRIORITY - 1
# The most time to stop that a pod gets while a slice waits for its room. Kubernetes' default.
PREEMPTED_GRACE_SECONDS = 30
