{{- $alerts := .Values.monitoring.alerts }}
{{- if $alerts.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: sl-edge
  namespace: {{ .Release.Namespace }}
  labels: {{ merge (include "sl-edge.labels" . | fromYaml) $alerts.labels | toJson }}
spec:
  {{- .Files.Get "monitoring/alerts.yaml" | nindent 2 }}
{{- end }}
