{{- /*
The first release has its classes in its manifest, so Helm would delete them on the way here, and
none would be on offer until the new operator leads. Helm spares an object that is annotated `keep`,
but a hook cannot annotate: it can only replace. This one replaces each such class with its copy.
*/}}
{{- if and .Release.IsUpgrade (.Capabilities.APIVersions.Has "sl-edge.io/v1alpha1/SliceClass") }}
{{- range (lookup "sl-edge.io/v1alpha1" "SliceClass" "" "").items }}
{{- $annotations := .metadata.annotations | default dict }}
{{- $ours := eq (get $annotations "meta.helm.sh/release-name") $.Release.Name }}
{{- $offered := dig .metadata.name "enabled" false (omit $.Values.classes "stationCpu") }}
{{- if and $ours $offered (not (get $annotations "helm.sh/resource-policy")) }}
---
apiVersion: sl-edge.io/v1alpha1
kind: SliceClass
metadata:
  name: {{ .metadata.name }}
  labels: {{ toJson .metadata.labels }}
  annotations: {{ merge (dict "helm.sh/hook" "pre-upgrade" "helm.sh/resource-policy" "keep") $annotations | toJson }}
spec: {{ toJson .spec }}
{{- end }}
{{- end }}
{{- end }}
