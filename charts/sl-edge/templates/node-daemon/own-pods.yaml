{{- /* A daemon may read no pod. The operator tells it of those on its own node. */}}
{{- if .Values.nodeDaemon.enabled }}
apiVersion: v1
kind: Service
metadata:
  name: sl-edge-operator
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  selector: {{- include "sl-edge.selectorLabels" "operator" | nindent 4 }}
  ports: [{name: daemons, port: 8081}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-token-reviewer
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
---
{{ include "sl-edge.grant" (dict "root" $ "kind" "ClusterRole" "role" "sl-edge-token-reviewer" "account" "sl-edge-operator") }}
{{- if .Values.networkPolicies.enabled }}
---
# Daemons are on the host's network, which no pod selector matches.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sl-edge-node-daemons
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "sl-edge.selectorLabels" "operator" | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{protocol: TCP, port: 8081}]
{{- end }}
{{- if .Values.nodeDaemon.kubeletPort }}
---
# No pod runs as this account. The operator shows kubelets its tokens in place of its own.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sl-edge-stats-reader
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
automountServiceAccountToken: false
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-stats-reader
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [nodes/stats]
    verbs: [get]
---
{{ include "sl-edge.grant" (dict "root" $ "kind" "ClusterRole" "role" "sl-edge-stats-reader" "account" "sl-edge-stats-reader") }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sl-edge-stats-tokens
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [serviceaccounts/token]
    resourceNames: [sl-edge-stats-reader]
    verbs: [create]
---
{{ include "sl-edge.grant" (dict "root" $ "kind" "Role" "role" "sl-edge-stats-tokens" "account" "sl-edge-operator") }}
{{- end }}
{{- end }}
