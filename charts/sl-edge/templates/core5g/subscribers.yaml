{{- with .Values.core5g }}
{{- if or .enabled .outside.enabled }}
# The sidecar writes the data. With none here, an upgrade leaves it alone.
apiVersion: v1
kind: ConfigMap
metadata:
  name: sl-edge-attachment
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
  annotations:
    sl-edge.io/core: {{ ternary "sl-edge-core5g" $.Values.classes.nr.core .enabled | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sl-edge-subscribers
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
rules:
  - {apiGroups: [""], resources: [secrets], resourceNames: [{{ quote .subscribersSecret }}], verbs: [list, watch]}
  - {apiGroups: [""], resources: [configmaps], resourceNames: [sl-edge-attachment], verbs: [patch]}
  - {apiGroups: [""], resources: [events], verbs: [create]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: sl-edge-subscribers
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: sl-edge-subscribers}
subjects:
  - kind: ServiceAccount
    name: {{ ternary "sl-edge-core5g" "sl-edge-subscribers" .enabled }}
    namespace: {{ quote $.Release.Namespace }}
{{- end }}
{{- end }}
