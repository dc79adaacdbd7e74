{{/* Takes (dict "root" $ "port" 8080), and gives lines for a pod's `annotations:`. */}}
{{- define "sl-edge.scrapeAnnotations" -}}
{{- if .root.Values.monitoring.scrapeAnnotations -}}
prometheus.io/scrape: "true"
prometheus.io/port: {{ quote .port }}
{{- end }}
{{- end }}
