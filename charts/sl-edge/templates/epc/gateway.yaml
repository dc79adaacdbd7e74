{{- if .Values.gateway.enabled }}
{{- if not .Values.epc.enabled }}
{{- fail "gateway.enabled: the gateway runs beside the chart's EPC; set epc.enabled" }}
{{- end }}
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
  - {apiGroups: [""], resources: [services], verbs: [list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: sl-edge-gateway
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: sl-edge-gateway}
subjects:
  - {kind: ServiceAccount, name: sl-edge-gateway, namespace: {{ .Release.Namespace }}}
{{- end }}
