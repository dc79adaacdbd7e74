# Below every ordinary pod, so that a guard gives up its pod slot to a share. Cluster Autoscaler
# would disregard a pod below -10.
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  name: sl-edge-drain-guard
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
value: -1
preemptionPolicy: Never
description: For the pod that stands for a node's slices in a drain.
