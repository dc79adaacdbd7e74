{{- if .Values.nodeDaemon.enabled }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sl-edge-node-daemon
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "sl-edge.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-node-daemon
  labels:
    {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  # RBAC cannot say "its own": the admission policy beside this file does.
  - apiGroups: [sl-edge.io]
    resources: [edgenodes]
    verbs: [get, create]
  - apiGroups: [sl-edge.io]
    resources: [edgenodes/status]
    verbs: [patch]
  # To tell which slice a cgroup belongs to.
  - apiGroups: [""]
    resources: [pods]
    verbs: [list]
  {{- if .Values.nodeDaemon.kubeletPort }}
  - apiGroups: [""]
    resources: [nodes/stats]
    verbs: [get]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: sl-edge-node-daemon
  labels:
    {{- include "sl-edge.labels" . | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: sl-edge-node-daemon}
subjects:
  - {kind: ServiceAccount, name: sl-edge-node-daemon, namespace: {{ .Release.Namespace }}}
{{- end }}
