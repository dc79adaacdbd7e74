{{- if .Values.epc.enabled }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sl-edge-gateway
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-gateway
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - {apiGroups: [sl-edge.io], resources: [slices], verbs: [list, watch]}
  - {apiGroups: [""], resources: [services, nodes], verbs: [list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sl-edge-gateway
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  # Base stations.
  - {apiGroups: [""], resources: [pods], verbs: [list, watch]}
{{- range $kind := list "ClusterRole" "Role" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: sl-edge-gateway
  {{- if eq $kind "Role" }}
  namespace: {{ $.Release.Namespace }}
  {{- end }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: sl-edge-gateway}
subjects:
  - {kind: ServiceAccount, name: sl-edge-gateway, namespace: {{ quote $.Release.Namespace }}}
{{- end }}
{{- end }}
