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
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sl-edge-node-daemon
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  # To find the operator. On the host's network, the cluster's DNS is not the daemon's.
  - apiGroups: [""]
    resources: [services]
    resourceNames: [sl-edge-operator]
    verbs: [get]
{{- range list "ClusterRole" "Role" }}
---
{{ include "sl-edge.grant" (dict "root" $ "kind" . "role" "sl-edge-node-daemon" "account" "sl-edge-node-daemon") }}
{{- end }}
{{- end }}
