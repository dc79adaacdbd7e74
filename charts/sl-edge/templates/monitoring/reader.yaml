# Series that name a tenant are served only for a token that may get /metrics.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-metrics-reader
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - nonResourceURLs: [/metrics]
    verbs: [get]
---
# Scrapes are plain HTTP and go to every edge node, so their account has no other right.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sl-edge-metrics-reader
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
automountServiceAccountToken: false
---
{{ include "sl-edge.grant" (dict "root" $ "kind" "ClusterRole" "role" "sl-edge-metrics-reader" "account" "sl-edge-metrics-reader") }}
---
# Kubernetes fills in the token. A PodMonitor can take one only from a Secret.
apiVersion: v1
kind: Secret
type: kubernetes.io/service-account-token
metadata:
  name: sl-edge-metrics-reader
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
  annotations: {kubernetes.io/service-account.name: sl-edge-metrics-reader}
