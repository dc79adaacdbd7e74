{{- /*
A class that the first install's hook made, and that is turned off before any upgrade has adopted
it, is in no release for Helm to remove it from. This hook does that.
*/}}
{{- if .Capabilities.APIVersions.Has "sl-edge.io/v1alpha1/SliceClass" }}
{{- range $name, $class := omit .Values.classes "stationCpu" }}
{{- if not $class.enabled }}
{{- $found := lookup "sl-edge.io/v1alpha1" "SliceClass" "" $name }}
{{- if dig "metadata" "annotations" "helm.sh/hook" "" $found }}
---
apiVersion: sl-edge.io/v1alpha1
kind: SliceClass
metadata:
  name: {{ $name }}
  annotations:
    helm.sh/hook: post-install,post-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  type: {{ $found.spec.type }}
  minShare: 1.0e+15  # so that nothing is admitted in the moment for which this exists
{{- end }}
{{- end }}
{{- end }}
{{- end }}
