"""The gateway between devices and the cluster, in the pod of each of the chart's cores."""
