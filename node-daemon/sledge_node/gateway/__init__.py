"""The gateway between LTE devices and the cluster, in the pod of the chart's EPC."""
