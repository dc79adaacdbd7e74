{{- /*
No tool can create an object in the same step as its CRD. So each _NAME.yaml is rendered into this
ConfigMap, and the operator makes the SliceClasses from it: see its reconcile/chart.py.
*/}}
{{- $names := keys (omit .Values.classes "stationCpu") | sortAlpha }}
{{- $offered := dict }}
{{- range $name := $names }}
{{- $text := include (printf "%s/classes/_%s.yaml" $.Template.BasePath $name) $ }}
{{- with fromYaml $text }}
{{- with .Error }}{{ fail (printf "classes.%s: a value breaks the class's YAML: %s" $name .) }}{{ end }}
{{- $_ := merge .spec (pick (get $.Values.classes $name) "updates") }}
{{- /* With the revision in it, every upgrade and rollback undoes a hand edit. */}}
{{- $hash := printf "%s%d" (toJson .) $.Release.Revision | sha256sum | trunc 16 }}
{{- $_ := set .metadata.annotations "sl-edge.io/rendering" $hash }}
{{- $_ := set $offered $name (toPrettyJson .) }}
{{- end }}
{{- end }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: sl-edge-classes
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
  annotations:
    sl-edge.io/classes: {{ join " " $names }}
data: {{- toYaml $offered | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-classes
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - apiGroups: [sl-edge.io]
    resources: [sliceclasses]
    resourceNames: {{ toJson $names }}
    verbs: [create, patch, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: sl-edge-classes
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: sl-edge-classes}
subjects:
  - {kind: ServiceAccount, name: sl-edge-operator, namespace: {{ quote .Release.Namespace }}}
