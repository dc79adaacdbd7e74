apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-provider
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - apiGroups: [sl-edge.io]
    resources: [slices, edgenodes, sliceclasses, slicequotas]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
  # What `kubectl sledge` reads.
  - apiGroups: [""]
    resources: [nodes, pods, events]
    verbs: [get, list, watch]
  - apiGroups: [node.k8s.io]
    resources: [runtimeclasses]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [persistentvolumes, persistentvolumeclaims]
    verbs: [list]
  - apiGroups: [storage.k8s.io]
    resources: [storageclasses]
    verbs: [list]
  - apiGroups: [resource.k8s.io]
    resources: [deviceclasses, resourceslices, resourceclaims, devicetaintrules]
    verbs: [list]
  - apiGroups: [apps]
    resources: [daemonsets]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [sl-edge-policy, sl-edge-classes, sl-edge-attachment]
    verbs: [get]
  - apiGroups: [apps]
    resources: [deployments]
    resourceNames: [sl-edge-operator]
    verbs: [get]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [sl-edge-operator]
    verbs: [get]
{{- with .Values.access.providerGroups }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: sl-edge-provider
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: sl-edge-provider}
subjects: {{- include "sl-edge.groups" . | nindent 2 }}
{{- end }}
