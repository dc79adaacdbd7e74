{{- $aggregate := .Values.access.aggregateToDefaultRoles }}
# Bind these two in a tenant's namespace, with a RoleBinding.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-tenant
  labels:
    {{- include "sl-edge.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-edit: {{ quote $aggregate }}
rules:
  - apiGroups: [sl-edge.io]
    resources: [slices]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
  - apiGroups: [""]
    resources: [events, pods, pods/log, services]
    verbs: [get, list, watch]
  # kubectl asks for a WebSocket with get, and for SPDY with create. A pod's port is all that
  # this reaches: pods/exec would let a tenant run its own code in the provider's images.
  - apiGroups: [""]
    resources: [pods/portforward]
    verbs: [get, create]
  # For an app's settings and data. The operator keeps neither kind in a tenant's namespace.
  - apiGroups: [""]
    resources: [configmaps, persistentvolumeclaims]
    verbs: [get, list, watch, create, update, patch, delete]
  # For spec.parametersFrom, an app's Secrets, and the keys of WiFi links.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, create, update, patch, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-viewer
  labels:
    {{- include "sl-edge.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-view: {{ quote $aggregate }}
rules:
  - apiGroups: [sl-edge.io]
    resources: [slices]
    verbs: [get, list, watch]
---
# What is on offer, and where. Neither kind names a slice or a tenant.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-catalogue
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - apiGroups: [sl-edge.io]
    resources: [edgenodes, sliceclasses]
    verbs: [get, list, watch]
{{- with .Values.access.catalogueGroups }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: sl-edge-catalogue
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: sl-edge-catalogue}
subjects: {{- include "sl-edge.groups" . | nindent 2 }}
{{- end }}
