apiVersion: v1
kind: ServiceAccount
metadata:
  name: sl-edge-operator
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
---
# The admission policy sl-edge-operator narrows the writes to the operator's own objects and label.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-operator
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - apiGroups: [sl-edge.io]
    resources: [slices, edgenodes, sliceclasses, slicequotas]
    verbs: [get, list, watch]
  - apiGroups: [sl-edge.io]
    resources: [slices/status, edgenodes/status, sliceclasses/status, slicequotas/status]
    verbs: [patch]
  - apiGroups: [""]
    resources: [nodes]
    verbs: [get, list, watch, patch]
  - apiGroups: [node.k8s.io]
    resources: [runtimeclasses]
    verbs: [get, list, watch]
  # Where a share's volumes can be mounted, and which devices a node has free.
  - apiGroups: [""]
    resources: [persistentvolumes, persistentvolumeclaims]
    verbs: [list, watch]
  - apiGroups: [storage.k8s.io]
    resources: [storageclasses]
    verbs: [list, watch]
  - apiGroups: [resource.k8s.io]
    resources: [deviceclasses, resourceslices, resourceclaims, devicetaintrules]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [pods]
    verbs: [get, list, watch, delete]
  # Drain guards and, outside the release's namespace, only dry runs.
  - apiGroups: [""]
    resources: [pods]
    verbs: [create]
  # Only the images, CPU and memory of its own pods, and the annotations that record those.
  - apiGroups: [""]
    resources: [pods, pods/resize]
    verbs: [patch]
  # Only the annotations sl-edge.io/rental, sl-edge.io/held and sl-edge.io/key-id.
  - apiGroups: [sl-edge.io]
    resources: [slices]
    verbs: [patch]
  - apiGroups: [networking.k8s.io]
    resources: [networkpolicies]
    verbs: [get, list, watch, delete{{ if .Values.networkPolicies.enabled }}, create, patch{{ end }}]
  - apiGroups: [apps]
    resources: [daemonsets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [services]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [events]
    verbs: [list, create]
  {{- if .Values.zoneAgents.enabled }}
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sl-edge-operator
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [sl-edge-operator]
    verbs: [get, update]
  # The policy, and the shares of base stations.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list, watch, create, patch, delete]
  # Base stations and drain guards.
  - apiGroups: [""]
    resources: [pods, pods/resize]
    verbs: [patch]
  # Zone agents.
  - apiGroups: [apps]
    resources: [deployments]
    verbs: [get, list, watch, create, patch, delete]
{{- range $kind := list "ClusterRole" "Role" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: sl-edge-operator
  {{- if eq $kind "Role" }}
  namespace: {{ $.Release.Namespace }}
  {{- end }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: sl-edge-operator}
subjects:
  - {kind: ServiceAccount, name: sl-edge-operator, namespace: {{ quote $.Release.Namespace }}}
{{- end }}
