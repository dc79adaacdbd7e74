{{/*
A gateway's settings, and the account of its pod. Takes (dict "root" $ "core" ... "account" ...):
the key of the core's values, and the account's name.
*/}}
{{- define "sl-edge.gatewayObjects" -}}
{{- $root := .root }}
{{- $account := .account }}
{{- $settings := printf "sl-edge-%s-gateway" .core -}}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $settings }}
  namespace: {{ $root.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $root | nindent 4 }}
data:
  allow: {{ join " " $root.Values.gateway.allow | quote }}
  internet: {{ quote $root.Values.gateway.internet }}
  stationsFrom: {{ join " " (get $root.Values .core).stationsFrom | quote }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $account }}
  namespace: {{ $root.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $root | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $account }}
  labels: {{- include "sl-edge.labels" $root | nindent 4 }}
rules:
  - {apiGroups: [sl-edge.io], resources: [slices], verbs: [list, watch]}
  - {apiGroups: [""], resources: [services, nodes], verbs: [list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $account }}
  namespace: {{ $root.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $root | nindent 4 }}
rules:
  # Base stations.
  - {apiGroups: [""], resources: [pods], verbs: [list, watch]}
  - {apiGroups: [""], resources: [configmaps], resourceNames: [{{ $settings }}], verbs: [list, watch]}
{{- range $kind := list "ClusterRole" "Role" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: {{ $account }}
  {{- if eq $kind "Role" }}
  namespace: {{ $root.Release.Namespace }}
  {{- end }}
  labels: {{- include "sl-edge.labels" $root | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ $account }}}
subjects:
  - {kind: ServiceAccount, name: {{ $account }}, namespace: {{ quote $root.Release.Namespace }}}
{{- end }}
{{- end }}
