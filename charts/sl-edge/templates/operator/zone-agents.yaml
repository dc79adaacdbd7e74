{{- if and .Values.zoneAgents.enabled (eq .Values.policy.algorithm "dc-esp") }}
# The operator makes the agents' Deployments, one for each zone that it finds.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sl-edge-zone-agent
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-zone-agent
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  # To know the operator, which sends all that an agent needs.
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: sl-edge-zone-agent
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: sl-edge-zone-agent}
subjects:
  - {kind: ServiceAccount, name: sl-edge-zone-agent, namespace: {{ quote .Release.Namespace }}}
{{- end }}
