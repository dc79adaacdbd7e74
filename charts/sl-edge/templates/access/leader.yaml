{{- with .Values.access.catalogueGroups }}
# So that a tenant's `sledge doctor` can tell whether an operator runs. The Lease names no tenant.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sl-edge-catalogue
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [sl-edge-operator]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: sl-edge-catalogue
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: sl-edge-catalogue}
subjects: {{- include "sl-edge.groups" . | nindent 2 }}
{{- end }}
