# A share takes its room back from any pod that was scheduled into it, and that pod then waits.
# Uninstalling keeps this, since slices run on, and a pod that ended could not be made again.
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  name: sl-edge-share
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
  annotations: {helm.sh/resource-policy: keep}
value: 1000000000
description: For the pods that hold the room of admitted slices.
---
# Just below, so that a placeholder which is out of date never keeps a share waiting.
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  name: sl-edge-placeholder
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
value: 999999999
description: For the pods that request the room which slices hold without a pod.
